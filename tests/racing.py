"""One realisation of a race, node by node, from the kernel that otherwise gives only payoffs."""

import numpy as np

from streamsim.influence.activation_times import CLOSE, RaceArrays, run_race
from streamsim.influence.live_edges import Bids
from streamsim.influence.race import NOBODY, tie_winner, top_bids


def colours_in(race, profile, realisation, arrivals=None):
    """Each node's player (or NOBODY) and her time, in one realisation. Live timing needs `arrivals`."""
    top, nodes = top_bids(profile), race.model.network.nodes
    starts = np.full(len(top.nodes), CLOSE)
    if race.live and arrivals is not None:
        starts[:] = [arrivals[node] for node in top.nodes.tolist()]
    bids = Bids.of(race.model.frozen(realisation), top.nodes, top.units)
    arrays = RaceArrays.empty(bids)
    active = run_race(
        bids, np.arange(len(starts)), starts, race.delays.rule_in(realisation), realisation, arrays
    )
    winners = [
        tie_winner(bidders, top.player_keys, realisation, node)
        for bidders, node in zip(top.bidders, top.nodes.tolist(), strict=True)
    ]
    colours, times = np.full(nodes, NOBODY, np.int16), np.full(nodes, np.inf)
    reached = arrays.search.queue[:active]
    colours[reached] = np.array(winners, np.int16)[arrays.origins[:active]]
    times[reached] = arrays.times[:active]
    return colours, times
