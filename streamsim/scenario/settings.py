"""Scenario settings as nested dicts: read from TOML, changed by dotted keys, with paths made absolute."""

import copy
import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from streamsim import progress
from streamsim.errors import InputError, suggestion
from streamsim.network import read_text
from streamsim.scenario.keys import SECTIONS
from streamsim.scenario.networks import GraphSection
from streamsim.scenario.sections import TextFile

Settings = dict[str, Any]

PATH_KEYS = (
    *("graph.file", "graph.nodes", "agents.file", "arrivals.file", "actions.file"),
    *("truth.scenario", "truth.graph.file", "truth.graph.nodes"),
)
_TABLES = SECTIONS.keys() - {"policies", "players"}
# Setting one key of such a group replaces the others.
_ALTERNATIVES = {name: kind.SOURCES for name, kind in SECTIONS.items() if issubclass(kind, TextFile)}
# TOML reads the \n of "data\new.csv" as a line break.
_BACKSLASHES = str.maketrans({"\\": "/", "\b": "/b", "\f": "/f", "\n": "/n", "\r": "/r", "\t": "/t"})
_REPAIRS = (
    ("curly quotes as plain ones", "[“”„]", '"'),
    ("curly quotes as plain ones", "[‘’]", "'"),
    ("no-break spaces as spaces", "\xa0", " "),
    ("decimal commas as points", r"(?m)^([^#\n\[{]*=\s*\d+),(\d+\s*(?:#.*)?)$", r"\1.\2"),
    (
        "backslashes in paths as written",
        r"""(?m)^(\s*(?:file|nodes)\s*=\s*)"([^"'\n]*\\[^"'\n]*)\"""",
        r"\1'\2'",
    ),
)


def read_settings(path: Path) -> tuple[Settings, str]:
    """A scenario file's settings, with its paths made absolute, and its text."""
    text = read_text(path).replace("\r\n", "\n").replace("\r", "\n")
    settings: Settings = {}
    for key, value in _parsed(text, path).items():
        if key.lower() in _TABLES and isinstance(value, dict):
            value = {inner.lower(): setting for inner, setting in value.items()}
        apply(settings, {key.lower(): value}, path.parent, replacing=False)
    if not settings:
        progress.note(f"{path.name} sets nothing, so every key has its default.")
    return settings, text


def _parsed(text: str, path: Path) -> Settings:
    try:
        return tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        fault = str(error)
    repairs = []
    for what, pattern, replacement in _REPAIRS:  # what word processors and regional habits do to a file
        text, count = re.subn(pattern, replacement, text)
        repairs += [what] * bool(count)
        try:
            settings = tomllib.loads(text)
        except (tomllib.TOMLDecodeError, RecursionError):
            continue
        progress.note(f"{path.name}: read {' and '.join(dict.fromkeys(repairs))}.")
        return settings
    advice = "Write each setting once, as key = value, with text in quotes."
    if path.suffix.lower() != ".toml":
        advice = "If the file is a network, give it with --graph."
    raise InputError(f"{path} is not a TOML scenario: {fault}. {advice}")


def parse_setting(setting: str) -> tuple[str, Any]:
    """`key=value` as `--set` takes it. A value that is not TOML is text, so the shell needs no quotes."""
    key, equals, value = setting.partition("=")
    key, value = key.strip().replace('"', "").replace("'", ""), value.strip()
    if not equals or not key:
        raise InputError(f"--set {setting} has no key and value. Write it as --set model.spread=lt.")
    return key, parse_value(value, f"--set {key}")


def parse_value(value: str, where: str) -> Any:
    try:
        return tomllib.loads(f"value = {value}")["value"]
    except (tomllib.TOMLDecodeError, RecursionError):
        if value.startswith(("[", "{")):
            raise InputError(
                f"{where}: {value} is not a TOML value. Put text in quotes, and the whole setting in other "
                f"""quotes for the shell, as in 'policies=["li", "paced"]'."""
            ) from None
        return value


def apply(settings: Settings, changes: Mapping[str, Any], folder: Path, replacing: bool = True) -> None:
    """Merge `changes`, whose keys may be dotted and whose paths are relative to `folder`."""
    for key, value in changes.items():
        if not isinstance(key, str):
            raise InputError(
                f"There is no key {key!r}. A mapping is read as a scenario, and not as a network."
            )
        if key in ("sweep", "truth") and replacing and isinstance(value, Mapping) and not value:
            settings.pop(key, None)
        elif (key in _TABLES or key.partition(".")[0] == "sweep") and isinstance(value, Mapping):
            before = settings.setdefault(key, {}) if key in _TABLES else {}
            for inner in value if replacing and isinstance(before, dict) else ():
                _drop_alternatives(before, key, inner)
            if key != "sweep" and not isinstance(before, dict):
                settings[key] = {}
            for inner, setting in value.items():
                _unsweep(settings, f"{key}.{inner}", replacing)
                apply(settings, {f"{key}.{inner}": setting}, folder, replacing=False)
        elif key.startswith("sweep."):
            swept = key.removeprefix("sweep.")
            values = [_anchored(swept, v, folder) for v in value] if isinstance(value, list) else value
            if not isinstance(settings.get("sweep"), dict):
                settings["sweep"] = {}
            settings["sweep"][swept] = values
        else:
            _unsweep(settings, key, replacing)
            _put(settings, key, _anchored(key, value, folder), replacing)


def files_in(settings: Settings) -> list[str]:
    """The files that a scenario names."""
    files = []
    for key in PATH_KEYS:
        value: Any = settings
        for part in key.split("."):
            value = value.get(part) if isinstance(value, dict) else None
        files += [value] if isinstance(value, str) else []
    return files


def _unsweep(settings: Settings, key: str, replacing: bool) -> None:
    """A key that is set is no longer swept, and nor is any that would replace it."""
    if not replacing or not isinstance(sweep := settings.get("sweep"), dict):
        return
    section, _, inner = key.partition(".")
    rivals = _ALTERNATIVES[section] if inner in _ALTERNATIVES.get(section, ()) else (inner,)
    for swept in (key, *(f"{section}.{rival}" for rival in rivals)):
        sweep.pop(swept, None)
    tables = sweep.get(section)
    if isinstance(tables, list) and any(isinstance(t, dict) and t.keys() & rivals for t in tables):
        del sweep[section]


def _put(settings: Settings, key: str, value: Any, replacing: bool) -> None:
    *parents, last = key.split(".", 2 if key.startswith(("graph.", "agents.")) else -1)
    table: Any = settings
    for depth, part in enumerate([*parents, last]):
        place: Any = part
        if isinstance(table, list) and part.isdecimal() and int(part) < len(table):
            place = int(part)
        elif isinstance(table, list) and depth == 1 and parents[0] in ("policies", "players"):
            labels = [_label_of(entry, parents[0]) for entry in table]
            if part not in labels:
                advice = f"{suggestion(part, labels)} {_numbering(table)}"
                raise InputError(f"{key} cannot be set: {parents[0]} has no part {part}. {advice}")
            place = labels.index(part)
        elif not isinstance(table, dict):
            count = f" {_numbering(table)}" if isinstance(table, list) else ""
            raise InputError(f"{key} cannot be set: {'.'.join(parents[:depth])} has no part {part}.{count}")
        if depth == len(parents):
            if replacing and depth == 1 and isinstance(table, dict):
                _drop_alternatives(table, parents[0], last)
            if last == "name" and table.get("label") == str(table.get("name")).rpartition(":")[2]:
                del table["label"]  # it only repeated the old name
            table[place] = value
            return
        inner = table[place] if isinstance(table, list) else table.get(place, {})
        if isinstance(inner, str) and (part == "policy" or parents[:depth] == ["policies"]):
            inner = {"name": inner}
        table[place] = table = copy.copy(inner)  # the caller's own lists and tables stay as they were


def _numbering(entries: list[Any]) -> str:
    return (
        "Its one entry is number 0."
        if len(entries) == 1
        else f"Its {len(entries)} entries are numbered from 0."
    )


def _label_of(entry: Any, kind: str) -> str:
    if isinstance(entry, dict) and ("label" in entry or kind == "players"):
        return str(entry.get("label", entry.get("name")))
    name = entry.get("name") if isinstance(entry, dict) else entry
    return str(getattr(name, "__name__", name)).rpartition(":")[2]


def _drop_alternatives(table: Settings, section: str, key: str) -> None:
    if key not in _ALTERNATIVES.get(section, ()):
        return
    for other in list(table):
        argument = key != "generator" and "generator" in table and other not in GraphSection.model_fields
        if section == "graph" and (argument or other == "evidence"):  # they belong to the old network
            del table[other]
    for other in _ALTERNATIVES[section]:
        table.pop(other, None)


def _anchored(key: str, value: Any, folder: Path) -> Any:
    """The value, with any path in it made absolute from `folder`."""
    if key == "truth.graph" and isinstance(value, str | os.PathLike):
        value = {"file": value}
    if (key in _TABLES and isinstance(value, Mapping)) or (key == "truth.graph" and isinstance(value, dict)):
        return {inner: _anchored(f"{key}.{inner}", setting, folder) for inner, setting in value.items()}
    if key not in PATH_KEYS or not isinstance(value, str | os.PathLike) or not os.fspath(value):
        return value
    written = os.path.expanduser(value)
    if not os.path.exists(folder / written):  # it may have been written on Windows
        written = written.translate(_BACKSLASHES)
    return os.path.abspath(folder / written)
