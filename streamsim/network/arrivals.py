"""A recorded log of arrivals, as it is: many rows for each agent, any columns, and in any order."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from streamsim.errors import InputError
from streamsim.network.agent_tables import find_node, keyed_by_node, naming_columns, unknown_node
from streamsim.network.graph import Network
from streamsim.tables.keyed_table import NAME_TITLES, KeyedTable
from streamsim.tables.numbering import NameColumn
from streamsim.tables.options import TextOptions
from streamsim.tables.source import Source
from streamsim.tables.text import chosen, counts_rows, plain, shown
from streamsim.tables.times import DateOrder, TimeColumn
from streamsim.tables.times.finding import TimeFinder, columns_question
from streamsim.tables.times.parts import TimeParts
from streamsim.tables.times.scale import TimeScale
from streamsim.tables.times.titles import ANY_TIME, OWN_TIME
from streamsim.wording import counted, listed, quoted

_ROLES = {
    "agent": (
        *NAME_TITLES,
        "(?:sender|source|src|from|author|caller)(?:user|node)?(?:id|name|email|address)?",
    ),
    "time": (OWN_TIME, ANY_TIME),
    "year": ("year",),
}
_RECEIVER = "(?:to|target|dst|dest|receiver|recipient|callee).*"
_ROWS_THAT_COUNT = 4


@dataclass(frozen=True)
class LogOptions:
    """The scenario's settings in `[arrivals]` that say how to read its file."""

    text: TextOptions = field(default_factory=lambda: TextOptions("arrivals"))
    columns: tuple[str | int, ...] | None = None  # the agent, and then the time or its parts
    dates: DateOrder = field(default_factory=DateOrder)
    skip_unknown: bool = False
    admit_unknown: bool = False  # number them after the nodes, unless they are skipped
    order_only: bool = False  # nothing but the order of the times will be used


@dataclass(frozen=True, eq=False)
class ArrivalLog:
    """Every row that names a node, from earliest to latest. Rows with equal times keep the file's order."""

    nodes: NDArray[np.int32]
    times: NDArray[np.int64] | None  # in ticks of `scale`; None, like the next two, if the file has no times
    scale: TimeScale | None
    span: tuple[int, int] | None  # the first and last times, skipped rows included
    notes: list[str]
    reading: dict[str, Any] = field(default_factory=dict)  # the [arrivals] keys that read the file so again
    strangers: Sequence[str] = ()  # the unknown agents who were admitted, in the order of their numbers


def read_arrival_log(path: Path, network: Network, options: LogOptions) -> ArrivalLog:
    """Read a log such as this one, in which the sender is the agent:

    sender,receiver,date,time
    ann,bob,2026-03-01,14:30
    """
    with Source(path, options.text) as source:
        keyed, parts = _columns(source, network, options.columns)
        agents = NameColumn(source, keyed.columns["agent"], "agent", partial(find_node, network))
        times = TimeColumn(keyed.table, parts)
        keyed.scan(parts.columns, agents.add, times.add)
    keyed.note_spare()
    nodes, strangers = _nodes(agents, keyed, network, options)
    timeline = times.sorted(options.dates, options.order_only)
    numbers = [column + 1 for column in (keyed.columns["agent"], *(parts.stated if timeline else ()))]
    # Titles that the user gave stay, since they help to find the header.
    reading = keyed.table.reading() | {"columns": list(options.columns or numbers)}
    if timeline is None:
        source.notes.append(f"{source.path.name} gives no times, so agents arrive in the order of its rows.")
        return ArrivalLog(nodes[nodes >= 0], None, None, None, source.notes, reading, strangers)
    nodes = nodes[timeline.order]
    span = int(timeline.times[0]), int(timeline.times[-1])
    known, reading = nodes >= 0, reading | timeline.reading
    return ArrivalLog(
        nodes[known], timeline.times[known], timeline.scale, span, source.notes, reading, strangers
    )


def _columns(
    source: Source, network: Network, stated: tuple[str | int, ...] | None
) -> tuple[KeyedTable, TimeParts]:
    """The table with its agent's column settled, and the columns of the time."""
    keyed = keyed_by_node(source, _ROLES, network, stated or (), untitled=1)
    table = keyed.table
    if not table.titles:
        keyed.width = max([2, *(len(row.fields) for row in table.sample)])
    names = keyed.titles
    if stated:
        key = f"{source.options.section}.columns"
        agent, *timed = (chosen(names, choice, key, str(source.path)) for choice in stated)
        if len({agent, *timed}) < len(stated):
            raise InputError(f"{key} names a column twice. Name the agent, and then the time.")
        parts = TimeFinder(table, agent).stated(timed) if timed else TimeParts({})
    else:
        agent = _agent_column(keyed, network)
        finder = TimeFinder(table, agent)
        parts = finder.found() or (TimeParts({}) if table.titles else finder.stated([int(not agent)]))
    used = [column for column in parts.columns if column < keyed.width]
    keyed.columns = {"agent": agent, **{f"time {column}": column for column in used}}
    if not stated and keyed.spare():
        when = f", and times from {listed([shown(names, column) for column in used])}" if used else ""
        source.notes.append(
            f"In {source.path.name}, agents were read from column {shown(names, agent)}{when}. "
            f"To pick others, set {source.options.section}.columns."
        )
    return keyed, parts


def _agent_column(keyed: KeyedTable, network: Network) -> int:
    """The column that is titled so, or else the first that names nodes."""
    usual, titles = keyed.columns["agent"], keyed.table.titles
    naming = [column for column in naming_columns(keyed, network) if column != keyed.columns.get("time")]
    if naming and usual not in naming and (not titles or plain(titles[usual]) == "id"):
        usual = naming[0]
    others = [column for column in naming if column != usual]
    cells = keyed.cells(usual)
    numbers_rows = len(cells) >= _ROWS_THAT_COUNT and counts_rows(cells) and keyed.width > 2
    titled_so = bool(titles) and re.fullmatch("|".join(NAME_TITLES[:2]), plain(titles[usual]))
    if others and numbers_rows and not titled_so:
        raise _other_column(keyed, others, f"column {usual + 1} may number the rows or name the agents")
    return usual


def _other_column(keyed: KeyedTable, others: list[int], doubt: str) -> InputError:
    """Asks for the agent's column, and suggests the first of these if its time can be found."""
    try:
        parts = TimeFinder(keyed.table, others[0]).found()
    except InputError:
        return columns_question(keyed.table, doubt, [])
    is_counter = parts is not None and counts_rows(keyed.cells(parts.stated[0])) and not keyed.table.titles
    return columns_question(
        keyed.table, doubt, [] if is_counter else [others[0], *(parts.stated if parts else ())]
    )


def _nodes(
    agents: NameColumn, keyed: KeyedTable, network: Network, options: LogOptions
) -> tuple[NDArray[np.int32], list[str]]:
    """The node of each row, which is below 0 if the row is skipped, and the strangers who are admitted."""
    nodes, source, unknown = agents.numbers(), keyed.source, list(agents.unknown)
    if not unknown or (options.admit_unknown and not options.skip_unknown):
        return np.where(nodes < 0, network.nodes + ~nodes, nodes), unknown
    line = agents.first_unknown_line
    count = f"{counted(len(unknown), 'agent')} on {counted(int((nodes < 0).sum()), 'row')}"
    if (nodes < 0).all():  # skipping would leave nobody
        others = [c for c in naming_columns(keyed, network) if c in keyed.spare()]
        if others := [c for c in others if not re.fullmatch(_RECEIVER, plain(keyed.titles[c]))]:
            column = shown(keyed.titles, keyed.columns["agent"])
            raise _other_column(keyed, others, f"column {column} names no node of the network")
        raise source.error(line, f"{unknown_node(keyed, line, unknown[0], network)} No row names a node.")
    if not options.skip_unknown:
        skip = f'To skip their rows, set {source.options.section}.unknown = "skip".'
        first = unknown_node(keyed, line, unknown[0], network)
        raise source.error(line, f"{first} In all, it lacks {count}. {skip}")
    examples = listed([quoted(name) for name in unknown])
    source.notes.append(f"Skipped {count} of {source.path.name} that the network lacks: {examples}.")
    return nodes, []
