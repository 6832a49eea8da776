"""Draws estimates and their intervals as points with error bars."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence

from streamsim.report.charts.axes import Axis, around
from streamsim.report.charts.marks import Dot, Key, Mark, Polyline
from streamsim.report.charts.palette import INK, Palette, Style
from streamsim.report.names import named
from streamsim.report.reading.groups import RatioInterval, Standings

INTERVALS = "A point is a mean ratio, and the line through it is the 95% interval."
PLAYERS_SHARES = " A player's ratio is her payoff over the best welfare."
OPTIMUM_STYLE = Style(INK.colour, dashes=(14, 4))  # longer than any policy's dashes
OPTIMUM_KEY = Key("optimum", OPTIMUM_STYLE, "line")
MOST_SLICES = 6  # charts side by side, one for each combination of the other settings
_MOST_DESCRIBED = 40
_ROOMY_POINTS = 16  # on one curve; more are drawn smaller


def ratio_axis(several: Iterable[Standings], *more: float) -> Axis:
    """It holds the optimum, every interval and any `more` values."""
    ends = [end for standings in several for standing in standings.values() for end in standing]
    return around("Ratio to the optimum", [1.0, *ends, *more])


def whiskered(standing: RatioInterval, row: float, style: Style, whose: str, label: str = "") -> list[Mark]:
    """A point with a horizontal error bar, in one row of a categorical axis."""
    whisker = Polyline([standing.low, standing.high], [row, row], style.solid)
    return [whisker, Dot(standing.middle, row, style, f"{whose}: {standing}", label=label)]


def curves(
    columns: dict[float, Standings], x: Axis, styles: Palette, where: Callable[[float], str]
) -> list[Mark]:
    """A curve with error bars for each label, each shifted a little so that the bars do not overlap."""
    courses: dict[str, dict[float, RatioInterval]] = defaultdict(dict)
    for at, column in sorted(columns.items()):
        for label, standing in column.items():
            courses[label][at] = standing
    size = 9 if len(columns) <= _ROOMY_POINTS else 5
    room = min(0.05, 0.5 / len(columns))
    marks: list[Mark] = []
    for (label, course), aside in zip(courses.items(), _fanned(len(courses), 0.009, room), strict=True):
        style, places = styles[label], [x.nudged(at, aside) for at in course]
        marks.append(Polyline(places, [standing.middle for standing in course.values()], style, 1.5))
        for place, (at, standing) in zip(places, course.items(), strict=True):
            marks.append(Polyline([place, place], [standing.low, standing.high], style.solid, size / 4.5))
            marks.append(Dot(place, standing.middle, style, f"{named(label)} {where(at)}: {standing}", size))
    return marks


def dodged(rows: Sequence[Standings], styles: Palette) -> list[Mark]:
    """Points with error bars for every label in each row, offset so that they do not overlap."""
    marks: list[Mark] = []
    for row, own in enumerate(rows):
        for (label, standing), aside in zip(own.items(), _fanned(len(own), 0.2, 0.7), strict=True):
            marks += whiskered(standing, row + aside, styles[label], named(label))
    return marks


def crowding_of(rows: Iterable[Standings]) -> float:
    return max(1.0, max(map(len, rows)) / 3.5)


def labels_in(several: Iterable[Standings]) -> list[str]:
    return list(dict.fromkeys(label for own in several for label in own))


def described(columns: Iterable[tuple[str, Standings]]) -> str:
    """A chart's alternative text. Each column comes with words that say where it is."""
    shown = [
        f"{named(label)} {where}: {standing.middle:.3f}"
        for where, column in columns
        for label, standing in column.items()
    ]
    return f"{'; '.join(shown[:_MOST_DESCRIBED])}{' and more' * (len(shown) > _MOST_DESCRIBED)}."


def first_slices(count: int) -> str:
    """For a caption, where not every combination of the swept settings has its chart."""
    rest = f" These are the first {MOST_SLICES} of {count:,} combinations of the swept settings."
    return rest * (count > MOST_SLICES)


def _fanned(count: int, step: float, room: float) -> list[float]:
    """Offsets around 0, a step apart if there is room."""
    return [(place - (count - 1) / 2) * min(step, room / count) for place in range(count)]
