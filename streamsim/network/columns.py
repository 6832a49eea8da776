"""Which column holds what: titles, and the settings that pick among them."""

import itertools
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from streamsim.errors import InputError
from streamsim.network.draft import GraphOptions
from streamsim.tables.numbers import DELAY, LEVEL, PROBABILITY, STRENGTH, Quantity
from streamsim.tables.text import chosen, plain, shown, titled
from streamsim.wording import listed, quoted

_THING = "(?:node|vertex|user|agent|person|actor|account)"
_TAIL = "(?:id|name|label|index)?"
_PAIRS = [
    ("source|src|from|start|origin", "target|tgt|trg|dst|dest|destination|to|end"),
    ("sender|ego", "receiver|recipient|alter"),
    ("follower", "followee|followed|following"),
    ("parent", "child"),
    ("quelle|von|origen|origem|fuente|源|источник", "ziel|nach|destino|cible|目标|цель"),
]
_SOURCE, _TARGET = (
    re.compile(f"{_THING}?{_TAIL}(?:{'|'.join(words)}){_THING}?{_TAIL}")
    for words in zip(*_PAIRS, strict=True)
)
# Pairs of titles that name the ends, but are too common as words to show that a row is a header.
_OTHER_PAIRS = re.compile(
    rf"({_THING}(?:id|name)?)[1a]((?:id|name)?) \1[2b]\2|speaker(\w*) listener\3|caller(\w*) callee\4|u v|i j"
)
_VALUE_TITLES = {"probability": ("probability", "prob", "p", "probabilities"), "level": ("level", "levels")}
_STRENGTH_TITLES = ("strength", "weight", "count", "value")
QUANTITIES = {"probability": PROBABILITY, "level": LEVEL, "strength": STRENGTH}
_NOT_ENDS = {"unnamed0", "weight", "type", "time", "timestamp", "date", "delay"}.union(
    *_VALUE_TITLES.values()
)
BOOKKEEPING = {"id", "index", "edgeid", "unnamed0", "label", "edgelabel", "networkxkey", "suid"}
EDGE_TYPES = {"undirected": True, "mutual": True, "directed": False, "": None}  # runs both ways?


def named_ends(titles: Sequence[str]) -> tuple[int, int] | None:
    """The source and target columns, where the titles say which they are."""
    plains = [plain(title) for title in titles]

    def best(pattern: re.Pattern[str], usual: str) -> int | None:
        found = (column for column, title in enumerate(plains) if pattern.fullmatch(title))
        # Start and End beside Source and Target are times.
        return min(found, key=lambda c: (plains[c] != usual, plains[c] in ("start", "end")), default=None)

    source, target = best(_SOURCE, "source"), best(_TARGET, "target")
    return None if source is None or target is None else (source, target)


def paired_ends(titles: Sequence[str]) -> tuple[int, int] | None:
    """Columns whose titles are a pair and otherwise alike, as from_id and to_id are."""
    plains = [plain(title) for title in titles[:100]]
    for sources, targets in (("source", "target"), ("from", "to"), *_PAIRS):
        for source, title in enumerate(plains):
            if found := re.fullmatch(f"({_THING}?{_TAIL})(?:{sources})({_THING}?{_TAIL})", title):
                partner = re.compile(f"{found[1]}(?:{targets}){found[2]}")
                target = next((c for c, other in enumerate(plains) if partner.fullmatch(other)), None)
                if target is not None and title != "start":
                    return source, target
    return None


def titled_ends(titles: Sequence[str]) -> tuple[int, int] | None:
    """The ends by any titles that name them: source and target, from_id and to_id, node1 and node2."""
    plains = [plain(title) for title in titles[:24]]
    pairs = itertools.combinations(range(len(plains)), 2)
    others = (pair for pair in pairs if _OTHER_PAIRS.fullmatch(f"{plains[pair[0]]} {plains[pair[1]]}"))
    return paired_ends(titles) or named_ends(titles) or next(others, None)


def are_paired(source: str, target: str) -> bool:
    """Whether two titles differ only in a word for each end, as source_city and target_city do."""
    source, target = plain(source), plain(target)
    words = (("source", "target"), ("src", "dst"), ("sender", "receiver"), ("from", "to"))
    return any(start in source and source.replace(start, end) == target for start, end in words)


def lacks_an_end(titles: Sequence[str]) -> bool:
    """Whether a header names one end, and has nothing but a weight or the like for the other."""
    names = [name for title in titles if (name := plain(title)) not in _NOT_ENDS]
    return len(names) == 1 and bool(_SOURCE.fullmatch(names[0]) or _TARGET.fullmatch(names[0]))


def direction_column(titles: Sequence[str], rows: Sequence[Sequence[object]]) -> int | None:
    """Gephi's Type column, unless it holds some other kind of type."""
    column = titled(titles, ["type"])
    if column is None:
        return None
    kinds = {str(row[column]).lower() for row in rows if column < len(row)} - {""}
    return column if kinds & EDGE_TYPES.keys() else None


def both_ways(kind: object) -> bool | None:
    """Whether an edge of this declared type runs both ways; None when it declares nothing."""
    try:
        return EDGE_TYPES[str(kind).lower()]
    except KeyError:
        raise InputError(f"the edge type {quoted(kind)} must be Directed or Undirected.") from None


def stated_ends(titles: Sequence[str], options: GraphOptions, where: str) -> tuple[int, int] | None:
    if not options.ends:
        return None
    source, target = (chosen(titles, end, "graph.ends", where) for end in options.ends)
    if source == target:
        raise InputError(
            f"graph.ends names column {shown(titles, source)} twice. Name a source and a target."
        )
    return source, target


def time_columns(
    titles: Sequence[str], ends: Collection[int], options: GraphOptions, where: str
) -> list[int]:
    columns = [chosen(titles, choice, "graph.time", where) for choice in options.time]
    if both := [column for column in columns if column in ends]:
        raise InputError(
            f"{where}: column {shown(titles, both[0])} is an end, and no time. Change graph.time."
        )
    return columns


@dataclass(frozen=True)
class Measure:
    """A column of numbers that the options ask for."""

    field: str  # of Network
    column: int
    quantity: Quantity
    advice: str


def wanted_measures(
    titles: Sequence[str], used: Collection[int], options: GraphOptions, where: str, notes: list[str]
) -> list[Measure]:
    """Pick the columns of values and delays, and note which are read and which are not."""
    used = [*used, *time_columns(titles, used, options, where)]
    free = [column for column in range(len(titles)) if column not in used]
    measures = []

    def take(field: str, choice: str | int | None, key: str, quantity: Quantity) -> None:
        if choice is None:
            column = _usual_column(titles, free, quantity, where)
        elif (column := chosen(titles, choice, key, where)) in used:
            raise InputError(f"{where}: column {shown(titles, column)} holds no numbers. Change {key}.")
        measures.append(Measure(field, column, quantity, f"Correct it, or pick another column with {key}."))
        notes.append(f"Each edge's {quantity.name} was read from column {shown(titles, column)}.")
        if column in free:
            free.remove(column)

    if options.delay_column is not None:
        take("delays", options.delay_column, "delays.column", DELAY)
    choice = options.column
    if options.values == "strength" and choice is None:
        if (usual := titled([titles[column] for column in free], _STRENGTH_TITLES)) is not None:
            choice = titles[free[usual]]
        else:
            notes.append("Each row has strength 1. To take strengths from a column, name it in graph.column.")
    if options.values and (options.values != "strength" or choice is not None):
        take("values", choice, "graph.column", QUANTITIES[options.values])
    if free:
        unused = listed([shown(titles, column) for column in free])
        hint = ' To use one, set model.probability="file" or model.spread="fixed".'
        notes.append(f"Edge columns not used: {unused}.{'' if options.values else hint}")
    return measures


def _usual_column(titles: Sequence[str], free: list[int], quantity: Quantity, where: str) -> int:
    # An untitled first column is a data frame's index.
    free = [c for c in free if plain(titles[c]) not in BOOKKEEPING and (c or titles[c])]
    if not free:
        raise InputError(
            f"{where} gives no {quantity.name} for its edges. Add a third column or an edge attribute "
            "that does, or change model.probability or model.spread."
        )
    usual = titled([titles[column] for column in free], (*_VALUE_TITLES[quantity.name], "weight", "value"))
    return free[usual or 0]
