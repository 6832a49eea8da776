"""What a chart is made of. Positions are in the units of its axes; sizes are in CSS pixels."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from numpy.typing import ArrayLike

from streamsim.report.charts.axes import Axis
from streamsim.report.charts.palette import INK, Palette, Style

_BAR_GAP = 0.06  # of its width, on each side


class Area(NamedTuple):
    """A polygon."""

    x: ArrayLike
    y: ArrayLike
    style: Style
    opacity: float = 0.18


class Polyline(NamedTuple):
    """A polyline, with a gap at each NaN. With a `time`, it shows once the slider has reached that."""

    x: ArrayLike
    y: ArrayLike
    style: Style
    width: float = 2.0
    time: float | None = None


class Cloud(NamedTuple):
    """A scatter of many faint points."""

    x: ArrayLike
    y: ArrayLike
    style: Style
    size: float = 3.5


class Dot(NamedTuple):
    """One marked point. `label` is written under it, and `tip` is its tooltip."""

    x: float
    y: float
    style: Style
    tip: str
    size: float = 9.0
    label: str = ""
    time: float | None = None
    weight: float | None = None  # what it counts for beside the slider


Mark = Area | Polyline | Cloud | Dot


class Key(NamedTuple):
    """An entry of a legend."""

    label: str
    style: Style
    kind: Literal["area", "line", "dot", "cloud", "ring", "note"]


_INFORMED = Key("* informed", INK, "note")


@dataclass
class Chart:
    panel: str  # the name by which a user chooses it for a figure
    title: str
    x: Axis
    y: Axis
    marks: list[Mark]
    description: str  # for readers who cannot see it
    keys: list[Key] = field(default_factory=list)
    crowding: float = 1.0  # how much taller than usual it must be

    @property
    def bare(self) -> bool:
        """Whether it is a drawing with no axes to show."""
        return not self.x.ticks and not self.y.ticks

    @property
    def height(self) -> float:
        """The height of the plot area, in CSS pixels."""
        if self.y.rows:
            return max(len(self.y.ticks) * 50 * self.crowding, 110)
        return 560 if self.bare else 220 * self.crowding


@dataclass
class Plate:
    """A figure of several charts that share a heading, a caption and a legend."""

    title: str
    caption: str
    charts: list[Chart]
    stacked: bool = False  # its charts share their x axis, so each stands above the next

    @property
    def legend(self) -> list[Key]:
        """The keys of all its charts, each once."""
        keys: dict[str, Key] = {}
        fullest_first = sorted(self.charts, key=lambda chart: -len(chart.keys))
        for key in (key for chart in fullest_first for key in chart.keys):
            keys.setdefault(key.label, key)
        informed = any(mark.style.informed for chart in self.charts for mark in chart.marks)
        return [*keys.values(), *[_INFORMED] * informed]


def keys_of(labels: Iterable[str], styles: Palette, kind: Literal["line", "dot"]) -> list[Key]:
    """Legend entries for these policies or players."""
    return [Key(styles[label].marked(label), styles[label], kind) for label in labels]


def band(left: float, right: float, axis: Axis, style: Style) -> Area:
    """A strip over the whole height of `axis`."""
    return Area([left, right, right, left], [axis.low, axis.low, axis.high, axis.high], style)


def bars(steps: Iterable[tuple[float, float, float]], style: Style) -> Area:
    """Upright bars, each given by its left edge, its right edge and its height."""
    x: list[float] = []
    y: list[float] = []
    for left, right, height in steps:
        gap = (right - left) * _BAR_GAP
        x += [left + gap, left + gap, right - gap, right - gap]
        y += [0, height, height, 0]
    return Area(x, y, style, 0.8)
