"""Files as releases 0.1.0 and 0.2.0 may have read them, mistakes included, so that their logs replay.

Their guesses are not made again. Every reading that they could have chosen is offered instead, and the
fingerprint in a log tells which one it was.
"""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from streamsim.errors import InputError
from streamsim.network.assembly import assemble
from streamsim.network.draft import Draft, GraphOptions
from streamsim.network.formats import EDGES, NODES, TABLES, format_of, read_draft
from streamsim.network.formats.adjacency import ADJACENCY
from streamsim.network.formats.edge_list.header import find_start
from streamsim.network.formats.gexf import Gexf
from streamsim.network.formats.gml import read_gml
from streamsim.network.formats.graphml import GraphML
from streamsim.network.formats.matrix import read_matrix
from streamsim.network.formats.matrix.shape import MATRICES, Shape
from streamsim.network.formats.pajek import Pajek
from streamsim.network.formats.rows import cut_into_rows
from streamsim.network.graph import Network
from streamsim.network.node_table import add_node_table
from streamsim.tables.numbers import is_entry
from streamsim.tables.separators import SPACES
from streamsim.tables.source import Source
from streamsim.tables.table import Row, Table

_Drafter = Callable[[Path, GraphOptions], Draft]
_MOST_COLUMNS, _MOST_PAIRS = 24, 15
# 0.1.0 took GML's ids for text, saw no namespaces in XML, and left Pajek's two modes as numbered.
_FIRST_READERS: dict[str, Callable[[Source, GraphOptions], Draft]] = {
    "gml": partial(read_gml, spell_id=str),
    "graphml": lambda source, options: GraphML(source, options, sees_namespaces=False).read(),
    "gexf": lambda source, options: Gexf(source, options, sees_namespaces=False).read(),
    "pajek": lambda source, options: Pajek(source, options).read(joins_modes=False),
}


def earlier_readers(path: Path, options: GraphOptions) -> Iterator[Callable[[Path, GraphOptions], Network]]:
    """The ways in which this file may have been read, likeliest first. One that does not fit raises."""
    try:
        drafters = [read_draft, *_drafters(path, _with_raw_cells(options))]
    except InputError:
        return
    for drafter in drafters:
        yield partial(_read, drafter, True)
        if options.nodes:  # 0.1.0 kept ids such as 1.0 as they were
            yield partial(_read, drafter, False)


def _read(drafter: _Drafter, mend_floats: bool, path: Path, options: GraphOptions) -> Network:
    draft = drafter(path, _with_raw_cells(options))
    add_node_table(draft, mend_floats)
    return assemble(draft)


def _with_raw_cells(options: GraphOptions) -> GraphOptions:
    """0.2.0 took a workbook's error cells for blanks, and a merged cell in its first row only."""
    return replace(options, text=replace(options.text, raw_cells=True))


def _drafters(path: Path, options: GraphOptions) -> Iterator[_Drafter]:
    with Source(path, options.text) as source:
        kind = format_of(source, options)
        if kind in _FIRST_READERS:
            yield partial(_as_first_released, kind)
        if kind not in TABLES:
            return
        table = Table(source)
        cut_into_rows(table)
    rows = table.sample
    if not rows:
        return
    position, header = find_start(rows, False)
    skips = [
        rows[at - 1].line if at else 0
        for at in (position, 0, position + 1, position - 1, 1)
        if 0 <= at < len(rows)
    ]
    starts = itertools.product(dict.fromkeys(skips), (header, not header))
    # A run of tabs between numbers counted as one, though today it may hold a blank cell.
    separators = [table.separator] + [SPACES] * (table.separator == "\t" and not table.stated_separator)
    pairs = (
        [options.ends] if options.ends else _pairs(rows[position + header :], rows[position].fields * header)
    )
    for separator, (skip, header), ends in itertools.product(separators, starts, pairs):
        yield partial(_as_stated, EDGES, separator, header, skip=skip, ends=ends, tie=options.tie or False)
    yield partial(_as_stated, NODES, None, options.text.header)
    for header in (False, True):
        yield partial(_as_stated, ADJACENCY, None, header)
    if any(map(is_entry, rows[-1].fields[1:] or [""])):
        for shape in itertools.product(MATRICES, (True, False), (True, False)):
            yield partial(_as_matrix, shape)


def _pairs(rows: list[Row], titles: list[str]) -> list[tuple[str | int, ...] | None]:
    """Today's ends, the first two columns with or without an index, then pairs that share most names."""
    width = min(max((len(row.fields) for row in rows), default=2), _MOST_COLUMNS)
    names = {column: {row.cell(column - 1) for row in rows} - {""} for column in range(1, width + 1)}
    pairs = sorted(
        itertools.combinations(names, 2),
        key=lambda pair: (pair not in ((1, 2), (2, 3)), -len(names[pair[0]] & names[pair[1]])),
    )[:_MOST_PAIRS]
    turned = [pair[::-1] for pair in pairs if titles]
    # A number may be taken for a title such as pandas' 0 or 1, so those go by title too.
    titled = itertools.combinations([title for title in titles[:_MOST_PAIRS] if title.isdigit()], 2)
    return [None, *pairs, *turned, *itertools.islice(titled, _MOST_PAIRS)]


def _as_stated(
    format: str, separator: str | None, header: bool | None, path: Path, options: GraphOptions, **more: Any
) -> Draft:
    text = replace(options.text, header=header, separator=separator or options.text.separator)
    return read_draft(path, replace(options, text=text, format=format, **more))


def _as_matrix(shape: tuple[str, bool, bool], path: Path, options: GraphOptions) -> Draft:
    with Source(path, options.text) as source:
        table = Table(source)
        cut_into_rows(table)
        draft = read_matrix(table, options, shape[0], lambda rows, *_: Shape.of(rows, *shape))
    if draft is None:
        raise InputError(f"{path} is no matrix.")
    return draft


def _as_first_released(kind: str, path: Path, options: GraphOptions) -> Draft:
    with Source(path, options.text) as source:
        return _FIRST_READERS[kind](source, options)
