"""The command line's entry: its commands, and its exit codes."""

import atexit
import gc
import io
import os
import signal
import sys
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any

import typer

from streamsim.cli import commands, decide, fit, report, serve
from streamsim.cli.terminal import say
from streamsim.errors import InputError, plain_interrupts
from streamsim.version import __version__

BAD_INPUT, INTERRUPTED = 2, 130
_OBJECTS_BETWEEN_COLLECTIONS = 100_000  # imports and compiles make many, and few are garbage
# Python's last collection takes a fifth of a second. Only a user's policy may need it, to close her files.
_WITHOUT_POLICIES = ("fit", "inspect", "solve", "spread")

app = typer.Typer(
    name="streamsim",
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode="markdown",
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"streamsim {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Spend a budget on people who arrive one at a time, and measure how well you did."""


def _with_exit_codes(command: Callable[..., None]) -> Callable[..., None]:
    @wraps(command)
    def guarded(**arguments: Any) -> None:
        try:
            with plain_interrupts():
                return command(**arguments)
        except InputError as error:
            message, code = f"Error: {error}", BAD_INPUT
        except MemoryError:
            message, code = "Error: out of memory. Lower sampling.memory, or use fewer agents.", BAD_INPUT
        except KeyboardInterrupt as interrupt:
            message, code = " ".join(["Interrupted.", *getattr(interrupt, "__notes__", [])]), INTERRUPTED
        say(message)
        raise typer.Exit(code)

    return guarded


for _command in (
    *(commands.run, commands.replay, commands.inspect, commands.solve, commands.spread, commands.game),
    *(commands.audit, commands.stress, fit.fit, decide.decide, serve.serve, decide.status, report.report),
):
    app.command()(_with_exit_codes(_command))


def main() -> None:
    # The work is split over our own threads and processes, so linear algebra needs none.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name may be in a script that the terminal lacks
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    if sys.argv[1:] and sys.argv[1] in _WITHOUT_POLICIES:
        atexit.register(gc.freeze)
    app(prog_name="streamsim")
