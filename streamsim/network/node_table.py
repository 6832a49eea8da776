"""The node table: nodes that have no edges, and weights."""

import math
import re
from collections.abc import Iterable
from dataclasses import replace

from streamsim.network.draft import Draft
from streamsim.tables.keyed_table import NAME_TITLES, KeyedTable
from streamsim.tables.numbers import WEIGHT, looks_numeric
from streamsim.tables.source import Source
from streamsim.tables.text import WARNING, as_integer, chosen, is_total, shown, titled, unguarded
from streamsim.wording import counted, quoted

_ROLES = {"id": ("id", *NAME_TITLES), "weight": ("(?:node)?weights?",)}


def add_node_table(draft: Draft, mend_floats: bool = True) -> None:
    """Read the table that the draft's options name, if they do and it has not been read.

    With `mend_floats`, ids that a data frame has turned into 1.0 and 2.0 are the network's 1 and 2.
    """
    if (path := draft.options.nodes) is None:
        return
    draft.options = replace(draft.options, nodes=None)
    # The edge file's separator and header say nothing about this file's.
    text = draft.options.text
    own = replace(text, separator=None, header=None, sheet=draft.options.nodes_sheet, holds="nodes")
    with Source(path, own) as source:
        read_nodes(source, draft, mend_floats)
    draft.notes += source.notes


def read_nodes(source: Source, draft: Draft, mend_floats: bool = False) -> None:
    keyed = KeyedTable(source, _ROLES, lambda name: name in draft.index or name in draft.aliases)
    titles = keyed.titles
    if draft.options.weight and not draft.weights:
        keyed.columns["weight"] = chosen(titles, draft.options.weight, "graph.weight", str(source.path))
    elif draft.options.weight or not (keyed.table.titles or any(map(looks_numeric, keyed.cells(1)))):
        keyed.columns.pop("weight", None)
        if not keyed.table.titles and not keyed.cells(1):
            keyed.width = 1
    weight_of = keyed.numbers("weight", WEIGHT)
    _find_labels(keyed, draft)
    ids = keyed.cells(keyed.columns["id"])
    are_floats = mend_floats and all(
        re.fullmatch(r"\d+\.0", name) and name not in draft.index for name in ids
    )
    are_floats = are_floats and any(as_integer(name) in draft.index for name in ids)
    if are_floats:
        source.notes.append(f"Ids such as {ids[0]} in {source.path.name} were read as whole numbers.")
    labels = {}
    before = len(draft.index)
    listed: dict[int, tuple[float | None, int]] = {}
    for row in keyed.rows():
        name = row.cell(keyed.columns["id"])
        if not name or "\n" in name:
            raise source.error(
                row.line, "the id is missing or runs over two lines. Correct or remove the row."
            )
        if are_floats:
            name = as_integer(name)
        if name not in draft.index and unguarded(name) in draft.index:
            name = unguarded(name)
        weight = weight_of(row)
        if name not in draft.index and _adds_up(name, weight, listed.values()):
            raise source.error(row.line, f"{quoted(name)} adds up the rows above it. Remove the row.")
        node = draft.aliases[name] if name in draft.aliases else draft.node(name)
        if label := row.cell(keyed.columns.get("label")):
            labels[node] = label
        earlier, line = listed.setdefault(node, (weight, row.line))
        if earlier != weight:
            raise source.error(row.line, f"{quoted(name)} has another weight on line {line}. Keep one row.")

    if not draft.offer_aliases(labels):
        source.notes.append(f"Labels in {source.path.name} are not unique, so tables must use the ids.")
    weights = {node: weight for node, (weight, _) in listed.items() if weight is not None}
    draft.weights |= weights
    draft.listed = list(listed)
    if weights:
        rest = len(draft.index) - len(draft.weights)
        column = shown(titles, keyed.columns["weight"])
        source.notes.append(
            f"Node weights were read from column {column} of {source.path.name}."
            + (f" The weight is 1 for {counted(rest, 'node')} without one." if rest else "")
        )
    if added := list(draft.index)[before:]:
        source.notes.append(f"{source.path.name} added {counted(len(added), 'node')} with no edges.")
        if before and len(added) == len(listed):
            source.notes.append(
                f"{WARNING}{source.path.name} matches no node of the network: it has {quoted(added[0])}, and "
                f"the network has names such as {quoted(next(iter(draft.index)))}. Spell them alike."
            )
        if draft.labels is not None:
            draft.labels += added


def _adds_up(name: str, weight: float | None, above: Iterable[tuple[float | None, int]]) -> bool:
    if not weight or not is_total(name):
        return False
    return math.isclose(weight, sum(other or 0 for other, _ in above), rel_tol=0.01)


def _find_labels(keyed: KeyedTable, draft: Draft) -> None:
    """Gephi's tables have a label beside each id, and edge lists use either."""
    columns = keyed.columns
    label = titled(keyed.table.titles, ("label", "name"))
    if label is None or label not in keyed.spare():
        return
    columns["label"] = label

    def known(role: str) -> bool:
        return any(cell in draft.index for cell in keyed.cells(columns[role]))

    if known("label") and not known("id"):
        columns["id"], columns["label"] = label, columns["id"]
