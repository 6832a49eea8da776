"""Users' names, made fit to stand in a sentence or beside a chart."""

import unicodedata
from collections.abc import Mapping, Sequence
from typing import Any

from streamsim.experiment.display import printable
from streamsim.experiment.results import short_setting

_MOST_NAMED = 4


def shortened(name: str, most: int = 40) -> str:
    """Cut in the middle, because long names often differ only at one end."""
    name = printable(name)
    tail = most // 3
    return name if len(name) <= most else f"{name[: most - tail - 1]}…{name[-tail:]}"


def named(name: str) -> str:
    """For a sentence. A mark follows right-to-left text, or it would take the next number with it."""
    name = shortened(name)
    return name + "\u200e" * any(unicodedata.bidirectional(letter) in ("R", "AL") for letter in name)


def all_named(names: Sequence[str]) -> str:
    shown = [named(name) for name in names]
    if len(shown) > _MOST_NAMED:
        shown[_MOST_NAMED - 1 :] = [f"{len(shown) - _MOST_NAMED + 1} others"]
    return " and ".join(filter(None, [", ".join(shown[:-1]), shown[-1]]))


def settings_named(settings: Mapping[str, Any]) -> str:
    return ", ".join(f"{named(key)} = {named(setting_shown(key, v))}" for key, v in settings.items())


def setting_shown(key: str, value: Any) -> str:
    """A list of policies or players goes by their names, unless options tell them apart."""
    if key == "policies" and isinstance(value, list) and all(isinstance(entry, str) for entry in value):
        return ", ".join(value)
    return short_setting(key, value)
