"""The headline and summary that open a report, and sentences that several kinds of log share."""

from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

from streamsim.report.names import all_named, named
from streamsim.report.reading.account import Cell
from streamsim.report.reading.groups import RatioInterval, Standings
from streamsim.results.display import TextTable, span
from streamsim.results.pooling import WELFARE


class Finding(NamedTuple):
    headline: str
    sentences: list[str]


class Listing(NamedTuple):
    title: str
    table: TextTable
    unlisted: int  # rows that it leaves out


def listing(title: str, header: list[str], rows: list[list[str]], *, names: int, most: int) -> Listing:
    return Listing(title, TextTable(header, rows[:most], names), max(len(rows) - most, 0))


def ratio_of(standing: RatioInterval, kind: str = "ratio") -> str:
    return f"a {kind} of {standing.middle:.3f} (95% interval {span(standing.low, standing.high)})"


def above_the_optimum(ratios: Iterable[RatioInterval]) -> Iterator[str]:
    if any(round(ratio.middle, 3) > 1 for ratio in ratios):
        yield (
            "A ratio can come out above 1, since it compares an estimate with the best allocation that was "
            "found. No true ratio is above 1."
        )


def has_clear_leader(cell: Cell) -> bool:
    leads = cell.result.leads
    return bool(leads) and all(lead.clear for lead in leads)


def informed_among(labels: Collection[str], informed: Collection[str]) -> Iterator[str]:
    if marked := [label for label in labels if label in informed]:
        verb = "is informed: it knows" if len(marked) == 1 else "are informed: they know"
        yield f"{all_named(marked)} {verb} every agent from the start, though not who will come or when."


def best_uninformed(standings: Standings, informed: Collection[str], kind: str = "ratio") -> Iterator[str]:
    """Where an informed policy leads, the best of those that are not."""
    ranked = sorted(standings, key=lambda label: -standings[label].middle)
    blind = [label for label in ranked if label not in informed]
    if blind and ranked[0] in informed and WELFARE not in standings:
        ratio = ratio_of(standings[blind[0]], kind)
        yield f"Without that knowledge, none did better than {named(blind[0])}, with {ratio}."
