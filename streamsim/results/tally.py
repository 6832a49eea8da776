"""From a log's heading, optimum and outcomes to the scores of a result."""

import itertools
import math
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from streamsim.influence.estimate import Percentiles, Z
from streamsim.journal.parts import Outcome, Part
from streamsim.journal.records import Heading, OptimumRecord
from streamsim.money import MILLIONTHS, millionths
from streamsim.results.guarantees import beyond_the_paper, guarantee
from streamsim.results.leads import Difference, difference
from streamsim.results.ratios import Ratios
from streamsim.results.statistics import Mean, Moments, Ratio, Reaches
from streamsim.results.trial_means import Extra, TrialMeans
from streamsim.scenario.keys import PolicyEntry, Scenario
from streamsim.scenario.lineup import is_foreign

_TO_99_PERCENT = 1.25  # from a margin at 97.5%: at least the ratio of both the normal and the unseen terms
_ROUNDING = 1e-9  # of sums, as a share of them


@dataclass(frozen=True)
class Score(Percentiles):
    """A mean value, its ratio to the optimum with a 95% interval, and percentiles of a single campaign."""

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
    gap: float = 0.0  # the part of the interval that the optimum's bound accounts for


@dataclass(frozen=True)
class Payoff(Percentiles):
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
        self.means = TrialMeans(self.labels)
        self._optimum: OptimumRecord | None = None
        self._spent = dict.fromkeys(self.labels, 0)  # in millionths
        self._promised: dict[str, Moments] = defaultdict(lambda: Moments(2))  # values and sampling errors
        self._reaches: dict[str | None, Reaches] = defaultdict(Reaches)  # under None, of all players

    @property
    def optimum(self) -> OptimumRecord | None:
        """What ratios are taken over: the logged optimum, or with a turnout the mean of the trials' own."""
        logged = self._optimum
        if logged is None:
            return None
        error = self.ratios.sampling_error(self.ratios.best)
        if not self.means.has_optima:
            return logged | OptimumRecord(stderr=logged["stderr"] or error)
        best, upper, top = self.means.of(Extra.BEST), self.means.of(Extra.UPPER), logged["upper"]
        # Equal optima prove nothing: the error is then what one other would change.
        scatter = best.stderr or max(best.value, top - best.value) / best.count
        mean = OptimumRecord(value=best.value, stderr=math.hypot(scatter, error))
        bound = upper.value + _TO_99_PERCENT * upper.margin(top - upper.value)
        mean["upper"] = max(min(bound, top), best.value)
        return logged | mean | OptimumRecord(method="mean", exact=False, allocation={}, spent=0)

    @optimum.setter
    def optimum(self, logged: OptimumRecord) -> None:
        self._optimum = logged

    @property
    def own_without_coins(self) -> list[str]:
        """The user's own policies whose intervals rest on their having drawn no coin."""
        own = [label for label, entry in self.entrants.items() if is_foreign(entry) and not self.campaign]
        return [label for label in own if self.ratios.is_deterministic(label)]

    @property
    def ratios(self) -> Ratios:
        assert self._optimum is not None
        promised = {label: moments.means[0].item() for label, moments in self._promised.items()}
        return Ratios(self.heading, self.scenario, self.entrants, self.means, self._optimum, promised)

    @property
    def world(self) -> dict[str, Any]:
        """The logged tables of the world that scores: the true one, if there are two."""
        return self.heading.get("truth", self.heading)["scenario"]

    @property
    def trials(self) -> int:
        return self.means.count

    @property
    def is_random(self) -> bool:
        """Whether further trials could go otherwise."""
        return not all(map(self.ratios.is_deterministic, self.labels))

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

    def add(self, outcomes: dict[str, Outcome], best: OptimumRecord | None = None) -> None:
        self.means.add(outcomes, best, self._optimum)
        # A race is scored as it fell, and with fixed levels every cascade reaches the value.
        is_draw = bool(self.scenario.players) or self.world.get("model", {}).get("spread") == "fixed"
        draws = [outcomes[label].reach or [outcomes[label].value] * is_draw for label in self.labels]
        if self.scenario.players:
            self._reaches[None].add(list(map(sum, zip(*draws, strict=False))))
        for label, own in zip(self.labels, draws, strict=True):
            outcome = outcomes[label]
            self._reaches[label].add(own)
            self._spent[label] += millionths(outcome.spent)
            if outcome.promised is not None:
                self._promised[label].add([outcome.promised, outcome.promised_error])

    def ratio(self, label: str | None) -> Ratio:
        """Of a policy; with None, of the players' welfare."""
        ratios = self.ratios
        return ratios.of_welfare() if label is None else ratios.of_policy(label, bool(self._spent[label]))

    def score(self, label: str, optimum: OptimumRecord) -> Score:
        mean, ratios = self.means.of(label), self.ratios
        sampling = ratios.sampling_error(mean.value) if mean.value or self._spent[label] else 0.0
        stderr = None if mean.stderr is None else math.hypot(mean.stderr, sampling)
        proven = None if self.beyond_the_paper else guarantee(self.entrants[label], optimum["beta"])
        stderr = sampling if ratios.is_deterministic(label) else stderr
        return self._score([label], stderr, self.ratio(label), proven, label in self.informed)

    def welfare(self) -> Score:
        return self._score(self.labels, self._race_error(self.means.of(*self.labels)), self.ratio(None))

    def payoff(self, label: str) -> Payoff:
        mean, spent = self.means.of(label), self._mean_spent(label)
        stderr = self._race_error(mean) if spent else mean.stderr
        budget, policy = self.scenario.budgets[label], self.entrants[label].label
        return Payoff(mean.value, stderr, spent, budget, policy, **self._reaches[label].percentiles())

    def difference(self, first: str, second: str) -> Difference:
        """Between two policies or two players."""
        ratios, value = self.ratios, self.means.weighted({first: 1, second: -1}).value
        lead, symmetric = ratios.of_lead(first, second), ratios.are_twins(first, second)
        return difference(first, second, value, lead, self.trials, symmetric)

    def differences(self) -> list[Difference]:
        """For every pair, the better one first."""
        ranked = sorted(self.labels, key=lambda label: -self.means.of(label).value)
        return [self.difference(*pair) for pair in itertools.combinations(ranked, 2)]

    def _score(
        self,
        labels: list[str],
        stderr: float | None,
        ratio: Ratio,
        proven: float | None = None,
        informed: bool = False,
    ) -> Score:
        promised = value = self.means.of(*labels).value
        promised_stderr = stderr
        if moments := self._promised.get(labels[0]):
            mean, sampling = moments.of([1, 0]), moments.of([0, 1]).value
            promised = mean.value
            promised_stderr = None if stderr is None else math.hypot(mean.stderr or 0.0, sampling)
        return Score(
            value,
            stderr,
            spent=self._mean_spent(*labels),
            guarantee=proven,
            informed=informed,
            promised=promised,
            promised_stderr=promised_stderr,
            **ratio.figures(),
            **self._reaches[None if self.scenario.players else labels[0]].percentiles(),
        )

    def _race_error(self, mean: Mean) -> float | None:
        """Where the races fell clearly short of what their bids are worth, their own scatter is too small."""
        ratios = self.ratios
        if mean.stderr is None or not ratios.bids_are_valued:
            return mean.stderr
        short, welfare = ratios.shortfall(), self.means.of(Extra.WELFARE).value
        noise = Z * math.hypot(short.stderr or 0.0, ratios.sampling_error(welfare)) + _ROUNDING * welfare
        if short.value > noise + Z * mean.stderr:
            return short.value
        return mean.stderr or ratios.sampling_error(mean.value)

    def _mean_spent(self, *labels: str) -> float:
        return sum(self._spent[label] for label in labels) / (self.trials * MILLIONTHS)
