"""Matrix Market: the entry in row i and column j is an edge from node i to node j."""

import re
from collections.abc import Iterator

from streamsim.network.attributes import AttributedDraft
from streamsim.network.draft import Draft, GraphOptions, require_size
from streamsim.network.formats.edge_list.layout import Layout
from streamsim.network.formats.edge_list.rows import EdgeRows
from streamsim.tables.separators import SPACES
from streamsim.tables.source import Source
from streamsim.tables.table import Row, Table
from streamsim.tables.text import as_count, as_integer
from streamsim.wording import counted, quoted

BANNER = re.compile(r"%+ ?MatrixMarket\b(.*)", re.I)  # the Network Repository drops one of the two %


def read_matrix_market(source: Source, options: GraphOptions) -> Draft:
    banner = BANNER.search(source.head)
    kind = set(banner[1].lower().split()) if banner else set()
    if kind & {"complex", "vector", "skew-symmetric"}:
        raise source.error(
            1, f"{quoted(' '.join(sorted(kind)))} is no network. Save a real general or symmetric matrix."
        )
    table = Table(source)
    table.cut(table.stated_separator or SPACES)
    draft = AttributedDraft(str(source.path), options, source.notes)
    draft.undirected = True if kind & {"symmetric", "hermitian"} else None
    draft.keeps_lines = True
    dense = "array" in kind
    nodes, stated = _take_size(table, dense)
    if dense:
        stated = nodes * (nodes + 1) // 2 if draft.undirected else nodes**2
    require_size(draft.where, nodes, stated)

    valued = dense or any(len(row.fields) > 2 for row in table.sample)
    # A stored zero is no edge, except as a level, where it means one that needs no units.
    entry = 2 if valued and (dense or options.values != "level") else None
    layout = Layout(["row", "column", "value"][: 2 + valued], entry=entry)
    rows = EdgeRows(table, layout, draft, spell=as_integer)  # indices are numbers, so 02 is 2
    if dense:
        rows.add(_dense_rows(table, nodes, bool(draft.undirected)))
    else:
        rows.read()
    if (found := len(draft.ways) + rows.zeros) != stated:
        remedy = "It seems cut off; download it again." if found < stated else "Correct the size line."
        raise source.error(
            table.first_line - 1, f"the file should list {stated:,} entries, but has {found:,}. {remedy}"
        )
    if rows.zeros and not dense:
        draft.notes.append(f"Dropped {counted(rows.zeros, 'stored zero')}.")
    draft.complete_numbering(nodes)
    draft.count_ties_once()
    return draft


def _take_size(table: Table, dense: bool) -> tuple[int, int]:
    """The numbers of nodes and of entries."""
    size = table.sample.pop(0) if table.sample else Row(1, [])
    numbers = [number for field in size.fields if (number := as_count(field)) is not None]
    if not len(numbers) == len(size.fields) == (2 if dense else 3):
        wanted = "rows and columns" if dense else "rows, columns and entries"
        raise table.source.error(
            size.line,
            f"the size line must give the numbers of {wanted}. "
            "Correct it, or use --set graph.format='\"edges\"' if this is a plain edge list.",
        )
    if numbers[0] != numbers[1]:
        raise table.source.error(
            size.line,
            f"the matrix is {numbers[0]:,} by {numbers[1]:,}, but an adjacency matrix is square. "
            "Save the network as an edge list, with a name of its own for each node.",
        )
    table.first_line = size.line + 1
    return numbers[0], numbers[-1]


def _dense_rows(table: Table, nodes: int, is_symmetric: bool) -> Iterator[Row]:
    """Entries go down each column in turn, from the diagonal if the matrix is symmetric."""
    row = column = 1
    for line, entries in table.rows():
        for entry in entries:
            yield Row(line, [str(row), str(column), entry])
            row += 1
            if row > nodes:
                column += 1
                row = column if is_symmetric else 1
