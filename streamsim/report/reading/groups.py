"""Cells that differ only in their window or instance, taken together."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import fmean
from typing import Any, NamedTuple

from streamsim.results.display import span
from streamsim.results.pooling import POOLED_KEYS, WELFARE, Overall
from streamsim.results.result import Result
from streamsim.results.sweep import Sweep


class RatioInterval(NamedTuple):
    """An estimate with its interval or range. Where it has none, both ends equal the estimate."""

    middle: float
    low: float
    high: float

    def __str__(self) -> str:
        return f"{self.middle:.3f}" + (f" ({span(self.low, self.high)})" if self.low < self.high else "")


Standings = dict[str, RatioInterval]  # by label


@dataclass
class Group:
    """One combination of the swept settings. Without windows or instances it has one cell."""

    settings: dict[str, Any]
    cells: list[Result]

    @cached_property
    def overall(self) -> Overall | None:
        return next(iter(Sweep(self.cells, None).overall), None)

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
    def leaders(self) -> list[str]:
        """The policies or players with the highest ratio."""
        ratios = {label: own.middle for label, own in self.standings.items() if label != WELFARE}
        return [label for label, ratio in ratios.items() if ratio == max(ratios.values())]

    @property
    def top(self) -> RatioInterval:
        """The welfare's ratio, or the best policy's."""
        return self.standings[WELFARE if self.racing else self.leaders[0]]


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
    scores = {WELFARE: result.welfare} if result.welfare else result.policies
    best = result.optimum.value or 1.0
    shares = {name: RatioInterval(*[payoff.value / best] * 3) for name, payoff in result.players.items()}
    return {label: RatioInterval(s.ratio, s.ratio_low, s.ratio_high) for label, s in scores.items()} | shares


def mean_and_range(several: Iterable[Standings]) -> Standings:
    figures = defaultdict(list)
    for one in several:
        for label, standing in one.items():
            figures[label].append(standing.middle)
    return {label: RatioInterval(fmean(each), min(each), max(each)) for label, each in figures.items()}
