"""Best responses by greedy and local search. With the others' bids fixed, a payoff is a coverage function."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from streamsim.compiled import kernel
from streamsim.game.strategies import JointStrategy, Player, Strategy, strategy_of, top_bidders, without
from streamsim.influence.agents import Agents, Allocation
from streamsim.influence.cover_index import SetList, build_index
from streamsim.influence.coverage import Coverage
from streamsim.offline.greedy import greedy, greedy_jumps, leading

NEGLIGIBLE_SHARE = 0.002  # of her payoff: a gain this small is mostly the sample's noise
SWAP_WORK = 100_000  # a limit on the swaps tried, times the bids in the allocation
PROMISING_BUDGETS, PROMISING_SPARES = 4, 100  # swaps use the best agents that 4 budgets buy, and 100 more


def searched_response(
    sample: SetList,
    total_weight: float,
    agents: Agents,
    contender: Player,
    player: int,
    play: JointStrategy,
    least_gain: float | None,
) -> Strategy:
    """The better of greedy and her likeliest strategy, each improved by swaps."""
    payoff = payoff_against(
        without(play, player), sample, total_weight, agents.with_capacities(contender.limits)
    )
    present = dict(max(play, key=play.__getitem__)[player])
    starts = [present, greedy(payoff, contender.budget).allocation]

    # Swaps are tried among the promising agents alone, where most sets merge into a few.
    order = payoff.ranking.order
    promising = leading(order, agents, PROMISING_BUDGETS * contender.budget, PROMISING_SPARES).tolist()
    among = sorted({*promising, *starts[0], *starts[1]})
    reduced, places = payoff.merged(np.array(among)), {agent: place for place, agent in enumerate(among)}
    improved = (_swapped(reduced, {places[a]: u for a, u in s.items()}, contender.budget) for s in starts)
    best = {among[place]: units for place, units in max(improved, key=reduced.value).items()}

    earned = payoff.value(present)
    needed = NEGLIGIBLE_SHARE * earned if least_gain is None else least_gain
    return strategy_of(best if payoff.value(best) - earned > needed else present)


def payoff_against(others: JointStrategy, sample: SetList, total_weight: float, agents: Agents) -> Coverage:
    """Her payoff as a coverage function. The others' profiles share the sets by their probabilities."""
    cuts = np.rint(np.cumsum([0, *others.values()]) * len(sample.sizes)).astype(int)
    parts, weights, entry = [], [], 0
    for profile, first, end in zip(others, cuts, cuts[1:], strict=False):
        tops, rivals = np.zeros((2, len(agents)), np.int64)
        for (agent, units), bidders in top_bidders(profile).items():
            tops[agent], rivals[agent] = units, len(bidders)
        sizes = sample.sizes[first:end]
        entries = slice(entry, entry + int(sizes.sum()))
        stretch = SetList(sizes, sample.agents[entries], sample.levels[entries])
        *arrays, shares = _winnable(stretch, tops, rivals, agents.capacities)
        parts.append(SetList(*arrays))
        weights.append(shares)
        entry = entries.stop
    index = build_index(parts, len(agents))
    return Coverage(agents, index, np.concatenate(weights), total_weight / len(sample.sizes))


def _swapped(payoff: Coverage, allocation: Allocation, budget: int) -> Allocation:
    """Local search: remove one bid, or one unit of it, and spend the money greedily, while that helps."""
    everyone = np.ones(len(payoff.agents), bool)

    def refilled(kept: Allocation) -> tuple[Allocation, float]:
        holding = payoff.holding_of(kept)
        jumps = greedy_jumps(holding, budget - payoff.agents.cost_of(kept), everyone)
        value = holding.value + sum(jump.gain for jump in jumps)
        return holding.units | {jump.agent: jump.units for jump in jumps}, value

    allocation, value = refilled(allocation)
    swaps, before = SWAP_WORK // max(len(allocation), 1), -1.0
    while value > before and swaps:
        before = value
        # The latest of greedy's picks are the weakest, so they go first.
        moves = [(agent, kept) for agent, units in reversed(allocation.items()) for kept in {0, units - 1}]
        for agent, kept in moves[:swaps]:
            swaps -= 1
            if allocation.get(agent, 0) > kept:
                other, other_value = refilled(allocation | {agent: kept})
                if other_value > value * (1 + 1e-9):
                    allocation, value = other, other_value
    return allocation


@kernel
def _winnable(
    sets: SetList, tops: NDArray[np.int64], rivals: NDArray[np.int64], capacities: NDArray[np.int64]
) -> tuple[Any, Any, Any, Any]:
    """Cut each set at the first agent through whom the others reach its root, and weigh what is left.

    Matching their bid there wins a share of the root and topping it wins the rest, so the set splits in two.
    """
    sizes, weights = np.empty(2 * len(sets.sizes), np.int32), np.empty(2 * len(sets.sizes))
    agents, levels = np.empty(2 * len(sets.agents), np.uint32), np.empty(2 * len(sets.agents), np.uint16)
    last_set = np.full(len(tops), -1)  # in which each agent was listed
    made = entries = end = 0
    for size in sets.sizes:
        first, cut, end = end, end, end + size
        while cut < end and tops[sets.agents[cut]] < sets.levels[cut]:
            cut += 1
        held = np.int64(sets.agents[cut]) if cut < end else -1
        contested = held >= 0 and tops[held] <= capacities[held]
        for raised in range(1 + contested):
            start, weight = entries, 1.0
            if contested:
                weight = (rivals[held] if raised else 1) / (rivals[held] + 1)
                if tops[held] + raised <= capacities[held]:
                    agents[entries], levels[entries], last_set[held] = held, tops[held] + raised, made
                    entries += 1
            for entry in range(cut - 1, first - 1, -1):  # backwards, so an agent's lowest level comes first
                agent = sets.agents[entry]
                if last_set[agent] != made and sets.levels[entry] <= capacities[agent]:
                    agents[entries], levels[entries], last_set[agent] = agent, sets.levels[entry], made
                    entries += 1
            if entries > start:
                sizes[made], weights[made] = entries - start, weight
                made += 1
    return sizes[:made], agents[:entries], levels[:entries], weights[:made]
