"""The offline optimum of a scenario."""

import os
from collections.abc import Hashable, Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any, Unpack

from streamsim import progress
from streamsim.influence.agents import Allocation
from streamsim.influence.estimate import Estimate
from streamsim.influence.objective import at_least
from streamsim.journal import records
from streamsim.journal.saving import as_path
from streamsim.offline.enumeration import require_enumerable
from streamsim.results.best import Best, best_of, labels_by_name
from streamsim.results.display import (
    PLUS_OR_MINUS,
    Passage,
    Shown,
    TextTable,
    amount,
    amounts_span,
    one_campaign,
    with_error,
)
from streamsim.results.notes import caveats
from streamsim.results.spreadsheet import save_table
from streamsim.scenario.keywords import ScenarioKeywords
from streamsim.scenario.loading import load
from streamsim.scenario.resolving import resolve
from streamsim.threads import cores
from streamsim.trials.optimum import find_optimum, record_of
from streamsim.trials.samples import OneScoreSamples
from streamsim.trials.scoring import percentiles_of
from streamsim.wording import counted, money

_SHOWN_AGENTS = 20
_FOR_LOGS = ("set_weight", "exact_weight")  # fields of the optimum's record


@dataclass(frozen=True)
class Funded:
    """`adds` is her gain on top of those listed before her. The gains sum to the solution's value."""

    agent: str
    units: int
    cost: float
    adds: float
    stderr: float
    player: str | None


@dataclass(frozen=True, repr=False, eq=False)
class Solution(Shown, Best):
    """`low` and `high` are a 95% interval for the true value of `allocation`, which is a mean.

    `p5`, `p50` and `p95` are percentiles of a single cascade, and None for an objective of your own.
    With players, `allocation` holds the highest bids, and `profile` who makes them.
    """

    profile: dict[str, dict[Hashable, int]]
    notes: list[str]
    low: float
    high: float
    funded: list[Funded]
    promised: float  # the allocation's value in the believed world; without a truth, `value`
    promised_stderr: float
    p5: float | None
    p50: float | None
    p95: float | None
    _has_truth: bool
    _record: records.OptimumRecord
    _inputs: list[str]
    _caveats: list[str]

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the `agent,units` table that `spread` reads."""
        header = ["agent", "units", "player"][: 2 + bool(self.profile)]
        rows = [[str(getattr(one, column)) for column in header] for one in self.funded]
        save_table(as_path(path, "The file to write"), TextTable(header, rows), self._inputs)

    def to_dict(self) -> dict[str, Any]:
        facts = {key: value for key, value in self._record.items() if key not in _FOR_LOGS}
        funded = [asdict(one) for one in self.funded]
        facts |= {key: getattr(self, key) for key in ("promised", "promised_stderr", "p5", "p50", "p95")}
        return facts | {"low": self.low, "high": self.high, "funded": funded, "notes": self.notes}

    def _blocks(self) -> list[Passage]:
        blocks: list[Passage] = [f"{'Best welfare' if self.profile else 'Optimum'}: {Best.__str__(self)}"]
        if self._has_truth:
            promised, earned = (
                with_error(self.promised, self.promised_stderr),
                with_error(self.value, self.stderr),
            )
            blocks = [f"The plan made on the belief promises {promised}, and in truth earns {earned}."]
            blocks.append(f"The true optimum is at most {amount(self.upper)}.")
        earns = f", and earns {amounts_span(self.low, self.high)} on average (95% interval)" * (
            self.low < self.high
        )
        blocks.append(f"This allocation spends {money(self.spent)}{earns}.")
        if not self.exact and self.upper:
            sure = ", with 99% confidence" if self._record["sets"] else ""
            share = int(1000 * self.value / self.upper) / 10
            blocks.append(f"That is at least {share}% of the true optimum{sure}.")
        blocks += one_campaign(self)
        if self.funded:
            blocks += [self._table(), "What a row adds is counted on top of the rows above it."]
        if (more := len(self.funded) - _SHOWN_AGENTS) > 0:
            blocks.append(f"And {counted(more, 'more row')}; --out FILE.csv saves them all.")
        return [*blocks, *[PLUS_OR_MINUS] * (not self.exact and bool(self._record["sets"])), *self._caveats]

    def _table(self) -> TextTable:
        names = ["agent", "player"][: 1 + bool(self.profile)]
        rows = [
            [
                *(getattr(one, name) for name in names),
                *(str(one.units), money(one.cost), with_error(one.adds, one.stderr)),
            ]
            for one in self.funded[:_SHOWN_AGENTS]
        ]
        return TextTable([*names, "units", "cost", "adds"], rows, len(names))


def solve(
    source: Any = None,
    *,
    method: str | None = None,
    jobs: int | None = None,
    **settings: Unpack[ScenarioKeywords],
) -> Solution:
    """Find the best allocation offline, with every agent known, and bound the true optimum.

    Parameters
    ----------
    source : path, graph, objective or fit, optional
        A scenario file or a network. The default is a small built-in network.
    method : {"auto", "greedy", "enumerate", "exact"}, optional
        The default is the scenario's `solve.method`.
    jobs : int, optional
        Cores to use. The default is all, and the result is the same on any number.
    **settings
        Scenario keys, with a dict for each table. They win over those of `source`.

    Returns
    -------
    Solution
        The `allocation`, its `value` with an interval, the bound `upper`, and the percentiles `p5`, `p50` and
        `p95` of a single cascade. `save(path)` writes it.

    Examples
    --------
    >>> streamsim.solve(budget=1).allocation
    {'Valjean': 1}
    """
    cores(jobs)
    problem = resolve(load(source, {**settings, **({"solve.method": method} if method else {})}).single())
    progress.note(*problem.notes)
    if problem.scenario.solve.method == "enumerate" and not problem.scenario.players:
        require_enumerable(problem.agents, problem.budget)
    samples = OneScoreSamples(problem, jobs)
    optimum, bids = find_optimum(samples)
    promised = Estimate(optimum.value, optimum.stderr)
    if problem.truth:
        samples, best = samples.true, find_optimum(samples.true)[0]
        earned = samples.score(optimum.allocation)
        exact = best.exact and at_least(earned.value, best.value)
        upper = max(best.upper, earned.value)
        optimum = replace(optimum, value=earned.value, stderr=earned.stderr or 0.0, upper=upper, exact=exact)
    record, labels = record_of(samples, optimum, bids), labels_by_name(problem.network)
    profile = {
        player: {labels.get(name, name): units for name, units in own.items()}
        for player, own in record.get("profile", {}).items()
    }
    return Solution(
        **vars(best_of(record, problem.network)),
        profile=profile,
        notes=[*problem.notes, *record["notes"]],
        low=samples.scored.low,
        high=min(samples.scored.high, optimum.upper),  # no allocation is worth more than the best
        funded=_funded(samples, bids or {None: optimum.allocation}),
        promised=promised.value,
        promised_stderr=promised.stderr or 0.0,
        **_percentiles(samples, optimum.allocation),
        _has_truth=bool(problem.truth),
        _record=record,
        _inputs=problem.request.files(),
        _caveats=caveats(problem.under_truth.request.logged()),
    )


def _percentiles(samples: OneScoreSamples, allocation: Allocation) -> dict[str, Any]:
    """From the cascades that scored the allocation, if any did."""
    score = samples.scored
    own = {"p5": score.p5, "p50": score.p50, "p95": score.p95}
    return own | percentiles_of(samples.problem, allocation) if score.p50 is None else own


def _funded(samples: OneScoreSamples, profile: Mapping[Any, Allocation]) -> list[Funded]:
    """Gains on the sample that chose them are too high, so they are scaled to the independent score."""
    decider, agents, score = samples.decider, samples.problem.agents, samples.scored
    bids = [(player, agent, units) for player, own in profile.items() for agent, units in own.items()]
    holding = decider.holding()
    gains = [holding.fund(agent, units) for _, agent, units in bids]
    scale = score.value / holding.value if holding.value else 0.0
    return [
        Funded(
            agent=agents.names[agent],
            units=units,
            cost=samples.problem.currency.number(agents.cost_of({agent: units})),
            adds=gain * scale,
            stderr=decider.sampling.error(gain),
            player=player,
        )
        for (player, agent, units), gain in zip(bids, gains, strict=True)
    ]
