"""Tables about the nodes of a known network: agents and allocations."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from streamsim.errors import InputError
from streamsim.network.alignment import admitting
from streamsim.network.graph import Network
from streamsim.network.names import nearest_name
from streamsim.tables.keyed_table import NAME_TITLES, KeyedTable, Roles
from streamsim.tables.numbers import CAPACITY, TURNOUT, UNITS, looks_numeric
from streamsim.tables.options import TextOptions
from streamsim.tables.prices import CURRENCY_TITLES, LIKE_A_PRICE, PRICE_TITLES, prices_of, take_other_price
from streamsim.tables.source import Source
from streamsim.tables.table import Row
from streamsim.tables.text import chosen, plain, shown, unguarded
from streamsim.wording import counted, quoted

_AGENTS = {
    "agent": NAME_TITLES,
    "capacity": ("capacity|capacities", "cap|max|maxunits|limit|.*capacity"),
    "cost": PRICE_TITLES,
    "turnout": ("turnout", "turnout.*|.*turnout"),
    "currency": CURRENCY_TITLES,
}
_SETTINGS = {"cost": "agents.cost", "turnout": "arrivals.turnout"}
NO_CAPACITY = -1
_ALLOCATION = {
    "agent": NAME_TITLES,
    "units": ("units?", "amount|allocation|allocated|budget|spend|k|.*units"),
    "player": ("player(?:name|id)?", "company|firm|team|brand"),
}


@dataclass(frozen=True, eq=False)
class AgentTable:
    """One entry for each agent, in the order of the rows."""

    nodes: NDArray[np.int64]
    capacities: NDArray[np.int64]  # NO_CAPACITY where she has none of her own
    costs: NDArray[np.int64] | None  # in millionths, if asked for
    turnouts: NDArray[np.float64] | None  # if asked for
    notes: list[str]
    reading: dict[str, Any] = field(default_factory=dict)  # the [agents] keys that read the file so again
    strangers: Sequence[str] = ()  # the unknown agents who were admitted, numbered after the nodes


def read_agent_table(
    path: Path,
    network: Network,
    options: TextOptions,
    *,
    costs: bool = False,
    turnouts: bool = False,
    admit: bool = False,
    stated: Mapping[Any, str | int] | None = None,
) -> AgentTable:
    """Read `agent[,capacity][,cost][,turnout]`. Costs and turnouts are read only if asked for.

    agent,fee,turnout
    ann,"$1,200.50",30%

    `stated` gives the columns of some roles by title or number, or False for a role that has none.
    With `admit`, an agent may be someone whom the network lacks.
    """
    asked = [role for role, wanted in (("cost", costs), ("turnout", turnouts)) if wanted]
    stated = stated or {}
    with Source(path, options) as source:
        keyed = keyed_by_node(source, _AGENTS, network, stated.values(), untitled=2)
        _place_columns(keyed, asked, stated)
        rows = list(keyed.rows())
    names = (row.cell(keyed.columns["agent"]) for row in rows if admit)
    known = network.nodes
    network = admitting(network, [unguarded(name) for name in names if name and not is_node(network, name)])
    nodes = [_agent(keyed, row, network) for row in rows]
    own = map(keyed.numbers("capacity", CAPACITY), rows)
    columns: dict[str, list[Any]] = {"capacity": [NO_CAPACITY if most is None else most for most in own]}
    if costs:
        columns["cost"] = prices_of(keyed, rows)
    if turnouts:
        columns["turnout"] = list(map(keyed.numbers("turnout", TURNOUT, required=True), rows))

    firsts: dict[int, int] = {}
    for position, node in enumerate(nodes):
        first = firsts.setdefault(node, position)
        for role, column in columns.items():
            if column[first] != column[position]:
                clash = f"{quoted(network.names[node])} has another {role} on line {rows[first].line}"
                raise source.error(rows[position].line, f"{clash}. Keep one row.")
    if repeats := len(rows) - len(firsts):
        source.notes.append(f"Dropped {counted(repeats, 'repeated row')} of {source.path.name}.")
    kept = list(firsts.values())
    # Titles that the user gave stay, since they help to find the header.
    places = {role: role in keyed.columns and keyed.columns[role] + 1 for role in _AGENTS}
    return AgentTable(
        nodes=np.array(list(firsts), np.int64),
        capacities=np.array(columns["capacity"], np.int64)[kept],
        costs=np.array(columns["cost"], np.int64)[kept] if costs else None,
        turnouts=np.array(columns["turnout"], np.float64)[kept] if turnouts else None,
        notes=source.notes,
        reading=keyed.table.reading() | {"columns": {**places, **stated}},
        strangers=network.names[known:],
    )


def _place_columns(keyed: KeyedTable, asked: list[str], stated: Mapping[str, str | int]) -> None:
    """Find the columns that are asked for, and note those that are there but are not asked for."""
    source, table = keyed.source, keyed.table
    if (asked or stated) and not table.titles:  # they come last, after the capacity if there is room for one
        keyed.width = max([1 + len(asked), *(len(row.fields) for row in table.sample)])
        roles = ["agent", *["capacity"] * (keyed.width > 1 + len(asked)), *asked]
        if keyed.width > len(roles) and not stated:
            raise InputError(f"{source.path} has more columns than {','.join(roles)}. Give it a header.")
        keyed.columns = {role: c for c, role in enumerate(roles) if not c or keyed.width == len(roles)}
        keyed.width = max(keyed.width, 2)
    titles = keyed.titles
    places = {
        role: chosen(titles, choice, f"agents.columns.{role}", str(source.path))
        for role, choice in stated.items()
        if choice is not False
    }
    if len({*places.values()}) < len(places):
        raise InputError("agents.columns names a column twice. Give each its own.")
    found = {role: c for role, c in keyed.columns.items() if role not in stated and c not in places.values()}
    keyed.columns = found | places
    if "cost" in asked and "cost" not in {*keyed.columns, *stated}:
        take_other_price(keyed)
    for role in ("agent", *asked):
        if role not in keyed.columns:
            called = "cost, price or fee" if role == "cost" else role
            rates = [
                c for c in keyed.spare() if role == "cost" and re.fullmatch(LIKE_A_PRICE, plain(titles[c]))
            ]
            raise _question(keyed, role, f"has no column called {called}", rates)
        if role in asked and role not in stated and (rivals := keyed.rivals(role)):
            both = " and ".join(shown(titles, column) for column in (keyed.columns[role], rivals[0]))
            raise _question(keyed, role, f"may have the {role} in either of {both}")
    if "cost" not in asked:
        keyed.columns.pop("currency", None)
    for role in (role for role in _SETTINGS if role in keyed.columns and role not in asked):
        source.notes.append(
            f"Column {shown(titles, keyed.columns[role])} of {source.path.name} was not used. "
            f'To use it, set {_SETTINGS[role]} = "file".'
        )


def _question(keyed: KeyedTable, role: str, problem: str, likely: Sequence[int] = ()) -> InputError:
    """Suggests the likely column if there is just one, and else shows them all."""
    choice = "" if len(likely) == 1 else f" The columns are {keyed.table.numbered()}."
    setting = f"agents.columns.{role}={likely[0] + 1 if len(likely) == 1 else 'NUMBER'}"
    return InputError(f"{keyed.source.path} {problem}.{choice} Name the column, as in --set {setting}.")


def read_allocation(path: Path, network: Network) -> tuple[list[tuple[int, int, str | None]], list[str]]:
    """Rows of `agent,units[,player]` as (node, units, player or None), and notes."""
    with Source(path, TextOptions(section="")) as source:
        keyed = keyed_by_node(source, _ALLOCATION, network)
        if "units" not in keyed.columns and len(keyed.spare()) == 1:
            keyed.columns["units"] = keyed.spare()[0]
            source.notes.append(
                f"Units were read from column {quoted(keyed.table.titles[keyed.columns['units']])}."
            )
        if "units" not in keyed.columns:
            raise InputError(f"{path} has no column called units. Give it the header agent,units.")
        units_of = keyed.numbers("units", UNITS, required=True)
        allocation, lines = [], dict[tuple[int, str | None], int]()
        for row in keyed.rows():
            node = _agent(keyed, row, network)
            player = unguarded(row.cell(keyed.columns.get("player"))) or None
            if (line := lines.setdefault((node, player), row.line)) != row.line:
                name = quoted(network.names[node])
                raise source.error(row.line, f"{name} already has units on line {line}. Join the two rows.")
            allocation.append((node, int(units_of(row) or 0), player))
    return allocation, source.notes


def keyed_by_node(
    source: Source,
    roles: Roles,
    network: Network,
    stated: Iterable[str | int] = (),
    untitled: int | None = None,
) -> KeyedTable:
    """Titles among the `stated` columns tell the header. Of two titles for the agent, the nodes pick one."""
    titles = [plain(choice) for choice in stated if isinstance(choice, str) and not choice.isdigit()]
    if titles and source.options.header is None:
        source.options = replace(source.options, header=True)
    roles = {**roles, **{f"stated {title}": (re.escape(title),) for title in titles}}
    keyed = KeyedTable(source, roles, partial(is_node, network), untitled)
    keyed.columns = {role: column for role, column in keyed.columns.items() if not role.startswith("stated")}
    for column in chain([keyed.columns["agent"]], *keyed.titled_as("agent")):
        if any(is_node(network, cell) for cell in keyed.cells(column)):
            keyed.columns["agent"] = column
            break
    return keyed


def naming_columns(keyed: KeyedTable, network: Network) -> list[int]:
    """The columns in which most cells are nodes, leaving out a data frame's untitled index."""
    titles = keyed.table.titles
    columns = [(c, keyed.cells(c)) for c in range(keyed.width) if not titles or titles[c]]
    return [c for c, cells in columns if 2 * sum(is_node(network, cell) for cell in cells) > len(cells)]


def find_node(network: Network, name: str) -> int | None:
    node = network.index(name)
    if node is None:
        node = network.index(unguarded(name))
    if node is None and (whole := re.fullmatch(r"(\d+)\.0+", name)):  # an id that a data frame made a float
        node = network.index(whole[1])
    return node


def is_node(network: Network, name: str) -> bool:
    return find_node(network, name) is not None


def unknown_node(keyed: KeyedTable, line: int, name: str, network: Network) -> str:
    """What to say of a name in a table that is not in the network."""
    near = nearest_name(name, network.names)
    advice = f"Did you mean {quoted(near)}?" if near else "Correct or remove the row."
    if (
        not keyed.table.titles
        and [line] == [row.line for row in keyed.table.sample[:1]]
        and not looks_numeric(name)
    ):
        remedy = keyed.source.options.remedy("header", "true", "call the columns agent,units")
        advice += f" If the line is a header, {remedy}."
    return f"the network has no node {quoted(name)}. {advice}"


def _agent(keyed: KeyedTable, row: Row, network: Network) -> int:
    name = row.cell(keyed.columns["agent"])
    if (node := find_node(network, name)) is not None:
        return node
    if not name:
        raise keyed.source.error(row.line, "the agent is missing. Name one, or remove the row.")
    problem = unknown_node(keyed, row.line, name, network)
    others = [
        c for c in naming_columns(keyed, network) if c in keyed.spare() and keyed.source.options.section
    ]
    if len(others) == 1 and not any(is_node(network, cell) for cell in keyed.cells(keyed.columns["agent"])):
        problem = f"the network has no node {quoted(name)}. Use --set agents.columns.agent={others[0] + 1}."
    raise keyed.source.error(row.line, problem)
