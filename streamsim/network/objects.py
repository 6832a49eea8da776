"""Networks from Python objects: NetworkX and igraph graphs, sparse matrices and tuples."""

import os
from collections.abc import Hashable, Iterable, Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from streamsim.errors import InputError
from streamsim.network.assembly import assemble
from streamsim.network.attributes import AttributedDraft, Attributes
from streamsim.network.columns import paired_ends
from streamsim.network.draft import DEFAULTS, UNSTATED, Draft, GraphOptions, require_size
from streamsim.network.formats import stated_format
from streamsim.network.formats.matrix.shape import TWO_MODE
from streamsim.network.frames import draft_of_array, draft_of_frame, draft_of_rows, node_of_label
from streamsim.network.graph import Network
from streamsim.tables.times.parts import look_of
from streamsim.wording import quoted

_ACCEPTED = "a NetworkX or igraph graph, a matrix, a data frame, or (source, target) tuples"


def from_python(graph: Any, options: GraphOptions = DEFAULTS) -> Network:
    """A `Network` that remembers the labels of the graph's nodes."""
    if isinstance(graph, Network):
        reshapes = options.directed is False or options.reverse or options.nodes or options.weight
        if reshapes or options.column not in (None, "probability"):
            raise InputError(
                "A fit's network is ready made, so graph.column, directed, reverse, nodes and weight do not "
                "apply. Save the fit, and set them on its scenario."
            )
        return graph
    draft = _draft_of(graph, options)
    if options.weight and options.nodes is None and not draft.weights:
        raise InputError(f"{draft.where} has no node attributes. Remove graph.weight, or add graph.nodes.")
    return assemble(draft)


def _draft_of(graph: Any, options: GraphOptions) -> Draft:
    # Told apart by what they offer, so that none of their libraries has to be imported.
    kind = type(graph)
    if kind.__name__.endswith("EdgeView"):  # G.edges
        graph = graph._graph
    if hasattr(graph, "is_multigraph") and not hasattr(kind, "columns"):
        return draft_of_networkx(graph, options, "The graph")
    if hasattr(kind, "get_edgelist"):
        return _from_igraph(graph, options)
    if hasattr(kind, "tocoo"):
        return _from_matrix(graph, options)
    if hasattr(kind, "columns") or (hasattr(kind, "to_frame") and hasattr(kind, "index")):
        return draft_of_frame(graph, options)
    if isinstance(graph, np.ndarray):
        return draft_of_array(graph, options)
    if not issubclass(kind, Iterable) or issubclass(kind, str | bytes | os.PathLike | Mapping):
        raise InputError(f"A {kind.__name__} is not a network. Give {_ACCEPTED}.")
    if kind.__name__.endswith("EdgeDataView"):  # G.edges(data=True), which may hold only some of them
        edges = [edge[:2] + edge[3:] for edge in graph] if getattr(graph, "keys", False) else graph
        return _from_tuples(edges, options, undirected=not graph._viewer._graph.is_directed())
    rows = list(graph)
    if titled := _titled_rows(rows):
        return draft_of_rows(titled[1], options, titled[0])
    return draft_of_rows(rows, options) if _is_a_table(rows, options) else _from_tuples(rows, options)


def _titled_rows(rows: list[Any]) -> tuple[list[str], list[Any]] | None:
    """The titles and rows of a table that came from `itertuples`, or as records, or from `csv.reader`."""
    first = rows[0] if rows else None
    if getattr(first, "_fields", ())[:1] == ("Index",):
        return list(first._fields), rows  # type: ignore[union-attr]
    if isinstance(first, Mapping) and len(first) > 1 and all(isinstance(row, Mapping) for row in rows):
        return list(map(str, first)), [[row.get(key) for key in first] for row in rows]
    if not isinstance(first, list | tuple) or not all(isinstance(title, str) for title in first):
        return None
    is_header = paired_ends(first) and all(
        isinstance(row, list | tuple) and len(row) == len(first) and not any(str(c) in first for c in row)
        for row in rows[1:]
    )
    return (list(first), rows[1:]) if is_header and rows[1:] else None


def _is_a_table(rows: list[Any], options: GraphOptions) -> bool:
    """Whether these are rows of any columns, and not (source, target) or (source, target, value)."""
    if not rows or not all(isinstance(row, list | tuple) and len(row) == len(rows[0]) > 1 for row in rows):
        return False
    if isinstance(rows[0][-1], Mapping):
        return False
    cells = (cell for row in rows for cell in row)
    is_matrix = len(rows) == len(rows[0]) == 3 and all(
        isinstance(c, Real) and 0 <= float(c) <= 1 for c in cells
    )
    is_stated = options.format not in (None, "edges") or options.ends or options.tie
    first, second = (look_of([str(row[column]) for row in rows[:20]]) for column in (0, 1))
    starts_with_a_time = len(rows[0]) == 3 and first in ("stamp", "date", "unix") and second != first
    return bool(
        is_stated or (is_matrix and isinstance(rows[0], list)) or len(rows[0]) > 3 or starts_with_a_time
    )


def _from_igraph(graph: Any, options: GraphOptions) -> Draft:
    draft = AttributedDraft("The graph", options)
    draft.undirected = not graph.is_directed()
    # `Graph.from_networkx` keeps the labels under the second key.
    names: list[Hashable] = next(
        (graph.vs[key] for key in ("name", "_nx_name") if key in graph.vs.attributes()), []
    )
    is_named = len({*names} - {None}) == graph.vcount()
    if names and not is_named:
        draft.notes.append("Some vertices share a name or have none, so all are numbered from 0.")
    draft.label(names if is_named else range(graph.vcount()))
    for vertex in graph.vs:
        draft.weigh(vertex.index, vertex.attributes(), f"vertex {vertex.index}")
    for edge in graph.es:
        attributes = {key: value for key, value in edge.attributes().items() if value is not None}
        draft.link(edge.source, edge.target, attributes)
    return draft.settle()


def draft_of_networkx(graph: Any, options: GraphOptions, where: str) -> Draft:
    draft = AttributedDraft(where, options)
    draft.undirected = not graph.is_directed()
    index = {label: node for node, label in enumerate(graph)}
    draft.label(index)
    for label, attributes in graph.nodes(data=True):
        if attributes:
            draft.weigh(index[label], attributes, f"node {quoted(label)}")
    for source, target, attributes in graph.edges(data=True):
        draft.link(index[source], index[target], attributes)
    return draft.settle()


def _from_matrix(matrix: Any, options: GraphOptions) -> Draft:
    draft = AttributedDraft("The matrix", options)
    is_two_mode = stated_format(options.format) == TWO_MODE
    if len(matrix.shape) != 2 or (matrix.shape[0] != matrix.shape[1] and not is_two_mode):
        raise InputError(
            f"The matrix has the shape {matrix.shape}, but an adjacency matrix is square. "
            'If its rows influence its columns, set graph.format to "two-mode".'
        )
    rows, columns = matrix.shape
    require_size(draft.where, rows + columns * is_two_mode, matrix.nnz)
    sides = (("row", rows), ("column", columns))
    draft.label(
        [f"{side}:{n}" for side, count in sides for n in range(count)] if is_two_mode else range(rows)
    )
    entries = matrix.tocsr(copy=True)
    entries.sum_duplicates()  # that is what repeated entries of a sparse matrix mean
    entries = entries.tocoo()
    # A stored zero is no edge, except as a level, where it means one that needs no units.
    kept = np.full(entries.nnz, True) if options.values == "level" else entries.data != 0
    draft.add_edges(entries.row[kept], entries.col[kept] + rows * is_two_mode, UNSTATED, 0)
    if draft.measures or (entries.data[kept] != 1).any():
        draft.read_measures(["row", "column", "weight"], (0, 1), lambda _: entries.data[kept])
    draft.count_ties_once()
    return draft


def _from_tuples(edges: Iterable[Any], options: GraphOptions, undirected: bool | None = None) -> Draft:
    draft = AttributedDraft("The list of edges", options)
    draft.undirected = undirected
    index: dict[Hashable, int] = {}
    for position, edge in enumerate(edges):
        try:
            if isinstance(edge, str | bytes) or not isinstance(edge, Sequence | np.ndarray) or len(edge) < 2:
                raise InputError(f"{quoted(edge)} is not (source, target) or (source, target, value).")
            draft.link(node_of_label(index, edge[0]), node_of_label(index, edge[1]), _extras(edge, options))
        except InputError as error:
            raise InputError(f"{draft.where}, item {position}: {error}") from None
    draft.label(index)
    return draft.settle()


def _extras(edge: Any, options: GraphOptions) -> Attributes:
    if len(edge) > 2 and isinstance(edge[-1], Mapping):
        return edge[-1]
    if len(edge) == 3 and options.values == "strength":
        return {"value": edge[2]}
    return dict(enumerate(edge[2:], start=3))
