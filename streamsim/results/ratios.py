"""The terms of each interval in one cell, from its trials and its instance. See docs/model.md."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from streamsim.journal.records import Heading, OptimumRecord
from streamsim.policies import BUILT_IN
from streamsim.policies.determinism import is_deterministic
from streamsim.results.statistics import Mean, Ratio, sampling_of
from streamsim.results.trial_means import Extra, Name, TrialMeans
from streamsim.scenario.keys import PolicyEntry, Scenario
from streamsim.scenario.lineup import is_foreign

_ROUNDING = 1e-9  # of sums, as a share of them
# These set a threshold once, from a sample. One that is a little off may let in or shut out most agents.
_ONE_THRESHOLD = ("li", "combined", "single-ref")
# These learn no threshold, or fund one agent, so that one arrival changes little more than one purchase.
_ONE_PURCHASE = ("first-come", "random", "threshold", "followers", "secretary")


@dataclass
class Ratios:
    heading: Heading
    scenario: Scenario
    entrants: Mapping[str, PolicyEntry]
    means: TrialMeans
    optimum: OptimumRecord  # as logged: with a turnout, the optimum if all came
    promised: Mapping[str, float]  # with a truth, each one's mean value in the believed world

    @cached_property
    def best(self) -> float:
        """The value that ratios are taken over."""
        return self.means.of(Extra.BEST).value if self.means.has_optima else self.optimum["value"]

    def of_policy(self, label: str, spent: bool) -> Ratio:
        ratio = self._over_trials({label: 1}, {label: self._worst_change(label)})
        apart = self.means.apart(label, Extra.BEST)
        return self._with_sampling(ratio, apart) if spent or ratio.mean.value else ratio

    def of_welfare(self) -> Ratio:
        """The races may all have missed a rare edge, so the interval is that of `f` of the highest bids.

        It is widened to hold the welfare seen.
        """
        labels = list(self.entrants)
        seen = self._over_trials(dict.fromkeys(labels, 1), dict.fromkeys(labels, math.inf))
        if not self.bids_are_valued:
            ratio = replace(seen, loss=seen.mean.value, gain=self._ceiling - seen.mean.value)
            return self._with_sampling(ratio, None)
        change = max(map(self._worst_change, labels))
        ratio = self._with_sampling(self._over_trials({Extra.WELFARE: 1}, {Extra.WELFARE: change}), None)
        shift = ratio.mean.value - seen.mean.value
        return replace(ratio, mean=replace(ratio.mean, value=seen.mean.value), shift=shift)

    def of_lead(self, first: str, second: str) -> Ratio:
        """The first one's ratio less the second's."""
        changes: dict[Name, float] = {label: self._worst_change(label) for label in (first, second)}
        lead = self._over_trials({first: 1, second: -1}, changes)
        if not self.best:
            return Ratio(Mean(self.means.count, 0.0, 0.0), bias=float(self.optimum["upper"] > 0))
        error = abs(lead.mean.value) * self.sampling_error(self.best)
        if not self.scenario.players:
            if self.are_twins(first, second):
                return Ratio(lead.mean)
            error = math.hypot(error, self._lead_error(first, second))
        elif self.bids_are_valued:  # what the races fell short by may be either one's
            lead = replace(lead, bias=max(self.shortfall().value, 0.0) / self.best)
        else:
            lead = replace(lead, loss=self._ceiling, gain=self._ceiling)
        return replace(lead, error_below=error / self.best, error_above=error / self.best)

    def is_deterministic(self, label: str) -> bool:
        """Whether every trial must give her the same value."""
        entry, mean = self.entrants[label], self.means.of(label)
        if self.scenario.players or mean.deviation > _ROUNDING * mean.value:
            return False
        if self.heading.get("command") == "decide":
            return True
        if not self.scenario.arrivals.recorded:  # if all come, `planned` buys the same in any order
            return entry.name == "planned" and not self.means.has_optima
        drew = self.means.coins.get(label)  # older logs do not say
        return is_deterministic(BUILT_IN.get(entry.name), entry.options) if drew is None else not drew

    def are_twins(self, first: str, second: str) -> bool:
        """Whether they have the same built-in policy and, as players, the same budget and capacity."""
        one, other = self.entrants[first], self.entrants[second]
        limits = {(p.budget, p.capacity) for p in self.scenario.players if p.name in (first, second)}
        same_rule = (one.name, one.options) == (other.name, other.options) and not is_foreign(one)
        return same_rule and len(limits) < 2

    def sampling_error(self, value: float) -> float:
        return 0.0 if self.optimum["exact"] else sampling_of(self.optimum).error(value)

    def shortfall(self) -> Mean:
        """What the bids are worth, less what the races gave."""
        return self.means.weighted({Extra.WELFARE: 1, **dict.fromkeys(self.entrants, -1)})

    @property
    def bids_are_valued(self) -> bool:
        """Whether `f` of the bids is the expected welfare. Not so if a policy may bid on how a race goes."""
        watching = self.scenario.delays.timing == "live" and any(map(is_foreign, self.entrants.values()))
        return self.means.has_welfare and not watching

    def _over_trials(self, signs: Mapping[Name, int], changes: Mapping[Name, float]) -> Ratio:
        """Of a sum or difference of columns, each of which one trial may change by so much."""
        best, means, top = self.best, self.means, self.optimum["upper"]
        if not best:  # nothing was there to win, so nothing was missed
            return Ratio(Mean(means.count, 1.0, 0.0), certified=float(not top))
        value = means.weighted(signs).value / best
        # Where each trial has its own optimum, the delta method leaves out the luck in who came.
        deviation = means.weighted({**signs, Extra.BEST: -value}).deviation / best
        mean = Mean(means.count, value, deviation if any(changes.values()) else 0.0)
        likely, possible = [0.0, 0.0], [0.0, 0.0]  # a loss, and a gain
        for column, sign in signs.items():
            usual = means.of(column).value / best * self.optimum["value"]
            for side, room in enumerate([usual, max(top - usual, 0.0)][::sign] if changes[column] else []):
                likely[side] += min(changes[column], room) / best
                possible[side] += room / best
        upper = means.of(Extra.UPPER).value if means.has_optima else top
        loss, gain = map(mean.distance, likely, possible)
        return Ratio(mean, loss, gain, certified=best / upper)

    def _with_sampling(self, ratio: Ratio, apart: float | None) -> Ratio:
        """The bound comes from another sample than the value, but the optimum found from the same."""
        if not self.best or self.optimum["exact"]:
            return ratio
        share = ratio.mean.value
        below = self.sampling_error(share * self.best)
        if apart is None:
            above = math.hypot(below, share * self.sampling_error(self.best))
        else:
            above = sampling_of(self.optimum).difference_error(share * max(apart, abs(1 - share) * self.best))
        return replace(ratio, error_below=below / self.best, error_above=above / self.best)

    def _lead_error(self, first: str, second: str) -> float:
        """The sampling error of a difference counts only on the weight that just one of the two reaches."""
        paired, apart = self.means.weighted({first: 1, second: -1}), self.means.apart(first, second)
        if max(abs(paired.value), paired.deviation, apart or 0.0) <= _ROUNDING * self.best:
            return 0.0  # equal allocations have equal errors
        apart = self.means.of(first, second).value if apart is None else max(apart, abs(paired.value))
        return sampling_of(self.optimum).difference_error(apart)

    def _worst_change(self, label: str) -> float:
        """How far the value of an unseen trial may be from the mean; infinite if nothing bounds it."""
        if self.is_deterministic(label):
            return 0.0
        entries = self.entrants.values() if self.scenario.players else [self.entrants[label]]
        erratic = any(is_foreign(e) or e.name in _ONE_THRESHOLD or e.options.get("hedge") for e in entries)
        if erratic or self.means.count < 2 or not self.optimum["beta"] or not self.best:
            return math.inf
        earned = self.means.of(*self.entrants if self.scenario.players else [label]).value
        promised = self.promised.get(label, earned)
        misjudged = abs(promised - earned) / (max(promised, earned) or 1.0)
        worth = self.optimum["beta"] * self.optimum["upper"]
        purchase = max(worth / self.best, self._lump)
        if any(entry.name not in _ONE_PURCHASE for entry in entries):
            purchase = max(purchase, math.sqrt(purchase))  # a price that is off spoils about root k of k
        return max(purchase, misjudged) * self.best

    @cached_property
    def _lump(self) -> float:
        """A bound on the share of a budget that one agent can take."""
        scenario = self.scenario
        own = self.heading["roster"]["capacities"] if "roster" in self.heading else [None]
        capacities = [scenario.agents.capacity if capacity is None else capacity for capacity in own]
        units = max(*capacities, *(player.capacity or 0 for player in scenario.players), 0)
        dearest = units * self.heading.get("prices", (1, 1))[1]
        return min(dearest / min(filter(None, scenario.budgets.values()), default=1), 1.0)

    @property
    def _ceiling(self) -> float:
        """The most that one race can colour, as a share of the optimum found."""
        return max(sampling_of(self.optimum).ceiling, self.optimum["upper"]) / (self.best or 1.0)
