"""Where agents have prices: reach against money spent, and who was paid what."""

from streamsim.report.charts.axes import Axis, from_zero, rows
from streamsim.report.charts.marks import Area, Chart, Dot, Mark, Plate, Polyline, keys_of
from streamsim.report.charts.palette import Palette, Style
from streamsim.report.charts.standings import OPTIMUM_KEY, OPTIMUM_STYLE
from streamsim.report.names import named, shortened
from streamsim.report.reading.choices import PolicyDecisions, paid_for
from streamsim.report.reading.detail import Detail
from streamsim.results.display import amount
from streamsim.wording import counted, money

_MOST_BARS = 10
_BAR_THICKNESS = 0.7  # of a row


def money_plate(detail: Detail, styles: Palette) -> Plate:
    tally = detail.tally
    ends = {label: (detail.spent[label].total, detail.earned[label].total) for label in tally.labels}
    best = detail.optima
    most = max(*tally.scenario.budgets.values(), *(growth.peak for growth in detail.spent.values()))
    x = from_zero("Money spent", most * 1.03)
    y = from_zero("Reach", max([*best, *(reach for _, reach in ends.values())]) * 1.06)
    marks: list[Mark] = [Polyline([0, x.high], [value, value], OPTIMUM_STYLE, 1.2) for value in best]
    tips = []
    for label, (spent, reach) in ends.items():
        if not detail.racing:
            marks.append(
                Polyline(*detail.earned[label].against(detail.spent[label], detail.now), styles[label])
            )
        tips.append(f"{named(label)} reached {amount(reach)} for {money(round(spent, 2))}")
        marks.append(Dot(spent, reach, styles[label], tips[-1]))
    caption = "A point is what was spent and reached in all."
    caption += " Its line shows how the two grew over time." * (not detail.racing)
    if any(choices.cancelled for choices in detail.choices.values()):
        caption += " A step to the left is a refund."
    caption += f" All are means over {counted(tally.trials, 'trial')}." * (tally.trials > 1)
    keys = keys_of(tally.labels, styles, "dot") + [OPTIMUM_KEY] * len(best)
    chart = Chart("money", "Reach against money spent", x, y, marks, f"{'; '.join(tips)}.", keys)
    return Plate("What the money bought", caption, [chart])


def payment_plate(detail: Detail, styles: Palette, when: str) -> Plate | None:
    """A chart for each policy that funded anyone."""
    paying = {label: choices for label, choices in detail.choices.items() if choices.kept}
    if not paying:
        return None
    most = max(paid_for(decision) for choices in paying.values() for decision in choices.kept)
    x = Axis(f"Paid{when}", 0.0, most or 1.0)  # no ticks, since each bar has its amount
    room = min(max(len(choices.kept) for choices in paying.values()), _MOST_BARS)
    charts = [_payments(label, choices, x, room, styles[label]) for label, choices in paying.items()]
    caption = "The largest payments. A .csv report with --payments lists all of them."
    return Plate(f"Who was paid what{when}", caption, charts)


def _payments(label: str, choices: PolicyDecisions, x: Axis, room: int, style: Style) -> Chart:
    """One policy's largest payments. All charts have `room` rows, so that bars are equally thick."""
    largest = sorted(choices.kept, key=paid_for, reverse=True)[:_MOST_BARS]
    marks: list[Mark] = []
    for row, decision in enumerate(largest):
        paid, top, bottom = paid_for(decision), row - _BAR_THICKNESS / 2, row + _BAR_THICKNESS / 2
        marks.append(Area([0, paid, paid, 0], [top, top, bottom, bottom], style, 0.8))
    names = [f"{shortened(decision['agent'], 15)}: {money(paid_for(decision))}" for decision in largest]
    whom = counted(len(choices.kept), "agent")
    title = f"{style.marked(shortened(label))} paid {money(choices.spent)} to {whom}"
    return Chart(
        "paid",
        title,
        x,
        rows("", names + [""] * (room - len(names))),
        marks,
        f"The largest: {'; '.join(names)}.",
        crowding=0.42,
    )
