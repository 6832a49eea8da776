"""What a chart is made of. Positions are in the units of its axes; sizes are in CSS pixels."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from numpy.typing import ArrayLike

from streamsim.report.charts.axes import Axis
from streamsim.report.charts.palette import Style


class Area(NamedTuple):
    """A polygon."""

    x: ArrayLike
    y: ArrayLike
    style: Style
    opacity: float = 0.18


class Line(NamedTuple):
    """A NaN lifts the pen. With a `time`, the line shows once the slider has reached it."""

    x: ArrayLike
    y: ArrayLike
    style: Style
    width: float = 2.0
    time: float | None = None


class Cloud(NamedTuple):
    """Many faint points."""

    x: ArrayLike
    y: ArrayLike
    style: Style


class Dot(NamedTuple):
    """`label` is written under it, and `tip` shows when it is pointed at."""

    x: float
    y: float
    style: Style
    tip: str
    size: float = 9.0
    label: str = ""
    time: float | None = None


Mark = Area | Line | Cloud | Dot


class Key(NamedTuple):
    """An entry of a legend."""

    label: str
    style: Style
    kind: Literal["area", "line", "dot", "cloud"]


@dataclass
class Chart:
    title: str
    x: Axis
    y: Axis
    marks: list[Mark]
    description: str  # for readers who cannot see it
    crowding: float = 1.0  # on an axis of rows, how much taller than usual each must be

    @property
    def bare(self) -> bool:
        """A drawing, with no scales to show."""
        return not self.x.ticks and not self.y.ticks

    @property
    def height(self) -> float:
        """Of the plot itself."""
        if self.y.rows:
            return max(len(self.y.ticks) * 50 * self.crowding, 110)
        return 560 if self.bare else 220


@dataclass
class Plate:
    """Charts that share a heading, a caption and a legend."""

    title: str
    caption: str
    charts: list[Chart]
    legend: list[Key] = field(default_factory=list)


def band(left: float, right: float, axis: Axis, style: Style) -> Area:
    """A strip over the whole height of `axis`."""
    return Area([left, right, right, left], [axis.low, axis.low, axis.high, axis.high], style)
