"""What a unit of each node costs."""

import numpy as np
from numpy.typing import NDArray

from streamsim import limits
from streamsim.errors import InputError
from streamsim.money import MILLIONTHS, millionths
from streamsim.network import Network
from streamsim.scenario.keys import CostFormula, Scenario
from streamsim.scenario.roster import UNSTATED, Roster


def node_prices(scenario: Scenario, network: Network, *rosters: Roster) -> NDArray[np.int64]:
    """In millionths. An agent's own price wins over the rule, and with neither a unit costs 1."""
    rule = scenario.agents.cost
    if isinstance(rule, CostFormula):
        prices = _by_out_edges(rule, network, scenario)
    else:
        prices = np.full(network.nodes, MILLIONTHS if rule in (None, "file") else millionths(rule))
    for roster in rosters:
        own = roster.costs != UNSTATED
        prices[roster.nodes[own]] = roster.costs[own]
    return prices


def _by_out_edges(rule: CostFormula, network: Network, scenario: Scenario) -> NDArray[np.int64]:
    if rule.per_edge and scenario.graph.python == "objective":
        raise InputError("agents.cost.per_edge needs a network, and this is an objective. Use agents.costs.")
    degrees = np.diff(network.starts)
    highest = rule.base + rule.per_edge * int(degrees.max(initial=0))
    limits.require_at_most(highest, limits.BUDGET, "The highest price", "Lower agents.cost.per_edge.")
    return millionths(rule.base) + millionths(rule.per_edge) * degrees
