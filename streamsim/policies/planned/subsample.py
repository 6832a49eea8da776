"""A subsample of the RR sets. The futures need less precision than a decision or a score does."""

from weakref import WeakKeyDictionary

import numpy as np

from streamsim.influence.cover_index import select, set_sizes
from streamsim.influence.coverage import Coverage, CoverageHolding
from streamsim.influence.draws import uniforms
from streamsim.influence.objective import Holding
from streamsim.offline.greedy import greedy
from streamsim.policies.planned.view import View

THINNINGS = (24, 16, 11, 8, 6, 4, 2, 0)  # one set in so many is kept, of those of mean size; 0 keeps all
TOLERANCE = 0.008  # the share of greedy's value that choosing on the subsample may lose
FEWEST_SETS = 2000  # roughly; in a small pool the trial run has so little choice that it passes on too few
TRIED_PART = 3  # in a trial run on every third of the pool
STALE_BOUNDS = 0.1  # greedy's bounds are renewed each time that this share of the weight has been covered


class _Subsample:
    """The smallest on which greedy chooses well.

    A set is kept with chance 1 / k, at k times its weight. k is higher for a large set, which takes long to
    scan and is soon covered. It never depends on the sets of strangers.
    """

    def __init__(self, sample: Coverage, pool_size: int, budget: int) -> None:
        everyone, self._ranking = np.arange(len(sample.agents)), sample.ranking
        tried = (everyone < pool_size) & (everyone % TRIED_PART == 0)
        best = greedy(sample, budget, tried).value
        sizes = set_sizes(sample.index, pool_size, len(sample.weights))
        useful = np.flatnonzero((sizes > 0) & (sample.weights > 0))
        draws, weights, sizes = uniforms(0, np.arange(len(useful))), sample.weights[useful], sizes[useful]
        # A heavy set, which stands for many equal ones or for a heavy root, is the likelier to be kept.
        rarities = np.sqrt(sizes / sizes.mean()) * weights.mean() / weights if len(useful) else draws
        for thinning in (each for each in THINNINGS if each * FEWEST_SETS <= sample.draws):
            one_in = (thinning * rarities).clip(1, 255).astype(np.uint8)  # a weight may have only a byte
            kept = draws * one_in < 1
            renumbered = np.full(len(sample.weights), -1)
            renumbered[useful[kept]] = np.arange(np.count_nonzero(kept))
            index = select(sample.index, everyone, np.full(len(everyone), 2**62), renumbered)
            self._coverage = Coverage(sample.agents, index, weights[kept] * one_in[kept], sample.scale)
            if sample.value(greedy(self._coverage, budget, tried).allocation) >= (1 - TOLERANCE) * best:
                break
        self.total = float(self._coverage.weights.sum()) * sample.scale

    def at_terms_of(self, sample: Coverage) -> Coverage:
        if sample.ranking is not self._ranking:  # a campaign has changed prices or capacities
            self._coverage, self._ranking = self._coverage.with_agents(sample.agents), sample.ranking
        return self._coverage


_subsamples: WeakKeyDictionary[Coverage, dict[int, _Subsample]] = WeakKeyDictionary()  # kept between trials


def on_fewer_sets(view: View) -> Holding:
    """A copy of the policy's holding, on a subsample if its values are estimated from RR sets."""
    holding = view.holding
    if not isinstance(holding, CoverageHolding) or not holding.objective.draws:
        return holding.copy()
    known = _subsamples.setdefault(holding.objective, {})
    if view.budget not in known:
        known[view.budget] = _Subsample(holding.objective, view.pool_size, view.budget)
    subsample = known[view.budget].at_terms_of(holding.objective)
    base, held = view.subsampled or (None, holding)
    if base is not subsample or not held.units.items() <= holding.units.items():
        held = subsample.holding()
    held.following(holding.units)
    if held.value > STALE_BOUNDS * known[view.budget].total:
        # Without the covered sets' weight the gains are the same, and the ranking is by what each adds now.
        held = Coverage(subsample.agents, subsample.index, held.uncovered, subsample.scale).holding()
        held.units.update(holding.units)
    view.subsampled = subsample, held
    return held.copy()
