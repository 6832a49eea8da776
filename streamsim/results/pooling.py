"""The windows or instances of a run, pooled into one figure for each policy and each lead."""

import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Any

from streamsim.results.leads import Difference, difference
from streamsim.results.result import WELFARE as WELFARE
from streamsim.results.result import Result
from streamsim.results.statistics import Mean, Ratio
from streamsim.results.tally import Score

POOLED_KEYS = ("instance", "window")  # of a cell's settings


@dataclass(frozen=True)
class Pooled:
    """The mean of the cells' ratios with a 95% interval, the lowest of them, and other means over cells."""

    ratio: float
    ratio_low: float
    ratio_high: float
    least: float
    gap: float
    total_ratio: float  # all value over all optima, so that a cell counts by its size
    value: float
    spent: float
    promised: float


@dataclass(frozen=True)
class Overall:
    """For one combination of the swept settings. In `differences` the better of each pair is first."""

    settings: dict[str, Any]
    cells: int
    policies: dict[str, Pooled]
    differences: list[Difference]

    @property
    def leads(self) -> list[Difference]:
        """Of the best policy or player over each of the others."""
        return [lead for lead in self.differences if lead.first == self.differences[0].first]


def overall(cells: Sequence[Result]) -> list[Overall]:
    """An entry for each combination of the swept settings. It is empty without windows or instances."""
    groups: dict[str, list[Result]] = defaultdict(list)
    for cell in cells:
        if cell.trials and len(_swept(cell)) < len(cell.settings):
            groups[repr(_swept(cell))].append(cell)
    return [
        Overall(
            _swept(group[0]),
            len(group),
            {label: _pooled(group, label) for label in scores_of(group[0])},
            _differences(group),
        )
        for group in groups.values()
    ]


def scores_of(cell: Result) -> dict[str, Score]:
    """Those that have a ratio: each policy, or the players together."""
    return {WELFARE: cell.welfare} if cell.welfare else cell.policies


def interval_meaning(settings: dict[str, Any]) -> str:
    """What the pooled interval stands for, in a run whose cells have such settings."""
    if "instance" in settings:
        return "The interval is for the mean over all instances that could be drawn, not only these."
    return (
        "The interval is for the mean over these very windows. It does not say how another stretch of time "
        "would go: for that, see how the windows differ."
    )


def _swept(cell: Result) -> dict[str, Any]:
    return {key: value for key, value in cell.settings.items() if key not in POOLED_KEYS}


def _pooled(cells: list[Result], label: str) -> Pooled:
    scores = [scores_of(cell)[label] for cell in cells]
    ratio = _mean_ratio(cells, [cell._tally.ratio(None if cell.welfare else label) for cell in cells], 0.0)
    means = {key: fmean(getattr(score, key) for score in scores) for key in ("value", "spent", "promised")}
    best = fmean(cell.optimum.value for cell in cells)
    total_ratio = means["value"] / best if best else 1.0
    return Pooled(**ratio.figures(), least=min(s.ratio for s in scores), total_ratio=total_ratio, **means)


def _differences(cells: list[Result]) -> list[Difference]:
    tallies = [cell._tally for cell in cells]
    ratios = [tally.ratios for tally in tallies]
    ranked = sorted(
        tallies[0].labels, key=lambda label: -sum(r.means.of(label).value / (r.best or 1.0) for r in ratios)
    )
    trials = None if "instance" in cells[0].settings else min(cell.trials for cell in cells)
    differences = []
    for first, second in itertools.combinations(ranked, 2):
        lead = _mean_ratio(cells, [own.of_lead(first, second) for own in ratios], -1.0)
        value = fmean(tally.means.weighted({first: 1, second: -1}).value for tally in tallies)
        differences.append(difference(first, second, value, lead, trials, ratios[0].are_twins(first, second)))
    return differences


def _mean_ratio(cells: list[Result], ratios: list[Ratio], least: float) -> Ratio:
    """`least` is the lowest that such a ratio can be."""
    sizes, value = [abs(ratio.mean.value) for ratio in ratios], fmean(ratio.mean.value for ratio in ratios)
    certified = fmean([ratio.certified for ratio in ratios], sizes) if any(sizes) else 1.0
    # Where leads differ in sign, a higher true optimum in some cells can move their mean either way.
    bias = fmean(ratio.bias for ratio in ratios) + (1 - certified) * (fmean(sizes) - abs(value)) / 2
    if "instance" in cells[0].settings:
        return _over_instances(cells, ratios, least, certified, bias)
    return _over_windows(cells, ratios, certified, bias)


def _over_windows(cells: list[Result], ratios: list[Ratio], certified: float, bias: float) -> Ratio:
    """Windows have their own coins, so their trials count together. They share the draws of their samples."""
    count, deviations = min(cell.trials for cell in cells), [ratio.mean.deviation for ratio in ratios]
    deviation = fmean(deviations)
    combine: Callable[[list[float]], float] = fmean
    if all(cell._tally.means.coins for cell in cells):  # a log that does not list coins shared them too
        count, deviation, combine = count * len(cells), math.hypot(*deviations) / math.sqrt(len(cells)), max
    return Ratio(
        Mean(count, fmean(ratio.mean.value for ratio in ratios), deviation),
        loss=combine([ratio.loss for ratio in ratios]),
        gain=combine([ratio.gain for ratio in ratios]),
        error_below=fmean(ratio.error_below for ratio in ratios),
        error_above=fmean(ratio.error_above for ratio in ratios),
        certified=certified,
        bias=bias,
        shift=fmean(ratio.shift for ratio in ratios),
    )


def _over_instances(
    cells: list[Result], ratios: list[Ratio], least: float, certified: float, bias: float
) -> Ratio:
    """Instances are independent, and their scatter holds that of trials and samples."""
    by_instance: dict[int, list[float]] = defaultdict(list)
    for cell, ratio in zip(cells, ratios, strict=True):
        by_instance[cell.settings["instance"]].append(ratio.mean.value)
    mean = Mean.of([fmean(windows) for windows in by_instance.values()])
    if mean.count < 2:
        return Ratio(mean, loss=1.0, gain=1.0, bias=2.0)
    # An instance not yet drawn may differ by what its best agent is worth, or by one trial lost.
    likely = fmean(max(cell.optimum.beta, 1 / cell.trials) for cell in cells)
    loss, gain = (mean.distance(likely, room) for room in (mean.value - least, 1 - mean.value))
    return Ratio(mean, loss, gain, certified=certified, bias=bias + fmean(map(_bias, cells, ratios)))


def _bias(cell: Result, ratio: Ratio) -> float:
    """A ratio of two estimates is off by its own error times the relative error of the second, at most."""
    optimum, (low, high) = cell.optimum, ratio.interval()
    return (min(optimum.stderr / optimum.value, 1.0) if optimum.value else 1.0) * (high - low) / 2
