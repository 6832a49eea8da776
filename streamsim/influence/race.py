"""Competitive cascades ("races"), compiled: a node takes the colour of the player who reaches her first."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from streamsim.compiled import inner_kernel
from streamsim.influence.activation_times import CLOSE as CLOSE
from streamsim.influence.activation_times import RaceArrays, add_territories, run_race, start_time
from streamsim.influence.delays import DelayRule, Delays
from streamsim.influence.draws import key_for, subkey, uniform
from streamsim.influence.forward.runs import Runner, runner_for, simulate_runs
from streamsim.influence.live_edges import Bids
from streamsim.influence.triggering import TIE_DRAWS, Triggering

NOBODY = -1

Profile = Mapping[str, Mapping[int, int]]  # player, then node, then units


class TopBids(NamedTuple):
    """The highest bid on each funded node, and who made it."""

    nodes: NDArray[np.int64]
    units: NDArray[np.int64]
    bidders: NDArray[np.bool_]  # for each funded node and player: did she bid the most?
    sole_bidders: NDArray[np.int64]  # for each funded node: the one player who did, or NOBODY in a tie
    player_keys: NDArray[np.int64]


def player_key(name: str) -> int:
    """Ties are drawn by name, so that the order in which players are listed changes nothing."""
    return key_for(0, "player", name)


def top_bids(profile: Profile) -> TopBids:
    nodes = sorted({node for bids in profile.values() for node, units in bids.items() if units})
    table = np.array([[bids.get(node, 0) for bids in profile.values()] for node in nodes], np.int64)
    table = table.reshape(len(nodes), len(profile))
    units = table.max(axis=1, initial=0)
    keys = np.array([player_key(name) for name in profile], np.int64)
    bidders = table == units[:, None]
    sole_bidders = np.where(bidders.sum(axis=1) == 1, bidders @ np.arange(len(profile)), NOBODY)
    return TopBids(np.array(nodes, np.int64), units, bidders, sole_bidders, keys)


@dataclass(frozen=True, eq=False)
class Race:
    """A model, its delays and its timing: all that a race needs but the bids."""

    model: Triggering
    delays: Delays
    live: bool = False  # funded nodes start when they arrive, and not all together when the stream closes

    def payoffs(self, profile: Profile, key: int, runs: int, jobs: int | None = None) -> NDArray[np.float64]:
        """The weight of each player's colour. Row `i` is for the realisation `subkey(key, i)`.

        Under live timing each funded node starts at a uniform time, as she would in the stream.
        """
        top = top_bids(profile)

        def prepared(drawn: Triggering) -> Runner:
            bids = Bids.of(drawn, top.nodes, top.units)

            def under_one_rule(block: range) -> NDArray[np.float64]:
                rule = self.delays.rule_in(subkey(key, block.start))
                payoffs, every = np.zeros((len(block), len(profile))), np.arange(len(top.nodes))
                race = bids, every, top, drawn.weights, self.live, rule, key, block.start
                _fill_payoffs(*race, RaceArrays.empty(bids), *np.zeros((2, len(every))), payoffs)
                return payoffs

            def one_by_one(block: range) -> NDArray[np.float64]:
                return np.concatenate([under_one_rule(range(run, run + 1)) for run in block])

            return Runner(under_one_rule if self.delays.sampler is None else one_by_one)

        return simulate_runs(self.model, runner_for(self.model, prepared, key), range(runs), jobs)


@inner_kernel
def tie_winner(
    bidders: NDArray[np.bool_], player_keys: NDArray[np.int64], realisation: int, node: int
) -> int:
    """One of the marked players, drawn fairly."""
    key = subkey(subkey(realisation, TIE_DRAWS), node)
    winner, highest = NOBODY, 0.0
    for player in range(len(bidders)):
        draw = uniform(key, player_keys[player])
        if bidders[player] and draw > highest:
            winner, highest = player, draw
    return winner


@inner_kernel
def _fill_payoffs(
    bids: Bids,
    every: NDArray[np.int64],
    top: TopBids,
    weights: NDArray[np.float64],
    live: bool,
    rule: DelayRule,
    key: int,
    first_run: int,
    arrays: RaceArrays,
    starts: NDArray[np.float64],
    territories: NDArray[np.float64],
    payoffs: NDArray[np.float64],
) -> None:
    """`every` numbers the bids. `starts` and `territories` are working space, with a 0 for each."""
    for run in range(len(payoffs)):
        realisation = subkey(key, first_run + run)
        for bid in range(len(every)):
            starts[bid] = start_time(live, realisation, top.nodes[bid])
        add_territories(
            arrays, run_race(bids, every, starts, rule, realisation, arrays), weights, territories
        )
        for bid in range(len(every)):
            winner = top.sole_bidders[bid]
            if winner == NOBODY:
                winner = tie_winner(top.bidders[bid], top.player_keys, realisation, top.nodes[bid])
            payoffs[run, winner] += territories[bid]
            territories[bid] = 0.0
