"""Saves figures in our own style, whatever the user's matplotlib settings are."""

import warnings
from collections.abc import Iterator
from importlib import resources
from typing import BinaryIO

import matplotlib.style
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure

from streamsim.errors import InputError
from streamsim.report.figures.choice import Size
from streamsim.report.figures.fonts import FontFallback
from streamsim.report.figures.layout import figure_of
from streamsim.report.figures.sheets import Sheet, Strip
from streamsim.report.names import shortened
from streamsim.wording import printable

_DOTS_PER_INCH = 300
_TALLEST_PICTURE = 30_000  # pixels
_LEAST_PLOT = 0.4  # inches
_NO_ROOM = "constrained_layout not applied"


def write_figures(sheets: list[Sheet], size: Size, file: BinaryIO, kind: str) -> None:
    texts = (text for sheet in sheets for strip in sheet for text in _texts(strip))
    fallback = FontFallback(texts, embedded=kind != "svg")
    style = resources.files("streamsim.report") / "templates" / "figures.mplstyle"
    with resources.as_file(style) as path, warnings.catch_warnings():
        # An SVG's letters are only measured here, so a missing one does no harm.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        warnings.filterwarnings("error", _NO_ROOM)
        with matplotlib.style.context([path, {"font.family": fallback.families}], after_reset=True):
            try:
                _save((figure_of(sheet, size, fallback) for sheet in sheets), file, kind)
            except UserWarning as warning:
                if _NO_ROOM not in str(warning):
                    raise
                raise _too_small() from None


def _save(figures: Iterator[Figure], file: BinaryIO, kind: str) -> None:
    """Save with no date in the metadata, so that the same log gives the same file."""
    if kind == "pdf":
        with PdfPages(file, metadata={"CreationDate": None}) as pages:
            for figure in figures:
                pages.savefig(figure)
                _require_room(figure)
        return
    figure = next(figures)
    dots = min(_DOTS_PER_INCH, _TALLEST_PICTURE / figure.get_figheight())
    figure.savefig(file, format=kind, dpi=dots, metadata={"Date": None})
    _require_room(figure)


def _require_room(figure: Figure) -> None:
    if any(min(axes.bbox.size) / figure.dpi < _LEAST_PLOT for axes in figure.axes):
        raise _too_small()


def _too_small() -> InputError:
    return InputError(
        "The panels do not fit into that size. Choose fewer with --panel, or give a width alone."
    )


def _texts(strip: Strip) -> Iterator[str]:
    yield from map(printable, strip.paragraphs)
    yield from (shortened(key.label) for key in strip.plate.legend)
    for chart in strip.plate.charts:
        yield from (chart.title, chart.x.label, chart.y.label, *chart.y.ticks.values())
        yield from (getattr(mark, "label", "") for mark in chart.marks)
