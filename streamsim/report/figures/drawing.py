"""One chart, drawn by matplotlib."""

import textwrap
from collections import defaultdict
from dataclasses import replace
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from streamsim.report.charts.axes import ROW_LETTERS
from streamsim.report.charts.marks import Area, Chart, Cloud, Dot, Key, Polyline
from streamsim.report.charts.palette import Style
from streamsim.report.figures.fonts import FontFallback
from streamsim.report.names import shortened, width_of

POINTS_PER_PIXEL = 0.6  # print is set smaller than a screen
_TICK_LINES = 3
_MARKERS = {
    "circle": "o",
    "square": "s",
    "triangle": "^",
    "diamond": "D",
    "wedge": "v",
    "plus": "P",
    "cross": "X",
    "bar": "|",
    "ring": "o",
}


def draw_chart(axes: Axes, chart: Chart, fallback: FontFallback, row_letters: int) -> None:
    """The axes run from 0 to 1, and the chart's own scales place everything on them."""
    axes.set(xlim=(0, 1), ylim=(0, 1), xlabel=fallback(chart.x.label), ylabel=fallback(chart.y.label))
    for side, scale in ((axes.xaxis, chart.x), (axes.yaxis, chart.y)):
        side.set_ticks(
            scale.place(list(scale.ticks)),
            [_tick(fallback(text), row_letters) for text in scale.ticks.values()],
        )
    if chart.bare:
        axes.set_axis_off()
    alike = defaultdict(list)
    for mark in chart.marks:
        x, y = chart.x.place(mark.x), chart.y.place(mark.y)
        match mark:
            case Area():
                axes.fill(x, y, color=mark.style.colour, alpha=mark.opacity, linewidth=0)
            case Polyline():
                axes.plot(x, y, clip_on=False, in_layout=False, zorder=2.6, **_pen(mark.style, mark.width))
            case Cloud():
                marker = _marker(replace(mark.style, shape="circle"), mark.size + 0.5)
                axes.plot(x, y, clip_on=False, in_layout=False, alpha=0.6, **marker)
            case Dot():
                alike[mark.style, mark.size].append((x, y))
                if mark.label:
                    _label(axes, shortened(fallback(mark.label), ROW_LETTERS), float(x), float(y), mark.size)
    for (style, size), points in alike.items():
        axes.plot(*zip(*points, strict=True), clip_on=False, zorder=3, **_marker(style, size))


def handle_of(key: Key) -> Artist:
    if key.kind == "note":
        return Line2D([], [], linestyle="none")
    if key.kind == "area":
        return Patch(color=key.style.colour, alpha=0.25, linewidth=0)
    if key.kind == "line":
        return Line2D([], [], **_pen(key.style, 2))
    return Line2D([], [], **_marker(key.style, 4 if key.kind == "cloud" else 9))


def _tick(text: str, letters: int) -> str:
    """A long name of a row is broken into lines."""
    lines = textwrap.wrap(text, max(letters * len(text) // max(width_of(text), 1), 1)) or [""]
    return "\n".join(
        [*lines[: _TICK_LINES - 1], shortened(" ".join(lines[_TICK_LINES - 1 :]), letters)]
    ).strip()


def _pen(style: Style, width: float) -> dict[str, Any]:
    dashes = (0, [length * POINTS_PER_PIXEL for length in style.dashes]) if style.dashes else "solid"
    return {"color": style.colour, "linewidth": width * POINTS_PER_PIXEL, "linestyle": dashes}


def _marker(style: Style, size: float) -> dict[str, Any]:
    hollow = {"mfc": "none"} if style.shape == "ring" else {}
    edge, width = (style.colour, 1.0) if style.shape in ("bar", "ring") else ("white", 0.3 * (size > 4))
    shape = {"marker": _MARKERS[style.shape], "markersize": size * POINTS_PER_PIXEL}
    return shape | hollow | {"color": style.colour, "linestyle": "none", "mec": edge, "mew": width}


def _label(axes: Axes, text: str, x: float, y: float, size: float) -> None:
    axes.annotate(
        text,
        (x, y),
        (0, -size * POINTS_PER_PIXEL / 2 - 1.5),
        textcoords="offset points",
        ha="left" if x < 0.03 else "right" if x > 0.94 else "center",
        va="top",
        fontsize="small",
        bbox={"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.4},
        zorder=4,
    )
