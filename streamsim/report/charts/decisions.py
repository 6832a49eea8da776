"""One trial's decisions: each arrival's gain for her money, against what the policy asked."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from streamsim.report.charts.axes import Axis, from_zero, logarithmic
from streamsim.report.charts.marks import Chart, Cloud, Dot, Key, Mark, Plate, Polyline, band
from streamsim.report.charts.palette import GREY, INK, Palette, Style
from streamsim.report.charts.timelines import stream_axis
from streamsim.report.names import named, shortened
from streamsim.report.reading.choices import PolicyDecisions, gain_rate
from streamsim.report.reading.detail import Detail
from streamsim.report.words.vocabulary import terms_of
from streamsim.wording import counted

_MOST_PASSES = 800
_MOST_FUNDED = 300
_WATCHING = Style("#a9b8cf")
_SPENT = Style(INK.colour, dashes=(2, 3))
_IN_VAIN = Style(INK.colour, "ring")


def decision_plate(detail: Detail, styles: Palette, when: str) -> Plate:
    """A chart for each policy, in the order of `detail.choices`."""
    everyone, terms = list(detail.choices.values()), terms_of(detail)
    y = _rate_axis(everyone, f"Gain per {terms.unit}")
    charts = [_chart(label, detail, y, styles[label]) for label in detail.choices]
    what = "the player expected her to add, counting no rival," if detail.racing else "she would add"
    caption = (
        f"Each point is an arrival, at what {what} for each {terms.unit}: at the units she got if she was "
        "funded, and at her best if she was passed over."
    )
    caption += " One who costs more than is left counts as adding nothing." * terms.priced
    if any(_thinned_out(choices) for choices in everyone):
        caption += " Where there are too many to draw, these are an even sample and the highest."
    if y.log:
        caption += " Gains below the scale lie on its lower edge."
    if any(math.isinf(gain_rate(decision)) for choices in everyone for decision in choices.funded):
        caption += " Those who were funded for nothing lie on the upper edge."
    return Plate(f"The decisions{when}", caption, charts)


def _chart(label: str, detail: Detail, y: Axis, style: Style) -> Chart:
    choices, bar = detail.choices[label], terms_of(detail).bar
    passes = np.array(choices.passes).reshape(-1, 2)
    passes = passes[_chosen(passes[:, 1].tolist(), _MOST_PASSES)]
    marks: list[Mark] = [band(s.start, s.end, y, _WATCHING) for s in choices.spells if s.watching]
    keys = [Key("funded (in the policy's colour)", INK, "dot"), Key("passed over", GREY, "cloud")]
    keys += [Key("only watching", _WATCHING, "area")] * bool(marks)
    marks.append(Cloud(passes[:, 0], passes[:, 1], GREY))
    times = [time for spell in choices.spells for time in (spell.start, spell.end)]
    if any(spell.price is not None for spell in choices.spells):
        prices = [math.nan if spell.price is None else spell.price for spell in choices.spells]
        marks.append(Polyline(times, np.repeat(prices, 2), INK, 1.5))
        keys.append(Key(bar, INK, "line"))
    if (price := choices.last_price) is not None:
        marks.append(Polyline([choices.funded[-1]["time"], times[-1]], [price, price], _SPENT, 1.2))
        keys.append(Key(f"its last {bar}, with no budget left", _SPENT, "line"))
    funded = list(_funded(choices, detail, style))
    if any(dot.style.shape == _IN_VAIN.shape for dot in funded):
        keys.append(Key("funded, but not won by it", _IN_VAIN, "ring"))
    said = f"{y.label} against time for {named(label)}, which funded {counted(len(choices.funded), 'agent')}."
    title = style.marked(shortened(label))
    return Chart("decisions", title, stream_axis(detail), y, [*marks, *funded], said, keys)


def _funded(choices: PolicyDecisions, detail: Detail, style: Style) -> Iterator[Dot]:
    rates, size = (
        [gain_rate(decision) for decision in choices.funded],
        9 if len(choices.funded) <= 40 else 5.5,
    )
    terms = terms_of(detail)
    for place in _chosen(rates, _MOST_FUNDED):
        decision, rate = choices.funded[place], rates[place]
        won = not detail.racing or detail.race.fate(decision).kind == "won"
        tip = f"{named(decision['agent'])}: {counted(decision['units'], 'unit')}, {terms.rate(rate)}"
        yield Dot(decision["time"], rate, style if won else replace(style, shape=_IN_VAIN.shape), tip, size)


def _rate_axis(everyone: list[PolicyDecisions], label: str) -> Axis:
    """One scale for all the policies. It is logarithmic when a few agents tower over the rest."""
    rates = [rate for choices in everyone for _, rate in choices.passes]
    marked = [gain_rate(decision) for choices in everyone for decision in choices.funded]
    marked += [spell.price for choices in everyone for spell in choices.spells if spell.price]
    marked = list(filter(math.isfinite, marked))
    positive = [rate for rate in rates + marked if rate > 0]
    top = max(positive, default=0.0)
    if not positive or top < 10 * min(np.median(positive), np.median(marked or positive)):
        return from_zero(label, top * 1.08)
    lowest = min([float(np.quantile(positive, 0.02)), *(rate for rate in marked if rate > 0)])
    return logarithmic(f"{label} (log scale)", max(lowest, top / 1e5) / 1.5, top * 1.4)


def _chosen(rates: Sequence[float], most: int) -> list[int]:
    """The indices of at most `most` rates to draw: the highest, and an even sample of all."""
    if len(rates) <= most:
        return list(range(len(rates)))
    highest = np.argsort(rates, kind="stable")[-most // 5 :]
    even = np.linspace(0, len(rates) - 1, most - len(highest)).astype(np.int64)
    return sorted({*highest.tolist(), *even.tolist()})


def _thinned_out(choices: PolicyDecisions) -> bool:
    return (
        choices.reasons.total() > min(len(choices.passes), _MOST_PASSES) or len(choices.funded) > _MOST_FUNDED
    )
