"""The HTML report: one file that needs nothing else.

Charts are SVG in percentages with HTML labels, so they fit any width while their text keeps its size.
"""

import math
import re
from functools import cache
from typing import Any, BinaryIO

import jinja2
import numpy as np

from streamsim.report.charts.marks import Area, Chart, Cloud, Dot, Polyline
from streamsim.report.names import shortened
from streamsim.wording import printable

_FLAG = re.compile(r"(?<!\S)(--[a-z][a-z-]*[.,`]*)")  # a command-line flag, which must not break at a hyphen


def write_page(template: str, variables: dict[str, Any], file: BinaryIO) -> None:
    """Render a Jinja template of `report/templates` into the file."""
    for piece in _templates().get_template(template).generate(variables):
        file.write(piece.encode(errors="backslashreplace"))


@cache
def _templates() -> jinja2.Environment:
    """One for all pages, since compiling the templates takes longer than filling them."""
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("streamsim.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {"printable": printable, "shortened": shortened, "split_at_flags": _FLAG.split}
    helpers: dict[str, Any] = {
        "path": _path,
        "position": _position,
        "kind_of": lambda mark: type(mark).__name__,
    }
    templates.globals |= helpers
    return templates


def _percentages(chart: Chart, mark: Area | Polyline | Cloud | Dot) -> list[list[float]]:
    """A mark's points, as percentages of the plot from its left and from its top."""
    points = np.column_stack([chart.x.place(mark.x), 1 - chart.y.place(mark.y)])
    return list((points * 100).round(2 if isinstance(mark, Dot) else 1).tolist())


def _position(chart: Chart, dot: Dot) -> list[float]:
    return _percentages(chart, dot)[0]


def _path(chart: Chart, mark: Area | Polyline | Cloud) -> str:
    """The `d` attribute of the SVG path that draws a mark."""
    points = _percentages(chart, mark)
    steps, drawing = [], False
    for (x, y), before in zip(points, [None, *points], strict=False):
        if math.isnan(x + y):
            drawing = False
        elif isinstance(mark, Cloud):
            steps.append(f"M{x:g} {y:g}h.01")  # a round cap makes it a point
        elif [x, y] != before:
            steps.append(f"{'L' if drawing else 'M'}{x:g} {y:g}")
            drawing = True
    return "".join(steps)
