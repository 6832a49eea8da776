"""Files as earlier releases may have read them, mistakes included, so that their logs replay."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from streamsim.network.assembly import assemble
from streamsim.network.columns import BOOKKEEPING, NOT_ENDS, direction_column, named_ends, stated_ends
from streamsim.network.draft import Draft, GraphOptions
from streamsim.network.formats import READERS, Readers, read_draft
from streamsim.network.formats.edge_list import read_edge_list, read_node_table
from streamsim.network.formats.edge_list.header import start_by_first_columns
from streamsim.network.formats.edge_list.layout import Layout, arrow_layout, cut_into_rows, take_titles
from streamsim.network.formats.gexf import Gexf
from streamsim.network.formats.gml import read_gml
from streamsim.network.formats.graphml import GraphML
from streamsim.network.formats.pajek import Pajek
from streamsim.network.formats.xml_walk import Element, XmlWalk
from streamsim.network.graph import Network
from streamsim.network.node_table import add_node_table
from streamsim.tables.source import Source
from streamsim.tables.table import Table
from streamsim.tables.text import plain


def earlier_readers(path: Path, options: GraphOptions) -> Iterator[Callable[[Path, GraphOptions], Network]]:
    """The ways in which this file may have been read, likeliest first. One that does not fit raises."""
    yield read_as_format_1


def read_as_format_1(path: Path, options: GraphOptions) -> Network:
    """Every table was a list of edges, its ends went by titles or position alone, and ids were text."""
    draft = read_draft(path, options, _READERS)
    if options.nodes is not None:
        add_node_table(draft, options.nodes, mend_floats=False)
    draft.options = replace(options, nodes=None)
    return assemble(draft)


def _read_edges(source: Source, options: GraphOptions) -> Draft:
    table = Table(source)
    cut_into_rows(table)
    return read_node_table(table, options) or read_edge_list(table, options, _layout)


def _layout(table: Table, draft: Draft) -> Layout:
    titles = take_titles(table, start_by_first_columns)
    ends = stated_ends(titles, draft.options, draft.where)
    arrows = None if ends or any(titles) else arrow_layout(table, titles)
    direction = direction_column(titles, [row.fields for row in table.sample])
    return replace(arrows or Layout(titles, ends or _ends(titles), direction), is_checked=False)


def _ends(titles: Sequence[str]) -> tuple[int, int]:
    if ends := named_ends(titles):
        return ends
    for excluded in (NOT_ENDS | BOOKKEEPING, NOT_ENDS):
        free = [column for column, title in enumerate(titles) if plain(title) not in excluded]
        if len(free) >= 2:
            return free[0], free[1]
    return 0, 1


class _BlindToNamespaces(XmlWalk):
    def _mark_if_foreign(self, element: Element, prefix: str) -> None:
        pass


class _GraphML(_BlindToNamespaces, GraphML):
    pass


class _Gexf(_BlindToNamespaces, Gexf):
    pass


class _Pajek(Pajek):
    def join_the_modes(self) -> None:
        pass


_READERS: Readers = READERS | {
    "table": _read_edges,
    "edges": _read_edges,
    "gml": lambda source, options: read_gml(source, options, spell_id=str),
    "graphml": lambda source, options: _GraphML(source, options).read(),
    "gexf": lambda source, options: _Gexf(source, options).read(),
    "pajek": lambda source, options: _Pajek(source, options).read(),
}
