"""HiGHS, in a process of its own.

It prints to standard output from C, heeds no signal, and leaves threads behind that make a later fork
unsafe. Kept apart it spoils no output, and an interrupt ends it at once.
"""

import atexit
import os
import subprocess
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from streamsim.errors import InputError
from streamsim.processes import Process, ProcessDied

_ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1"}


class Program(NamedTuple):
    """Minimise `costs @ x`, with `0 <= x <= limits` and `lows <= matrix @ x <= highs`."""

    costs: NDArray[np.float64]
    whole: NDArray[np.bool_]  # the variables that must be whole numbers
    limits: NDArray[np.float64] | float
    matrix: Any  # dense, or one of SciPy's sparse kinds
    lows: NDArray[np.float64] | float
    highs: NDArray[np.float64] | float


class MilpResult(NamedTuple):
    x: NDArray[np.float64] | None  # the best solution found
    optimal: bool
    bound: float | None  # no solution costs less


def minimise(program: Program, **options: Any) -> MilpResult:
    """Solve it, with the options of `scipy.optimize.milp`."""
    process = _idle_process() or Process(stderr=subprocess.DEVNULL, env=os.environ | _ONE_THREAD)
    try:
        answer = process.call(_solve, program, options)
    except BaseException as error:
        process.close()
        if not isinstance(error, ProcessDied):
            raise
        raise InputError(
            "The process that runs HiGHS ended without an answer, perhaps for lack of memory. "
            "Use the method greedy, fewer agents, or a higher sampling.precision."
        ) from None
    _idle.append(process)
    return answer


def _solve(program: Program, options: dict[str, Any]) -> MilpResult:
    from scipy.optimize import Bounds, LinearConstraint, milp

    found = milp(
        program.costs,
        integrality=program.whole,
        bounds=Bounds(0, program.limits),
        constraints=LinearConstraint(program.matrix, program.lows, program.highs),
        options=options,
    )
    return MilpResult(found.x, found.status == 0, found.mip_dual_bound)


# Starting one takes half a second, so they are kept. Threads that solve at once get one each.
_idle: list[Process] = []


def _idle_process() -> Process | None:
    with suppress(IndexError):
        while not (process := _idle.pop()).alive:
            process.close()
        return process
    return None


@atexit.register
def _end_all() -> None:
    while process := _idle_process():
        process.close()
