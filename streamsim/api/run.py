"""The main job: play every trial of every cell, log it, and sum it up."""

import contextlib
import os
import shlex
from collections.abc import Callable, Generator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack, cast

from streamsim import progress
from streamsim.errors import InputError, plain_interrupts, suggestion
from streamsim.journal.recorder import as_read, parsed, rendered
from streamsim.journal.records import Heading, OptimumRecord, Record
from streamsim.journal.saving import as_path
from streamsim.journal.writing import LogFile, require_free
from streamsim.results.history import Finished, finished_in
from streamsim.results.notes import merged
from streamsim.results.result import Result
from streamsim.results.sweep import ResultOrSweep, Sweep
from streamsim.results.tally import Tally
from streamsim.scenario.headings import problem_heading, require_same, run_heading
from streamsim.scenario.keywords import ScenarioKeywords
from streamsim.scenario.lineup import lineup
from streamsim.scenario.loading import load
from streamsim.scenario.problem import Problem
from streamsim.scenario.request import Request, as_data
from streamsim.scenario.resolving import resolve_cells
from streamsim.scenario.sections import PYTHON
from streamsim.threads import cores
from streamsim.trials.experiment import Experiment, Played
from streamsim.trials.optimum import optimum_record
from streamsim.trials.samples import Samples, SampleStore
from streamsim.trials.workers import Workers

FULL_DECISIONS = 200_000
DETAILS = ("full", "compact")

Player = Callable[[Experiment, range], Generator[Played, None, None]]


def run(
    source: Any = None,
    *,
    log: str | os.PathLike[str] | bool | None = None,
    detail: str | None = None,
    resume: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    **settings: Unpack[ScenarioKeywords],
) -> ResultOrSweep:
    """Play policies over many trials, log every decision, and measure their competitive ratios.

    Parameters
    ----------
    source : path, graph, objective or fit, optional
        A scenario file or a network. The default is a small built-in network.
    log : path or False, optional
        Where the log goes. The default is a new file under logs/, and False keeps none.
    detail : {"full", "compact"}, optional
        Whether each agent who is passed over gets a log line. The default is "full" for a small run.
    resume : bool
        Go on with `log`. Its own scenario is the default `source`.
    jobs : int, optional
        Cores to use. The default is all, and the result is the same on any number.
    scheduler : str, optional
        The address of a Dask scheduler whose workers play the trials.
    **settings
        Scenario keys, with a dict for each table. They win over those of `source`.

    Returns
    -------
    Result or Sweep
        A `Sweep`, with a `Result` for each cell, if there is a sweep, windows or instances.

    Examples
    --------
    >>> result = streamsim.run(budget=6, trials=20, policies=["li", "paced"], model={"spread": "lt"})
    >>> result.policies["paced"].ratio > result.policies["li"].ratio
    True
    """
    cores(jobs)
    if detail not in (None, *DETAILS):
        raise InputError(f"There is no detail {detail!r}. {suggestion(str(detail), DETAILS)}")
    path = None if log is None or isinstance(log, bool) else as_path(log, "log")
    if resume and path is None:
        raise InputError("--resume needs the log to go on with. Name it with --log FILE.")
    with contextlib.ExitStack() as stack:
        file, done = None, Finished()
        if path and resume and os.path.exists(path):
            file = stack.enter_context(LogFile.reopen(path))
            done = finished_in(path)
        elif path:
            require_free(path)
        if resume and not done.header:
            if source is None and not settings:
                raise InputError(f"{path} holds no run to resume. Check the name, or give the scenario too.")
            progress.note(f"{path} holds no run yet, so this one starts from its first trial.")
        detail = detail or (done.header["detail"] if done.header else None)
        job = _Job(*_problems(source, settings, done), detail, jobs, done)
        workers = stack.enter_context(Workers(jobs))
        workers.share_compiling()
        play: Player = workers.play
        if scheduler:
            from streamsim.trials.cluster import Cluster

            play = stack.enter_context(Cluster(scheduler)).play
        header = job.header(path)
        if file:
            file.cut(done.size)
        elif log is not False:
            file = stack.enter_context(LogFile.create(path))
        return cast(ResultOrSweep, job.finish(header, file, play))


def _problems(
    source: Any, settings: Mapping[str, Any], done: Finished
) -> tuple[Request, list[Problem | None]]:
    """A fresh run is resolved from its scenario, and a resumed one is restored from its log."""
    if done.header is None:
        request = load(source, settings)
        return request, resolve_cells(request)
    from streamsim.scenario.restoring import reload, restore_cells

    request = reload(source, settings, done.header)
    return request, restore_cells(request, done.header, [tally.heading for tally in done.tallies], done.log)


class _Job:
    def __init__(
        self,
        request: Request,
        cells: list[Problem | None],
        detail: str | None,
        jobs: int | None,
        done: Finished,
    ) -> None:
        self.request, self.jobs, self.done = request, jobs, done
        self.sweeping = request.scenario.has_cells
        self.file: LogFile | None = None
        self.problems = [problem for problem in cells if problem]
        self.lineups = [lineup(problem.request) for problem in self.problems]
        self._skipped = [number for number, problem in enumerate(cells) if not problem]
        self._store = SampleStore() if self.sweeping else None
        self._optima: dict[object, OptimumRecord] = {}
        self._copied: set[str] = set()  # the fingerprints of the networks that the log holds
        decisions = sum(
            problem.scenario.trials * len(problem.scenario.entrants) * len(problem.roster.nodes)
            for problem in self.problems
        )
        self.full = detail == "full" if detail else decisions <= FULL_DECISIONS

    def header(self, path: Path | None) -> Heading:
        """The log's first line. A log that is being resumed must agree with every heading."""
        header = run_heading(self.problems[0], self.lineups[0], self.full, packing=not self.sweeping)
        header["scenario"] = self.request.logged()
        if self._skipped:
            header["skipped"] = self._skipped
        if self.done.header and path:
            require_same(self.done.header, as_read("run", header), path)
            for number, tally in enumerate(self.done.tallies if self.sweeping else ()):
                heading = self._cell_heading(number, replace(self.problems[number]), packing=False)
                require_same(tally.heading, as_read("cell", heading), path)
        return header

    def finish(self, header: Heading, file: LogFile | None, play: Player) -> Result | Sweep:
        self.file = file
        try:
            if self.done.header is None:
                self._write(rendered("run", **header))
            progress.note(*merged(problem.notes for problem in self.problems))
            with plain_interrupts():
                results = [self._cell(number, header, play) for number in range(len(self.problems))]
            self._write(rendered("end"), sync=True)
        except (InputError, KeyboardInterrupt) as error:
            with contextlib.suppress(InputError):
                self._write(rendered("stopped", why=str(error) or "interrupted"))
            if isinstance(error, KeyboardInterrupt) and file:
                error.add_note(f"Finished trials are kept. {self._how_to_resume(file.path)}")
            raise
        result = Sweep(results, file.path if file else None) if self.sweeping else results[0]
        progress.note(*result.notes)
        return result

    def _how_to_resume(self, log: Path) -> str:
        code = [name for name, function in self.request.trusted.items() if function]
        if self.request.objects or any(name.startswith(f"{PYTHON}:") for name in code):
            return f"Repeat the call with log={str(log)!r} and resume=True."
        words = ["streamsim", "run", "--resume", "--log", str(log), *(f"--policy={name}" for name in code)]
        return f"Go on with: {shlex.join(words)}"

    def _cell(self, number: int, header: Heading, play: Player) -> Result:
        # A copy, so that the arrays built for a cell go when it ends.
        problem = replace(self.problems[number]) if self.sweeping else self.problems[0]
        scenario = problem.scenario
        if number < len(self.done.tallies):
            tally = self.done.tallies[number]
        elif self.sweeping:
            tally = Tally(self._logged("cell", self._cell_heading(number, problem)), scenario)
        else:
            tally = Tally(as_read("run", header), scenario)
        samples = Samples(problem, self.jobs, self._store)
        if tally.optimum is None:
            tally.optimum = self._logged("optimum", self._optimum(samples.true))
        experiment = Experiment(samples, self.lineups[number], self.full, tally.optimum)
        task = f"Cell {number + 1} of {len(self.problems)}" if self.sweeping else "Trials"
        with contextlib.closing(play(experiment, range(tally.trials, scenario.trials))) as trials:
            for played in trials:
                self._write(played.lines)
                tally.add(played.outcomes, played.best)
                progress.advance(task, tally.trials, scenario.trials)
        return Result.of(tally, self.file.path if self.file else None, problem.network)

    def _optimum(self, samples: Samples) -> OptimumRecord:
        scenario = samples.problem.scenario
        # The samples' identity holds only the highest capacities, and players may have lower ones.
        players = [(player.name, player.budget, player.capacity) for player in scenario.players]
        default = (scenario.agents, scenario.arrivals) if players else None
        key = samples.identity, scenario.budget, repr((players, default, scenario.sampling, scenario.solve))
        if key not in self._optima:
            try:
                self._optima[key] = optimum_record(samples)
            except InputError:
                if self.file and not self._optima and self.done.header is None:
                    self.file.discard()  # so that the mended command can use the same name
                    self.file = None
                raise
        return self._optima[key]

    def _cell_heading(self, number: int, problem: Problem, packing: bool = True) -> Heading:
        described = problem_heading(problem, self.lineups[number], self.full, packing, self._copied)
        self._copied |= {world["fingerprint"] for world in (described, described.get("truth", described))}
        return Heading(cell=number, settings=as_data(problem.request.swept)) | described

    def _logged(self, event: str, fields: Mapping[str, Any]) -> Record:
        line = rendered(event, **fields)
        self._write(line)
        return parsed(line)[0]

    def _write(self, lines: bytes, sync: bool = False) -> None:
        if self.file:
            self.file.append(lines, sync)
