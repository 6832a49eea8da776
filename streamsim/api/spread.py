"""The reach of a given allocation, by forward cascades."""

import os
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any, Unpack

import numpy as np

from streamsim import limits, progress
from streamsim.errors import InputError, suggestion
from streamsim.influence.agents import is_count
from streamsim.influence.cascades import cascade_reach
from streamsim.influence.draws import key_for
from streamsim.influence.estimate import Interval, Range
from streamsim.influence.paths import active_nodes, reach_range
from streamsim.money import millionths, number
from streamsim.network import Network, read_allocation
from streamsim.offline.program import highest_bids
from streamsim.results.display import (
    PLUS_OR_MINUS,
    Passage,
    Shown,
    TextTable,
    amount,
    amounts_span,
    campaign_cell,
    one_campaign,
    with_error,
)
from streamsim.results.notes import caveats
from streamsim.scenario.keywords import ScenarioKeywords
from streamsim.scenario.loading import load
from streamsim.scenario.networks import node_of
from streamsim.scenario.problem import Problem
from streamsim.scenario.resolving import resolve
from streamsim.scenario.roster import UNSTATED
from streamsim.threads import cores
from streamsim.wording import counted, money, printable

Bid = tuple[int, int, str | None]  # node, units, player
Profile = dict[Any, dict[int, int]]  # player, then node, then units


@dataclass(repr=False)
class Spread(Shown):
    """`low` and `high` are a 95% interval for the mean `value`, and equal it only if it is certain.

    `p5`, `p50` and `p95` are percentiles of a single cascade.
    """

    value: float
    stderr: float | None
    runs: int
    players: dict[str, Interval]
    notes: list[str]
    low: float
    high: float
    spent: float
    p5: float
    p50: float
    p95: float
    _caveats: list[str]

    def to_dict(self) -> dict[str, Any]:
        return {key: value for key, value in asdict(self).items() if key != "_caveats"}

    def _blocks(self) -> list[Passage]:
        if self.low == self.high:
            reach = f"Reach: {amount(self.value)} (exact)"
        else:
            reach = f"Reach: {with_error(self.value, self.stderr)} over {counted(self.runs, 'cascade')}"
            reach += f" (95% interval {amounts_span(self.low, self.high)})"
        rows = [
            [
                name,
                with_error(payoff.value, payoff.stderr),
                amounts_span(payoff.low, payoff.high),
                campaign_cell(payoff),
            ]
            for name, payoff in self.players.items()
        ]
        blocks: list[Passage] = [
            reach,
            *one_campaign(self, self.runs),
            f"Spent: {money(self.spent)}",
        ]
        if rows:
            blocks.append(
                TextTable(["player", "mean payoff", "95% interval", "one campaign: median (9 in 10)"], rows)
            )
        sampled = self.low < self.high or any(payoff.stderr for payoff in self.players.values())
        return [*blocks, *[PLUS_OR_MINUS] * sampled, *self._caveats]


def spread(
    source: Any = None,
    *,
    allocation: Any,
    runs: int = 10_000,
    jobs: int | None = None,
    **settings: Unpack[ScenarioKeywords],
) -> Spread:
    """Estimate the reach of a given allocation by simulating cascades.

    Parameters
    ----------
    source : path, graph, objective or fit, optional
        A scenario file or a network. The default is a small built-in network.
    allocation : path or mapping
        A table of `agent,units[,player]`, a mapping from agent to units, or one such for each player.
        With players the cascades race.
    runs : int
        How many cascades to simulate.
    jobs : int, optional
        Cores to use. The default is all, and the result is the same on any number.
    **settings
        Scenario keys, with a dict for each table. They win over those of `source`.

    Returns
    -------
    Spread
        The mean reach `value`, its `stderr` and 95% interval, the percentiles `p5`, `p50` and `p95` of a
        single cascade, and each player's payoff.

    Examples
    --------
    >>> streamsim.spread(allocation={"Valjean": 2}, model={"probability": 1}).value
    77.0
    """
    cores(jobs)
    if not is_count(runs) or not 1 <= runs <= limits.TRIALS:
        raise InputError(f"runs is {runs!r}. Give a whole number from 1 to {limits.TRIALS:,}.")
    believed, runs = resolve(load(source, settings).single()), int(runs)
    problem = believed.under_truth
    bids, notes = _bids(allocation, problem)
    profile = _profile(allocation, bids, problem)
    costs = {
        player: sum(int(problem.prices[node]) * units for node, units in own.items())
        for player, own in profile.items()
    }
    notes += ["The cascades ran in the true world."] * bool(believed.truth)
    own = [note for note in believed.notes if note not in believed.budget_notes()]  # the bids are given
    notes = [*own, *notes, *_beyond_capacities(bids, problem), *_beyond_budgets(costs, problem)]
    progress.note(*notes)
    key = key_for(problem.scenario.seed, "spread")
    possible = reach_range(problem.model, highest_bids(list(profile.values())))
    players: dict[str, Interval] = {}
    if profile.keys() - {None}:
        payoffs = problem.race.payoffs(profile, key, runs, jobs)
        for name, column in zip(profile, payoffs.T, strict=True):
            players[name] = Interval.within(_payoff_range(name, profile, problem), column)
        reach = Interval.within(possible, payoffs.sum(axis=1))
    else:
        reach = Interval.within(
            possible, cascade_reach(problem.model, profile.get(None, {}), key, runs, jobs)
        )
    spent, doubts = number(sum(costs.values())), caveats(problem.request.logged())
    return Spread(**vars(reach), runs=runs, players=players, notes=notes, spent=spent, _caveats=doubts)


def _profile(allocation: Any, bids: list[Bid], problem: Problem) -> Profile:
    """Each player's bids. Without players they all stand under None."""
    listed = [player.name for player in problem.scenario.players]
    spelled: dict[Any, str] = {printable(name): name for name in listed}
    profile: Profile = {name: {} for name in _players_in(allocation)}
    for node, units, player in bids:
        profile.setdefault(spelled.get(player, player), {})[node] = units
    if profile.keys() <= {None}:
        return profile
    if None in profile:
        raise InputError(f"{allocation}: some rows name a player and some do not. Name one in every row.")
    for name in profile.keys() - set(listed) if listed else ():
        raise InputError(f"The scenario has no player {name!r}. {suggestion(name, listed)}")
    profile = {name: {} for name in listed} | profile
    limits.require_at_most(len(profile), limits.PLAYERS, "The number of players", "Check the player column.")
    return profile


def _payoff_range(player: str, profile: Profile, problem: Problem) -> Range:
    """She has at least what no rival could reach, and at most what she could with no rivals."""
    rivals = highest_bids([bids for name, bids in profile.items() if name != player])
    sure, possible = active_nodes(problem.model, profile[player])
    contested = active_nodes(problem.model, rivals)[1]
    return Range(*(float(problem.model.weights[nodes].sum()) for nodes in (sure & ~contested, possible)))


def _players_in(allocation: Any) -> list[str]:
    """The players of a mapping from each to her bids, those who bid nothing included."""
    if not isinstance(allocation, Mapping) or not all(
        isinstance(own, Mapping) for own in allocation.values()
    ):
        return []
    names = [str(player) for player in allocation]
    if len(set(names)) < len(names):
        raise InputError("Two players in the allocation are spelled alike. Give each her own name.")
    return names


def _bids(allocation: Any, problem: Problem) -> tuple[list[Bid], list[str]]:
    notes: list[str] = []
    if isinstance(allocation, str | os.PathLike):
        bids, notes = read_allocation(Path(allocation), _with_saved_names(problem.network))
    elif not isinstance(allocation, Mapping):
        raise InputError("Give the allocation as a file, or as a mapping from each agent to her units.")
    else:
        racing = bool(_players_in(allocation))
        bids = [
            (node_of(problem.network, who, "allocation"), units, str(player) if racing else None)
            for player, own in (allocation.items() if racing else [(None, allocation)])
            for who, units in own.items()
        ]
    for node, units, _ in bids:
        if not is_count(units) or units > limits.CAPACITY:
            name = problem.network.names[node]
            raise InputError(
                f"{name!r} is given {units!r} units. Use a whole number from 0 to {limits.CAPACITY:,}."
            )
    return [(node, int(units), player) for node, units, player in bids], notes


def _with_saved_names(network: Network) -> Network:
    """`solve` spells control characters out in the table that it saves."""
    spelled = {printable(name): node for node, name in enumerate(network.names) if not name.isprintable()}
    return replace(network, aliases={**spelled, **network.aliases}) if spelled else network


def _beyond_capacities(bids: list[Bid], problem: Problem) -> list[str]:
    """`f` is defined past the capacities too, so these are only worth a word."""
    scenario, own = problem.scenario, problem.roster.capacities
    capacities = np.zeros(problem.network.nodes, np.int64)
    capacities[problem.roster.nodes] = np.where(own == UNSTATED, scenario.agents.capacity, own)
    stated = {player.name: player.capacity for player in scenario.players if player.capacity is not None}
    over = [node for node, units, player in bids if units > stated.get(player or "", capacities[node])]
    if not over:
        return []
    name = problem.network.names[over[0]]
    return [
        f"{counted(len(over), 'bid')} beyond the agents' capacities, such as on {name!r}: valued as given."
    ]


def _beyond_budgets(costs: dict[str | None, int], problem: Problem) -> list[str]:
    """`costs` are in millionths, by player."""
    scenario, notes = problem.scenario, []
    own = scenario.budgets if scenario.players else {}
    for player, cost in costs.items():
        budget = scenario.total_budget if player is None else own.get(player, scenario.budget)
        if cost > millionths(budget):
            what = "The allocation costs" if player is None else f"The bids of {player!r} cost"
            excess = f"{money(number(cost))}, more than the budget of {money(budget)}"
            notes.append(f"{what} {excess}: valued as given.")
    return notes
