"""With a truth, or walking forward: the reach that was promised, beside the reach that was earned."""

from streamsim.report.charts import standings as draw
from streamsim.report.charts.axes import around, rows
from streamsim.report.charts.marks import Chart, Plate, keys_of
from streamsim.report.charts.palette import GREY, INK, Palette, Style
from streamsim.report.names import named, settings_named
from streamsim.report.reading.groups import Group, RatioInterval, Standings

_STYLES = {"promised": Style(GREY.colour, "diamond"), "earned": INK}


def promise_plate(groups: list[Group], styles: Palette) -> Plate | None:
    if not (groups := [group for group in groups if group.promises]):
        return None
    caption = (
        "Promised is the reach of a policy's purchases in the world that it believed. Earned is their reach "
        "in the true one. The line through a point is one standard error to each side."
    )
    shown = {settings_named(group.settings): _pairs(group) for group in groups[: draw.MOST_SLICES]}
    ends = [
        end for pairs in shown.values() for pair in pairs.values() for one in pair.values() for end in one
    ]
    x, keys, charts = around("Reach", ends), keys_of(_STYLES, _STYLES, "dot"), []
    for title, pairs in shown.items():
        y = rows("", [styles[label].marked(label) for label in pairs])
        said = draw.described((f"by {named(label)}", pair) for label, pair in pairs.items())
        marks = draw.dodged(list(pairs.values()), _STYLES)
        charts.append(Chart("promised", title or "Promised and earned reach", x, y, marks, said, keys))
    return Plate("Promised and earned", caption + draw.first_slices(len(groups)), charts)


def _pairs(group: Group) -> dict[str, Standings]:
    estimates = {label: (own, group.estimate(group.scores(label))) for label, own in group.promises.items()}
    return {
        label: dict(zip(_STYLES, map(RatioInterval.of, two), strict=True)) for label, two in estimates.items()
    }
