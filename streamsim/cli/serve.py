"""The command that puts a live campaign behind HTTP."""

import json
import os
import signal
import sys
from typing import TYPE_CHECKING, Annotated

from typer import Option

from streamsim.cli import decide as d
from streamsim.cli import options as o
from streamsim.cli.terminal import say, working
from streamsim.errors import InputError

if TYPE_CHECKING:  # every command imports this module, and only this one needs sockets
    import socket

_SECONDS_TO_FINISH = 3  # for the requests that are under way when it is told to stop


@o.with_shared
def serve(
    shared: o.Shared,
    log: d.Log,
    policy: d.Policy = None,
    until: d.Until = None,
    start: d.Start = None,
    expect: d.Expect = None,
    resume: d.Resume = False,
    refresh: d.Refresh = False,
    host: Annotated[str, Option(metavar="ADDRESS", help="The default is this machine alone.")] = "127.0.0.1",
    port: Annotated[int, Option(metavar="N", min=0, max=65535, help="0 takes any that is free.")] = 8000,
    events: Annotated[bool, Option("--events", hidden=True)] = True,  # a flag of decide, always so here
) -> None:
    """Decide on events that come by HTTP. Requests need the token in STREAMSIM_TOKEN, or the one printed."""
    import secrets

    try:
        import uvicorn

        from streamsim.api.server import app_of
    except ImportError as error:
        raise InputError(
            "serve needs FastAPI and uvicorn. In the project's folder: pip install '.[serve]'"
        ) from error
    own_token, out = os.environ.get("STREAMSIM_TOKEN", "").strip(), sys.stdout
    token, faults = own_token or secrets.token_urlsafe(32), list[Exception]()

    def stop(fault: Exception) -> None:
        faults.append(fault)
        server.should_exit = True

    terms = {"log": log, "until": until, "start": start, "expect": expect, "resume": resume}
    with (
        _listening(host, port) as listener,  # first, so that a port that is taken leaves no log behind
        working(),
        d.opened(shared, policy, refresh=refresh, **terms) as campaign,
    ):
        app = app_of(campaign, token, stop)
        config = uvicorn.Config(app, log_level="warning", timeout_graceful_shutdown=_SECONDS_TO_FINISH)
        server = uvicorn.Server(config)
        # Uvicorn raises the signal again once it has stopped. This handler lets the log be closed then.
        handlers = {it: signal.signal(it, server.handle_exit) for it in (signal.SIGINT, signal.SIGTERM)}
        try:
            url = f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}"
            say(f"Ready at {url}, with {campaign.left:,} left." + f" Token: {token}" * (not own_token))
            if shared.as_json:
                print(json.dumps({"url": url, "token": None if own_token else token}), file=out, flush=True)
            server.run([listener])
        finally:
            for number, handler in handlers.items():
                signal.signal(number, handler)
        if faults:
            raise faults[0]


def _listening(host: str, port: int) -> "socket.socket":
    import socket

    try:
        listener = socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        )
    except (OSError, TypeError) as error:
        raise InputError(
            f"Cannot listen on {host}:{port}: {error}. Choose another --host or --port."
        ) from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # or each answer waits for an ACK
    return listener
