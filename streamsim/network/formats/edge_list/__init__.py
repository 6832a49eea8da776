"""Edge lists: plain, SNAP, KONECT, CSV and Gephi's edge tables."""

from dataclasses import replace

import numpy as np

from streamsim import limits
from streamsim.errors import InputError
from streamsim.network.attributes import AttributedDraft
from streamsim.network.columns import named_ends
from streamsim.network.doubts import check_zeros
from streamsim.network.draft import Draft, GraphOptions, require_size
from streamsim.network.formats.edge_list.counts import (
    CountLine,
    Preamble,
    note_shortfall,
    read_preamble,
    take_count_line,
)
from streamsim.network.formats.edge_list.header import has_column_numbers
from streamsim.network.formats.edge_list.layout import find_layout
from streamsim.network.formats.edge_list.rows import EdgeRows
from streamsim.network.node_table import read_nodes
from streamsim.tables.numbers import looks_numeric
from streamsim.tables.separators import SPACES
from streamsim.tables.table import Row, Table
from streamsim.tables.text import WARNING, plain
from streamsim.wording import counted, quoted


def read_edge_list(table: Table, options: GraphOptions) -> Draft:
    """Rows such as `ann,bob,0.3`, from a table that has been cut into rows."""
    source = table.source
    draft = AttributedDraft(str(source.path), options, source.notes)
    preamble = read_preamble(table)
    if source.least_size > limits.EDGES:  # else it is a sample that kept the header
        require_size(draft.where, edges=preamble.edges or 0)
    count_line = _count_line(table, preamble, options)
    top = {field for row in table.sample[:1] for field in row.fields if not looks_numeric(field)}
    names_a_title = any(isinstance(end, str) for end in options.ends or ()) or top & {*options.time}
    if source.options.header is None and names_a_title:
        source.options = replace(source.options, header=True)
    layout = find_layout(table, draft)
    draft.undirected = preamble.undirected if layout.undirected is None else layout.undirected
    if count_line and not table.sample and count_line.edges:
        table.sample.append(count_line.row)  # the only edge there is
        layout = replace(layout, titles=[""] * max(2, len(count_line.row.fields)))
    # A fit saved these titles.
    draft.guarded = ",".join(layout.titles[:7]) == "source,target,probability,low,high,delay,exposures"
    rows = EdgeRows(table, layout, draft)
    rows.read()
    first_row = table.sample[0] if table.sample else Row(0, [])
    if count_line:
        narrower = all(len(row.fields) > len(count_line.row.fields) for row in table.sample)
        if table.titles:
            count_line = replace(count_line, certain=True)
        if not count_line.settle(draft, narrower):
            rows.add([first_row := count_line.row])
            draft.reading["skip"] = count_line.row.line - 1
    if preamble.edges is not None:
        note_shortfall(draft, preamble.edges, "header")
    if not (draft.index or table.titles or options.nodes or count_line or preamble.edges == 0):
        raise InputError(
            f"{source.path} is empty, or has only comments. Give it one edge a line: source target."
        )
    if preamble.two_sided:
        _separate_sides(draft)
    if rows.zeros:
        draft.notes.append(f"Dropped {counted(rows.zeros, 'row')} with no tie.")
    used = [*layout.ends, *(measure.column for measure, _ in rows.measures)]
    check_zeros(layout.titles, [row.fields for row in table.sample], used, draft)
    if not table.titles and len(table.sample) >= 3 and source.options.header is None:
        _warn_of_the_first_row(first_row, layout.ends, table.separator, draft)
    draft.reading |= {"format": "edges", "tie": options.tie or False, **rows.reading()}
    return draft


def _count_line(table: Table, preamble: Preamble, options: GraphOptions) -> CountLine | None:
    source = table.source
    if source.options.header is None and options.skip is None and has_column_numbers(table.sample):
        source.options = replace(source.options, header=True)
        return None
    if preamble.edges is not None and not options.text.header and options.skip is None:
        return None
    count_line = take_count_line(table, options.skip)
    if count_line and options.text.header and options.skip is None:  # the setting was about the count line
        source.options = replace(source.options, header=None)
    return count_line


def is_a_node_table(table: Table) -> bool:
    """Whether the header is that of Gephi's table of nodes, and later columns do not repeat the names."""
    titles, *rows = [row.fields[:100] for row in table.sample] or [[""]]
    first, *others = map(plain, titles)
    if first != "id" or others[:1] not in ([], ["label"], ["weight"], ["name"]) or named_ends(titles):
        return False
    names = {name for fields in rows for name in fields[:2] if name and not looks_numeric(name)}
    recurring = sum(any(name in names and name not in fields[:2] for name in fields[2:]) for fields in rows)
    return recurring <= len(rows) / 2


def read_node_table(table: Table, options: GraphOptions) -> Draft:
    source = table.source
    draft = Draft(str(source.path), options, source.notes)
    draft.notes.append(f"{source.path.name} is a node table, so the network has no edges.")
    read_nodes(source, draft)
    draft.reading = {"format": "nodes"}
    return draft


def _separate_sides(draft: Draft) -> None:
    names = list(draft.index)
    draft.rename([])
    for side, ends in (("left", np.asarray(draft.sources)), ("right", np.asarray(draft.targets))):
        present = np.unique(ends)
        renumbered = np.zeros(len(names), np.int32)
        renumbered[present] = [draft.node(f"{side}:{names[node]}") for node in present.tolist()]
        ends[:] = renumbered[ends]
    draft.notes.append(
        "The two sides of this bipartite network are numbered apart: left:1, right:1 and so on."
    )


def _warn_of_the_first_row(first: Row, ends: tuple[int, int], separator: str, draft: Draft) -> None:
    """A header of unknown words, or pandas' 0,1, looks like an edge, but one that touches no other."""
    names = [name for name in map(first.cell, ends) if name in draft.index]
    numbers_columns = separator != SPACES and first.fields == list(map(str, range(len(first.fields))))
    if numbers_columns:
        names = names[:1]
    elif len(names) < 2 or any(map(looks_numeric, names)):
        return
    nodes = [draft.index[name] for name in names]
    if sum(
        np.count_nonzero(np.asarray(side) == n) for side in (draft.sources, draft.targets) for n in nodes
    ) == len(nodes):
        draft.notes.append(
            f"{WARNING}line {first.line}, {quoted(' '.join(first.fields))}, was read as an edge, though "
            f"{quoted(names[0])} occurs nowhere else. If it is a header, use --set graph.header=true."
        )
