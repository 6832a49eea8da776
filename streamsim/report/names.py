"""Users' names and amounts, made fit to stand in a sentence or beside a chart."""

import unicodedata
from collections.abc import Mapping, Sequence
from typing import Any

from streamsim.report.reading.calendar import span_shown
from streamsim.results.pooling import POOLED_KEYS
from streamsim.results.result import Result
from streamsim.results.sweep import short_setting
from streamsim.wording import printable

_MOST_NAMED = 4


def shortened(name: str, most: int = 40) -> str:
    """The name, cut to the width of `most` Latin letters. The middle goes, as ends often differ."""
    name = printable(name)
    if (width := width_of(name)) <= most:
        return name
    kept = most * len(name) // width
    tail = kept // 3
    return f"{name[: kept - tail - 1]}…{name[-tail:]}"


def width_of(text: str) -> int:
    return sum(1 + (unicodedata.east_asian_width(letter) in "WF") for letter in text)


def named(name: str) -> str:
    """A name for use in a sentence. A mark ends right-to-left text, or it would capture the next number."""
    name = shortened(name)
    return name + "\u200e" * any(unicodedata.bidirectional(letter) in ("R", "AL") for letter in name)


def all_named(names: Sequence[str]) -> str:
    shown = [named(name) for name in names]
    if len(shown) > _MOST_NAMED:
        shown[_MOST_NAMED - 1 :] = [f"{len(shown) - _MOST_NAMED + 1} others"]
    return " and ".join(filter(None, [", ".join(shown[:-1]), shown[-1]]))


def settings_named(settings: Mapping[str, Any]) -> str:
    return ", ".join(
        f"{key} {value}" if key in POOLED_KEYS else f"{named(key)} = {named(setting_shown(key, value))}"
        for key, value in settings.items()
    )


def setting_shown(key: str, value: Any) -> str:
    """As in the tables, but with policies and players by name, their options in brackets."""
    if key not in ("policies", "players") and not key.endswith(".policy"):
        return short_setting(key, value)
    return ", ".join(map(_entry_shown, value if isinstance(value, list) else [value]))


def _entry_shown(entry: Any) -> str:
    if not isinstance(entry, dict):
        return str(entry)
    label = entry.get("label", entry.get("name"))
    options = [
        _entry_shown(value) if key in ("name", "policy") else f"{key} {value}"
        for key, value in entry.items()
        if (key, value) not in (("label", label), ("name", label))
    ]
    return f"{label} ({', '.join(options)})" if options else str(label)


def ranging(low: str, high: str) -> str:
    return low if low == high else f"{low} to {high}"


def rounded(reach: float) -> str:
    """To two digits, or to a whole number."""
    return f"{reach:,.0f}" if 10 <= abs(reach) < 1e12 else f"{reach:.2g}"


def share(ratio: float) -> str:
    return f"{ratio:.1%}".replace(".0%", "%")


def cell_named(cell: Result) -> str:
    """A cell's name: its settings, and for a window its dates."""
    dates = f" ({span_shown(cell.span)})" if cell.span and "window" in cell.settings else ""
    return settings_named(cell.settings) + dates
