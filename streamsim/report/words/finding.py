"""The headline, figures and sentences that open a report."""

from collections.abc import Sequence
from typing import NamedTuple

from streamsim.report.reading.groups import RatioInterval
from streamsim.results.display import TextTable, span


class KeyFigure(NamedTuple):
    name: str
    figure: str
    remark: str  # short enough for a table's cell
    more: str = ""  # for where it stands alone


class Finding(NamedTuple):
    headline: str
    sentences: list[str]
    figures: Sequence[KeyFigure] = ()
    table: TextTable | None = None  # of a sweep, the key figures of each setting


class Listing(NamedTuple):
    title: str
    table: TextTable
    unlisted: int  # rows that it leaves out


def listing(title: str, header: list[str], rows: list[list[str]], *, names: int, most: int) -> Listing:
    return Listing(title, TextTable(header, rows[:most], names), max(len(rows) - most, 0))


def ratio_of(standing: RatioInterval, kind: str = "ratio") -> str:
    return f"a {kind} of {standing.middle:.3f} (95% interval {span(standing.low, standing.high)})"
