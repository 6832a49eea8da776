"""A backtest: each policy window by window, above the arrivals over time."""

from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from streamsim.report.charts import standings as draw
from streamsim.report.charts.axes import Axis, from_zero, through
from streamsim.report.charts.dates import clock_axis, duration
from streamsim.report.charts.marks import Chart, Mark, Plate, band, bars, keys_of
from streamsim.report.charts.palette import GREY, Palette, Style
from streamsim.report.names import settings_named
from streamsim.report.reading.account import Account, Cell
from streamsim.report.reading.calendar import Period
from streamsim.report.reading.groups import Group, mean_and_range, standings

_BARS = 90  # of arrivals, over all the windows
_STRIPE = Style("#a9b8cf")


class _Window(NamedTuple):
    number: int
    left: float  # on the chart's axis
    right: float
    cells: list[Cell]  # more than one where there are instances too

    @property
    def middle(self) -> float:
        return (self.left + self.right) / 2


def windows_plate(account: Account, styles: Palette) -> Plate:
    groups = account.groups
    charts: list[Chart] = []
    arrivals: dict[str, Chart] = {}  # a sweep's settings mostly share them
    for group in groups[: draw.MOST_SLICES]:
        own = {id(result) for result in group.cells}
        x, period, windows = _laid_out([cell for cell in account.cells if id(cell.result) in own])
        charts.append(_ratios(group, windows, x, styles))
        chart = _arrivals(windows, x, period)
        arrivals.setdefault(
            repr((x, chart.description)), replace(chart, title=settings_named(group.settings))
        )
    for chart in arrivals.values():
        charts.append(replace(chart, title="Arrivals" + f", {chart.title}" * (len(arrivals) > 1)))
    caption = "Each stripe is a window. "
    if "instance" in groups[0].cells[0].settings:
        caption += "A point is the mean ratio over the instances, and the line through it is their range."
    else:
        caption += draw.INTERVALS
    caption += draw.PLAYERS_SHARES * groups[0].racing + draw.first_slices(len(groups))
    caption += " An agent arrives with her first row in a window, so regulars come early in each."
    return Plate("Window by window", caption, charts, stacked=True)


def _laid_out(cells: list[Cell]) -> tuple[Axis, Period | None, list[_Window]]:
    """The time axis, its period and the windows on it: by date if the log has dates, else by number."""
    by_number = defaultdict(list)
    for cell in cells:
        by_number[cell.result.settings["window"]].append(cell)
    periods = {n: period for n, own in by_number.items() if (period := Period.of(own[0].result.span))}
    if periods:
        whole = replace(periods[min(periods)], end=periods[max(periods)].end)
    if not periods or whole.length <= 0:
        x = replace(through("Window", list(by_number)), low=0.5, high=max(by_number) + 0.5, log=False)
        return x, None, [_Window(n, n - 0.5, n + 0.5, own) for n, own in by_number.items()]
    windows = []
    for number, period in periods.items():
        left, right = ((time - whole.start) / whole.length for time in (period.start, period.end))
        windows.append(_Window(number, left, right, by_number[number]))
    return clock_axis(whole), whole, windows


def _ratios(group: Group, windows: list[_Window], x: Axis, styles: Palette) -> Chart:
    columns, places = {}, {}
    for window in windows:
        several = [standings(cell.result) for cell in window.cells]
        pooled = "instance" in window.cells[0].result.settings
        columns[window.middle] = mean_and_range(several) if pooled else several[0]
        places[window.middle] = f"in window {window.number}"
    y = draw.ratio_axis(columns.values())
    marks = _stripes(windows, y) + draw.curves(columns, x, styles, places.__getitem__)
    said = draw.described((places[at], column) for at, column in columns.items())
    title = settings_named(group.settings) or "Ratio in each window"
    return Chart(
        "windows", title, x, y, marks, said, keys_of(draw.labels_in(columns.values()), styles, "dot")
    )


def _arrivals(windows: list[_Window], x: Axis, period: Period | None) -> Chart:
    """A histogram of arrivals. On the rank clock the log has no times, and a window is one bar."""
    rosters = [window.cells[0].tally.heading["roster"] for window in windows]
    timed = period is not None and all("times" in roster for roster in rosters)
    across = max(1, _BARS // windows[-1].number) if timed else 1
    steps: list[tuple[float, float, float]] = []
    for window, roster in zip(windows, rosters, strict=True):
        counts = np.histogram(roster["times"], across, (0, 1))[0] if timed else [len(roster["agents"])]
        edges = np.linspace(window.left, window.right, across + 1)
        steps += zip(edges[:-1], edges[1:], counts, strict=True)
    label = "Agents in the window"
    if period and across > 1:
        length = (windows[0].right - windows[0].left) * period.length / across
        label = f"Agents per {duration(length) if period.dated else format(length, '.3g')}"
    y = from_zero(label, max(5, *(count for _, _, count in steps)) * 1.05)
    sizes = ", ".join(f"{len(roster['agents']):,}" for roster in rosters)
    marks = [*_stripes(windows, y), bars(steps, GREY)]
    return Chart("arrivals", "", x, y, marks, f"Arrivals in each window: {sizes}.", crowding=0.55)


def _stripes(windows: list[_Window], y: Axis) -> list[Mark]:
    return [band(window.left, window.right, y, _STRIPE) for window in windows if window.number % 2]
