"""What an edge list says about itself, in a count line or in comments, and whether its rows agree."""

import re
from dataclasses import dataclass

from streamsim.network.draft import Draft
from streamsim.tables.separators import SPACES, split_leniently
from streamsim.tables.table import Row, Table, is_comment
from streamsim.tables.text import as_count, as_numbers, is_plain_integer
from streamsim.wording import counted, quoted

_KONECT_KIND = re.compile(r"%\s*(sym|asym|bip)\b")
_KONECT_COUNTS = re.compile(r"%\s*(\d{1,18})\s+\d+\s+\d+\s*$")
_SNAP_KIND = re.compile(r"[#%]\s*(un)?directed(?: graph| network|\s*$)", re.I)
_SNAP_EDGES = re.compile(r"\bedges\s*[:=]\s*(\d[\d,]{0,17})", re.I)
_MANY_ROWS = 30


@dataclass
class Preamble:
    undirected: bool | None = None
    two_sided: bool = False  # KONECT numbers each side of a bipartite network from 1
    edges: int | None = None


def read_preamble(table: Table) -> Preamble:
    preamble, konect = Preamble(), False
    for _, line in table.opening:
        if not is_comment(line):
            break
        if kind := _KONECT_KIND.match(line):
            konect, preamble.undirected, preamble.two_sided = True, kind[1] != "asym", kind[1] == "bip"
        elif kind := _SNAP_KIND.match(line):
            preamble.undirected = bool(kind[1])
        if stated := _SNAP_EDGES.search(line) or (_KONECT_COUNTS.match(line) if konect else None):
            preamble.edges = int(stated[1].replace(",", ""))
    return preamble


def note_shortfall(draft: Draft, stated: int, by: str) -> None:
    if len(draft.ways) < stated:
        both = " (unless it counts each tie both ways)" if 2 * len(draft.ways) == stated else ""
        draft.notes.append(
            f"The file may be cut off: its {by} gives {counted(stated, 'edge')}, but the rows fall short, "
            f"at {len(draft.ways):,}{both}. Check the download."
        )


@dataclass(frozen=True)
class CountLine:
    """A first row that may give the numbers of nodes and edges. Only the other rows can tell."""

    row: Row
    nodes: int
    edges: int | None
    certain: bool  # it cannot be an edge

    def settle(self, draft: Draft, narrower_than_rows: bool) -> bool:
        """Whether it is a count line. If so, add the nodes that it implies; either way, note doubts."""
        rows, text = len(draft.ways), quoted(" ".join(self.row.fields))
        if not (self.certain or self._fits(draft, narrower_than_rows)):
            if rows and _highest_number(draft) < self.nodes:
                draft.notes.append(
                    f"Line {self.row.line}, {text}, was read as an edge. If it is a count line, the rows do "
                    "not match it and the file may be cut off; to skip it, use --set graph.header=true."
                )
            return False
        doubt = "" if self.certain else " If it is an edge, use --set graph.header=false."
        draft.notes.append(f"Line {self.row.line}, {text}, was taken as a count line.{doubt}")
        if self.edges is not None:
            note_shortfall(draft, self.edges, "count line")
        if (missing := self.nodes - len(draft.index)) > 0:
            first = int(str(self.nodes) in draft.index and "0" not in draft.index)
            if _highest_number(draft) < first + self.nodes:
                draft.add_numbered(first, self.nodes)
                draft.notes.append(
                    f"It adds {counted(missing, 'node')} with no edges, numbering from {first}."
                )
            else:
                draft.notes.append(
                    f"It counts {counted(missing, 'node')} that no row names; graph.nodes can add them."
                )
        return True

    def _fits(self, draft: Draft, narrower_than_rows: bool) -> bool:
        """Whether the rows bear the counts out. The fewer the rows, the closer the match must be."""
        rows, names, edges = len(draft.ways), draft.index, self.edges or 0
        if not rows:
            return edges == 0 and self.nodes > 0
        if len(names) > self.nodes:
            return narrower_than_rows and rows == edges
        if narrower_than_rows or not any(map(is_plain_integer, names)):
            return narrower_than_rows or edges in (rows, 2 * rows, rows / 2)
        highest = _highest_number(draft)
        if rows == edges:
            is_apart = len(names) == self.nodes and names.keys().isdisjoint(self.row.fields)
            return rows >= _MANY_ROWS or (rows > 1 and (is_apart or highest <= self.nodes))
        if edges in (2 * rows, rows / 2) and len(names) == self.nodes > highest:
            return True
        plausible = self.nodes + 1 < edges <= self.nodes**2 and highest <= self.nodes
        return plausible and (rows >= _MANY_ROWS or (highest < self.nodes and edges > 2 * self.nodes))


def _highest_number(draft: Draft) -> float:
    """The largest name, or infinity when some name is not a number."""
    numbers = as_numbers(draft.index)
    return float("inf") if numbers is None else int(numbers.max(initial=-1))


def take_count_line(table: Table, skip: int | None) -> CountLine | None:
    """Hold back the first row if it could be a count line: `nodes`, `nodes edges` or `nodes nodes edges`."""
    if not table.sample:
        return None
    first, *rest = table.sample
    stated = table.source.options.header if skip is None else first.line <= skip
    if stated is False:
        return None
    fields = split_leniently(first.fields[0], SPACES) if len(first.fields) == 1 else first.fields
    if as_numbers(fields) is None or not 0 < len(fields) <= 3 or len({*fields[:-1]}) > 1:
        return None
    numbers = list(map(int, fields))
    edges_below = as_count(rest[0].fields[0]) if rest and len(numbers) == len(rest[0].fields) == 1 else None
    numbers, taken = (numbers, 1) if edges_below is None else ([*numbers, edges_below], 2)
    table.first_line = table.sample[taken - 1].line + 1
    del table.sample[:taken]
    certain = stated is True or len(first.fields) == 1
    return CountLine(first, numbers[0], numbers[-1] if len(numbers) > 1 else None, certain)
