"""A world's two independent samples of RR sets, each as large as the wanted precision needs."""

import hashlib
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Self

import numpy as np

from streamsim.influence.agents import Allocation
from streamsim.influence.cascades import Cascades
from streamsim.influence.coverage import Coverage
from streamsim.influence.draws import key_for
from streamsim.influence.estimate import Estimate, Interval
from streamsim.influence.isolated import with_isolated
from streamsim.influence.objective import Objective
from streamsim.influence.paths import reach_range
from streamsim.influence.rr_sets import RRSampler
from streamsim.influence.weighted.sampler import Sizes, WeightedSampler
from streamsim.scenario.problem import Problem
from streamsim.trials.sizing import Sizer, most_entries
from streamsim.trials.weighted_sizing import SizedDecider, sized_decider

_MERGED_AGENTS = 16
_FIRST_CASCADE_EDGES = 20_000_000  # edges times cascades: where they are cheap, many meet the rare large ones
_FIRST_CASCADES = (128, 20_000)  # at least and at most
_MOST_CASCADES = 2_000_000

Key = tuple[object, ...]


@dataclass
class SampleStore:
    """Samples kept for the cells of a sweep."""

    kept: dict[Key, Coverage] = field(default_factory=dict)

    def start_of(self, key: Key, sets: int, total_weight: float) -> Coverage | None:
        """The first `sets` sets of a kept sample whose sets weigh the same, or None if it has fewer."""
        sample = self.kept.get(key)
        if sample is None or sample.draws < sets:
            return None
        return sample if sample.draws == sets else sample.first_draws(sets, total_weight)

    def put(self, key: Key, sample: Coverage, most_entries: int) -> None:
        self.kept[key] = sample
        while sum(len(kept.index.sets) for kept in self.kept.values()) > 2 * most_entries:
            del self.kept[next(iter(self.kept))]


class Samples:
    """A problem's samples: `decider` to choose on, `scorer` to value on. For an exact `f` they are one."""

    def __init__(self, problem: Problem, jobs: int | None, store: SampleStore | None = None) -> None:
        self.problem = problem
        self.notes: list[str] = []
        self._jobs = jobs
        self._store = store

    @cached_property
    def decider(self) -> Objective:
        problem = self.problem
        if problem.objective:
            return problem.objective.with_agents(problem.agents)
        if problem.known:
            return self._with_strangers(self._of_known.decider)
        if problem.model.fixed_levels is not None:
            return self._sampler.exact()
        if not self._weighted:
            return self._even_sample("decide")
        return self._sized.decider if len(self._weighted.roots) else self._weighted.exact()

    @cached_property
    def scorer(self) -> Objective:
        if self.problem.objective or not self.decider.draws:
            return self.decider
        if self.problem.known:
            return self._with_strangers(self._of_known.scorer)
        if self._weighted:
            return self._weighted_sample("score", self._sized.sizes)
        return self._even_sample("score")

    @property
    def whole(self) -> "Samples":
        """The samples of the whole pool, where these are only of the agents who came."""
        return self if self.problem.whole is self.problem else self._of_pool

    @property
    def true(self) -> Self:
        """The samples of the true world, which score allocations, and find and bound the optimum."""
        return self._of_truth if self.problem.truth else self

    def score(self, allocation: Allocation) -> Estimate:
        return self.scorer.estimate(allocation)

    @cached_property
    def identity(self) -> Key:
        """Equal for two problems whose samples of one size are equal."""
        problem, agents = self.problem, self.problem.agents
        who = hashlib.sha256(agents.nodes.tobytes() + agents.capacities.tobytes() + agents.costs.tobytes())
        return problem.fingerprint, problem.believed.identity, who.digest()

    @cached_property
    def _of_pool(self) -> "Samples":
        samples = Samples(self.problem.whole, self._jobs, self._store)
        if self.problem.scenario.arrivals.admits:  # both rest on one sample of the known pool
            samples._of_known = self._of_known
        return samples

    @cached_property
    def _of_truth(self) -> Self:
        return type(self)(self.problem.under_truth, self._jobs, self._store)

    @cached_property
    def _of_known(self) -> "Samples":
        """The samples of the network without strangers."""
        known = Samples(self.problem.without_strangers, self._jobs, self._store)
        known.notes = self.notes
        return known

    def _with_strangers(self, sample: Objective) -> Coverage:
        assert isinstance(sample, Coverage)
        return with_isolated(sample, self.problem.agents, self._of_known.problem.network.nodes)

    @cached_property
    def _sampler(self) -> RRSampler:
        # The pilot's estimate of a set's size may be a little low, hence the slack.
        room = most_entries(self.problem) * 5 // 4
        return RRSampler(self.problem.model, self.problem.agents, room, self._jobs)

    @cached_property
    def _sizer(self) -> Sizer:
        return Sizer(self.problem, self._sampler)

    @cached_property
    def _weighted(self) -> WeightedSampler | None:
        """The sampler for unequal weights; None where roots are drawn in proportion to weight."""
        weights = self.problem.network.weights
        if weights is None or weights.min() == weights.max() or self.problem.request.format.roots_by_weight:
            return None
        return WeightedSampler(self._sampler)

    @cached_property
    def _even_size(self) -> tuple[int, int]:
        return self._sizer.sets_and_strata(self.notes)

    def _even_sample(self, purpose: str) -> Coverage:
        """A sample whose sets all weigh the same."""
        sampler, (sets, strata) = self._sampler, self._even_size
        key = *self.identity, purpose, strata
        sample = self._store.start_of(key, sets, sampler.total_weight) if self._store else None
        if sample is None:
            draws = key_for(self.problem.scenario.seed, purpose)
            sample = self._kept(key, sampler.sample(draws, sets, strata, f"Sampling to {purpose}"))
        if len(sample.agents) <= _MERGED_AGENTS or len(sample.index.sets) < sets // 2:
            return sample.merged(np.arange(len(sample.agents)))
        return sample

    @cached_property
    def _sized(self) -> SizedDecider:
        assert self._weighted
        draw = partial(self._weighted_sample, "decide")
        sized = sized_decider(self._weighted, self._sizer, self.problem.budget, draw)
        self.notes += sized.notes
        return sized

    def _weighted_sample(self, purpose: str, sizes: Sizes) -> Coverage:
        assert self._weighted
        key = *self.identity, purpose, sizes
        if self._store and key in self._store.kept:
            return self._store.kept[key]
        draws = key_for(self.problem.scenario.seed, purpose)
        sample = self._weighted.sample(draws, sizes, f"Sampling to {purpose}")
        # A set's own weight takes 8 bytes in every holding, and a heavy root has many equal sets.
        return self._kept(key, sample.merged(np.arange(len(sample.agents))))

    def _kept(self, key: Key, sample: Coverage) -> Coverage:
        if self._store:
            self._store.put(key, sample, most_entries(self.problem))
        return sample


class OneScoreSamples(Samples):
    """Samples that score by forward cascades, which for one allocation are cheaper and more precise."""

    scored: Interval  # the latest score

    def score(self, allocation: Allocation) -> Interval:
        problem = self.problem
        forward = self.decider.draws and not problem.objective and not problem.model.level_function
        interval = self._by_cascades(allocation) if forward else None
        self.scored = interval or self.scorer.sampling.interval(self.scorer.value(allocation))
        return self.scored

    def _by_cascades(self, allocation: Allocation) -> Interval | None:
        """Score by forward cascades. None if RR sets would better show a heavy node behind rare edges."""
        problem, model = self.problem, self.problem.model
        bids = {int(problem.agents.nodes[agent]): units for agent, units in allocation.items()}
        possible = reach_range(model, bids)
        if possible.least == possible.most:
            return Interval.exactly(possible.least)
        cascades = Cascades(model, bids, key_for(problem.scenario.seed, "score"), self._jobs)
        first = int(np.clip(_FIRST_CASCADE_EDGES / problem.network.edges, *_FIRST_CASCADES))
        draws = cascades.reach(first)
        # The certificate rests on this value too, so by default it gets a quarter of the optimum's error.
        wanted = (
            draws.mean()
            * (self._of_known if problem.known else self)._sizer.precision
            / (2 if problem.scenario.sampling.precision else 4)
        )
        runs = int(np.clip(draws.var() / wanted**2 if wanted else 0, first, _MOST_CASCADES))
        if (
            not problem.known
            and self._weighted
            and model.weights.max() / runs > max(wanted, self.decider.sampling.set_weight)
        ):
            return None
        return Interval.within(possible, cascades.reach(runs))
