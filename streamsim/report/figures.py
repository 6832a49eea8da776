"""The .svg, .pdf and .png reports: plates of charts, as wide as a paper's text."""

import itertools
import math
import string
import textwrap
import warnings
from collections.abc import Iterator
from importlib import resources
from typing import Any, BinaryIO, NamedTuple

import matplotlib.style
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure, SubFigure

from streamsim.errors import InputError
from streamsim.report.charts.marks import Chart, Plate
from streamsim.report.lettering import Lettering
from streamsim.report.names import shortened, width_of
from streamsim.report.outline import Chapter, Outline
from streamsim.report.panels import POINTS_PER_PIXEL, draw_chart, handle_of
from streamsim.wording import printable

_WIDTH = 7.0  # inches, like all lengths here
_TEXT_LINE = 0.17
_AROUND_A_CHART = 0.55  # its ticks and label
_LETTERS_ACROSS = 112
_TITLE_LETTERS = 78
_DOTS_PER_INCH = 300
_TALLEST_PICTURE = 30_000  # pixels


class _Strip(NamedTuple):
    """A plate under its lines of text."""

    lines: list[str]
    plate: Plate


def write_figures(outline: Outline, file: BinaryIO, kind: str) -> None:
    """A picture holds the main plates of every log. A PDF has a page for each log, and then the rest."""
    several = len(outline.chapters) > 1
    main = [[_Strip([], outline.comparison)]] if outline.comparison else []
    main += filter(None, (_main_strips(chapter, several) for chapter in outline.chapters))
    if not main:
        raise InputError("The campaign has made no decision, so there is nothing to draw. Try again later.")
    rest = [[strip] for chapter in outline.chapters for strip in _further_strips(chapter, several)]
    sheets = main + rest if kind == "pdf" else [list(itertools.chain(*main))]
    lettering = Lettering(
        (text for sheet in sheets for strip in sheet for text in _texts(strip)), kind != "svg"
    )
    style = resources.files("streamsim.report") / "templates" / "figures.mplstyle"
    with resources.as_file(style) as path, warnings.catch_warnings():
        # An SVG's letters are only measured here, so a missing one does no harm.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        with matplotlib.style.context([path, {"font.family": lettering.families}], after_reset=True):
            _save((_figure(sheet, lettering) for sheet in sheets), file, kind)


def _save(figures: Iterator[Figure], file: BinaryIO, kind: str) -> None:
    """With no date in it, the same log gives the same file."""
    if kind == "pdf":
        with PdfPages(file, metadata={"CreationDate": None}) as pages:
            for figure in figures:
                pages.savefig(figure)
        return
    figure = next(figures)
    dots = min(_DOTS_PER_INCH, _TALLEST_PICTURE / figure.get_figheight())
    figure.savefig(file, format=kind, dpi=dots, metadata={"Date": None})


def _main_strips(chapter: Chapter, several: bool) -> list[_Strip]:
    lines = [chapter.title] * several + chapter.warnings
    plates = chapter.swept or chapter.overview
    return [_Strip([] if place else _wrapped(lines), plate) for place, plate in enumerate(plates)]


def _further_strips(chapter: Chapter, several: bool) -> Iterator[_Strip]:
    for plate in filter(
        None, [*(chapter.overview if chapter.swept else []), chapter.cascade, chapter.decisions]
    ):
        title = " · ".join(filter(None, [chapter.title * several, chapter.cell, plate.title]))
        yield _Strip(_wrapped([title, *chapter.warnings]), plate)


def _wrapped(paragraphs: list[str]) -> list[str]:
    return [line for text in paragraphs for line in textwrap.wrap(printable(text), _LETTERS_ACROSS)]


def _texts(strip: _Strip) -> Iterator[str]:
    yield from strip.lines
    yield from (shortened(key.label) for key in strip.plate.legend)
    for chart in strip.plate.charts:
        yield from (chart.title, chart.x.label, chart.y.label, *chart.y.ticks.values())
        yield from (getattr(mark, "label", "") for mark in chart.marks)


def _figure(strips: list[_Strip], lettering: Lettering) -> Figure:
    heights = [_height(strip, lettering) for strip in strips]
    figure = Figure((_WIDTH, sum(heights)), layout="constrained")
    places: Any = figure.subfigures(len(strips), squeeze=False, height_ratios=heights)
    alphabet = string.ascii_lowercase
    letters = (
        "".join(word) for size in itertools.count(1) for word in itertools.product(alphabet, repeat=size)
    )
    alone = sum(len(strip.plate.charts) for strip in strips) == 1
    tags = itertools.repeat("") if alone else (f"({letter}) " for letter in letters)
    for place, strip in zip(places[:, 0], strips, strict=True):
        _draw_strip(place, strip, tags, lettering)
    return figure


def _draw_strip(place: SubFigure, strip: _Strip, tags: Iterator[str], lettering: Lettering) -> None:
    plate = strip.plate
    if strip.lines:
        place.suptitle(lettering("\n".join(strip.lines)), x=0.01, ha="left")
    rows, columns = _grid(plate)
    grid = place.add_gridspec(rows, columns)
    for number, chart in enumerate(plate.charts):
        axes = place.add_subplot(grid[divmod(number, columns)])
        axes.set_title(next(tags) + "\n".join(_title_lines(chart, columns, lettering)))
        draw_chart(axes, chart, lettering)
    labels, across = _legend(plate, lettering)
    handles = [handle_of(key) for key in plate.legend]
    legend = place.legend(handles, [" "] * len(handles), loc="outside lower center", ncols=across)
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set_text(label)  # only now, or an older matplotlib would drop a name that starts with _


def _title_lines(chart: Chart, columns: int, lettering: Lettering) -> list[str]:
    title, across = lettering(chart.title), _TITLE_LETTERS // columns
    return textwrap.wrap(title, across * len(title) // width_of(title), max_lines=3, placeholder="…")


def _grid(plate: Plate) -> tuple[int, int]:
    count = len(plate.charts)
    wordy = any(
        width_of(chart.title) > 22 or max(map(width_of, chart.y.ticks.values()), default=0) > 12
        for chart in plate.charts
    )
    columns = 3 if count % 3 == 0 and not wordy else min(count, 2)
    return math.ceil(count / columns), columns


def _legend(plate: Plate, lettering: Lettering) -> tuple[list[str], int]:
    """Its labels, and how many fit side by side."""
    labels = [shortened(lettering(shortened(key.label))) for key in plate.legend]
    if sum(width_of(label) + 8 for label in labels) <= _LETTERS_ACROSS + 15:
        return labels, len(labels)
    return labels, max(1, _LETTERS_ACROSS // (max(map(width_of, labels)) + 6))


def _height(strip: _Strip, lettering: Lettering) -> float:
    labels, across = _legend(strip.plate, lettering)
    plot = max(chart.height for chart in strip.plate.charts) * POINTS_PER_PIXEL / 72
    lines = len(strip.lines) + math.ceil(len(labels) / across) + 1
    rows, columns = _grid(strip.plate)
    lines += rows * max(len(_title_lines(chart, columns, lettering)) for chart in strip.plate.charts)
    return rows * (plot + _AROUND_A_CHART) + lines * _TEXT_LINE
