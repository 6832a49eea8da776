"""The weight of the nodes that each top bid wins in a race, which is its territory.

It does not depend on who made the bid, so profiles with the same top bids share one simulation.
"""

import itertools
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from streamsim.compiled import kernel
from streamsim.game.strategies import Strategy
from streamsim.influence.activation_times import RaceArrays, add_territories, run_race, start_time
from streamsim.influence.delays import DelayRule
from streamsim.influence.draws import subkey
from streamsim.influence.live_edges import Bids
from streamsim.influence.race import Race
from streamsim.threads import cores, map_threads

BATCHES = 32  # enough for a standard error, and few enough to keep for every race
MOST_STEPS_A_CALL = 20_000_000  # nodes and edges that one call may meet, since Ctrl-C waits for it


def territories(
    race: Race, nodes: NDArray[np.int64], bid_sets: Sequence[Strategy], key: int, runs: int, jobs: int | None
) -> tuple[list[NDArray[np.float64]], int]:
    """For each set of top bids, the weight that each bid wins, summed over each batch of runs.

    `nodes` holds each agent's node, and `runs` is a multiple of BATCHES. Also counts the nodes reached.
    """
    rows = {bid: row for row, bid in enumerate(sorted({bid for top in bid_sets for bid in top}))}
    agents, units = np.array(list(rows), np.int64).reshape(-1, 2).T
    bids = np.array([rows[bid] for top in bid_sets for bid in top], np.int64)
    bounds = np.cumsum([0, *map(len, bid_sets)])
    sums, model = np.zeros((BATCHES, len(bids))), race.model
    shared = None if model.level_function else Bids.of(model, nodes[agents], units)

    def run(block: range) -> int:
        realisation = subkey(key, block.start)
        candidates = shared or Bids.of(model.frozen(realisation), nodes[agents], units)
        rule, batch_size = race.delays.rule_in(realisation), runs // BATCHES
        arguments = (
            candidates,
            RaceArrays.empty(candidates),
            model.weights,
            race.live,
            rule,
            bids,
            bounds,
            key,
        )
        return int(_add_up(*arguments, block.start, block.stop, batch_size, sums))

    if drawn_in_python(race):
        reached = sum(run(range(number, number + 1)) for number in range(runs))
    else:  # a thread takes whole batches, so the sums do not depend on how many there are
        cuts = np.linspace(0, BATCHES, min(cores(jobs), BATCHES) + 1).astype(int) * (runs // BATCHES)
        spans = list(itertools.starmap(range, itertools.pairwise(cuts)))
        size = 1 + MOST_STEPS_A_CALL // (len(bid_sets) * (model.network.nodes + model.network.edges))
        reached = 0
        for first in range(0, max(map(len, spans)), size):
            reached += sum(map_threads(run, [span[first : first + size] for span in spans], jobs))
    return [sums[:, first:end].T for first, end in itertools.pairwise(bounds.tolist())], reached


def drawn_in_python(race: Race) -> bool:
    return race.model.level_function is not None or race.delays.sampler is not None


@kernel
def _add_up(
    candidates: Bids,
    arrays: RaceArrays,
    weights: NDArray[np.float64],
    live: bool,
    rule: DelayRule,
    bids: NDArray[np.int64],
    bounds: NDArray[np.int64],
    key: int,
    first_run: int,
    last_run: int,
    batch_size: int,
    sums: NDArray[np.float64],
) -> int:
    starts, total = np.empty(len(bids)), 0
    for run in range(first_run, last_run):
        realisation, batch = subkey(key, run), sums[run // batch_size]
        for place in range(len(bids)):
            starts[place] = start_time(live, realisation, candidates.nodes[bids[place]])
        for field in range(len(bounds) - 1):
            first, end = bounds[field], bounds[field + 1]
            reached = run_race(candidates, bids[first:end], starts[first:end], rule, realisation, arrays)
            add_territories(arrays, reached, weights, batch[first:end])
            total += int(reached)
    return total
