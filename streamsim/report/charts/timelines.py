"""Budget spent, and value earned or weight reached, over time."""

from collections.abc import Collection, Sequence

import numpy as np

from streamsim.report.charts.axes import Axis, from_zero
from streamsim.report.charts.dates import clock_axis
from streamsim.report.charts.marks import Chart, Key, Mark, Plate, Polyline, keys_of
from streamsim.report.charts.palette import GREY, Palette, Style
from streamsim.report.charts.standings import OPTIMUM_KEY, OPTIMUM_STYLE
from streamsim.report.names import named
from streamsim.report.reading.detail import Detail
from streamsim.report.reading.growth import Growth
from streamsim.results.display import amount
from streamsim.wording import counted

_STREAM_TIME = from_zero("Time (the stream runs from 0 to 1)", 1.0)
_BUDGET = Key("budget", Style(GREY.colour, dashes=(2, 3)), "line")


def stream_axis(detail: Detail) -> Axis:
    return clock_axis(detail.period) if detail.period else _STREAM_TIME


def race_clock(detail: Detail) -> str:
    return "Time (the stream closes at 1)" if detail.live else "Time since the stream closed"


def timeline_plate(detail: Detail, styles: Palette) -> Plate:
    tally = detail.tally
    caption = f"Means over {counted(tally.trials, 'trial')}. " if tally.trials > 1 else ""
    if not detail.racing:
        caption += "An agent's gain counts from the moment she is funded"
        end = (
            "the line ends at the expected reach"
            if tally.campaign
            else "each line ends at the policy's score"
        )
        caption += f", scaled so that {end}."
        if any(choices.cancelled for choices in detail.choices.values()):
            caption += " Those who backed out show in the spending, until their refund, but not in the value."
        charts = [_spent(detail, styles), _earned(detail, styles)]
        return Plate("Spending and earning over time", caption, charts)
    caption += "Reach is the weight of the nodes in a player's colour, so each line ends at her payoff."
    if detail.weights_guessed:
        caption += " This log lacks the weights, so on the way each node counts for an equal share of it."
    return Plate("Spending and reach over time", caption, [_spent(detail, styles), _reach(detail, styles)])


def _spent(detail: Detail, styles: Palette) -> Chart:
    x, steps = stream_axis(detail), sorted(set(map(tuple, detail.budget_steps.values())))
    y = _height("Money" if detail.priced else "Units", detail.spent, [b for own in steps for _, b in own])
    marks = [_level(own, _BUDGET.style) for own in steps] + _curves(detail.spent, detail.now, styles)
    keys = [*keys_of(detail.spent, styles, "line"), _BUDGET]
    return Chart("spent", "Budget spent", x, y, marks, _described("Budget spent", detail.spent), keys)


def _earned(detail: Detail, styles: Palette) -> Chart:
    best = detail.optima
    x, y = stream_axis(detail), _height("Value", detail.earned, best)
    marks = [_level([(0.0, value)], OPTIMUM_STYLE) for value in best]
    marks += _curves(detail.earned, detail.now, styles)
    keys = keys_of(detail.earned, styles, "line") + [OPTIMUM_KEY] * len(best)
    return Chart("earned", "Value earned", x, y, marks, _described("Value earned", detail.earned), keys)


def _reach(detail: Detail, styles: Palette) -> Chart:
    end = max(float(detail.live), *(growth.end for growth in detail.earned.values()))
    x, y = from_zero(race_clock(detail), end * 1.02), _height("Weight reached", detail.earned, [])
    marks, keys = _curves(detail.earned, x.high, styles), keys_of(detail.earned, styles, "line")
    return Chart("earned", "Reach of each colour", x, y, marks, _described("Reach", detail.earned), keys)


def _height(label: str, growths: dict[str, Growth], levels: Collection[float]) -> Axis:
    return from_zero(label, max([*levels, *(growth.peak for growth in growths.values())]) * 1.06)


def _level(steps: Sequence[tuple[float, float]], style: Style) -> Mark:
    """Each step holds from its time to the next one's."""
    times = np.repeat([*(time for time, _ in steps), 1.0], 2)[1:-1]
    return Polyline(times, np.repeat([level for _, level in steps], 2), style, 1.2)


def _curves(growths: dict[str, Growth], until: float, styles: Palette) -> list[Mark]:
    return [Polyline(*growth.curve(until), styles[label]) for label, growth in growths.items()]


def _described(what: str, growths: dict[str, Growth]) -> str:
    ends = "; ".join(f"{named(label)} {amount(growth.total)}" for label, growth in growths.items())
    return f"{what} over time. At the end: {ends}."
