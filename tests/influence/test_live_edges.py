"""The search and the race beside SciPy's Dijkstra on the same draws, with rows and layers of many groups."""

import numpy as np
import pytest
from brute_force import Tiny
from racing import colours_in
from scipy.sparse import coo_array, csgraph

from streamsim.influence.delays import build_delays
from streamsim.influence.draws import subkey
from streamsim.influence.forward.bernoulli import BernoulliCascades
from streamsim.influence.race import CLOSE, Race

NODES = 5_000
DEGREES = {0: NODES - 1, 1: 64, 2: 65, 3: 8, 4: 9, 5: 0}


@pytest.mark.parametrize("spread", ["ic", "lt", "listen-once"])
def test_times_and_colours_are_those_of_shortest_paths(spread):
    rng = np.random.default_rng(1)
    rows = ((u, rng.choice(NODES, DEGREES.get(u, u % 11), replace=False)) for u in range(NODES))
    edges = {(u, v): 0.3 for u, row in rows for v in row.tolist() if u != v}
    model = Tiny(NODES, edges, {0: 1}, spread, [0, 3]).model("weighted-cascade" if spread == "lt" else "file")
    race, network = Race(model, build_delays(len(edges))), model.network
    seeds, units = np.arange(6), np.array([2, 1, 2, 1, 2, 1])
    profile = {"red": {0: 2, 2: 2, 4: 2}, "blue": {1: 1, 3: 1, 5: 1}}
    bought = np.zeros(NODES)
    bought[seeds] = units
    payoffs, reach = race.payoffs(profile, 7, 3), BernoulliCascades(model, seeds, units).reach(7, range(3))
    for run in range(3):
        key = subkey(7, run)
        live = model.levels(key) <= bought[network.sources()]
        ends = network.sources()[live], network.targets[live]
        graph = coo_array((race.delays.of_edges(key)[live], ends), shape=(NODES, NODES))
        distances, _, origins = csgraph.dijkstra(
            graph, indices=seeds, min_only=True, return_predecessors=True
        )
        np.testing.assert_allclose(colours_in(race, profile, key)[1], CLOSE + distances, rtol=1e-13)
        assert payoffs[run].tolist() == np.bincount(origins[origins >= 0] % 2).tolist()
        assert reach[run] == np.isfinite(distances).sum() > 1_000
