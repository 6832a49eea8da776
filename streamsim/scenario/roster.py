"""The list of agents, with each one's own capacity, price and turnout where the scenario gives them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from streamsim.errors import InputError
from streamsim.influence.draws import key_for, uniforms
from streamsim.journal import records
from streamsim.money import millionths, number
from streamsim.network import Network, read_agent_table
from streamsim.network.alignment import admitting
from streamsim.scenario.keys import Scenario
from streamsim.scenario.networks import node_of
from streamsim.wording import listed

UNSTATED = -1


@dataclass(frozen=True, eq=False)
class Roster:
    """A list of agents: a scenario's pool in node order, or those who came in order of arrival."""

    nodes: NDArray[np.int64]
    capacities: NDArray[np.int64]  # UNSTATED where an agent has none of her own
    costs: NDArray[np.int64]  # in millionths; likewise
    listed: bool  # it came from a file or a list, so the log must hold it
    notes: list[str] = field(default_factory=list)
    turnouts: NDArray[np.float64] | None = None  # where each has her own
    times: NDArray[np.float64] | None = None  # of arrival, on the time clock
    span: list[str | float] | None = None  # the start and the end, as the recorded log counts time
    expected: int | None = None  # walking forward, the count that policies are told
    first_times: tuple[str | float, ...] = ()  # of the first few arrivals, as they were understood
    readings: dict[str, dict[str, Any]] = field(default_factory=dict)  # how its files were read

    def of(self, nodes: NDArray[np.int64], notes: list[str]) -> "Roster":
        """These nodes in this order, with what this pool states of them."""
        rows = np.searchsorted(self.nodes, nodes).clip(max=len(self.nodes) - 1)
        stated = [
            np.where(self.nodes[rows] == nodes, own[rows], UNSTATED) for own in (self.capacities, self.costs)
        ]
        return Roster(nodes, stated[0], stated[1], True, self.notes + notes, readings=self.readings)

    def only(self, rows: NDArray[Any], notes: Sequence[str] = ()) -> "Roster":
        """Those at these rows, or where this mask is true."""
        columns = {key: array[rows] for key, array in vars(self).items() if isinstance(array, np.ndarray)}
        kept = np.arange(len(self.nodes))[rows][: len(self.first_times)].tolist()
        first_times = tuple(self.first_times[row] for row in kept if row < len(self.first_times))
        return replace(self, **columns, notes=[*self.notes, *notes], first_times=first_times)

    def renumbered(self, numbers: NDArray[np.int64]) -> "Roster":
        return replace(self, nodes=numbers[self.nodes])

    def logged(self, network: Network) -> records.RosterRecord:
        roster = records.RosterRecord(
            agents=[network.names[node] for node in self.nodes.tolist()],
            capacities=[None if units == UNSTATED else units for units in self.capacities.tolist()],
        )
        if (self.costs != UNSTATED).any():
            roster["costs"] = [None if cost == UNSTATED else number(cost) for cost in self.costs.tolist()]
        if self.turnouts is not None:
            roster["turnouts"] = self.turnouts.tolist()
        if self.times is not None:
            roster["times"] = self.times.tolist()
        if self.span:
            roster["span"] = self.span
        if self.expected:
            roster["expected"] = self.expected
        return roster


def logged_roster(logged: records.RosterRecord, network: Network | None) -> Roster:
    """Without the network, the agents are numbered in the log's order."""
    names = logged["agents"]
    places = network.by_name if network else {name: node for node, name in enumerate(names)}
    costs = logged.get("costs", [None] * len(names))
    return Roster(
        nodes=np.array([places[name] for name in names], np.int64),
        capacities=np.array([UNSTATED if units is None else units for units in logged["capacities"]]),
        costs=np.array([UNSTATED if cost is None else millionths(cost) for cost in costs]),
        listed=True,
        turnouts=np.array(logged["turnouts"], float) if "turnouts" in logged else None,
        times=np.array(logged["times"], float) if "times" in logged else None,
        span=logged.get("span"),
        expected=logged.get("expected"),
    )


def load_pool(scenario: Scenario, network: Network, known: int) -> tuple[Network, Roster]:
    """Every agent that the scenario allows. `agents.share` is of the first `known` nodes.

    Where strangers are admitted, the network comes back with those whom `[agents]` names.
    """
    agents, admit, table = scenario.agents, scenario.arrivals.admits, None
    named = [*(agents.names or ()), *(agents.capacities or ()), *(agents.costs or ())] if admit else []
    if agents.file:
        wanted = {
            "costs": agents.cost == "file",
            "turnouts": scenario.arrivals.turnout == "file",
            "admit": admit,
        }
        options = agents.text_options("agents")
        table = read_agent_table(Path(agents.file), network, options, stated=agents.columns, **wanted)
        named = [*table.strangers, *named]
    before, network = network.nodes, admitting(network, named)
    capacities, costs = np.full((2, network.nodes), UNSTATED)
    nodes, notes, turnouts, readings = np.arange(network.nodes), list[str](), None, {}
    if table:
        nodes, notes, readings["agents"] = table.nodes, table.notes, table.reading
        capacities[nodes] = table.capacities
        costs[nodes] = UNSTATED if table.costs is None else table.costs
        turnouts = None if table.turnouts is None else table.turnouts[np.argsort(nodes)]
    elif agents.names:
        nodes = np.array([node_of(network, who, "agents.names") for who in agents.names])
    elif agents.share:
        draws = uniforms(key_for(scenario.seed, "agents"), nodes[:known])
        nodes = np.argsort(draws, kind="stable")[: max(1, round(agents.share * known))]
    for who, units in (agents.capacities or {}).items():
        capacities[node_of(network, who, "agents.capacities")] = units
    for who, cost in (agents.costs or {}).items():
        costs[node_of(network, who, "agents.costs")] = millionths(cost)
    if agents.file or agents.names or agents.share:
        nodes = np.unique(nodes)
    if idle := np.setdiff1d(np.flatnonzero(costs != UNSTATED), nodes, assume_unique=True).tolist():
        names = listed([network.names[node] for node in idle])
        notes = [*notes, f"agents.costs has no effect on those who are not agents: {names}."]
    if strangers := network.names[before:]:
        notes = [*notes, f"These agents are in no network and no arrivals so far: {listed(strangers)}."]
    if not len(nodes):
        raise InputError(
            f"{agents.file or scenario.graph.file or 'The network'} names no agent. Add one at least."
        )
    by_name = bool(agents.file or agents.names or agents.capacities or agents.costs)
    return network, Roster(
        nodes, capacities[nodes], costs[nodes], by_name, notes, turnouts, readings=readings
    )
