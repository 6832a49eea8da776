"""A search for the instance on which a policy does worst."""

import math
import os
from contextlib import closing
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import tomli_w

from streamsim import progress
from streamsim.errors import InputError, plain_interrupts
from streamsim.journal.recorder import as_read
from streamsim.journal.saving import replacing, require_savable
from streamsim.offline.plan import Deadline
from streamsim.results.display import Passage, Shown, span
from streamsim.results.result import Result
from streamsim.results.tally import Tally
from streamsim.scenario.headings import run_heading
from streamsim.scenario.lineup import is_foreign, lineup
from streamsim.scenario.loading import load
from streamsim.scenario.request import Request
from streamsim.scenario.resolving import resolve
from streamsim.threads import cores
from streamsim.trials.experiment import Experiment
from streamsim.trials.hard_families import SMALL
from streamsim.trials.hard_search import HardInstanceSearch, request_for
from streamsim.trials.optimum import optimum_record
from streamsim.trials.samples import Samples
from streamsim.trials.workers import Workers
from streamsim.wording import counted

_SEARCHING, _FINAL, _CONFIRMING = 0.5, 0.2, 0.27  # shares of the time; the rest is for the last trial
_LEAST_TRIALS, _MOST_TRIALS = 2, 50_000  # that confirm the worst
_REPEATABLE_TRIALS = 1_000


@dataclass(repr=False)
class Stress(Shown):
    """The ratio is measured on fresh trials, so the search's luck does not lower it."""

    policy: str
    ratio: float
    ratio_low: float
    ratio_high: float
    trials: int
    agents: int
    budget: int
    searched: int
    scenario: str | None

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    def _blocks(self) -> list[Passage]:
        return [
            f"The worst of {counted(self.searched, 'instance')} for {self.policy} has "
            f"{counted(self.agents, 'agent')} and budget {self.budget}.",
            f"Ratio {self.ratio:.3f} (95% interval {span(self.ratio_low, self.ratio_high)}) on "
            f"{counted(self.trials, 'fresh trial')}. A worse instance may exist.",
            *([f"Scenario: {self.scenario}"] if self.scenario else []),
        ]


def stress(
    policy: Any,
    out: str | os.PathLike[str] | None = None,
    *,
    turnout: bool = False,
    seconds: float = 30,
    candidates: int | None = None,
    seed: int = 1,
    jobs: int | None = None,
) -> Stress:
    """Search for the instance on which a policy does worst.

    Parameters
    ----------
    policy : str, dict or callable
        One entry of a scenario's `policies`.
    out : path, optional
        Where to write the instance as a scenario. Its turnouts go beside it, in NAME-agents.csv.
    turnout : bool
        Also vary each agent's chance of coming. The order stays random, and the chances are stated truly.
    seconds : float
        For the search and its confirmation together, unless kernels must be compiled first.
    candidates : int, optional
        Search so many instances instead, so that the same `seed` gives the same answer.
    seed : int
        Fixes every draw.
    jobs : int, optional
        How many cores confirm the worst instance. By default, all.

    Returns
    -------
    Stress
        The `ratio` on that instance, from `ratio_low` to `ratio_high`, and its size.

    Examples
    --------
    >>> streamsim.stress("first-come", "worst.toml", candidates=1).ratio < 1
    True
    """
    cores(jobs)
    if not 0 < seconds < math.inf or (candidates is not None and candidates < 1):
        raise InputError("The search needs some time and some candidates. Give each a number above 0.")
    base = load(None, {"policies": [policy], "seed": seed})
    if len(policies := lineup(base)) != 1:
        raise InputError("A search is for one policy. Name one.")
    (label,) = policies
    table = Path(out).parent / f"{Path(out).stem}-agents.csv" if out is not None and turnout else None
    for path in (out, table):
        if path is not None:
            require_savable(Path(path))
    with progress.muted() as watcher, plain_interrupts():
        seconds = math.inf if candidates else _left_after_loading(base, seconds, turnout)
        search = HardInstanceSearch(base, _SEARCHING * seconds, turnout)
        deadline = Deadline((_SEARCHING + _FINAL + _CONFIRMING) * seconds)
        while search.count < (candidates or math.inf) and (search.deadline.left or not search.count):
            search.step()
            done = (
                search.count / candidates if candidates else 1 - search.deadline.left / (_SEARCHING * seconds)
            )
            watcher.advance("Searching", min(done, 0.999), 1)
        worst = search.final(_FINAL * seconds)
        watcher.advance("Searching", 1, 1)
    trials = _REPEATABLE_TRIALS if candidates else _MOST_TRIALS
    with request_for(base, worst, seed, turnout) as request:
        result = _confirmed(request, trials, deadline, jobs)
    score = result.policies[label]
    if table:
        with replacing(table) as file:
            file.write(worst.agent_table())
    if out is not None:
        remark = f"# The worst instance that `streamsim stress` found. Its ratio is {score.ratio:.3f}.\n"
        if is_foreign(entry := base.scenario.policies[0]):
            remark += f"# A scenario never runs code by itself, so name the policy again: {entry.name!r}\n"
        settings = {"trials": result.trials, "seed": seed, "policies": base.logged()["policies"]}
        settings |= worst.settings(table.name if table else None)
        with replacing(Path(out)) as file:
            file.write((remark + _as_toml(settings)).encode())
    return Stress(
        policy=label,
        ratio=score.ratio,
        ratio_low=score.ratio_low,
        ratio_high=score.ratio_high,
        trials=result.trials,
        agents=worst.agents,
        budget=worst.budget,
        searched=search.count,
        scenario=str(out) if out else None,
    )


def _left_after_loading(base: Request, seconds: float, turnout: bool) -> float:
    """A tiny run loads the kernels, so that the search can plan its time. Compiling takes half at most."""
    deadline = Deadline(seconds)
    with request_for(base, SMALL, 0, turnout) as request:
        _confirmed(request, _LEAST_TRIALS, deadline, jobs=1)
    return max(deadline.left, seconds / 2)


def _confirmed(request: Request, trials: int, deadline: Deadline, jobs: int | None) -> Result:
    """What `run` would give for as many of these trials as there is time for."""
    problem, policies = resolve(request), lineup(request)
    samples = Samples(problem, jobs)
    tally = Tally(as_read("run", run_heading(problem, policies, False)), problem.scenario)
    tally.optimum = as_read("optimum", optimum_record(samples))
    experiment = Experiment(samples, policies, full=False, optimum=tally.optimum)
    with Workers(jobs) as workers, closing(workers.play(experiment, range(trials))) as played:
        for trial in played:
            tally.add(trial.outcomes, trial.best)
            if not deadline.left and tally.trials >= _LEAST_TRIALS:
                break
            progress.advance("Confirming", tally.trials, trials)
    progress.advance("Confirming", trials, trials)
    return Result.of(tally, None, problem.network)


def _as_toml(settings: dict[str, Any]) -> str:
    """With an edge to a line, where the library would give each of its three parts one."""
    graph = settings["graph"]
    edges = "".join(f'    ["{source}", "{target}", {level}],\n' for source, target, level in graph["edges"])
    rest = tomli_w.dumps({key: value for key, value in settings.items() if key != "graph"})
    weights = tomli_w.dumps({"graph": {"weights": graph["weights"]}})
    return f"{rest}\n[graph]\nedges = [\n{edges}]\n\n{weights}"
