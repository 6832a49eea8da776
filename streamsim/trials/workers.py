"""Trials on this machine's cores. They come back in order, whoever played them.

The calling process plays trials itself, and workers join in when they are ready. So a short run never waits
for one, and whatever goes wrong on a worker costs only time.
"""

import contextlib
import math
import pickle
import subprocess
import threading
import time
from collections import deque
from collections.abc import Generator, Iterator
from queue import SimpleQueue
from typing import NamedTuple, Self

from streamsim import progress
from streamsim.compiled import is_first_use
from streamsim.errors import InputError
from streamsim.processes import Process, ProcessDied
from streamsim.threads import cores
from streamsim.trials import worker_process
from streamsim.trials.experiment import Experiment, Played
from streamsim.trials.pickling import Unpicklable, own_code, own_modules, pickled
from streamsim.trials.shared_file import Places, SharedFile
from streamsim.trials.trial_queue import TrialQueue

_START_SECONDS = 1.5  # workers repay their start if the trials would take at least this long
_SECONDS_FOR_A_WORKER = 0.5  # one worker is started for each such stretch of work
_LEAST_SECONDS = 0.05  # of trials in a cell, below which it is not worth sending
_SENDING_SHARE = 0.25  # of a cell's time, at most
_SLOW_SECONDS = 0.5  # a longer trial is played twice only to check the user's code
_FIRST_TRIALS = 4  # are timed before workers are thought of, unless they take longer than this:
_LONGEST_TIMING_SECONDS = 2.0
_SHARED_BYTES = 4096  # a smaller array travels within the pickle

# A trial with what it printed; the fault that it raised in the parent; or why a worker did not finish it.
Answer = tuple[Played, str] | InputError | str


class _Assignment(NamedTuple):
    """What a worker needs to help with one cell's trials."""

    queue: TrialQueue[Answer]
    places: Places
    finished: tuple[int, Played] | None  # a finished trial, which it must play in the same way


class Workers:
    """The processes of one run or replay, which serve all of its cells.

    >>> with Workers(jobs=4) as workers:
    ...     played = list(workers.play(experiment, range(200)))
    """

    def __init__(self, jobs: int | None) -> None:
        self.jobs = cores(jobs)
        self._most = self.jobs - 1
        self._workers: list[_Worker] = []
        self._file: SharedFile | None = None
        self._cell: _Assignment | None = None
        self._shareable_seconds = 0.0  # of the trials so far that workers could have helped with
        self._sending_seconds = 0.0
        self._failures: deque[str] = deque()
        self._cautioned = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Kill the workers, as one may be in a trial that never ends."""
        self._most, self._cautioned = 0, True  # their deaths are no news
        if self._cell:
            self._cell.queue.close()
        while self._workers:
            self._workers.pop().stop()
        if self._file:
            self._file.close()

    def share_compiling(self) -> None:
        """If nothing is compiled yet, start a worker now to compile what the trials will need."""
        if self._most and is_first_use():
            with contextlib.suppress(OSError):  # it is reported if the trials need a worker
                self._start_worker(compiling=True)

    def play(self, experiment: Experiment, trials: range) -> Generator[Played, None, None]:
        """These trials in order. A policy's fault is raised in its trial's place."""
        total = longest = 0.0
        for done, trial in enumerate(trials, 1):
            start = time.perf_counter()
            played = experiment.play(trial)
            taken = time.perf_counter() - start
            total, longest = total + taken, max(longest, taken)
            yield played
            self._report_failures()
            if done < _FIRST_TRIALS and total < _LONGEST_TIMING_SECONDS:
                continue
            # The longest is left out, as it may have loaded kernels or drawn samples.
            rest, seconds = trials[done:], (total - longest) / (done - 1) if done > 1 else total
            if not self._is_worth_sharing(len(rest), seconds):
                continue
            if queue := self._shared(experiment, rest, seconds, (trial, played)):
                yield from self._collected(experiment, rest, queue)
                return

    def _is_worth_sharing(self, trials: int, pace: float) -> bool:
        work = trials * pace
        if not self._most or trials < 2 or work < _LEAST_SECONDS + self._sending_seconds / _SENDING_SHARE:
            return False
        self._shareable_seconds += pace  # so that many small cells add up
        return bool(self._workers) or self._shareable_seconds + work >= _START_SECONDS

    def _shared(
        self, experiment: Experiment, trials: range, pace: float, latest: tuple[int, Played]
    ) -> TrialQueue[Answer] | None:
        """Offer these trials to the workers, if that can be done now."""
        if self._cell and not self._cell.queue.close():  # a worker still reads the shared file
            return None
        self._shareable_seconds += pace * len(trials)
        wanted = min(self._most, len(trials) - 1, math.ceil(self._shareable_seconds / _SECONDS_FOR_A_WORKER))
        has_own_code = bool(own_code(experiment.problem.request))
        try:
            places = self._sent(experiment, has_own_code)
            while len(self._workers) < wanted:
                self._start_worker()
        except Unpicklable as error:
            self._give_up(f"The policy or model cannot go to other processes ({error})")
            return None
        except (OSError, MemoryError) as error:
            self._give_up(f"Worker processes could not be set up ({str(error) or 'out of memory'})")
            return None
        finished = latest if has_own_code or pace < _SLOW_SECONDS else None
        self._cell = _Assignment(TrialQueue(trials, pace, len(self._workers) + 1), places, finished)
        for worker in self._workers:
            worker.cells.put(self._cell)
        return self._cell.queue

    def _shared_file(self) -> SharedFile:
        self._file = self._file or SharedFile()
        return self._file

    def _start_worker(self, compiling: bool = False) -> None:
        self._workers.append(_Worker(self._shared_file(), self._failures, compiling))

    def _sent(self, experiment: Experiment, has_own_code: bool) -> Places:
        start, arrays = time.perf_counter(), []

        def in_band(buffer: pickle.PickleBuffer) -> bool:
            if large := buffer.raw().nbytes >= _SHARED_BYTES:
                arrays.append(buffer.raw())
            return not large

        # By value, since a script may have changed a module's variables after importing it.
        stream = pickled(experiment, own_modules() if has_own_code else (), in_band, self._shared_file())
        places = self._shared_file().write([memoryview(stream), *arrays])
        self._sending_seconds = time.perf_counter() - start
        return places

    def _collected(
        self, experiment: Experiment, trials: range, queue: TrialQueue[Answer]
    ) -> Iterator[Played]:
        try:
            for trial in trials:
                while (own := queue.next_own()) is not None:
                    queue.give([(own, _attempted(experiment, own))])
                answer = queue.collect()
                if isinstance(answer, InputError):
                    raise answer
                if isinstance(answer, str):  # if the fault is the policy's, it is raised here too
                    self._failures.extend(filter(None, [answer]))
                    answer = experiment.play(trial), ""
                self._report_failures()
                played, printed = answer
                if printed:
                    print(printed, end="")
                yield played
        finally:
            queue.close()

    def _report_failures(self) -> None:
        if self._failures and not self._cautioned:
            self._cautioned = True
            progress.caution(f"A worker process {self._failures[0]}, so the trials go on without it.")

    def _give_up(self, why: str) -> None:
        self.close()
        progress.caution(f"{why}, so the trials run on one core.")


def _attempted(experiment: Experiment, trial: int) -> Answer:
    """Play a trial. An error is returned, and raised in its turn, so that the log keeps earlier trials."""
    try:
        return experiment.play(trial), ""
    except InputError as error:
        return error


class _Worker:
    """A worker process, and the thread that feeds it batches. It is not used again after a failure."""

    def __init__(self, file: SharedFile, failures: deque[str], compiling: bool) -> None:
        self.cells: SimpleQueue[_Assignment | None] = SimpleQueue()
        self._address, self._failures = file.address, failures
        # In a group of its own, it does not get the terminal's Ctrl-C. Its parent does, and kills it.
        windows_group = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)
        self._process = Process(pass_fds=file.inherited, start_new_session=True, creationflags=windows_group)
        threading.Thread(target=self._serve, args=(compiling,), daemon=True).start()

    def stop(self) -> None:
        self.cells.put(None)
        self._process.kill()

    def _serve(self, compiling: bool) -> None:
        try:
            self._process.call(worker_process.start, compiling)
            while (cell := self.cells.get()) and self._help_with(cell):
                pass
        except Exception as error:
            self._failures.append(_described(error))
        finally:
            self._process.close()

    def _help_with(self, cell: _Assignment) -> bool:
        """Whether the process can go on."""
        if not cell.queue.join():
            return True
        try:
            self._load(cell)
            return all(self._play(batch, cell.queue) for batch in iter(cell.queue.next_batch, range(0)))
        finally:
            cell.queue.leave()

    def _play(self, batch: range, queue: TrialQueue[Answer]) -> bool:
        try:
            played, pace = self._process.call(worker_process.play, batch)
        except Exception as error:
            # Only the last carries the reason: if a policy is at fault, the parent stops before it says so.
            queue.give((trial, _described(error) if trial == batch[-1] else "") for trial in batch)
            return False
        queue.give(zip(batch, played, strict=True), pace)
        return True

    def _load(self, cell: _Assignment) -> None:
        """Load the experiment, and replay a finished trial, which detects a policy that keeps state."""
        self._process.call(worker_process.load, self._address, cell.places)
        if cell.finished:
            trial, expected = cell.finished
            [(played, _)], _ = self._process.call(worker_process.play, range(trial, trial + 1))
            if played != expected:
                raise _PlayedDifferently(trial)


class _PlayedDifferently(Exception):
    pass


def _described(error: Exception) -> str:
    """The words that follow "A worker process"."""
    if isinstance(error, _PlayedDifferently):
        return f"played trial {error} differently (a policy must keep no state, and draw only from desk.rng)"
    if isinstance(error, ProcessDied):
        return "died"
    return f"failed ({type(error).__name__}: {str(error).rstrip('.')})"
