"""Each policy's ratio: over all the trials, and as they add up."""

from collections import Counter

from streamsim.report.charts.axes import logarithmic, rows
from streamsim.report.charts.marks import Area, Chart, Dot, Key, Mark, Plate, Polyline, band, keys_of
from streamsim.report.charts.palette import GREY, INK, Palette, Style
from streamsim.report.charts.standings import OPTIMUM_KEY, OPTIMUM_STYLE, ratio_axis, whiskered
from streamsim.report.names import named
from streamsim.report.reading.account import Cell
from streamsim.report.reading.detail import RATIO_BINS, Detail
from streamsim.report.reading.groups import standings

_MOST_BANDS = 6  # more would merge into one smear
_GUARANTEE = Style(INK.colour, "bar")


def ratio_plate(cell: Cell, styles: Palette) -> Plate:
    result, detail = cell.result, cell.detail
    whose = "the welfare" if result.welfare else "each policy"
    mean = "mean " * (result.trials > 1)
    if result.optimum.method == "mean":
        caption = f"A point is the {mean}value of {whose} over the {mean}optimum"
    else:
        caption = f"A point is the {mean}ratio of {whose}"
    caption += ", and the line through it is the 95% interval."
    if result.welfare:
        caption += " The players' rows show what each adds to it."
    if not (detail and any(ratios.least < ratios.most for ratios in detail.single_ratios.values())):
        return Plate("How close to the optimum", caption, [_ratios(cell, {}, styles)])
    own = ", each against its own optimum" * bool(detail.came.count)
    caption += f" The bars show how single trials fell{own}. The second chart shows the means settling"
    caption += ", each in the band of its interval." if len(detail.scores()) <= _MOST_BANDS else "."
    charts = [_ratios(cell, detail.ratio_counts, styles), _settling(cell, detail, styles)]
    return Plate("How close to the optimum", caption, charts)


def _ratios(cell: Cell, counts: dict[str, Counter[int]], styles: Palette) -> Chart:
    result, best = cell.result, cell.result.optimum
    ranked = dict(sorted(standings(result).items(), key=lambda entry: -entry[1].middle))
    # The bound on a mean of optima is mostly their scatter, which a ratio does not share.
    bound = best.upper / best.value if best.value and best.method != "mean" else 1.0
    promises = {label: score.guarantee for label, score in result.policies.items() if cell.tally.guaranteed}
    singles = [
        (place + side) / RATIO_BINS for bins in counts.values() for place in bins for side in (-0.5, 0.5)
    ]
    x = ratio_axis([ranked], bound, *singles, *filter(None, promises.values()))
    y = rows("", [styles[label].marked(label) for label in ranked])
    marks: list[Mark] = [band(1, bound, y, GREY), Polyline([1, 1], [y.low, y.high], OPTIMUM_STYLE, 1.2)]
    keys = [OPTIMUM_KEY] + [Key(f"its bound, {bound:.3f}", GREY, "area")] * (bound > 1)
    for row, (label, standing) in enumerate(ranked.items()):
        if label in counts:
            marks.append(_histogram(counts[label], row, styles[label]))
        if promised := promises.get(label):
            marks.append(Dot(promised, row, _GUARANTEE, f"{named(label)} is guaranteed {promised:.4f}", 16))
            keys.append(Key("the paper's guarantee", _GUARANTEE, "dot"))
        marks += whiskered(standing, row, styles[label], named(label), f"{standing.middle:.3f}")
    said = "; ".join(f"{named(label)} {standing}" for label, standing in ranked.items())
    title = "Ratio over all trials" if result.trials > 1 else "Ratio"
    return Chart("ratio", title, x, y, marks, f"Mean ratios: {said}.", keys)


def _histogram(counts: Counter[int], row: int, style: Style) -> Area:
    x, y, tallest = [], [], max(counts.values())
    for place, count in sorted(counts.items()):
        left, right = (place - 0.45) / RATIO_BINS, (place + 0.45) / RATIO_BINS
        top = row - 0.03 - 0.5 * count / tallest  # even one trial in many shows
        x += [left, left, right, right]
        y += [row, top, top, row]
    return Area(x, y, style, 0.35)


def _settling(cell: Cell, detail: Detail, styles: Palette) -> Chart:
    """The running mean of each ratio, with its interval, against the number of trials."""
    tally = detail.tally
    scores = detail.checkpoints | {tally.trials: detail.scores()}
    # The first few intervals span nearly everything, and would hide the rest.
    trials = [count for count in scores if count >= min(10, tally.trials // 10)]
    bands: list[Mark] = []
    lines: list[Mark] = [Polyline([trials[0], tally.trials], [1, 1], OPTIMUM_STYLE, 1.2)]
    for label in scores[1]:
        course = [scores[count][label] for count in trials]
        outline = [score.ratio_low for score in course] + [score.ratio_high for score in reversed(course)]
        bands.append(Area(trials + trials[::-1], outline, styles[label], 0.12))
        lines.append(Polyline(trials, [score.ratio for score in course], styles[label]))
    means = [score.ratio for count in trials for score in scores[count].values()]
    y = ratio_axis([standings(cell.result)], *means)
    x = logarithmic("Trials so far (log scale)", trials[0], tally.trials)
    said = f"The mean ratios after {trials[0]} to {tally.trials:,} trials."
    marks = bands + lines if len(bands) <= _MOST_BANDS else lines
    keys = [*keys_of(scores[1], styles, "line"), OPTIMUM_KEY]
    return Chart("settling", "Mean ratio as trials add up", x, y, marks, said, keys)
