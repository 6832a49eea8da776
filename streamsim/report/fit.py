"""What the page of a fit shows."""

from typing import Any

import numpy as np

from streamsim.report.charts.axes import from_zero, logarithmic, rows
from streamsim.report.charts.marks import Chart, Cloud, Dot, Key, Mark, Plate, Polyline, bars
from streamsim.report.charts.palette import GREY, palette
from streamsim.report.words.finding import Finding
from streamsim.results.display import TextTable, amount
from streamsim.results.fit import LIMITS, Fit

_STYLES = palette({}, ["fitted", "constant", "weighted-cascade"])
_MOST_ITEMS, _MOST_PEOPLE = 1000, 10


def fit_page(fit: Fit) -> dict[str, Any]:
    """The variables of the template."""
    headline = (
        "The history shows evidence of influence"
        if fit.evidence
        else "The history shows no evidence of influence"
    )
    return {
        "finding": Finding(headline, [fit._verdict(), *fit._summary()]),
        "limits": LIMITS,
        "held_out": Plate("Does it predict new items?", fit._comparison(), [_gains(fit)]),
        "gains": fit._gains(),
        "plates": [_uptake(fit), _delays(fit)],
        "people": _most_influential(fit),
        "notes": fit.notes,
    }


def _gains(fit: Fit) -> Chart:
    """A model that is far worse than no influence would squeeze the others, so it is drawn at the edge."""
    reach = max(abs(end) for name in ("fitted", "constant") for end in fit.held_out[name]) * 1.1 or 1.0
    low = min(gain.low for gain in fit.held_out.values())
    x = from_zero("Gain over no influence", reach, float(np.clip(low * 1.1, -reach, -reach / 10)))
    marks: list[Mark] = [Polyline([0, 0], [-1, 3], GREY, 1)]
    for row, (name, (gain, low, high)) in enumerate(fit.held_out.items()):
        beyond = f"{gain:+.2f}, off the scale" * (gain < x.low)
        marks.append(Polyline([low, high], [row, row], _STYLES[name].solid))
        marks.append(Dot(gain, row, _STYLES[name], f"{name}: {gain:+.3f}", label=beyond))
    said = "; ".join(f"{name} {own.gain:+.3f}" for name, own in fit.held_out.items())
    return Chart(
        "gains", "Held-out gain, with its 95% interval", x, rows("", list(fit.held_out)), marks, said
    )


def _uptake(fit: Fit) -> Plate:
    held_out, charts = fit._estimate.held_out, []
    some = np.argsort(-held_out.observed, kind="stable")[:: -(-len(held_out.observed) // _MOST_ITEMS)]
    top = 1.3 * (1 + max(held_out.observed.max(), *(own.max() for own in held_out.expected.values())))
    x, y = (logarithmic(f"{label} actions (log scale)", 0.9, top) for label in ("Observed", "Predicted"))
    for name, expected in held_out.expected.items():
        cloud = Cloud(1 + held_out.observed[some], 1 + expected[some], _STYLES[name], 5)
        said = f"{name}: {expected.sum():,.0f} predicted, {held_out.observed.sum():,.0f} observed"
        marks: list[Mark] = [Polyline([0.9, top], [0.9, top], GREY, 1), cloud]
        charts.append(Chart("uptake", said, x, y, marks, said, [Key("predicted = observed", GREY, "line")]))
    caption = (
        "A point is a held-out item, with its launch counted as one action. Each moment is predicted from "
        "the actions before it, so this is no forecast from the launch. The totals are of the later actions."
    )
    return Plate("Predicted against observed uptake", caption, charts)


def _delays(fit: Fit) -> Plate:
    (unit, length), shares = fit._delay_unit(), fit._estimate.delays.shares
    first, last = np.flatnonzero(shares > shares.max() / 100)[[0, -1]]
    shares, highs = shares[first : last + 1], fit._estimate.delays.limits[first + 1 : last + 2] / length
    x = logarithmic(f"Delay in {unit} (log scale)", highs[0] / 2, highs[-1])
    marks: list[Mark] = [bars(zip(highs / 2, highs, 100 * shares, strict=True), _STYLES["fitted"])]
    said = f"The mean delay is {amount(fit.mean_delay / length)} {unit}."
    chart = Chart("delays", "Share of delays", x, from_zero("Percent", 108 * shares.max()), marks, said)
    caption = (
        f"{said} Each bar spans twice the time of the one before. The first takes in shorter delays too."
    )
    return Plate("How long influence takes", caption, [chart])


def _most_influential(fit: Fit) -> TextTable:
    network, found = fit._network, fit._estimate
    direct = np.bincount(network.sources(), found.edges.probability, network.nodes)
    followers = np.diff(network.starts)
    lines = [
        [
            network.names[node],
            amount(direct[node]),
            f"{followers[node]:,}",
            f"{found.actions_by_user[node]:,}",
        ]
        for node in np.argsort(-direct, kind="stable")[:_MOST_PEOPLE]
    ]
    return TextTable(["user", "brings along", "followers", "actions"], lines)
