"""Ratios against each swept setting."""

from collections.abc import Sequence
from typing import Any

from streamsim.report.charts import standings as draw
from streamsim.report.charts.axes import rows, through
from streamsim.report.charts.marks import Chart, Plate, keys_of
from streamsim.report.charts.palette import Palette
from streamsim.report.names import named, setting_shown, settings_named, shortened
from streamsim.report.reading.groups import Group, Standings, mean_and_range, sliced, varied_keys

_AtValue = tuple[Any, Standings]  # a value of the setting, and everyone's standing at it


def sweep_plates(groups: list[Group], styles: Palette) -> list[Plate]:
    varied = varied_keys(groups)
    return [_plate(key, varied, groups, styles) for key in varied or list(groups[0].settings)[:1]]


def _plate(key: str, varied: list[str], groups: list[Group], styles: Palette) -> Plate:
    others = [other for other in varied if other != key]
    slices = sliced(groups, others)
    if len(slices) <= draw.MOST_SLICES:
        caption, charts = draw.INTERVALS, []
        for part in slices:
            title = settings_named({other: part[0].settings[other] for other in others})
            columns = [(group.settings[key], group.standings) for group in part]
            charts.append(_chart(title or f"Ratio against {named(key)}", key, columns, styles))
    else:
        caption = "A point is the mean over the other settings, and the line through it is their range."
        columns = [
            (part[0].settings[key], mean_and_range(group.standings for group in part))
            for part in sliced(groups, [key])
        ]
        charts = [_chart("Mean and range over the other settings", key, columns, styles)]
    if groups[0].overall:
        caption += f" The {groups[0].noun}s are pooled."
    caption += draw.PLAYERS_SHARES * any(group.racing for group in groups)
    return Plate(f"Ratio against {named(key)}", caption, charts)


def _chart(title: str, key: str, columns: Sequence[_AtValue], styles: Palette) -> Chart:
    values, standings = [value for value, _ in columns], [column for _, column in columns]
    ratio = draw.ratio_axis(standings)
    said = draw.described((f"at {named(setting_shown(key, value))}", column) for value, column in columns)
    keys = keys_of(draw.labels_in(standings), styles, "dot")
    if all(type(value) in (int, float) for value in values):
        x = through(shortened(key), values)
        marks = draw.curves(dict(columns), x, styles, lambda value: f"at {value:,g}")
        return Chart("sweep", title, x, ratio, marks, said, keys)
    y = rows(shortened(key), [setting_shown(key, value) for value in values])
    marks = draw.dodged(standings, styles)
    return Chart("sweep", title, ratio, y, marks, said, keys, draw.crowding_of(standings))
