"""How kernels are compiled, and how their work is split over threads."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from numbers import Integral
from typing import Any, TypeVar

import numba
from numba.core import event

from streamsim import limits, progress
from streamsim.errors import InputError

Item = TypeVar("Item")
Answer = TypeVar("Answer")


def kernel(function: Callable[..., Any], **options: bool) -> Callable[..., Any]:
    """Compile on first use, release the GIL, and keep the machine code on disk."""
    settings = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, **options}
    try:
        return numba.njit(cache=True, **settings)(function)
    except RuntimeError:  # neither the install folder nor the user's cache folder can be written
        return numba.njit(**settings)(function)


def inner_kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """A kernel for other kernels' loops, which makes no arrays.

    It skips Numba's reference counts: they are atomic, so threads that share an array would queue for them.
    """
    return kernel(function, _nrt=False, forceinline=True)


def cores(jobs: int | None) -> int:
    """`jobs`, or every core that this process may use."""
    if jobs is not None:
        if not isinstance(jobs, Integral) or not 1 <= jobs <= limits.JOBS:
            raise InputError(
                f"jobs is {jobs!r}. Give from 1 to {limits.JOBS:,} cores, or leave it out for all."
            )
        return int(jobs)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_order(
    pool: Executor, work: Callable[[Item], Answer], items: Iterable[Item], ahead: int
) -> Iterator[Answer]:
    """Like `pool.map`, but only `ahead` items are under way, so memory stays bounded."""
    waiting: deque[Future[Answer]] = deque()
    try:
        for item in items:
            waiting.append(pool.submit(work, item))
            if len(waiting) >= ahead:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        for future in waiting:
            future.cancel()


def map_threads(work: Callable[[Item], Answer], items: Iterable[Item], jobs: int | None) -> Iterator[Answer]:
    """`work` on each item, in order. Numba's own `parallel=True` can abort under other threads."""
    threads = cores(jobs)
    if threads == 1:
        yield from map(work, items)
        return
    with ThreadPoolExecutor(threads) as pool:
        yield from in_order(pool, work, items, 4 * threads)


class _CompileNotice(event.Listener):
    said = False

    def on_start(self, _: object) -> None:
        if not self.said:
            self.said = True
            progress.note("Compiling the kernels. This happens once, and takes under a minute.")

    def on_end(self, _: object) -> None:
        pass


event.register("numba:compile", _CompileNotice())
