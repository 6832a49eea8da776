"""What was read as it stands, but is probably a mistake. Each becomes a note that starts with `WARNING`."""

import json
import re
import unicodedata
from collections.abc import Collection, Iterable, Sequence

import numpy as np

from streamsim.errors import InputError
from streamsim.network.columns import EDGE_TYPES
from streamsim.network.draft import Draft
from streamsim.tables.numbers import is_entry, is_zero
from streamsim.tables.text import (
    LIST_MARKS,
    MISSING,
    WARNING,
    as_integer,
    counts_rows,
    list_items,
    plain,
    shown,
)
from streamsim.wording import counted, listed, quoted

_INFLUENCED = re.compile(
    "(?:follower|fan|subscriber|retweeter|reposter|citing|trust[eo]r|reader|viewer|listener|pupil|mentee|advisee"
    "|influenced|callee)"
    "s?(?:user|paper)?(?:id|name)?"
)
_INFLUENTIAL = re.compile(
    "(?:followee|followed|following|follows|retweeted|cited|cites|trustee|influencer|leader|mentor|advisor)"
    "(?:user|paper)?(?:id|name)?"
)
RELATION_TITLE = re.compile(
    "(?:edge|tie|link|relation|interaction)?(?:type|kind)|relation(?:ship)?|interaction|layer|sign"
)
_ODD_NUMBER = re.compile(r"\n(?:[+]|0\d|\d+[.eE])")
_SHORTENED_ID = re.compile(r"\n(\d(?:[.,]\d{1,14})?[eE]\+(?:1[1-9]|2\d))$", re.M)
_DIGITS_KEPT = 15  # by a spreadsheet
_LONG_ID = re.compile(r"\n(\d{16,30})$", re.M)
# What is put around a name: a handle's or tag's mark, a profile's address, quotes and brackets.
_DECORATION = re.compile(
    r"^(?:(?:(?:https?://|www\.)[^/\n]+|\w+\.com)/(?:(?:u|users?|in)/)?@?|mailto:|/?u/|b'|[@#'\"“‘<(\[ ]+)"
    r"|(?<=.)(?:[/'\"”’>)\] ]+|\.|/?\?(?:hl|lang|igsh|utm_\w+)=.*)$|[\u200b-\u200f\u2060]",
    re.M,
)
_DECORATING = "@#'\"“‘<([/:. \u200b\u200c\u200d\u200e\u200f\u2060"
_TIE_TITLES = ("tie", "edge", "link", "weight", "value", "connected")
_FEWEST_PAIRS = 6
_ZERO_SHARE = 0.1


def warn_of_direction(source: str, target: str, draft: Draft) -> None:
    """Influence runs from source to target, but a follower is the one who is influenced."""
    reverse = draft.options.reverse
    start, end = (target, source) if reverse else (source, target)
    against = _INFLUENCED.fullmatch(plain(start)) or _INFLUENTIAL.fullmatch(plain(end))
    if against and draft.options.directed is not False:
        draft.notes.append(
            f"{WARNING}influence runs from {quoted(start)} to {quoted(end)}, but those titles suggest the "
            f"other way. To turn the edges round, use --set graph.reverse={str(not reverse).lower()}."
        )


def warn_of_relations(
    titles: Sequence[str], rows: Sequence[Sequence[str]], ends: Collection[int], notes: list[str]
) -> None:
    for column, title in enumerate(titles):
        if column not in ends and RELATION_TITLE.fullmatch(plain(title)):
            warn_of_merging((row[column] for row in rows if column < len(row)), notes)


def warn_of_merging(relations: Iterable[str], notes: list[str]) -> None:
    kinds = [quoted(kind) for kind in dict.fromkeys(relations) if kind.lower() not in EDGE_TYPES]
    if len(kinds) > 1:
        notes.append(
            f"{WARNING}several relations were merged into one network: {listed(kinds)}. "
            "If influence runs along only some, remove the others."
        )


def note_lone_ends(count: int, first: str, notes: list[str]) -> None:
    notes.append(
        f"A blank source or target leaves a node and no edge: {counted(count, 'row')}, from {first} on."
    )


def warn_of_names(names: Sequence[str], notes: list[str]) -> None:
    """Names that may be one node spelled twice, or no node at all."""
    if missing := sorted(MISSING.intersection(names)):
        notes.append(
            f"{WARNING}{listed([quoted(name) for name in missing])} was read as a node, though it often "
            "marks a missing value. If it does, remove those rows."
        )
    lines = "\n" + "\n".join(names)
    if rounded := [quoted(name) for name in _rounded_ids(names, lines)]:
        notes.append(
            f"{WARNING}ids such as {listed(rounded[:3])} seem rounded by a spreadsheet, so several people "
            "may share one. Export the ids again, as text."
        )
    if twins := [f"{quoted(one)} and {quoted(other)}" for one, other in _twins(names, lines)]:
        notes.append(
            f"{WARNING}names that differ only in case, width, a mark such as @ or the spelling of a number "
            f"are different nodes: {listed(twins)}. If they are one, spell them alike."
        )
    if lists := [quoted(name) for name in _lists_of_names(names)]:
        notes.append(
            f"{WARNING}{listed(lists)} was read as one node, though it lists others. Give each edge a row, "
            "or use --set graph.format=adjacency."
        )


def _lists_of_names(names: Sequence[str]) -> list[str]:
    if not LIST_MARKS.search("".join(names)):
        return []
    known = {*names}
    lists = {name: pieces for name in names if len(pieces := list_items(name, LIST_MARKS)) > 1}
    return [name for name, pieces in lists.items() if known.issuperset(pieces)]


def _rounded_ids(names: Sequence[str], lines: str) -> list[str]:
    """A spreadsheet shows a long number as 1.25018E+18, and keeps only 15 of its digits."""
    if "+" in lines and (shortened := _SHORTENED_ID.findall(lines)):
        return shortened
    long_ids = _LONG_ID.findall(lines) if max(map(len, names), default=0) > _DIGITS_KEPT else []
    zeros = sum(len(name) - _DIGITS_KEPT for name in long_ids)  # a few may be there by chance
    return long_ids if zeros >= 3 and not any(name[_DIGITS_KEPT:].strip("0") for name in long_ids) else []


def _twins(names: Sequence[str], lines: str) -> list[tuple[str, str]]:
    folded = unicodedata.normalize("NFKC", lines).casefold()
    if any(mark in folded for mark in _DECORATING):
        folded = _DECORATION.sub("", folded)
    has_odd_numbers = _ODD_NUMBER.search(folded) is not None
    keys = folded.split("\n")[1:] if has_odd_numbers or folded != lines else []
    if len(keys) != len(names):  # nothing to fold, or a name holds a line end
        return []
    if has_odd_numbers:
        keys = list(map(as_integer, keys))
    if len(set(keys)) == len(keys):
        return []
    firsts: dict[str, str] = {}
    pairs = ((firsts.setdefault(key, name), name) for key, name in zip(keys, names, strict=True))
    return [(first, name) for first, name in pairs if first != name]


def check_zeros(
    titles: Sequence[str], rows: Sequence[Sequence[str]], used: Collection[int], draft: Draft
) -> None:
    """Warn or ask about an unused column whose zeros may mean that a row is no tie."""
    if draft.options.tie is not None or draft.options.values or len(draft.ways) < _FEWEST_PAIRS:
        return
    for column in (column for column in range(len(titles)) if column not in used):
        cells = [row[column].lower() if column < len(row) else "" for row in rows]
        zeros = sum(is_zero(cell) or cell in ("false", "no") for cell in cells)
        never_changes = zeros == len(cells) == len(draft.ways)
        if _ZERO_SHARE * len(cells) > zeros or never_changes:
            continue
        if counts_rows(cells) or not all(map(is_entry, cells)):
            continue
        remedy = f"--set 'graph.tie={json.dumps(titles[column] or column + 1, ensure_ascii=False)}'"
        if len(draft.ways) == len(draft.index) ** 2 and _lists_every_pair(draft):
            raise InputError(
                f"{draft.where} pairs every node with every node, and column {shown(titles, column)} has "
                f"zeros. If a zero means no tie, use {remedy}. Otherwise, use --set graph.tie=false."
            )
        if plain(titles[column]) in _TIE_TITLES or _lists_every_pair(draft):
            draft.notes.append(
                f"{WARNING}rows with 0 in column {shown(titles, column)} were read as edges. "
                f"If a zero means no tie, use {remedy}."
            )


def _lists_every_pair(draft: Draft) -> bool:
    nodes, rows = len(draft.index), len(draft.ways)
    sources, targets = np.asarray(draft.sources), np.asarray(draft.targets)
    sides = [int(np.count_nonzero(np.bincount(ends))) for ends in (sources, targets)]
    fewest = sides[0] * sides[1] if sum(sides) == nodes else nodes * (nodes - 1) // 2
    if min(sides) < 2 or rows < fewest:
        return False
    lower, higher = np.minimum(sources, targets), np.maximum(sources, targets)
    return len(np.unique((lower.astype(np.int64) * nodes + higher)[lower < higher])) >= fewest
