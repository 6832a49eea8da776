"""A table of actions, as it is: a user, an item and a time in each row, in any order."""

import csv
import os
import tempfile
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from streamsim.errors import InputError
from streamsim.network.agent_tables import find_node, keyed_by_node, naming_columns
from streamsim.network.graph import Network
from streamsim.network.names import canonical_order
from streamsim.tables.keyed_table import NAME_TITLES, KeyedTable
from streamsim.tables.numbering import NameColumn
from streamsim.tables.numbers import looks_numeric
from streamsim.tables.options import TextOptions
from streamsim.tables.scanning import Batch
from streamsim.tables.source import Source
from streamsim.tables.text import chosen, shown
from streamsim.tables.times import DateOrder, TimeColumn
from streamsim.tables.times.finding import TimeFinder
from streamsim.tables.times.parts import DATED, TimeParts, look_of
from streamsim.tables.times.titles import ANY_TIME, OWN_TIME
from streamsim.wording import counted, listed, quoted

_ITEMS = (
    "post|product|sku|asin|isbn|cascade|content|story|article|(?:hash)?tag|topic|url|link|tweet|video|movie|"
    "song|book|what"
)
_ROLES = {
    "agent": (
        *NAME_TITLES[:2],
        "(?:adopter|actor|author|sharer|reviewer|voter)s?(?:id|name)?",
        NAME_TITLES[3],
    ),
    "item": ("items?(?:id|name)?", f"(?:{_ITEMS})s?(?:id|name)?"),
    "time": (OWN_TIME, ANY_TIME),
}
_NAME_THEM = "Name the user, the item and the time, as in --set 'actions.columns=[1,2,3]'."


class Actions(NamedTuple):
    """Items, and users who are not nodes, are numbered in the order of their names; those after the nodes."""

    users: NDArray[np.int32]
    items: NDArray[np.int32]
    times: NDArray[np.float64]  # since the first
    population: int  # the nodes and the other users
    in_seconds: bool  # or else in the file's own unit
    notes: list[str]


def read_actions(
    table: Any, network: Network, text: TextOptions, columns: list[str | int] | None, dates: DateOrder
) -> Actions:
    """`table` is a file, a data frame or rows. A frame is read as the CSV that it would be saved as."""
    if isinstance(table, str | os.PathLike):
        return _read(Path(table), network, text, columns, dates)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "the table of actions")
        text = replace(text, encoding="utf-8", separator=",", header=_save(table, path), sheet=None)
        try:
            actions = _read(path, network, text, columns, dates)
        except InputError as error:
            raise InputError(str(error).replace(str(path), "The table of actions")) from None
    return actions._replace(notes=[note for note in actions.notes if "taken as a header" not in note])


def _save(table: Any, path: Path) -> bool | None:
    """Returns whether it has a header, if that is known."""
    kind = type(table)
    if hasattr(kind, "to_csv") and hasattr(kind, "columns"):  # pandas
        titled = list(table.columns) != list(range(len(table.columns)))
        table.to_csv(path, index=any(table.index.names), header=titled, quoting=csv.QUOTE_ALL)
        return titled
    if hasattr(kind, "lazy"):  # Polars
        table.lazy().collect().write_csv(path, quote_style="always")
        return True
    rows = table.to_pylist() if hasattr(kind, "to_pylist") else table  # PyArrow
    if not isinstance(rows, Iterable) or isinstance(rows, Mapping | bytes):
        raise InputError(f"A {kind.__name__} is no table of actions. Give a file, a data frame or rows.")
    rows = list(rows)
    if titled := bool(rows) and isinstance(rows[0], Mapping):
        rows = [list(rows[0]), *([row.get(title) for title in rows[0]] for row in rows)]
    if not all(isinstance(row, list | tuple | np.ndarray) for row in rows):
        raise InputError("Each row of the actions must be a tuple of a user, an item and a time.")
    with path.open("w", encoding="utf-8", errors="backslashreplace", newline="") as file:
        csv.writer(file, quoting=csv.QUOTE_ALL).writerows(rows)
    return titled or None


def _read(
    path: Path, network: Network, text: TextOptions, columns: list[str | int] | None, dates: DateOrder
) -> Actions:
    with Source(path, text) as source:
        keyed, parts = _columns(source, network, columns)
        users = NameColumn(source, keyed.columns["agent"], "user", partial(find_node, network))
        items = NameColumn(source, keyed.columns["item"], "item", lambda _: None)
        times = TimeColumn(keyed.table, parts)

        def require_times(batch: Batch) -> None:
            if len(lines := batch.lines[batch.cells(next(iter(parts.columns))) == b""]):
                raise source.error(int(lines[0]), "the time is missing. Give one, or remove the row.")

        keyed.scan(parts.columns, users.add, items.add, require_times, times.add)
    if (timeline := times.sorted(dates, order_only=False)) is None:
        raise InputError(f"{path} has no action with a time. Each row needs a user, an item and a time.")
    numbers, scale = _numbers(users, network.nodes), timeline.scale
    if others := listed([quoted(name) for name in users.unknown]):
        if (numbers >= network.nodes).all():
            raise InputError(
                f"{path}: no user is in the network, as it lacks {others}. Check --graph. {_NAME_THEM}"
            )
        source.notes.append(
            f"The network lacks {counted(len(users.unknown), 'user')} of {path.name}, who count as people "
            f"with no ties: {others}."
        )
    return Actions(
        numbers[timeline.order],
        _numbers(items, 0)[timeline.order],
        (timeline.times - timeline.times[0]) / 10.0 ** (scale.digits + scale.unit),
        network.nodes + len(users.unknown),
        scale.kind != "number",
        source.notes,
    )


def _columns(
    source: Source, network: Network, stated: list[str | int] | None
) -> tuple[KeyedTable, TimeParts]:
    """The table with its user's and item's columns settled, and the columns of the time."""
    keyed = keyed_by_node(source, _ROLES, network, stated or (), untitled=2)
    table = keyed.table
    keyed.width = max([keyed.width, *(len(row.fields) for row in table.sample if not table.titles)])
    if keyed.width < 3:
        raise InputError(
            f"{source.path} has fewer than 3 columns. Each row needs a user, an item and a time."
        )
    names = keyed.titles
    if stated:
        user, item, *timed = (chosen(names, choice, "actions.columns", str(source.path)) for choice in stated)
        if len({user, item, *timed}) < len(stated):
            raise InputError(f"actions.columns names a column twice. {_NAME_THEM}")
        try:
            parts = TimeFinder(table, user).stated(timed)
        except InputError:  # whose advice is for a table of arrivals
            raise _question(keyed, "the columns after the item's do not make up one time") from None
    else:
        user, item, parts = _unstated_columns(keyed, network)
        when = listed([shown(names, column) for column in parts.columns if column < keyed.width])
        source.notes.append(
            f"In {source.path.name}, users were read from column {shown(names, user)}, items from "
            f"{shown(names, item)} and times from {when}. To pick others, set actions.columns."
        )
    keyed.columns = {"agent": user, "item": item}
    return keyed, parts


def _unstated_columns(keyed: KeyedTable, network: Network) -> tuple[int, int, TimeParts]:
    """Titles tell, and else the cells do. Where neither does, the order is user, item, time."""
    if not keyed.table.titles:
        keyed.columns = {"agent": _untitled_user(keyed, network)}
    user, parts = keyed.columns["agent"], None
    finder, others = TimeFinder(keyed.table, user), keyed.spare()
    with suppress(InputError):  # several columns could be the time
        parts = finder.found()
    if parts is None and keyed.width == 3 and (len(others) == 1 or user < 2):
        parts = finder.stated(others if len(others) == 1 else [2])
    items = [keyed.columns["item"]] if "item" in keyed.columns else others
    items = [column for column in items if parts and column not in parts.columns]
    items = items if keyed.table.titles else items[:1]
    if parts is None or len(items) != 1 or ("item" in keyed.columns and keyed.rivals("item")):
        raise _question(keyed, "it is not clear which column is which")
    return user, items[0], parts


def _untitled_user(keyed: KeyedTable, network: Network) -> int:
    """A column of the nodes' names, or else the first that holds no dates. Numbers may match by chance."""
    naming = naming_columns(keyed, network)
    named = (column for column in naming if not all(map(looks_numeric, keyed.cells(column))))
    undated = (c for c in range(keyed.width) if c in naming or look_of(keyed.cells(c)) not in DATED)
    return next(named, next(undated, 0))


def _question(keyed: KeyedTable, doubt: str) -> InputError:
    return InputError(f"{keyed.source.path}: {doubt}. The columns are {keyed.table.numbered()}. {_NAME_THEM}")


def _numbers(column: NameColumn, known: int) -> NDArray[np.int32]:
    """Unknown names are numbered from `known` on, in their own order and not in that of the rows."""
    ranks = known + np.argsort(canonical_order(list(column.unknown)))
    return np.append(np.arange(known), ranks[::-1]).astype(np.int32)[column.numbers()]
