"""Trials on a Dask cluster. Each worker gets the network once, and draws the same samples for itself."""

import asyncio
import contextlib
import logging
import pickle
import sys
import threading
import time
import uuid
import warnings
from collections import deque
from collections.abc import Generator, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from dataclasses import fields
from pathlib import Path
from types import ModuleType
from typing import Any, Self

from streamsim import progress
from streamsim.errors import InputError
from streamsim.network import Network
from streamsim.scenario.problem import Problem
from streamsim.scenario.request import Request
from streamsim.trials.experiment import Experiment, Played
from streamsim.trials.pickling import Unpicklable, own_code, own_modules, pickled
from streamsim.trials.samples import Samples, SampleStore
from streamsim.trials.trial_queue import batch_size
from streamsim.version import __version__

Batch = tuple[
    list[Played], InputError | None
]  # the trials that finished, and the fault that stopped the rest

_ANSWER_SECONDS = 5
_BUSY_SECONDS = 30  # for a scheduler that has answered once
_LOGGERS = ("distributed", "distributed.client")
_BATCH_SECONDS = 0.4
_MOST_ATTEMPTS = 5

# On a worker: the experiment that it is playing, kept between batches.
_building = threading.Lock()
_current: dict[str, Experiment] = {}
_store = SampleStore()


class Cluster:
    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                "--scheduler needs Dask. In the project's folder: pip install '.[cluster]'"
            ) from None
        self.address = address
        self._networks: dict[str, Any] = {}
        try:
            with warnings.catch_warnings(), ThreadPoolExecutor(1) as thread:  # a notebook has its own loop
                warnings.simplefilter("ignore")
                thread.submit(asyncio.run, _greet(address)).result()
                self._client = Client(address, timeout=_BUSY_SECONDS, set_as_default=False)
        except Exception as error:  # another kind of server may answer anything
            raise InputError(
                f"No Dask scheduler answers at {address}. Start one with `dask scheduler` and give the "
                f"address that it prints, such as tcp://HOST:8786, or drop --scheduler to use this machine."
            ) from error

    def __enter__(self) -> Self:
        self._levels = {name: logging.getLogger(name).level for name in _LOGGERS}
        for name in _LOGGERS:  # a lost worker is no error here, and a lost scheduler gets our own message
            logging.getLogger(name).setLevel(logging.CRITICAL)
        return self

    def __exit__(self, *_: object) -> None:
        with contextlib.suppress(OSError):
            self._client.close(timeout=_ANSWER_SECONDS)
        for name, level in self._levels.items():
            logging.getLogger(name).setLevel(level)

    def play(self, experiment: Experiment, trials: range) -> Generator[Played, None, None]:
        try:
            for played, fault in self._batches(experiment, trials):
                yield from played
                if fault:
                    raise fault
        except InputError:
            raise
        except Unpicklable as error:
            raise InputError(
                f"The policy or model cannot go to the workers: {error}. Keep open files and locks out of it."
            ) from error
        except (Exception, CancelledError) as error:
            raise InputError(
                f"The cluster at {self.address} failed: {type(error).__name__}: {error}. Finished trials are "
                f"kept. See that it runs, with streamsim {__version__} on every worker, then use --resume."
            ) from error

    def _batches(self, experiment: Experiment, trials: range) -> Iterator[Batch]:
        from distributed import KilledWorker

        shared = self._sent(experiment)
        waiting: deque[tuple[range, Any]] = deque()
        size, slots = 1, self._slots()
        if not slots:
            progress.note(f"The scheduler has no worker yet. Start one with `dask worker {self.address}`.")

        def submitted(batch: range) -> Any:
            return self._client.submit(_play, *shared, batch, pure=False, priority=-batch.start)

        while trials or waiting:
            while trials and len(waiting) < 4 * max(slots, 1):
                batch, trials = trials[:size], trials[size:]
                waiting.append((batch, submitted(batch)))
            batch, future = waiting.popleft()
            for attempt in range(1, _MOST_ATTEMPTS + 1):
                try:
                    answer, seconds = future.result()
                    break
                except KilledWorker:  # Dask gives up on a task that was on three lost workers
                    if attempt == _MOST_ATTEMPTS:
                        raise
                    future = submitted(batch)
            yield answer
            slots = self._slots()
            size = batch_size(_BATCH_SECONDS * len(batch) / seconds, len(trials), slots)

    def _slots(self) -> int:
        return int(sum(self._client.nthreads().values()))

    def _sent(self, experiment: Experiment) -> tuple[str, Any, Any]:
        """Send the network and the other settings to the cluster, and return a token and their two futures.

        They go as results of tasks, which the scheduler can compute again if the workers that held them die.
        """
        problem = experiment.problem
        modules = _modules_beside(problem.request)
        parts = {part.name: getattr(problem, part.name) for part in fields(problem) if part.name != "network"}
        rest = pickled((parts, experiment.policies, experiment.full, experiment.optimum), modules)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Dask warns of large tasks
            if problem.fingerprint not in self._networks:
                packed = pickled(problem.network, modules)
                self._networks[problem.fingerprint] = self._client.submit(pickle.loads, packed, pure=False)
            settings = self._client.submit(bytes, rest, pure=False)
        return f"{__version__} {uuid.uuid4()}", self._networks[problem.fingerprint], settings


async def _greet(address: str) -> None:
    """Check that a scheduler answers. Dask's client waits for ever on a port that accepts and is silent."""
    from distributed import Security, rpc

    async with asyncio.timeout(_ANSWER_SECONDS):
        async with rpc(address, connection_args=Security().get_connection_args("client")) as server:
            if (kind := (await server.identity())["type"]) != "Scheduler":
                raise ConnectionError(f"it is a {kind}")


def _modules_beside(request: Request) -> list[ModuleType]:
    """The modules of the user's functions, and those from the same folders. Workers may not have them."""
    homes = set()
    for it in own_code(request):
        function = getattr(it, "function", it)
        function = getattr(function, "func", function)
        module = sys.modules.get(getattr(function, "__module__", ""))
        if file := getattr(function, "__globals__", vars(module) if module else {}).get("__file__"):
            homes.add(Path(file).resolve().parent)
    return [module for module, file in own_modules().items() if not homes.isdisjoint(file.parents)]


def _play(token: str, network: Network, settings: bytes, trials: range) -> tuple[Batch, float]:
    if token.split()[0] != __version__:
        raise RuntimeError(f"a worker has streamsim {__version__}")
    with _building:
        if (experiment := _current.get(token)) is None:
            parts, *arguments = pickle.loads(settings)
            problem = Problem(network=network, **parts)
            samples = Samples(problem, None, None if problem.request.objects else _store)
            _current.clear()
            _current[token] = Experiment(samples, *arguments)
            return _timed(_current[token], trials)  # under the lock, as the first trial draws the samples
    return _timed(experiment, trials)


def _timed(experiment: Experiment, trials: range) -> tuple[Batch, float]:
    played, fault, start = list[Played](), None, time.perf_counter()
    try:
        played.extend(map(experiment.play, trials))
    except InputError as error:
        fault = error
    return (played, fault), time.perf_counter() - start
