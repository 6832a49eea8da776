"""Results on standard output; progress, notes and errors on standard error."""

import contextlib
import json
import os
import sys
import threading
import time
from collections.abc import Iterator
from typing import Any

from streamsim import progress
from streamsim.errors import InputError
from streamsim.wording import printable

_QUIET_SECONDS = 0.3  # work that ends sooner gets no bar
_REDRAW_SECONDS = 0.1
_LINE_SECONDS = 10  # between plain lines, where there is no terminal to draw on


class Terminal(progress.Watcher):
    """It draws only when it is told of progress, and so needs no thread."""

    def __init__(self) -> None:
        self._said: set[str] = set()
        self._lock = threading.RLock()
        self._bar: Any = None
        self._task, self._next = "", 0.0

    def note(self, text: str) -> None:
        with self._lock:
            if text not in self._said:
                self._said.add(text)
                self.clear()
                say(text)

    def advance(self, task: str, done: float, total: float) -> None:
        with self._lock:
            drawing, now = sys.stderr.isatty(), time.monotonic()
            if task != self._task or done >= total:
                self.clear()
                self._task, self._next = task, now + (_QUIET_SECONDS if drawing else _LINE_SECONDS)
            elif now >= self._next and drawing:
                self._next = now + _REDRAW_SECONDS
                self._draw(task, done, total)
            elif now >= self._next:
                self._next = now + _LINE_SECONDS
                say(f"{task}: {done / total:.0%}")

    def clear(self) -> None:
        bar, self._bar = self._bar, None
        if bar:
            bar.stop()

    def _draw(self, task: str, done: float, total: float) -> None:
        if self._bar is None:
            from rich.console import Console
            from rich.progress import Progress

            quiet: Any = dict.fromkeys(("redirect_stdout", "redirect_stderr", "auto_refresh"), False)
            self._bar = Progress(console=Console(stderr=True), transient=True, **quiet)
            self._bar.add_task(task, total=total, completed=done)
            self._bar.start()
        self._bar.update(self._bar.task_ids[0], completed=done, total=total, refresh=True)


@contextlib.contextmanager
def working() -> Iterator[Terminal]:
    """While a command works, whatever users' code prints stays off standard output."""
    terminal = Terminal()
    try:
        with progress.watched_by(terminal), contextlib.redirect_stdout(sys.stderr):
            yield terminal
    finally:
        terminal.clear()


def say(text: str) -> None:
    print(printable(text), file=sys.stderr, flush=True)


def show(result: Any, as_json: bool, *caveats: str) -> None:
    """`caveats` are for a result that has none of its own. With JSON, all go to standard error."""
    if as_json:
        for caveat in getattr(result, "_caveats", caveats):
            say(caveat)
        text = json.dumps(result.to_dict(), allow_nan=False)
    else:
        lines = result.lines() if hasattr(result, "lines") else str(result).split("\n")
        text = "\n".join(map(printable, [*lines, *caveats]))
    try:
        print(text, flush=True)
    except BrokenPipeError:
        raise  # the reader has had enough, which Typer ends quietly
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python tries again as it exits
        raise InputError(f"Cannot write the result: {error.strerror}. Send it to another place.") from error
