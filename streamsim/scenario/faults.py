"""Turns Pydantic's first validation error into one plain message, with the line of the scenario file."""

import re
from typing import Any, NamedTuple

from pydantic import ValidationError

from streamsim.errors import InputError, suggestion
from streamsim.scenario.keys import SECTIONS, CostFormula, Scenario
from streamsim.scenario.sections import PYTHON, known_keys

_KINDS = {
    "model_type": "a table of keys",
    "dict_type": "a table of keys",
    "list_type": "a list, in square brackets",
    "int_type": "a whole number",
    "float_type": "a number",
    "finite_number": "a finite number",
    "bool_type": "true or false",
    "string_type": "text, in quotes",
    "string_unicode": "valid Unicode text",
    "invalid_key": "a key in text",
}
_RANGES = {
    "greater_than": "above {gt:,}",
    "greater_than_equal": "{ge:,} or more",
    "less_than": "below {lt:,}",
    "less_than_equal": "at most {le:,}",
}


class Origin(NamedTuple):
    """A scenario file, its text, and the keys that flags or arguments set instead."""

    file: str
    text: str
    overridden: tuple[str, ...]

    def blamed(self, path: list[Any], message: str) -> InputError:
        """An error with this message, and with the key's line if the file is what sets the key."""
        key = ".".join(map(str, path)) + "."
        line = None if any(key.startswith(f"{k}.") for k in self.overridden) else _line_of(path, self.text)
        return InputError(f"{self.file}, line {line}: {message}" if line else message)


NO_FILE = Origin("", "", ())


def explained(error: ValidationError, origin: Origin) -> InputError:
    fault: Any = error.errors()[0]
    path = [part for part in fault["loc"] if part not in ("str", "int", "float", "[key]")]
    key = ".".join(map(str, path))
    kind, given, context = fault["type"], f"{fault['input']!r:.60}", fault.get("ctx", {})
    if kind == "extra_forbidden":
        message = f"There is no key {key}. {_nearest_key(path)}"
    elif kind == "value_error":
        fault_text = str(context["error"])
        message = f"{key}{'' if fault_text.startswith('must') else ':'} {fault_text}"
        path += re.findall(r"no key graph\.(\w+)", message)
    elif kind == "literal_error":
        choices = [choice for choice in re.findall(r"'(.*?)'", context["expected"]) if choice != PYTHON]
        message = f"{key} cannot be {given}. {suggestion(str(fault['input']), choices)}"
        if key == "delays.distribution":
            message += " Delays must be positive and continuous."
    elif kind == "missing":
        message = f"{key} is missing. Add it."
    elif kind in ("too_short", "string_too_short"):
        message = f"{key} is empty. Fill it in, or leave the key out."
    elif kind == "too_long":
        message = f"{key} has {context['actual_length']:,} entries. The limit is {context['max_length']:,}."
    else:
        wanted = _KINDS.get(kind) or _RANGES.get(kind, "").format(**context) or fault["msg"]
        message = f"{key} must be {wanted}, not {given}."
    return origin.blamed(path, message)


def _nearest_key(path: list[Any]) -> str:
    key = str(path[-1])
    if path[:2] == ["agents", "cost"]:
        return suggestion(key, known_keys(CostFormula))
    here = known_keys(SECTIONS[path[0]] if len(path) > 1 else Scenario)
    nearby = suggestion(key, here)
    if len(path) > 1 and key in known_keys(Scenario):
        return f"Move {key} above the first [table] of the file."
    if homes := [f"{name}.{key}" for name, section in SECTIONS.items() if key in known_keys(section)]:
        return nearby if nearby.startswith("Did") else f"Did you mean {homes[0]!r}?"
    return nearby


def _line_of(path: list[Any], text: str) -> int | None:
    """Where the file sets the key: each part of its path is looked for after the one before."""
    start = 0
    for place, part in enumerate(path):
        if isinstance(part, int):
            tables = list(re.finditer(rf"^\s*\[\[\s*{path[0]}\s*\]\]", text, re.MULTILINE))
            start = tables[part].start() if place == 1 and part < len(tables) else start
            continue
        found = re.compile(
            rf"^[^#\n]*?(?<![\w-])({re.escape(part)})\"?\s*[=.\]]", re.MULTILINE | re.IGNORECASE
        )
        match = found.search(text, text.rfind("\n", 0, start) + 1)
        if match is None:
            return None
        start = match.start(1)
    return text.count("\n", 0, start) + 1 if path else None
