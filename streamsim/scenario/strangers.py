"""Strangers: people who arrive or are in the true network, but are not in the believed one."""

import numpy as np

from streamsim.errors import InputError
from streamsim.network import Network
from streamsim.network.alignment import labels_of, numbers_in, with_nodes
from streamsim.scenario.keys import Scenario
from streamsim.scenario.roster import UNSTATED, Roster
from streamsim.wording import counted


def may_have_strangers(scenario: Scenario) -> bool:
    return scenario.arrivals.admits or scenario.truth is not None


def with_strangers(
    scenario: Scenario, known: Network, everyone: Network, pool: Roster, roster: Roster, true: Network | None
) -> tuple[Network, Roster, Roster]:
    """The believed network with the strangers as nodes that have no ties, and the pool and the roster on it.

    The given pool and roster are of the nodes of `everyone`. The known nodes keep their numbers. Strangers
    follow in the order of their arrival, so that nothing later changes an earlier one's number or draws.
    """
    arrivals, recorded = scenario.arrivals, roster is not pool
    is_known = numbers_in(known, everyone) >= 0
    is_listed = np.isin(roster.nodes, pool.nodes) & bool(scenario.agents.file or scenario.agents.names)
    if arrivals.walk_forward or not (scenario.agents.file or scenario.agents.names):
        pool = pool.only(is_known[pool.nodes])
    if recorded:
        in_pool = np.isin(roster.nodes, pool.nodes)
        admitted = ~in_pool & ~is_known[roster.nodes] & (is_listed | (arrivals.unknown != "skip"))
        _require_prices(scenario, roster.only(admitted), everyone)
        skipped = int(np.count_nonzero(~in_pool & ~admitted))
        notes = [f"Skipped the arrivals of {counted(skipped, 'node')} outside the agents."] * bool(skipped)
        roster = roster.only(in_pool | admitted, notes)
    agents = np.concatenate([pool.nodes, roster.nodes] if recorded else [pool.nodes])
    labels = {everyone.names[node]: everyone.label(node) for node in agents[~is_known[agents]].tolist()}
    network = with_nodes(known, labels | (labels_of(true) if true else {}))
    numbers = numbers_in(network, everyone)
    pool = pool.renumbered(numbers)
    pool = pool.only(np.argsort(pool.nodes))
    return network, pool, roster.renumbered(numbers) if recorded else pool


def _require_prices(scenario: Scenario, strangers: Roster, everyone: Network) -> None:
    if scenario.agents.cost == "file" and len(unpriced := strangers.nodes[strangers.costs == UNSTATED]):
        raise InputError(
            f"{everyone.names[unpriced[0]]!r} arrives, and {scenario.agents.file} has no price for her "
            f"({counted(len(unpriced), 'stranger')} in all). Add their rows, or set arrivals.unknown=skip."
        )
