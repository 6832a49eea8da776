"""Calls in another Python process, which ends when its parent does.

It is a fresh interpreter. A fork would inherit the locks of threads that it does not have, and
multiprocessing's "spawn" would run the user's script again.
"""

import contextlib
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any, TypeVar

Result = TypeVar("Result")

_PACKAGE_HOME = Path(__file__).resolve().parents[1]
_REPLY = b"reply\n"  # it precedes each, since Python itself may print something as it starts
# The child finds this very streamsim, and everything else where its parent would.
_START = """
import sys
sys.path.insert(0, sys.argv[1])
import streamsim
sys.path[:] = sys.argv[2:]
from streamsim.processes import serve
serve()
"""


class ProcessDied(Exception):
    """The process ended without an answer."""


class Process:
    """One thread at a time may call it, and any may kill it. `options` go to `subprocess.Popen`."""

    def __init__(self, **options: Any) -> None:
        if not sys.executable or getattr(sys, "frozen", False):
            raise OSError("there is no Python interpreter to start")
        command = [sys.executable, "-P", "-c", _START, str(_PACKAGE_HOME), *map(str, sys.path)]
        self._child: Any = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, **options)

    @property
    def alive(self) -> bool:
        """False too in a fork, whose child it is not."""
        return self._child.poll() is None

    def call(self, function: Callable[..., Result], *arguments: Any) -> Result:
        """Run a module's function there. What it raises is raised here."""
        try:
            pickle.dump(pickle.dumps((function, arguments)), self._child.stdin)
            self._child.stdin.flush()
            any(line.endswith(_REPLY) for line in self._child.stdout)
            result, error = pickle.load(self._child.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            raise ProcessDied from None
        if error:
            raise error
        return result

    def kill(self) -> None:
        self._child.kill()
        self._child.wait()

    def close(self) -> None:
        self.kill()
        for pipe in (self._child.stdin, self._child.stdout):
            with contextlib.suppress(OSError):  # part of a call may be unsent
                pipe.close()


def serve() -> None:
    """In the child, answer calls until the parent is gone."""
    # The parent acts on Ctrl-C. On Windows it cannot while it waits for a reply, so there this ends first.
    signal.signal(signal.SIGINT, signal.SIG_DFL if os.name == "nt" else signal.SIG_IGN)
    pipe, replies = open(os.dup(0), "rb"), open(os.dup(1), "wb")  # noqa: SIM115
    with open(os.devnull, "r+b") as nowhere:  # so that no policy or library can get at the pipes
        os.dup2(nowhere.fileno(), 0)
        os.dup2(nowhere.fileno(), 1)
    calls: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(pipe, calls), daemon=True).start()
    try:
        while True:
            replies.write(_REPLY + pickle.dumps(_outcome(calls.get())))
            replies.flush()
    finally:
        os._exit(0)


def _outcome(call: bytes) -> tuple[Any, Exception | None]:
    try:
        function, arguments = pickle.loads(call)
        return function(*arguments), None
    except Exception as error:
        return None, error


def _listen(pipe: IO[bytes], calls: queue.SimpleQueue[bytes]) -> None:
    """The pipe closes when the parent ends in any way, and the child then ends too, even in a call."""
    try:
        while True:
            calls.put(pickle.load(pipe))
    finally:
        os._exit(0)
