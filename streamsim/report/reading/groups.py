"""Cells that differ only in their window or instance, taken together."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import fmean
from typing import Any, NamedTuple

from streamsim.influence.estimate import Estimate
from streamsim.results.display import span
from streamsim.results.leads import Difference
from streamsim.results.pooling import POOLED_KEYS, WELFARE, Overall, overall, scores_of
from streamsim.results.result import Result
from streamsim.results.tally import Payoff, Score, Tally


class RatioInterval(NamedTuple):
    """An estimate with its interval or range. Where it has none, both ends equal the estimate."""

    middle: float
    low: float
    high: float

    @classmethod
    def of(cls, estimate: Estimate) -> "RatioInterval":
        """One standard error to each side."""
        error = estimate.stderr or 0.0
        return cls(estimate.value, estimate.value - error, estimate.value + error)

    def __str__(self) -> str:
        return f"{self.middle:.3f}" + (f" ({span(self.low, self.high)})" if self.low < self.high else "")


Standings = dict[str, RatioInterval]  # by label


@dataclass
class Group:
    """One combination of the swept settings. Without windows or instances it has one cell."""

    settings: dict[str, Any]
    cells: list[Result]
    pooling: bool = True  # False for one window or instance that stands for itself

    @cached_property
    def overall(self) -> Overall | None:
        return next(iter(overall(self.cells)), None) if self.pooling else None

    @property
    def tally(self) -> Tally:
        """Of its first cell, for what all of them share."""
        return self.cells[0]._tally

    @property
    def noun(self) -> str:
        """What each of its cells is called: "window", "instance" or "cell"."""
        pooled = [key for key in POOLED_KEYS if key in self.cells[0].settings]
        return pooled[0] if len(pooled) == 1 else "cell"

    @property
    def racing(self) -> bool:
        return self.cells[0].welfare is not None

    @cached_property
    def standings(self) -> Standings:
        """Ratios with their 95% intervals."""
        if not self.overall:
            return standings(self.cells[0])
        means = mean_and_range(map(standings, self.cells))
        shares = {label: RatioInterval(*[mean.middle] * 3) for label, mean in means.items()}
        pooled = self.overall.policies
        return shares | {
            label: RatioInterval(p.ratio, p.ratio_low, p.ratio_high) for label, p in pooled.items()
        }

    @property
    def ranked(self) -> list[str]:
        """The policies or players, from the highest ratio down."""
        return sorted(self.tally.labels, key=lambda label: -self.standings[label].middle)

    @property
    def leaders(self) -> list[str]:
        best = self.standings[self.ranked[0]].middle
        return [label for label in self.ranked if self.standings[label].middle == best]

    @property
    def featured(self) -> str:
        """Whose figures stand for the setting: the welfare's, or the best policy's."""
        return WELFARE if self.racing else self.ranked[0]

    @property
    def top(self) -> RatioInterval:
        return self.standings[self.featured]

    @property
    def differences(self) -> list[Difference]:
        return (self.overall or self.cells[0]).differences

    @property
    def leads(self) -> list[Difference]:
        return (self.overall or self.cells[0]).leads

    @cached_property
    def promises(self) -> dict[str, Estimate]:
        """The values in the believed world. There are none where that is the true one."""
        scores = [scores_of(cell) for cell in self.cells if cell.has_truth]
        return {
            label: self.estimate(
                [Estimate(own[label].promised, own[label].promised_stderr) for own in scores]
            )
            for label in ([WELFARE] if self.racing else self.ranked)
            if scores
        }

    def scores(self, label: str) -> list[Score | Payoff]:
        return [cell.players.get(label) or scores_of(cell)[label] for cell in self.cells]

    def mean(self, label: str, figure: str) -> float:
        return fmean(getattr(score, figure) for score in self.scores(label))

    def estimate(self, each: Sequence[Any]) -> Estimate:
        """The mean of each cell's `value`. Windows share their samples, so errors do not average out."""
        mean, errors = Estimate.of([one.value for one in each]), [one.stderr for one in each]
        error = None if None in errors else fmean(errors)
        drawn = self.overall and "instance" in self.cells[0].settings  # their scatter is an error too
        return Estimate(mean.value, mean.stderr and max(mean.stderr, error or 0.0) if drawn else error)


def groups_of(cells: Iterable[Result]) -> list[Group]:
    groups: dict[str, Group] = {}
    for cell in cells:
        swept = {key: value for key, value in cell.settings.items() if key not in POOLED_KEYS}
        groups.setdefault(repr(swept), Group(swept, [])).cells.append(cell)
    return list(groups.values())


def sliced(groups: Sequence[Group], keys: Sequence[str]) -> list[list[Group]]:
    """The groups, partitioned by their values of these settings."""
    slices = defaultdict(list)
    for group in groups:
        slices[repr([group.settings[key] for key in keys])].append(group)
    return list(slices.values())


def varied_keys(groups: Sequence[Group]) -> list[str]:
    return [key for key in groups[0].settings if len(sliced(groups, [key])) > 1]


def standings(result: Result) -> Standings:
    """Each policy's ratio; or the welfare's, and each player's payoff as a share of the best welfare."""
    scores = scores_of(result)
    best = result.optimum.value or 1.0
    shares = {name: RatioInterval(*[payoff.value / best] * 3) for name, payoff in result.players.items()}
    return {label: RatioInterval(s.ratio, s.ratio_low, s.ratio_high) for label, s in scores.items()} | shares


def mean_and_range(several: Iterable[Standings]) -> Standings:
    figures = defaultdict(list)
    for one in several:
        for label, standing in one.items():
            figures[label].append(standing.middle)
    return {label: RatioInterval(fmean(each), min(each), max(each)) for label, each in figures.items()}
