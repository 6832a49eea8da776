"""The lines that open a log, and whether a log was made by the same scenario."""

import platform
from importlib import metadata
from pathlib import Path
from typing import Any

from streamsim.errors import InputError
from streamsim.experiment.code_names import likeness
from streamsim.experiment.instance import Instance
from streamsim.journal.records import FORMAT, Record
from streamsim.version import __version__


def run_heading(instance: Instance, command: str, full: bool) -> Record:
    versions = {"streamsim": __version__, "python": platform.python_version()}
    versions |= {package: metadata.version(package) for package in ("numpy", "numba", "scipy", "simpy")}
    return {"format": FORMAT, "command": command, "versions": versions, **cell_heading(instance, full)}


def cell_heading(instance: Instance, full: bool) -> Record:
    return {"detail": "full" if full else "compact", **instance.logged()}


def require_same(logged: Record, fresh: Record, log: Path) -> None:
    """Files may have moved: it is their content that counts."""
    for key in ("command", "scenario", "expect", "detail"):
        if found := _changed_setting(logged.get(key), fresh.get(key), "" if key == "scenario" else key):
            raise InputError(
                f"{log} is from another scenario: {found}. Resume with the settings that it was started "
                f"with, or start a new log."
            )
    for key, what in (("fingerprint", "network"), ("roster", "list of agents or arrivals")):
        if logged.get(key) != fresh.get(key):
            raise InputError(
                f"{log} is from another scenario: the {what} is not the one that it was made with. "
                f"Restore that, or start a new log."
            )


def _changed_setting(logged: Any, fresh: Any, key: str) -> str | None:
    if isinstance(logged, list) and isinstance(fresh, list) and len(logged) == len(fresh):
        logged, fresh = dict(enumerate(logged)), dict(enumerate(fresh))
    if isinstance(logged, dict) and isinstance(fresh, dict):
        for inner in logged | fresh:
            if found := _changed_setting(logged.get(inner), fresh.get(inner), f"{key}.{inner}".lstrip(".")):
                return found
        return None
    moved = key.endswith((".file", "graph.nodes")) and logged and fresh
    if key.endswith(".name") and ":" in str(logged):
        moved = likeness(str(logged), str(fresh)) > 0
    return None if moved or logged == fresh else f"{key} is {logged!r:.80} there and {fresh!r:.80} here"
