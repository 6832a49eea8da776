"""What is plotted of one cell: sums over its trials, and its first trial whole."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass

from streamsim.influence.race import CLOSE
from streamsim.journal.parts import Part, best_in, outcomes_in
from streamsim.journal.records import OptimumRecord, Record
from streamsim.report.reading.calendar import Period, period_of
from streamsim.report.reading.choices import PolicyDecisions, paid_for
from streamsim.report.reading.growth import Growth
from streamsim.report.reading.race import LoggedRace
from streamsim.results.pooling import WELFARE
from streamsim.results.tally import Score, Tally

RATIO_BINS = 50  # from ratio 0 to 1
_CHECKPOINT_SPACING = 1.1


@dataclass
class Extremes:
    """The least and the greatest of a number over the trials."""

    least: float = math.inf
    most: float = -math.inf
    count: int = 0

    def add(self, figure: float) -> None:
        self.least, self.most, self.count = min(self.least, figure), max(self.most, figure), self.count + 1


class Detail:
    """Accumulates one cell's trials for its charts."""

    def __init__(self, tally: Tally) -> None:
        self.tally = tally
        self.racing = bool(tally.scenario.players)
        self.live = tally.scenario.delays.timing == "live"  # races run during the stream
        self.spent = {label: Growth() for label in tally.labels}
        self.earned = {label: Growth() for label in tally.labels}
        self.budget_steps = {label: [(0.0, budget)] for label, budget in tally.scenario.budgets.items()}
        self.ratio_counts: dict[str, Counter[int]] = defaultdict(Counter)
        self.single_ratios: dict[str, Extremes] = defaultdict(Extremes)
        self.came = Extremes()  # it counts only trials that have an optimum of their own
        self.checkpoints: dict[int, dict[str, Score]] = {}  # the scores after so many trials
        self.weights_guessed = False  # a race's log lacks the weights of its nodes
        self.first_trial = 0
        self.choices: dict[str, PolicyDecisions] = {}
        self.race = LoggedRace([])
        network = tally.heading.get("network", {}) if self.racing else {}
        self._weights = dict(zip(network.get("names", ()), network.get("weights", ()), strict=False))

    @property
    def priced(self) -> bool:
        """Whether money is anything but a count of units."""
        funded = (decision for choices in self.choices.values() for decision in choices.funded)
        return "prices" in self.tally.heading or any(paid_for(d) != d["units"] for d in funded)

    @property
    def period(self) -> Period | None:
        return period_of(self.tally.heading)

    @property
    def optima(self) -> list[float]:
        """The optimum's value as a list of one, or an empty list while there is none."""
        return [optimum["value"]] if (optimum := self.tally.optimum) else []

    @property
    def now(self) -> float:
        """How far the clock has got."""
        return 1.0

    def add(self, part: Part) -> None:
        """Take in a trial that the tally has just counted."""
        records = [line.record for line in part]
        if not self.choices:
            self._keep_whole(records)
        values = {label: outcome.value for label, outcome in outcomes_in(part).items()}
        self._add_spending(records, values)
        if self.racing:
            self._add_reach(records, values)
        if optimum := best_in(part) or self.tally.optimum:
            self._add_ratios(values, optimum)
            if self.tally.trials >= next(reversed(self.checkpoints), 0) * _CHECKPOINT_SPACING:
                self.checkpoints[self.tally.trials] = self.scores()
        for own in (record for record in records if record["event"] == "best"):
            self.came.add(own["agents"])

    def race_time(self, activation: Record) -> float:
        """A race that waits for the stream to close is timed from then."""
        return float(activation["time"] - (0.0 if self.live else CLOSE))

    def weight(self, node: str) -> float:
        """In a network that the log holds."""
        return float(self._weights.get(node, 1))

    def scores(self) -> dict[str, Score]:
        """Each policy's score, or the welfare's, over the trials so far."""
        if not (optimum := self.tally.optimum):
            return {}
        if self.racing:
            return {WELFARE: self.tally.welfare()}
        return {label: self.tally.score(label, optimum) for label in self.tally.labels}

    def _keep_whole(self, records: list[Record]) -> None:
        self.first_trial = records[0]["trial"]
        self.choices = {label: PolicyDecisions() for label in self.tally.labels}
        self.race = LoggedRace(records if self.racing else [])
        for record in records:
            if record.get("policy") in self.choices:
                self.choices[record["policy"]].add(record)

    def _add_spending(self, records: list[Record], values: dict[str, float]) -> None:
        funded = defaultdict(list)
        for record in records:
            if record["event"] == "decision" and record["units"]:
                funded[record["policy"]].append(record)
        for label in self.tally.labels:
            times = [decision["time"] for decision in funded[label]]
            self.spent[label].add(times, [paid_for(decision) for decision in funded[label]])
            if not self.racing:
                # Gains come from the sample that decided, which flatters them.
                gains = scaled([decision["gain"] or 0.0 for decision in funded[label]], values[label])
                self.earned[label].add(times, gains)

    def _add_reach(self, records: list[Record], payoffs: dict[str, float]) -> None:
        reached = defaultdict(list)
        for record in records:
            if record["event"] == "activation":
                reached[record["player"]].append(record)
        for player, payoff in payoffs.items():
            weights = [step.get("weight", self.weight(step["node"])) for step in reached[player]]
            self.weights_guessed |= not math.isclose(sum(weights), payoff)
            self.earned[player].add(list(map(self.race_time, reached[player])), scaled(weights, payoff))

    def _add_ratios(self, values: dict[str, float], optimum: OptimumRecord) -> None:
        if best := optimum["value"]:
            for label, value in (values | ({WELFARE: sum(values.values())} if self.racing else {})).items():
                self.ratio_counts[label][round(value / best * RATIO_BINS)] += 1
                self.single_ratios[label].add(value / best)


def scaled(steps: list[float], total: float) -> list[float]:
    """The steps, scaled to sum to the total."""
    summed = sum(steps)
    return steps if not summed else [step * total / summed for step in steps]
