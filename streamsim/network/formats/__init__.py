"""From a file to a `Network`. Each format has a module or folder here, which makes a `Draft`."""

import re
from collections.abc import Callable
from pathlib import Path

import numpy as np

from streamsim.errors import InputError, suggestion
from streamsim.network.assembly import assemble
from streamsim.network.draft import DEFAULTS, UNSTATED, Draft, GraphOptions
from streamsim.network.formats.adjacency import (
    ADJACENCY,
    is_an_adjacency_list,
    is_declared_adjacency_list,
    read_adjacency_list,
)
from streamsim.network.formats.edge_list import is_a_node_table, read_edge_list, read_node_table
from streamsim.network.formats.edge_list.counts import Preamble, read_preamble
from streamsim.network.formats.edge_list.header import units_position
from streamsim.network.formats.gexf import Gexf
from streamsim.network.formats.gml import read_gml
from streamsim.network.formats.graphml import GraphML
from streamsim.network.formats.matrix import read_matrix
from streamsim.network.formats.matrix.shape import CROSSTAB, MATRICES, TWO_MODE
from streamsim.network.formats.matrix_market import BANNER, read_matrix_market
from streamsim.network.formats.node_link import read_node_link
from streamsim.network.formats.pajek import Pajek
from streamsim.network.formats.rows import cut_into_rows
from streamsim.network.graph import Network
from streamsim.tables.source import Source
from streamsim.tables.table import Table
from streamsim.wording import quoted

EDGES, NODES = "edges", "nodes"
TABLES = ("table", EDGES, NODES, *MATRICES, ADJACENCY)
READERS: dict[str, Callable[[Source, GraphOptions], Draft]] = {
    "json": read_node_link,
    "graphml": lambda source, options: GraphML(source, options).read(),
    "gexf": lambda source, options: Gexf(source, options).read(),
    "gml": read_gml,
    "pajek": lambda source, options: Pajek(source, options).read(),
    "mtx": read_matrix_market,
}
_OTHER_NAMES = {
    **dict.fromkeys(("csv", "tsv", "txt", "xlsx", "parquet"), "table"),
    **dict.fromkeys(("twomode", "bipartite"), TWO_MODE),
    **dict.fromkeys(("adjlist", "adjacencylist"), ADJACENCY),
    "edgelist": EDGES,
    "pivot": CROSSTAB,
    "nodelink": "json",
    "net": "pajek",
    "matrixmarket": "mtx",
}
# Edge lists are often called .net or .mtx, so those suffixes prove nothing.
_TELLING_SUFFIXES = ("graphml", "gexf", "gml")
_SNIFFED_CHARACTERS = 1 << 16

_XML = r"\A\s*+(?=<(?:\?xml|!|[\w:]*(?:graphml|gexf)\b))"
# Groups repeat atomically, as Python before 3.11.5 matches a possessive repeat of a group wrongly.
_PAST_COMMENTS = r"\A(?>(?:\s*+(?:#|%|//).*+)*)\s*+"
_SIGNS = {
    "json": r'\A\s*+(?:\{\s*+"|\[\s*+[\[{])',
    "gexf": _XML + r"(?s:.*?)<(?:\w+:)?gexf[\s>]",
    "graphml": _XML,
    "mtx": r"^[ \t]*+" + BANNER.pattern,
    "pajek": r"^[ \t]*+\*[ \t]*+vertices[ \t]++\d|" + _PAST_COMMENTS + r"\*(?:network|vertices)\b",
    "gml": _PAST_COMMENTS
    + r'(?>(?:\w++\s++(?:"[^"]*+"|[\w.]++)\s++)*)graph\s*+\[\s*+(?:\w++[\s\["]|[\]#]|\Z)',
}
_UNREAD_SIGNS = {
    "Graphviz DOT": _PAST_COMMENTS + r'(?:strict\s++)?(?:di)?graph\s*+(?:\w++|"[^"]*+")?\s*+\{(?![}\'])',
    "UCINET DL": r"\A\s*+dl[\s,]++n\s*+=",
    "GUESS GDF": r"\A\s*+nodedef>",
}
# These could be edge lists, so graph.format or graph.ends lets them pass.
_TABLE_LIKE_SIGNS = {
    "DIMACS": r"\A(?>(?:c\b.*\n)*)p [a-z]+ \d+ \d+\s*\n",
    "LGL": r"\A# \S+\n(?>(?:# \S+\n)*)(?:(?>(?:[^#\s]\S*(?: [\d.e+-]+)?\n)+)(?>(?:# \S+\n)+)){3}",
    "TGF": r"\A(?>(?:\d+(?: .*[^\d\s.].*)?\n)+)#\n\d+ \d",
}


def read_network(path: Path, options: GraphOptions = DEFAULTS) -> Network:
    """Read a file of any format that docs/files.md lists, as in `read_network(Path("edges.csv"))`."""
    return assemble(read_draft(path, options))


def read_draft(path: Path, options: GraphOptions) -> Draft:
    with Source(path, options.text) as source:
        kind = format_of(source, options)
        if options.ends and kind not in ("table", EDGES, ADJACENCY):
            raise InputError(
                f"{path} has no columns for graph.ends. To turn its edges round, set graph.reverse."
            )
        if options.tie and kind not in ("table", EDGES):
            raise InputError(f"{path} has no columns for graph.tie. Remove the setting.")
        if options.time and kind not in ("table", EDGES):
            raise _undated(source)
        if options.skip is not None and kind not in TABLES:
            raise InputError(f"{path} is no table, so it has no lines for graph.skip. Remove the setting.")
        if kind in TABLES:
            draft = _read_table(source, options, None if kind == "table" else kind)
        else:
            draft = READERS[kind](source, options)
    if options.weight and options.nodes is None and not draft.weights:
        raise InputError(f"{path} has no node attributes, so graph.weight needs a node table in graph.nodes.")
    reading = {"format": kind, "encoding": source.encoding, "sheet": source.options.sheet}
    # The node table shares two settings, and may need others than the edges do.
    shared = ("encoding", "decimal") if options.nodes else ()
    draft.reading = {
        key: value
        for key, value in (reading | draft.reading).items()
        if value is not None and key not in shared
    }
    return draft


def _read_table(source: Source, options: GraphOptions, stated: str | None) -> Draft:
    if stated is None and not options.ends:
        _refuse_unread(source, _TABLE_LIKE_SIGNS)
    table = Table(source)
    cut_into_rows(table)
    separator = table.separator
    draft = _read_unless_edges(table, options, stated)
    if draft is None:
        draft = read_edge_list(table, options)
    elif options.time:
        raise _undated(source)
    draft.reading["separator"] = separator
    ways = np.asarray(draft.ways)
    if options.directed is None and not (len(ways) and (ways != UNSTATED).any()):
        draft.reading["directed"] = not draft.undirected
    return draft


def _read_unless_edges(table: Table, options: GraphOptions, stated: str | None) -> Draft | None:
    """A table is a list of edges, unless a setting or its plain look says otherwise."""
    if stated is None and (options.ends or options.tie is not None or read_preamble(table) != Preamble()):
        stated = EDGES
    elif stated is None and is_declared_adjacency_list(table):
        stated = ADJACENCY
    if stated in (None, *MATRICES) and (draft := read_matrix(table, options, stated)):
        return draft
    if stated is None and units_position(table.sample):
        return None
    if table.sample and (stated == ADJACENCY or (stated is None and is_an_adjacency_list(table))):
        return read_adjacency_list(table, options)
    is_open = not options.ends and options.text.header is not False
    return (
        read_node_table(table, options) if stated == NODES or (is_open and is_a_node_table(table)) else None
    )


def _undated(source: Source) -> InputError:
    return InputError(
        f"{source.path} cannot date its ties. For graph.time, give one edge and its time a row."
    )


def format_of(source: Source, options: GraphOptions) -> str:
    return stated_format(options.format) or _told_format(source)


def stated_format(name: str | None) -> str | None:
    """The format that `graph.format` names, in its one spelling."""
    if name is None:
        return None
    word, known = re.sub(r"[\W_]", "", name).lower(), [*TABLES, *READERS]
    if (kind := _OTHER_NAMES.get(word, word)) not in known:
        raise InputError(f"graph.format: there is no format {quoted(name)}. {suggestion(word, known)}")
    return kind


def _told_format(source: Source) -> str:
    """The content decides, because files are renamed and archives hide the name."""
    if kind := _first_shown(source, _SIGNS):
        return kind
    _refuse_unread(source, _UNREAD_SIGNS)
    suffixes = source.path.name.lower().split(".")[1:]
    inner = next((suffix for suffix in reversed(suffixes) if suffix not in ("gz", "bz2", "xz", "zip")), None)
    return inner if inner in _TELLING_SUFFIXES else "table"


def _first_shown(source: Source, signs: dict[str, str]) -> str | None:
    head = source.head[:_SNIFFED_CHARACTERS]
    return next((kind for kind, sign in signs.items() if re.search(sign, head, re.I | re.M)), None)


def _refuse_unread(source: Source, signs: dict[str, str]) -> None:
    if unread := _first_shown(source, signs):
        raise InputError(
            f"{source.path} looks like {unread}, which is not read. Export it as GraphML or an edge list. "
            "If it is an edge list, use --set graph.format='\"edges\"'."
        )
