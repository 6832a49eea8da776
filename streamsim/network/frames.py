"""Data frames and arrays, held to the same rules as the CSV that they would be saved as."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from streamsim.errors import InputError
from streamsim.network.attributes import AttributedDraft
from streamsim.network.columns import both_ways, direction_column, wanted_measures
from streamsim.network.doubts import check_zeros, note_lone_ends
from streamsim.network.draft import Draft, GraphOptions, require_size
from streamsim.network.ends import find_ends
from streamsim.network.formats import stated_format
from streamsim.network.formats.adjacency import ADJACENCY
from streamsim.network.formats.matrix import Matrix
from streamsim.network.formats.matrix.shape import MATRICES, find_labels, find_shape
from streamsim.network.names import name_of
from streamsim.tables.numbers import says_no
from streamsim.tables.text import WARNING, chosen
from streamsim.wording import quoted

_SAMPLE_ROWS = 200
_MOST_FOR_AN_EDGE = 3  # a source, a target and a value
_FEW_COLUMNS = 6  # with fewer, the rows of an array may as well be its edges


@dataclass
class _Frame:
    where: str
    columns: list[Any]  # each has `tolist`, and can be sliced
    titles: list[Hashable] = field(default_factory=list)  # none if the columns are merely numbered
    index: list[tuple[Hashable, Any]] = field(default_factory=list)  # each level's title and values

    def __len__(self) -> int:
        return len(self.columns[0] if self.columns else self.index[0][1])

    def sample(self, columns: Sequence[Any]) -> list[list[str]]:
        cells = [list(map(_text, column[:_SAMPLE_ROWS].tolist())) for column in columns]
        return list(map(list, zip(*cells, strict=True)))


def draft_of_frame(frame: Any, options: GraphOptions) -> Draft:
    """Read a frame of pandas, Polars or PyArrow, or a pandas Series with the ends in its index."""
    frame = frame.collect() if hasattr(type(frame), "collect") else frame
    if not hasattr(type(frame), "columns"):
        frame = frame.to_frame("value" if frame.name is None else frame.name)
    titles = list(frame.column_names if hasattr(type(frame), "column_names") else frame.columns)
    levels = []
    if hasattr(type(frame), "index") and not _is_default(frame.index):
        levels = [
            (name, _values(frame.index.get_level_values(at))) for at, name in enumerate(frame.index.names)
        ]
    if len(titles) + len(levels) < 2 or len({*map(str, titles)}) < len(titles):
        raise InputError("The data frame needs a source and a target column, and no two of one name.")
    columns = [_values(frame[title]) for title in titles]
    if titles[-1:] == ["__index_level_0__"]:  # where PyArrow keeps a pandas index
        levels, titles, columns = [(None, columns[-1])], titles[:-1], columns[:-1]
    if getattr(frame.columns, "nlevels", 1) == 2 and len({title[0] for title in titles}) == 1:
        titles = [title[1] for title in titles]  # a pivot puts the name of its values above them
    is_numbered = not levels and titles == list(range(len(titles)))
    return _read(_Frame("The data frame", columns, [] if is_numbered else titles, levels), options)


def _is_default(index: Any) -> bool:
    return index.names == [None] and index.dtype.kind == "i" and (index == np.arange(len(index))).all()


def _values(column: Any) -> Any:
    """An array of the column's own Python values, or of plain numbers where it has no others."""
    if isinstance(getattr(column, "dtype", None), np.dtype) and column.dtype.kind in "biuf":
        return np.asarray(column)
    cells = column.to_pylist() if hasattr(column, "to_pylist") else column.to_list()
    return np.fromiter(cells, object, len(cells))


def draft_of_array(array: np.ndarray, options: GraphOptions) -> Draft:
    """A matrix, or edges with either a row or a column for each."""
    if array.dtype.names and array.ndim == 1:
        titles = list(array.dtype.names)
        return _read(_Frame("The array", [array[title] for title in titles], [*titles]), options)
    array = np.asarray(array)
    unclear = InputError(
        f"An array of shape {array.shape} is not clearly a list of edges. Pass an adjacency matrix as "
        "scipy.sparse.csr_array(matrix), and edges as array.tolist(), or array.T.tolist() for columns."
    )
    if array.ndim != 2 or array.shape[1] < 2 - (len(array) == 2):
        raise unclear
    (rows, columns), doubt = array.shape, None
    if stated_format(options.format) not in MATRICES and not options.ends:
        by_row, by_column = _could_be_ends(array[:, :2]), _could_be_ends(array[:2])
        if rows == columns <= _MOST_FOR_AN_EDGE:
            raise unclear
        is_binary = array.dtype.kind in "biuf" and np.isin(array, (0, 1)).all()
        is_long = columns > _MOST_FOR_AN_EDGE and not is_binary
        if 1 < rows <= _MOST_FOR_AN_EDGE and by_column and (is_long or not by_row or columns == 1):
            array, doubt = array.T, "column" if by_row and 1 < columns < _FEW_COLUMNS else None
        elif (rows, columns) == (2, 3) and by_column:
            doubt = "row"
    draft = _read(_Frame("The array", list(array.T)), options)
    if doubt:
        other = "array.T.tolist()" if doubt == "row" else "array.tolist()"
        draft.notes.append(
            f"{WARNING}each {doubt} of the array was read as an edge. If it is none, pass {other}."
        )
    return draft


def _could_be_ends(cells: np.ndarray) -> bool:
    return cells.dtype.kind != "f" or bool((cells % 1 == 0).all())


def draft_of_rows(
    rows: Sequence[Sequence[object]], options: GraphOptions, titles: Sequence[str] = ()
) -> Draft:
    columns = [np.fromiter(cells, object, len(rows)) for cells in zip(*rows, strict=True)]
    return _read(_Frame("The list of rows", columns, [*titles]), options)


def _read(frame: _Frame, options: GraphOptions) -> Draft:
    stated = stated_format(options.format)
    if stated == ADJACENCY:
        return _adjacency_list(frame, options)
    is_open = stated in (None, "table") and not options.ends and options.tie is None
    notes: list[str] = []
    if len(frame) and len(frame.index) < 2 and (is_open or stated in MATRICES):
        draft = _matrix(frame, Draft(frame.where, options, notes), None if is_open else stated)
        if draft is not None:
            return draft
    return _edges(frame, AttributedDraft(frame.where, options, notes))


def _matrix(frame: _Frame, draft: Draft, stated: str | None) -> Draft | None:
    columns = [values for _, values in frame.index] + frame.columns
    titles = [""] * len(frame.index) + frame.titles
    rows = [list(map(_text, titles))] * bool(titles) + frame.sample(columns)
    if titles:
        label, start = find_labels(rows)
        columns, titles, *rows = ([cells[label], *cells[start:]] for cells in (columns, titles, *rows))
    shape = find_shape(rows, len(frame) <= _SAMPLE_ROWS, stated, bool(titles), draft)
    if shape is None:
        return None
    matrix = Matrix(draft, shape)
    entries = columns[shape.has_labels :]
    for row, label in enumerate(columns[0].tolist()):
        if row % _SAMPLE_ROWS == 0:
            block = np.column_stack([column[row : row + _SAMPLE_ROWS] for column in entries])
        cells = block[row % _SAMPLE_ROWS]
        try:
            matrix.add_row(label, list(map(_text, cells)) if cells.dtype == object else cells)
        except InputError as error:
            raise InputError(f"{frame.where}, row {row}: {error}") from None
    # `read_csv` makes numbers of the rows' names, but leaves the same names on top as text.
    labels = {_text(label): label for label in columns[0].tolist()} if shape.has_labels else {}
    return matrix.finished([labels.get(_text(title), title) for title in titles[shape.has_labels :]])


def _adjacency_list(frame: _Frame, options: GraphOptions) -> Draft:
    draft, index = Draft(frame.where, options), dict[Hashable, int]()
    wanted_measures(["source", "target"], (0, 1), options, draft.where, draft.notes)  # it has none to give
    columns = [values for _, values in frame.index] + frame.columns
    for head, *tail in zip(*(column.tolist() for column in columns), strict=True):
        node = node_of_label(index, head)
        for cell in tail:
            for label in cell if isinstance(cell, list | set) else [cell] * bool(_text(cell)):
                draft.add_edge(node, node_of_label(index, label))
    draft.label(index)
    return draft


def _edges(frame: _Frame, draft: AttributedDraft) -> Draft:
    options = draft.options
    require_size(frame.where, edges=len(frame))
    titles = [str(title) for title in frame.titles] or [""] * len(frame.columns)
    # The index comes first, as in a CSV, unless a setting counts the columns.
    settings = (*(options.ends or ()), options.column, options.delay_column, options.tie, *options.time)
    place = len(titles) if any(type(setting) is int for setting in settings) else 0
    titles[place:place] = ["" if name is None else str(name) for name, _ in frame.index]
    columns = frame.columns[:place] + [values for _, values in frame.index] + frame.columns[place:]
    rows = frame.sample(columns)

    if not frame.titles and options.ends and 0 in options.ends:  # pandas calls its columns 0, 1 and so on
        titles = list(map(str, range(len(titles))))
    ends = find_ends(titles, rows, draft)
    if options.tie:
        ties = map(_text, columns[chosen(titles, options.tie, "graph.tie", draft.where)].tolist())
        is_tie = np.array([not says_no(tie) for tie in ties], bool)
    else:
        is_tie = np.ones(len(frame), bool)
    kind = direction_column(titles, rows)
    kinds = [""] * len(frame) if kind is None else columns[kind].tolist()
    index: dict[Hashable, int] = {}
    lone_rows = []
    for row, (source, target, way) in enumerate(
        zip(*(columns[end].tolist() for end in ends), kinds, strict=True)
    ):
        try:
            ends_named = [end for end in (source, target) if not _is_missing(end)] or [source]
            nodes = [node_of_label(index, end) for end in ends_named]
            if len(nodes) == 1:  # as a post that is no reply
                is_tie[row] = False
                lone_rows.append(row)
            elif is_tie[row]:
                draft.add_edge(nodes[0], nodes[1], both_ways(_text(way)))
        except InputError as error:
            raise InputError(f"{draft.where}, row {row}: {error}") from None
    if lone_rows:
        note_lone_ends(len(lone_rows), f"row {lone_rows[0]}", draft.notes)
    draft.label(index)
    draft.read_measures(titles, ends if kind is None else (*ends, kind), lambda at: columns[at][is_tie])
    check_zeros(titles, rows, ends, draft)
    return draft


def _is_missing(cell: Any) -> bool:
    return cell is None or (type(cell) not in (str, int) and isinstance(cell, Hashable) and not _text(cell))


def _text(cell: Any) -> str:
    """A cell as a file would have it."""
    if isinstance(cell, float):
        return "" if cell != cell else str(int(cell)) if cell.is_integer() else str(cell)
    return "" if cell is None or type(cell).__name__ in ("NAType", "NaTType") else name_of(cell)


def node_of_label(index: dict[Hashable, int], label: Any) -> int:
    try:
        if label in index:
            return index[label]
        missing = label is None or bool(label != label)
    except TypeError:  # unhashable, or pandas' NA, which is neither true nor false
        missing = True
    if isinstance(label, list | set):
        raise InputError(
            f"{quoted(label)} cannot be a node. If it lists neighbours, put them in a data frame and set "
            'graph.format to "adjacency".'
        )
    if missing:
        raise InputError(f"{quoted(label)} cannot be a node. Give each edge two hashable ends.")
    if isinstance(label, float) and label.is_integer():  # whole ids turn to floats beside a float column
        label = int(label)
    return index.setdefault(label, len(index))
