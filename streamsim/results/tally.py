"""From a log's heading, optimum and outcomes to the scores of a result."""

import itertools
import math
from dataclasses import dataclass, replace

from streamsim.influence.estimate import Range, Z
from streamsim.journal.parts import Outcome, Part
from streamsim.journal.records import Heading, Optimum
from streamsim.money import MILLIONTHS, millionths
from streamsim.policies import BUILT_IN
from streamsim.policies.coins import is_coinless
from streamsim.results.guarantees import beyond_the_paper, guarantee
from streamsim.results.leads import Difference, Lead
from streamsim.results.statistics import Mean, Moments, paired_ratio_interval, ratio_interval, sampling_of
from streamsim.results.trial_means import Column, TrialMeans
from streamsim.scenario.keys import PolicyEntry, Scenario
from streamsim.scenario.lineup import is_foreign

_RISK = 0.01  # that the mean of the trials' optima is above its bound
_ROUNDING = 1e-9  # of sums, as a share of them


@dataclass(frozen=True)
class Score:
    """A mean value, and its ratio to the optimum with a 95% interval."""

    value: float
    stderr: float | None
    ratio: float
    ratio_low: float
    ratio_high: float
    spent: float
    guarantee: float | None = None  # the ratio that the paper proves, where it proves one
    informed: bool = False  # it knew the whole pool, so the paper's bounds are no yardstick for it
    promised: float = 0.0  # the same allocations' value in the believed world; without a truth, `value`
    promised_stderr: float | None = None


@dataclass(frozen=True)
class Payoff:
    value: float
    stderr: float | None
    spent: float
    budget: float
    policy: str


class Tally:
    def __init__(
        self, heading: Heading, scenario: Scenario, entrants: dict[str, PolicyEntry] | None = None
    ) -> None:
        self.heading = heading
        self.scenario = scenario
        self.entrants = entrants or scenario.entrants  # a replay may add policies
        self.labels = list(self.entrants)
        self.informed = set(heading.get("informed", []))
        self._optimum: Optimum | None = None
        self._means = TrialMeans(self.labels)
        self._spent = dict.fromkeys(self.labels, 0)  # in millionths
        self._promised = {label: Moments(2) for label in self.labels}  # values and their sampling errors

    @property
    def optimum(self) -> Optimum | None:
        """What ratios are taken over: the logged optimum, or with a turnout the mean of the trials' own."""
        logged = self._optimum
        if logged is None:
            return None
        if not self._means.has_optima:
            return logged | Optimum(stderr=logged["stderr"] or self._sampling_error(logged["value"]))
        best, upper = self._means.of(Column.BEST), self._means.of(Column.UPPER)
        top = logged["upper"]
        # Equal optima prove nothing: the error is then what one other would change.
        scatter = best.stderr or max(best.value, top - best.value) / best.count
        mean = Optimum(value=best.value, stderr=math.hypot(scatter, self._sampling_error(best.value)))
        mean["upper"] = max(min(upper.bounded(top, _RISK)[1], top), best.value)
        return logged | mean | Optimum(method="mean", exact=False, allocation={}, spent=0)

    @optimum.setter
    def optimum(self, logged: Optimum) -> None:
        self._optimum = logged

    @property
    def trials(self) -> int:
        return self._means.count

    @property
    def campaign(self) -> bool:
        return self.heading.get("command") == "decide"

    @property
    def beyond_the_paper(self) -> str:
        return beyond_the_paper(self.heading, self.scenario)

    @property
    def ran_combined(self) -> bool:
        return not self.scenario.players and any(e.name == "combined" for e in self.entrants.values())

    @property
    def guaranteed(self) -> bool:
        """Whether there is cause to speak of the paper's guarantee: `combined` ran, and it applies."""
        own = (entry for entry in self.entrants.values() if entry.name == "combined")
        return self.ran_combined and not self.beyond_the_paper and any(guarantee(entry, 1.0) for entry in own)

    def follow_campaign(self, trial: Part) -> None:
        """A campaign's agents are those who came, and its budget is the latest. Its heading knew neither."""
        if self.campaign:
            came = sum(line.record["event"] == "decision" and not line.record.get("again") for line in trial)
            self.heading = self.heading | {"agents": came}
            for record in (line.record for line in trial if line.record["event"] == "terms"):
                self.scenario = self.scenario.model_copy(
                    update={"budget": record.get("budget", self.scenario.budget)}
                )

    def add(self, outcomes: dict[str, Outcome], best: Optimum | None = None) -> None:
        self._means.add(outcomes, best)
        for label in self.labels:
            self._spent[label] += millionths(outcomes[label].spent)
            if (promised := outcomes[label].promised) is not None:
                self._promised[label].add([promised, outcomes[label].promised_error])

    def score(self, label: str, optimum: Optimum) -> Score:
        mean, entry = self._means.of(label), self.entrants[label]
        sampling = self._sampling_error(mean.value) if mean.value or self._spent[label] else 0.0
        if self._is_settled(entry):
            stderr: float | None = sampling
            ratios = ratio_interval(mean.value, mean.value, mean.value, sampling, optimum)
        else:
            stderr = None if mean.stderr is None else math.hypot(mean.stderr, sampling)
            ratios = self._ratios(label, sampling, optimum)
        proven = guarantee(entry, optimum["beta"]) if not self.beyond_the_paper else None
        score = Score(mean.value, stderr, *ratios, self._mean_spent(label), proven, label in self.informed)
        return self._with_promise(score, label)

    def payoff(self, label: str) -> Payoff:
        mean, spent = self._means.of(label), self._mean_spent(label)
        budget, policy = self.scenario.budgets[label], self.entrants[label].label
        return Payoff(mean.value, self._race_error(mean) if spent else mean.stderr, spent, budget, policy)

    def welfare(self, optimum: Optimum) -> Score:
        """The value is that of the races as they fell, which may all have missed a rare edge.

        So the interval is that of `f` of the highest bids, widened to hold the ratio seen.
        """
        mean = self._means.of(*self.labels)
        if self._bids_are_valued:
            sampling = self._sampling_error(self._means.of(Column.WELFARE).value)
            _, low, high = self._ratios(Column.WELFARE, sampling, optimum)
        else:
            least = mean.value - mean.reach(mean.value)
            most = mean.value + mean.reach(self._ceiling - mean.value)
            _, low, high = ratio_interval(mean.value, least, most, 0.0, optimum)
        ratio = mean.value / optimum["value"] if optimum["value"] else 1.0
        ratios = ratio, min(low, ratio), max(high, ratio)
        score = Score(mean.value, self._race_error(mean), *ratios, self._mean_spent(*self.labels))
        return self._with_promise(score, self.labels[0])

    def difference(self, first: str, second: str, optimum: Optimum) -> Difference:
        """Between two policies or two players."""
        lead = self._player_lead(first, second) if self.scenario.players else self._policy_lead(first, second)
        best = optimum["value"]
        least = max(best - Z * optimum["stderr"], 0.0)
        return lead.difference(first, second, best, Range(least, optimum["upper"]))

    def differences(self, optimum: Optimum) -> list[Difference]:
        """For every pair, the better one first."""
        ranked = sorted(self.labels, key=lambda label: -self._means.of(label).value)
        return [self.difference(*pair, optimum) for pair in itertools.combinations(ranked, 2)]

    @property
    def certified(self) -> float:
        """The share of the true optimum that the allocations found earn at least."""
        best, upper = self._logged["value"], self._logged["upper"]
        if self._means.has_optima:
            best, upper = (self._means.of(column).value for column in (Column.BEST, Column.UPPER))
        return best / upper if upper else 1.0

    def _with_promise(self, score: Score, label: str) -> Score:
        if not (moments := self._promised[label]).count:
            return replace(score, promised=score.value, promised_stderr=score.stderr)
        promised, sampling = moments.of([1, 0]), moments.of([0, 1]).value
        stderr = None if score.stderr is None else math.hypot(promised.stderr or 0.0, sampling)
        return replace(score, promised=promised.value, promised_stderr=stderr)

    def _stake(self, *labels: str) -> float:
        """What one turn of luck can cost these entrants in a trial, as when the best agent is missed.

        A rival who takes her gets all her worth. A policy that misses her spends the money on others, who
        make up for more of it the less she dominates. Nothing is known of a user's own policy, and a hedge
        is a coin on the whole budget.
        """
        entries = [self.entrants[label] for label in labels]
        unknown = any(is_foreign(entry) or entry.options.get("hedge") for entry in entries)
        if unknown or not self._logged["beta"]:
            return math.inf
        worth = self._logged["beta"] * self._logged["upper"]
        usual = self._means.of(Column.UPPER).value if self._means.has_optima else self._logged["upper"]
        return worth if self.scenario.players or usual <= worth else worth * worth / usual

    def _ratios(self, column: str | Column, sampling: float, optimum: Optimum) -> tuple[float, float, float]:
        """A ratio with its interval, for values that no trial's optimum is below."""
        mean = self._means.of(column)
        if not self._means.has_optima or not optimum["value"]:
            return ratio_interval(mean.value, *mean.bounded(optimum["upper"]), sampling, optimum)
        ratio = mean.value / optimum["value"]
        low, high = paired_ratio_interval(
            shortfall=lambda share: self._means.less(column, Column.UPPER, share=share),
            excess=lambda share: self._means.less(column, Column.BEST, share=share),
            top=self._logged["upper"],
            sampling=math.hypot(sampling, ratio * self._sampling_error(optimum["value"])),
        )
        return ratio, min(low, ratio), max(high, ratio)

    def _policy_lead(self, first: str, second: str) -> Lead:
        paired, pair = self._means.less(first, second), (self.entrants[first], self.entrants[second])
        apart = self._means.apart(first, second)
        # Equal allocations have equal errors.
        differ = paired.value or paired.squares or (apart or 0.0) > _ROUNDING * self._logged["upper"]
        apart = self._means.of(first, second).value if apart is None else max(apart, abs(paired.value))
        return Lead(
            paired,
            top=self._logged["upper"],
            stake=self._stake(first, second),
            sampling=sampling_of(self._logged).difference_error(apart) if differ else 0.0,
            settled=_are_twins(*pair) or all(map(self._is_settled, pair)),
        )

    def _player_lead(self, first: str, second: str) -> Lead:
        """Each player has her own coins and ties are drawn, so no race is settled, even between twins."""
        one, other = (next(p for p in self.scenario.players if p.name == name) for name in (first, second))
        same_means = (one.budget, one.capacity) == (other.budget, other.capacity)
        valued = self._bids_are_valued
        return Lead(
            self._means.less(first, second),
            top=self._logged["upper"],
            stake=self._stake(first, second),
            unmet=max(self._unmet().value, 0.0) if valued else 0.0,
            rare_weight=0.0 if valued else self._ceiling,
            symmetric=same_means and _are_twins(self.entrants[first], self.entrants[second]),
        )

    def _race_error(self, mean: Mean) -> float | None:
        """Where the races fell clearly short of what their bids are worth, their own scatter is too small."""
        if mean.stderr is None or not self._bids_are_valued:
            return mean.stderr
        unmet, welfare = self._unmet(), self._means.of(Column.WELFARE).value
        noise = Z * math.hypot(unmet.stderr or 0.0, self._sampling_error(welfare)) + _ROUNDING * welfare
        if unmet.value > noise + Z * mean.stderr:
            return unmet.value
        return mean.stderr or self._sampling_error(mean.value)

    def _unmet(self) -> Mean:
        """What the bids are worth, less what the races gave."""
        return self._means.less(Column.WELFARE, *self.labels)

    @property
    def _bids_are_valued(self) -> bool:
        """Whether `f` of the bids is the expected welfare. Not so if a policy may bid on how a race goes."""
        watching = self.scenario.delays.timing == "live" and any(map(is_foreign, self.entrants.values()))
        return self._means.has_welfare and not watching

    @property
    def _ceiling(self) -> float:
        """The most that one race can colour."""
        return max(sampling_of(self._logged).ceiling, self._logged["upper"])

    @property
    def _logged(self) -> Optimum:
        assert self._optimum is not None
        return self._optimum

    def _sampling_error(self, value: float) -> float:
        return 0.0 if self._logged["exact"] else sampling_of(self._logged).error(value)

    def _is_settled(self, entry: PolicyEntry) -> bool:
        """Whether no trial could go otherwise: a campaign, or a fixed order and a policy without coins."""
        coinless = is_coinless(BUILT_IN.get(entry.name), entry.options)
        return self.campaign or (self.scenario.arrivals.recorded and coinless)

    def _mean_spent(self, *labels: str) -> float:
        return sum(self._spent[label] for label in labels) / (self.trials * MILLIONTHS)


def _are_twins(one: PolicyEntry, other: PolicyEntry) -> bool:
    return (one.name, one.options) == (other.name, other.options) and not is_foreign(one)
