"""What is said beside a result: where its probabilities came from, and the notes of its cells."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

NO_EVIDENCE = (
    "The probabilities come from a fit that found no evidence of influence. Do not rely on the reach."
)
_RULES = ("weighted-cascade", "trivalency")  # they make up the probabilities from nothing but the ties
_COUNT = re.compile(r"(?<= )(\d+(?:,\d{3})*(?:\.\d+)?)(?=%|[ .,:;](?!\d))")


def source_of(scenario: Mapping[str, Any]) -> str:
    """Of a logged scenario's probabilities: "given", "fitted", "no evidence", a rule, or it has "none"."""
    model, graph = scenario.get("model", {}), scenario.get("graph", {})
    rule = model.get("probability", _RULES[0])
    if model.get("spread") in ("fixed", "python") or graph.get("python") == "objective":
        return "none"
    if rule == "file" and "evidence" in graph:
        return "fitted" if graph["evidence"] else "no evidence"
    return str(rule) if rule in _RULES else "given"


def caveats(*scenarios: Mapping[str, Any]) -> list[str]:
    """The line that goes with a reach in these worlds, unless their probabilities can be trusted."""
    sources = set(map(source_of, scenarios))
    rules = " and ".join(rule for rule in _RULES if rule in sources)
    assumed = (
        f"The {rules} probabilities are assumed, so the real reach may be far off. "
        f"Use streamsim fit to learn them from a history."
    )
    return [assumed] * bool(rules) + [NO_EVIDENCE] * ("no evidence" in sources)


def gist(note: str) -> str:
    """A note without its numbers, and without the plurals that follow them."""
    return re.sub(r"# (\w+?)s?\b", r"# \1", _COUNT.sub("#", note))


def merged(cells: Iterable[Iterable[str]]) -> list[str]:
    """The notes of several cells, each once. Where only their numbers differ, it gives the range.

    >>> merged([["Skipped 1 node.", "It is directed."], ["Skipped 1,200 nodes.", "It is directed."]])
    ['Skipped 1 to 1,200 nodes. That varies by window or setting.', 'It is directed.']
    """
    alike = defaultdict(list)
    for notes in cells:
        seen: list[str] = []  # two notes of one cell are about different things
        for note in dict.fromkeys(notes):
            seen.append(gist(note))
            alike[seen[-1], seen.count(seen[-1])].append(note)
    return list(map(_ranged, alike.values()))


def _ranged(notes: list[str]) -> str:
    if len(set(notes)) == 1:
        return notes[0]
    pieces = _COUNT.split(max(notes, key=len))
    for place, column in enumerate(zip(*map(_COUNT.findall, notes), strict=False)):
        least, *_, most = sorted(column, key=lambda number: float(number.replace(",", "")))
        pieces[2 * place + 1] = least if least == most else f"{least} to {most}"
    return "".join(pieces) + " That varies by window or setting."
