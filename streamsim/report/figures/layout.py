"""Lays out one sheet of a figure at a given size."""

import itertools
import math
import string
import textwrap
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.figure import Figure, SubFigure

from streamsim.report.charts.marks import Chart
from streamsim.report.figures.choice import Size
from streamsim.report.figures.drawing import POINTS_PER_PIXEL, draw_chart, handle_of
from streamsim.report.figures.fonts import FontFallback
from streamsim.report.figures.sheets import Sheet, Strip
from streamsim.report.names import shortened, width_of
from streamsim.wording import printable

_TEXT_LINE = 0.17  # inches, like all lengths here
_AROUND_A_CHART = 0.55  # its ticks and label
_NARROWEST_CHART, _NARROWEST_WORDY_CHART = 2.2, 3.0
_WORDY_TITLE, _WORDY_TICK = 28, 12  # letters
_LETTERS_PER_INCH, _TITLE_LETTERS_PER_INCH = 16, 12
_ROW_LETTERS_PER_INCH = 7  # so that names leave the chart more than half of its width
_KEY_LETTERS = 7  # the room that a legend's sample takes


def figure_of(sheet: Sheet, size: Size, fallback: FontFallback) -> Figure:
    layouts = [_Layout(strip, size.width, fallback) for strip in sheet]
    heights = [layout.height for layout in layouts]
    figure = Figure((size.width, size.height or sum(heights)), layout="constrained")
    places: Any = figure.subfigures(len(sheet), squeeze=False, height_ratios=heights)
    alone = sum(len(strip.plate.charts) for strip in sheet) == 1
    tags = itertools.repeat("") if alone else _tags()
    for place, layout in zip(places[:, 0], layouts, strict=True):
        layout.draw(place, tags)
    return figure


class _Layout:
    def __init__(self, strip: Strip, width: float, fallback: FontFallback) -> None:
        self._plate, self._width, self._fallback = strip.plate, width, fallback
        letters = int(width * _LETTERS_PER_INCH)
        self._lines = [line for text in strip.paragraphs for line in textwrap.wrap(printable(text), letters)]
        self._labels = [shortened(fallback(shortened(key.label))) for key in strip.plate.legend]
        self._columns = self._count_columns()
        charts = strip.plate.charts
        self._rows = [charts[first : first + self._columns] for first in range(0, len(charts), self._columns)]

    @property
    def height(self) -> float:
        titles = sum(max(len(self._title_lines(chart)) for chart in row) for row in self._rows)
        lines = len(self._lines) + math.ceil(len(self._labels) / self._keys_across()) + titles + 1
        return sum(self._plot_heights()) + len(self._rows) * _AROUND_A_CHART + lines * _TEXT_LINE

    def draw(self, place: SubFigure, tags: Iterator[str]) -> None:
        if self._lines:
            place.suptitle(self._fallback("\n".join(self._lines)), x=0.01, ha="left")
        grid = place.add_gridspec(len(self._rows), self._columns, height_ratios=self._plot_heights())
        row_letters = int(self._width / self._columns * _ROW_LETTERS_PER_INCH)
        for number, chart in enumerate(self._plate.charts):
            axes = place.add_subplot(grid[divmod(number, self._columns)])
            axes.set_title(next(tags) + "\n".join(self._title_lines(chart)))
            draw_chart(axes, chart, self._fallback, row_letters)
        if handles := [handle_of(key) for key in self._plate.legend]:
            blanks = [" "] * len(handles)
            legend = place.legend(handles, blanks, loc="outside lower center", ncols=self._keys_across())
            for text, label in zip(legend.get_texts(), self._labels, strict=True):
                text.set_text(label)  # only now, or an older matplotlib would drop a name that starts with _

    def _count_columns(self) -> int:
        charts = self._plate.charts
        if self._plate.stacked:
            return 1
        wordy = any(width_of(chart.title) > _WORDY_TITLE or chart.y.letters > _WORDY_TICK for chart in charts)
        fitting = int(self._width / (_NARROWEST_WORDY_CHART if wordy else _NARROWEST_CHART))
        whole_rows = [count for count in range(2, fitting + 1) if len(charts) % count == 0]
        return max(whole_rows, default=max(1, min(fitting, len(charts), 2)))

    def _plot_heights(self) -> list[float]:
        return [max(chart.height for chart in row) * POINTS_PER_PIXEL / 72 for row in self._rows]

    def _title_lines(self, chart: Chart) -> list[str]:
        """A title starts where the plot does, after the names of the rows."""
        width = self._width / self._columns
        names = min(chart.y.letters, width * _ROW_LETTERS_PER_INCH)
        title = self._fallback(chart.title)
        letters = int((width - names / _LETTERS_PER_INCH) * _TITLE_LETTERS_PER_INCH)
        return textwrap.wrap(title, letters * len(title) // width_of(title), max_lines=3, placeholder="…")

    def _keys_across(self) -> int:
        """The most columns of keys that fit. A legend fills its columns one after the other."""
        widths = [width_of(label) + _KEY_LETTERS for label in self._labels]
        for columns in range(len(widths), 1, -1):
            needed = sum(int(column.max()) for column in np.array_split(widths, columns))
            if needed <= self._width * (_LETTERS_PER_INCH + 1):
                return columns
        return 1


def _tags() -> Iterator[str]:
    """The panel tags (a), (b) and so on."""
    for length in itertools.count(1):
        for letters in itertools.product(string.ascii_lowercase, repeat=length):
            yield f"({''.join(letters)}) "
