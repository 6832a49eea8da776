"""How the ratio spreads over windows or instances, and the figure that pools them."""

import numpy as np

from streamsim.report.charts import standings as draw
from streamsim.report.charts.axes import rows
from streamsim.report.charts.marks import Chart, Cloud, Key, Mark, Plate
from streamsim.report.charts.palette import INK, Palette
from streamsim.report.names import named, settings_named
from streamsim.report.reading.groups import Group, standings
from streamsim.wording import counted

_STRIP = (-0.45, -0.18)  # where a row's cells lie, above its pooled figure


def pooled_plate(groups: list[Group], styles: Palette) -> Plate:
    noun = groups[0].noun
    caption = (
        f"Each small point is the mean ratio in one {noun}. The large one is the mean of those, and the line "
        f"through it is the 95% interval."
    )
    caption += draw.PLAYERS_SHARES * groups[0].racing + draw.first_slices(len(groups))
    return Plate(
        f"Over all {noun}s", caption, [_chart(group, styles) for group in groups[: draw.MOST_SLICES]]
    )


def _chart(group: Group, styles: Palette) -> Chart:
    ranked = dict(sorted(group.standings.items(), key=lambda entry: -entry[1].middle))
    cells = [standings(cell) for cell in group.cells]
    marks: list[Mark] = []
    for row, (label, pooled) in enumerate(ranked.items()):
        ratios = [cell[label].middle for cell in cells]
        marks.append(Cloud(ratios, row + np.linspace(*_STRIP, len(ratios)), styles[label], 5.5))
        marks += draw.whiskered(pooled, row, styles[label], named(label), f"{pooled.middle:.3f}")
    x = draw.ratio_axis([ranked], *(own.middle for cell in cells for own in cell.values()))
    y = rows("", [styles[label].marked(label) for label in ranked])
    over = counted(len(cells), group.noun)
    title = settings_named(group.settings) or f"Ratio over {over}"
    keys = [Key(f"one {group.noun}", INK, "cloud"), Key("their mean, with its 95% interval", INK, "dot")]
    return Chart("pooled", title, x, y, marks, draw.described([(f"over {over}", ranked)]), keys)
