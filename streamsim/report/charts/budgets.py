"""A sweep over the budget: what more money buys."""

import math
from typing import Literal

from streamsim.report.charts import standings as draw
from streamsim.report.charts.axes import Axis, from_zero
from streamsim.report.charts.marks import Chart, Key, Mark, Plate, Polyline, keys_of
from streamsim.report.charts.palette import Palette
from streamsim.report.names import named, settings_named
from streamsim.report.reading.returns import OPTIMUM, Returns
from streamsim.results.display import amount
from streamsim.wording import money


def budget_plate(every: list[Returns], styles: Palette) -> Plate:
    styles = styles | {OPTIMUM: draw.OPTIMUM_STYLE}
    caption = (
        "A point is the mean reach at a budget, and the line through it is one standard error to each side. "
        "A level line is what each further unit of money added between two budgets. It is a difference of "
        "two estimates, so it is rough where the budgets are close."
    )
    shown = every[: draw.MOST_SLICES]
    charts = [chart(returns, styles) for returns in shown for chart in (_values, _rates)]
    return Plate("What more money buys", caption + draw.first_slices(len(every)), charts)


def _values(returns: Returns, styles: Palette) -> Chart:
    columns, x = returns.values(), _budgets(returns)
    y = from_zero("Reach", max(own.high for column in columns.values() for own in column.values()) * 1.06)
    marks = draw.curves(columns, x, styles, lambda budget: f"at {money(budget)}")
    said = draw.described((f"at {money(budget)}", column) for budget, column in columns.items())
    return Chart(
        "value", _title("Reach at each budget", returns), x, y, marks, said, _keys(returns, styles, "dot")
    )


def _rates(returns: Returns, styles: Palette) -> Chart:
    steps = {label: returns.steps(label) for label in draw.labels_in(returns.values().values())}
    marks: list[Mark] = []
    for label, own in steps.items():
        budgets = [budget for step in own for budget in (step.lower, step.higher, math.nan)]
        marks.append(Polyline(budgets, [step.rate for step in own for _ in range(3)], styles[label]))
    rates = [step.rate for own in steps.values() for step in own]
    y = from_zero("Reach added for each unit of money", max(rates) * 1.08, min(0.0, *rates) * 1.08)
    said = "; ".join(
        f"{named(label)} {', '.join(amount(step.rate) for step in own)}" for label, own in steps.items()
    )
    title, keys = _title("Return on further money", returns), _keys(returns, styles, "line")
    return Chart("returns", title, _budgets(returns), y, marks, f"{said}.", keys)


def _budgets(returns: Returns) -> Axis:
    """The budget axis. It is never logarithmic, which would hide that returns diminish."""
    return from_zero(named(returns.key), max(returns.groups) * 1.04)


def _keys(returns: Returns, styles: Palette, kind: Literal["line", "dot"]) -> list[Key]:
    labels = [label for label in draw.labels_in(returns.values().values()) if label != OPTIMUM]
    return [*keys_of(labels, styles, kind), draw.OPTIMUM_KEY]


def _title(what: str, returns: Returns) -> str:
    return f"{what}, {settings_named(returns.others)}" if returns.others else what
