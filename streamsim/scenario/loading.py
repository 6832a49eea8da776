"""Reads a source, applies the flags or keyword arguments over it, and gives a validated `Request`."""

import copy
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from pathlib import Path
from typing import Any

import numpy as np

from streamsim import progress
from streamsim.influence.objective import Objective
from streamsim.journal.formats import NEWEST, LogFormat
from streamsim.scenario.faults import Origin
from streamsim.scenario.permissions import code_in, is_permission
from streamsim.scenario.request import Request
from streamsim.scenario.sections import PYTHON
from streamsim.scenario.settings import Settings, apply, read_settings
from streamsim.scenario.validating import note_unused, validated, with_defaults, with_shorthands

_OWN_OBJECTS = (("model", "spread"), ("delays", "distribution"), ("arrivals", "pattern"))


class ScenarioFile(str):
    """A path that is a scenario, whatever its suffix."""


def load(
    source: Any,
    changes: Mapping[str, Any],
    logged: Settings | None = None,
    log_format: LogFormat = NEWEST,
    fitting: bool = False,
) -> Request:
    """`source` is a scenario file, a network file, a graph, an objective, a fit or None. `changes` win.

    `logged` is the scenario of a log to go on with. It stands in where there is no source.
    """
    settings: Settings = {}
    objects: dict[str, Any] = {}
    file = text = ""
    from_log = logged and source is None
    if logged and from_log:
        settings = copy.deepcopy(logged)
        if any(key.startswith("sweep") for key in changes):  # merging would reorder the cells
            settings.pop("sweep", None)
    elif isinstance(source, ScenarioFile) or (_is_path(source) and Path(source).suffix.lower() == ".toml"):
        file = str(source)
        settings, text = read_settings(Path(file))
    elif fitted := _request_of(source):
        settings = fitted.scenario.model_dump(exclude_unset=True, exclude_none=True)
        objects = dict(fitted.objects)
    elif _holds_settings(source):
        apply(settings, _plain(source), Path())
    elif source is not None:
        apply(settings, graph_setting(source, objects), Path())
    changes = _plain(changes)
    if not _holds_settings(changes.get("graph", {})):
        changes = graph_setting(changes.pop("graph"), objects) | changes
    from_file = copy.copy(settings.get("policies"))
    named = code_in(changes) + code_in(source if _holds_settings(source) else {})
    trusted: dict[str, Any] = dict.fromkeys(named) | getattr(_request_of(source), "trusted", {})
    if from_log:
        _take_objects(changes, objects, trusted)
    if is_permission(changes.get("policies"), settings):
        del changes["policies"]
    listed = "policies" in settings or "policies" in changes
    of_defaults = {
        key: changes.pop(key) for key in list(changes) if key.startswith("policies.") and not listed
    }
    apply(settings, changes, Path())
    settings = with_shorthands(settings)
    if "policies" in changes and isinstance(from_file, list):
        settings["policies"] = [_as_in_file(entry, from_file) for entry in settings["policies"]]
    _take_objects(settings, objects, trusted)
    origin = Origin(file, text, tuple(_dotted(changes)))
    scenario = validated(settings, origin)
    if not from_log:
        note_unused(scenario, [*changes, *scenario.sweep])
    if scenario.actions.model_fields_set and not fitting:
        progress.note(
            "Only fit reads [actions]. To use what it learns, give the scenario that fit --out saves."
        )
    scenario = with_defaults(scenario, log_format)
    if of_defaults:  # which these are depends on the other keys
        settings = scenario.model_dump(exclude_none=True)
        apply(settings, of_defaults, Path())
        scenario = validated(settings | {"actions": scenario.actions})
    return Request(scenario, objects, trusted, origin=origin, format=log_format)


def graph_setting(graph: Any, objects: dict[str, Any]) -> Settings:
    """The setting that names this file, graph or objective. An object goes into `objects`."""
    if _is_path(graph):
        return {"graph.file": graph}
    objects["graph"] = fitted.objects["graph"] if (fitted := _request_of(graph)) else graph
    return {"graph.python": "objective" if isinstance(graph, Objective) else "graph"}


def _request_of(source: Any) -> Request | None:
    """The request that a `Fit` holds for its fitted network, or None for any other source."""
    return request if isinstance(request := getattr(source, "_request", None), Request) else None


def _holds_settings(value: Any) -> bool:
    """Whether this is a table of settings. NetworkX's `G.edges` is a mapping too, but also a set."""
    return isinstance(value, Mapping) and not isinstance(value, Set)


def _take_true_objects(truth: Settings, objects: dict[str, Any]) -> None:
    """Move a fit, a graph or a level function out of `[truth]` into `objects`, and leave names there."""
    if fitted := _request_of(truth.get("scenario")):
        own = fitted.logged()
        truth |= {table: own[table] | truth.get(table, {}) for table in ("graph", "model")}
        truth["scenario"], objects["truth.graph"] = PYTHON, fitted.objects["graph"]
    elif not _holds_settings(truth.get("graph", {})):
        graph: dict[str, Any] = {}
        truth["graph"] = {"python": graph_setting(truth["graph"], graph)["graph.python"]}
        objects["truth.graph"] = graph["graph"]
    if isinstance(model := truth.get("model"), dict) and callable(model.get("spread")):
        objects["truth.model.spread"], model["spread"] = model["spread"], PYTHON


def _dotted(changes: Mapping[str, Any]) -> Iterator[str]:
    for key, value in changes.items():
        yield from (f"{key}.{inner}" for inner in value) if isinstance(value, Mapping) else [key]


def _is_path(source: Any) -> bool:
    return isinstance(source, str | os.PathLike)


def _plain(value: Any, key: str = "") -> Any:
    """NumPy's numbers and arrays, tuples and ranges as the types of TOML. Labels and graphs stay."""
    if key in ("graph", "truth.graph") and not _holds_settings(value):
        return value
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    labels = key.rpartition(".")[2] in ("names", "order")
    if labels and isinstance(value, Iterable) and not isinstance(value, str | dict):
        return list(value)
    if isinstance(value, Mapping):
        return {inner: _plain(setting, str(inner)) for inner, setting in value.items()}
    return [_plain(inner) for inner in value] if isinstance(value, list | tuple | range) else value


def _as_in_file(entry: Any, from_file: Sequence[Any]) -> Any:
    """A policy named by its label keeps the options that the scenario file gives it."""
    labelled = (known for known in from_file if isinstance(known, dict) and isinstance(entry, str))
    return next((known for known in labelled if entry == known.get("label", known.get("name"))), entry)


def _take_objects(settings: Settings, objects: dict[str, Any], trusted: dict[str, Any]) -> None:
    """Move functions out of the settings, and leave names in their place."""
    if isinstance(settings.get("truth"), dict):
        _take_true_objects(settings["truth"], objects)
    for section, key in _OWN_OBJECTS:
        value = settings[section].get(key) if isinstance(settings.get(section), dict) else None
        if callable(value) or hasattr(value, "rvs"):
            objects[f"{section}.{key}"], settings[section][key] = value, PYTHON
            if section == "delays":
                settings[section].setdefault("mean", 1.0)

    def named(entry: Any) -> Any:
        if isinstance(entry, list):
            return [named(inner) for inner in entry]
        if isinstance(entry, dict):
            return {key: named(inner) if key in ("name", "policy") else inner for key, inner in entry.items()}
        if not callable(entry):
            return entry
        from streamsim.policies import BUILT_IN

        if built_in := [name for name, policy in BUILT_IN.items() if policy is entry]:
            return built_in[0]
        name = f"{PYTHON}:{getattr(getattr(entry, 'func', entry), '__name__', type(entry).__name__)}"
        while trusted.setdefault(name, entry) is not entry:
            name += "'"
        return name

    for table in (settings, settings.get("sweep")):
        for key in ("policies", "players"):
            if isinstance(table, dict) and key in table:
                table[key] = named(table[key])
