"""A work queue of one experiment's trials. Whoever is free takes some, and the answers come out in order."""

import threading
from collections.abc import Iterable
from typing import Generic, TypeVar

Answer = TypeVar("Answer")

BATCH_SECONDS = 0.1
_BATCHES_AHEAD = 4  # for each core, beyond the trial that is due. It bounds the memory
_WAKE_SECONDS = 0.2  # on Windows, Ctrl-C does not end a wait


def batch_size(wanted: float, left: int, cores: int) -> int:
    """Smaller than `wanted` near the end, so that all the cores finish together."""
    return max(1, min(int(wanted), left // (2 * max(cores, 1))))


class TrialQueue(Generic[Answer]):
    """The parent collects results, and plays single trials while it waits. Workers take batches."""

    def __init__(self, trials: range, pace: float, cores: int) -> None:
        self._untaken, self._due = trials, trials.start
        self._pace, self._cores = pace, cores  # seconds a trial, as last measured
        self._answers: dict[int, Answer] = {}
        self._workers = 0
        self._open = True
        self._changed = threading.Condition()

    def join(self) -> bool:
        """Count a worker in, unless it comes too late. It must `leave` again."""
        with self._changed:
            if joined := self._open and bool(self._untaken):
                self._workers += 1
            return joined

    def leave(self) -> None:
        with self._changed:
            self._workers -= 1

    def close(self) -> bool:
        """Give workers no more trials. True if none of them is still at work here."""
        with self._changed:
            self._open = False
            self._changed.notify_all()
            return not self._workers

    def next_batch(self) -> range:
        """A worker's next trials; empty when there are no more."""
        with self._changed:
            self._changed.wait_for(lambda: not (self._open and self._untaken) or self._has_room())
            size = batch_size(BATCH_SECONDS / self._pace, len(self._untaken), self._cores)
            return self._take(size if self._open else 0)

    def give(self, answers: Iterable[tuple[int, Answer]], pace: float | None = None) -> None:
        with self._changed:
            self._answers.update(answers)
            self._pace = pace or self._pace
            self._changed.notify_all()

    def next_own(self) -> int | None:
        """A trial for the parent to play, or None once the answer that is due can be collected."""
        with self._changed:
            while self._due not in self._answers:
                if self._untaken and self._has_room():
                    return self._take(1).start
                self._changed.wait(_WAKE_SECONDS)
            return None

    def collect(self) -> Answer:
        with self._changed:
            self._due += 1
            self._changed.notify_all()
            return self._answers.pop(self._due - 1)

    def _has_room(self) -> bool:
        return self._untaken.start - self._due < _BATCHES_AHEAD * self._cores * max(
            1, BATCH_SECONDS / self._pace
        )

    def _take(self, count: int) -> range:
        taken, self._untaken = self._untaken[:count], self._untaken[count:]
        return taken
