"""How results show themselves: sentences and tables, as text, in a notebook or on a terminal."""

import html
from abc import ABC, abstractmethod
from typing import Any, NamedTuple

from rich.cells import cell_len

from streamsim.influence.estimate import Percentiles
from streamsim.wording import printable

ENOUGH_DRAWS = 19  # the fewest whose least and greatest hold a further one nine times in ten
PLUS_OR_MINUS = "The figure after ± is one standard error of a mean."


class TextTable(NamedTuple):
    """The first `names` columns are text, and the rest numbers."""

    header: list[str]
    rows: list[list[str]]
    names: int = 1


Passage = str | TextTable


class Shown(ABC):
    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""

    @abstractmethod
    def _blocks(self) -> list[Passage]: ...

    def __str__(self) -> str:
        return "\n".join(printable(b) if isinstance(b, str) else _as_text(b) for b in self._blocks())

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        parts = [f"<p>{_escaped(b)}</p>" if isinstance(b, str) else _as_html(b) for b in self._blocks()]
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def blocks_of(result: Shown) -> list[Passage]:
    return result._blocks()


def amount(number: float | None) -> str:
    if number is None:
        return "?"
    size = abs(number)
    if size >= 1e12:
        return f"{number:.4g}"
    return f"{number:,.1f}" if size >= 100 else f"{number:.2f}" if size >= 1 or not size else f"{number:.3g}"


def with_error(value: float, stderr: float | None) -> str:
    return amount(value) if stderr == 0 else f"{amount(value)} ± {amount(stderr)}"


def amounts_span(low: float, high: float) -> str:
    """With as many digits as tell the two ends apart."""
    ends = amount(low), amount(high)
    return " to ".join(ends if ends[0] != ends[1] or low == high else (f"{low:,.12g}", f"{high:,.12g}"))


def campaign_cell(reach: Percentiles | None) -> str:
    """The median of a single campaign, with its 5th and 95th percentiles."""
    if reach is None or reach.p50 is None:
        return ""
    return f"{amount(reach.p50)} ({amount(reach.p5)} to {amount(reach.p95)})"


def one_campaign(reach: Any, runs: int | None = None) -> list[Passage]:
    """A sentence on the `p5`, `p50` and `p95` of so many cascades, unless they only repeat `value`."""
    if reach.p5 is None or reach.p95 is None or amount(reach.p5) == amount(reach.p95) == amount(reach.value):
        return []
    if reach.p5 == reach.p95:
        sentence = f"A single campaign reaches {amount(reach.p5)} at least nine times in ten."
    else:
        ends = amounts_span(reach.p5, reach.p95)
        sentence = (
            f"A single campaign reaches {ends} nine times in ten, with a median of {amount(reach.p50)}."
        )
    few = runs is not None and runs < ENOUGH_DRAWS
    return [sentence + f" With under {ENOUGH_DRAWS} cascades that range may be too narrow." * few]


def span(low: float | None, high: float | None, sign: str = "") -> str:
    return "needs 2 trials" if low is None else f"{low:{sign}.3f} to {high:{sign}.3f}"


def _as_text(table: TextTable) -> str:
    lines = [[printable(cell) for cell in row] for row in (table.header, *table.rows)]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]

    def padded(place: int, cell: str) -> str:
        gap = " " * (widths[place] - cell_len(cell))  # some scripts take two columns a character
        return cell + gap if place < table.names else gap + cell

    text = ("  ".join(padded(*cell) for cell in enumerate(row)) for row in lines)
    return "\n" + "\n".join(line.rstrip() for line in text) + "\n"


def _escaped(text: str) -> str:
    return html.escape(printable(text))


def _as_html(table: TextTable) -> str:
    def row(cells: list[str], tag: str) -> str:
        return "<tr>" + "".join(f"<{tag}>{_escaped(cell)}</{tag}>" for cell in cells) + "</tr>"

    return f"<table>{row(table.header, 'th')}{''.join(row(cells, 'td') for cells in table.rows)}</table>"
