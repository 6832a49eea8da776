"""The functions that run in a worker process."""

import contextlib
import ctypes
import io
import signal
import sys
import time

from streamsim.trials.experiment import Experiment, Played
from streamsim.trials.shared_file import Places, unpickled

_PR_SET_PDEATHSIG = 1

_experiment: list[Experiment] = []  # the one whose trials it plays


def start(compiling: bool) -> None:
    if sys.platform == "linux":  # die with the parent even while C code holds the GIL
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    if compiling:
        from streamsim.trials.compiling_ahead import compile_ahead

        compile_ahead()


def load(address: str | int, places: Places) -> None:
    """Take the experiment that is in the shared file."""
    _experiment.clear()
    _experiment.append(unpickled(address, places))


def play(trials: range) -> tuple[list[tuple[Played, str]], float]:
    """Each trial with what it printed, and the seconds that a trial took."""
    played, started = [], time.perf_counter()
    for trial in trials:
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            played.append((_experiment[0].play(trial), printed.getvalue()))
    return played, (time.perf_counter() - started) / len(trials)
