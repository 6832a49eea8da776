"""The scenario that uses a fit's probabilities, in memory and as files."""

import os
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import orjson
import tomli_w
from numpy.typing import NDArray

from streamsim import progress
from streamsim.errors import InputError
from streamsim.fitting.estimate import EdgeTable, FitEstimate
from streamsim.journal.saving import replacing, require_savable
from streamsim.network import Network, spreadsheet_safe
from streamsim.scenario.files import Files, graph_options, is_dated
from streamsim.scenario.networks import load_network
from streamsim.scenario.request import Request, as_data
from streamsim.scenario.sections import PYTHON
from streamsim.scenario.validating import validated
from streamsim.tables.times.scale import TimeScale
from streamsim.wording import quoted

# The settings that a fit overrides, so that neither a sweep nor a Python object may set them.
_REPLACED = ("graph", "model.probability", "model.spread", "delays.column")
_UNREADABLE = re.compile(r"^[ \t]|[ \t]$|^$|[\x00-\x08\x0a-\x1f]")  # the readers trim, and go by lines
_ROWS_AT_ONCE = 100_000
_LONGEST_DELAY = 1e9  # that delays.mean takes. A race after the stream is the same on any scale


class TieDates(NamedTuple):
    ticks: NDArray[np.int64]  # when each edge first formed
    scale: TimeScale


def network_to_fit(request: Request) -> tuple[Network, TieDates | None]:
    """The scenario's network, and the dates of its ties if its file has any."""
    files, scenario = Files(), request.scenario
    network = files.network(request)
    if network.reading.get("format") != "edges":
        return network, None
    if is_dated(scenario) and scenario.graph.time is None:
        files.agents(request, None)  # which finds the arrivals' column of times
    try:
        ties = files.dated_ties(scenario)
    except InputError:
        if scenario.graph.time is not None or scenario.arrivals.walk_forward:
            raise
        return network, None
    network = load_network(
        scenario.graph, graph_options(scenario), scenario.seed, None, lambda *_: ties.whole
    )
    return network, TieDates(ties.formed(), ties.scale)


def fitted_request(request: Request, network: Network, found: FitEstimate, dated: bool) -> Request:
    """The same settings, on the fitted network.

    A race that starts after the stream can take delays in any unit. A live one needs them as shares of the
    stream, whose length a history does not tell, so it keeps the scenario's own mean.
    """
    settings = request.scenario.model_dump(exclude_unset=True, exclude_none=True)
    settings["graph"] = {"python": "graph", "evidence": found.evidence}
    settings["model"] = settings.get("model", {}) | {"spread": "ic", "probability": "file"}
    lost = _REPLACED if dated else (*_REPLACED, "arrivals.walk_forward")
    sweep = {key: values for key, values in settings.pop("sweep", {}).items() if not key.startswith(lost)}
    settings |= {"sweep": sweep} if sweep else {}
    if not request.scenario.agents.share:
        settings.pop("instances", None)
    if not dated:
        settings.get("arrivals", {}).pop("walk_forward", None)
    settings.setdefault("delays", {}).pop("column", None)
    if request.scenario.delays.timing != "live":
        settings["delays"]["mean"] = min(found.delays.mean, _LONGEST_DELAY)
    chances = found.edges.probability
    network = replace(network, values=chances, delays=None, directed=True, notes=(), reading={})
    objects = {key: own for key, own in request.objects.items() if key not in _REPLACED}
    return Request(validated(settings), objects | {"graph": network}, request.trusted)


def new_files(out: Path) -> tuple[Path, Path, Path]:
    """The paths of the scenario and of its tables of edges and nodes. Refuses any that exists."""
    if out.suffix.lower() != ".toml":
        raise InputError(f"{out} is to be a scenario. End its name in .toml.")
    files = out, out.with_suffix(".csv"), out.with_name(f"{out.stem}-nodes.csv")
    for file in files:
        require_absent(file)
    return files


def require_absent(file: Path) -> None:
    if os.path.lexists(file):
        raise InputError(
            f"{file} exists, and a fit never overwrites a file. Remove it, or choose another name."
        )
    require_savable(file)


def save_fitted(
    out: Path, request: Request, found: FitEstimate, dates: TieDates | None, remarks: list[str]
) -> None:
    """Write the scenario, with `remarks` as its opening comments, and the table of edges.

    A table of nodes is added for those that are isolated, or have a weight or an alias. It lists no others,
    since walking forward takes all that it lists as known from the start.
    """
    _, edge_file, node_file = new_files(out)
    network: Network = request.objects["graph"]
    names = [_csv_field(name) for name in network.names]
    graph: dict[str, Any] = {
        "file": edge_file.name,
        "header": True,
        "directed": True,
        "column": "probability",
        **({"time": "time"} if dates else {}),
        "evidence": found.evidence,
    }
    weights = np.ones(network.nodes) if network.weights is None else network.weights
    degrees = np.diff(network.starts) + np.bincount(network.targets, minlength=network.nodes)
    listed = (degrees == 0) | (weights != 1) | bool(network.aliases)
    titles = b"source,target,probability,low,high,delay,exposures" + b",time" * bool(dates)
    with replacing(edge_file) as file:
        file.write(_header_line(names, titles))
        file.writelines(_edge_rows(network, names, found.edges, found.delays.mean, dates))
    if listed.any():
        graph["nodes"] = node_file.name
        with replacing(node_file) as file:
            file.writelines(_node_rows(network, names, weights, np.flatnonzero(listed)))
    settings = _portable(request.scenario.model_dump(exclude_unset=True, exclude_none=True), out.parent)
    with replacing(out) as file:
        file.write("".join(f"# {remark}\n" for remark in remarks).encode())
        tomli_w.dump(settings | {"graph": graph}, file)


def _csv_field(name: str) -> bytes:
    if _UNREADABLE.search(name):
        raise InputError(f"A table cannot hold the name {quoted(name)}. Rename that node.")
    return (name if name.isalnum() else '"' + spreadsheet_safe(name).replace('"', '""') + '"').encode()


def _header_line(names: list[bytes], header: bytes) -> bytes:
    """The header, after a byte-order mark if a name is not ASCII, or Excel would misread it."""
    return (b"" if all(map(bytes.isascii, names)) else "\ufeff".encode()) + header + b"\n"


def _edge_rows(
    network: Network, names: list[bytes], edges: EdgeTable, delay: float, dates: TieDates | None
) -> Iterator[bytes]:
    sources, row = network.sources(), b"%%b,%%b,%%b,%.12g,%%d%b\n" % (delay, b",%b" * bool(dates))
    for first in range(0, network.edges, _ROWS_AT_ONCE):
        part = slice(first, first + _ROWS_AT_ONCE)
        chances = np.column_stack([column[part] for column in edges[:3]])
        # orjson spells numbers several times as fast as Python does.
        spelled = orjson.dumps(chances, option=orjson.OPT_SERIALIZE_NUMPY)[2:-2].split(b"],[")
        ends = (map(names.__getitem__, nodes[part].tolist()) for nodes in (sources, network.targets))
        columns = [*ends, spelled, edges.exposures[part].tolist()]
        if dates:
            columns.append([str(dates.scale.shown(time)).encode() for time in dates.ticks[part].tolist()])
        yield b"".join(map(row.__mod__, zip(*columns, strict=True)))
        progress.advance("Saving", min(part.stop, network.edges), network.edges)


def _node_rows(network: Network, names: list[bytes], weights: NDArray, nodes: NDArray) -> Iterator[bytes]:
    labels = {node: _csv_field(alias) for alias, node in network.aliases.items()}
    yield _header_line([*names, *labels.values()], b"id,weight" + b",label" * bool(labels))
    for node, weight in zip(nodes.tolist(), weights[nodes].tolist(), strict=True):
        yield b"%b,%a%b\n" % (names[node], weight, b"," + labels.get(node, names[node]) if labels else b"")


def _portable(setting: Any, folder: Path, key: str = "") -> Any:
    """Plain data, with paths that lead from the folder. What stands for a Python object is left out."""
    if isinstance(setting, list) and not key.endswith(("names", "order")):
        return [_portable(inner, folder, key) for inner in setting]
    if isinstance(setting, dict) and not key.endswith(("costs", "capacities")):
        for own in filter(lambda inner: _is_python(inner, setting[inner]), setting):
            progress.caution(f"A file cannot hold the Python object in {own}, so that setting was not saved.")
        kept = {inner: value for inner, value in setting.items() if not _is_python(inner, value)}
        return {inner: _portable(value, folder, inner) for inner, value in kept.items()}
    # Through a symbolic link, .. would lead elsewhere.
    is_path = key.rpartition(".")[2] in ("file", "nodes", "scenario") and os.path.isabs(str(setting))
    if is_path and os.path.realpath(folder) == os.path.abspath(folder):
        return Path(os.path.relpath(setting, folder)).as_posix()
    return as_data(setting)


def _is_python(key: str, setting: Any) -> bool:
    if key in ("policies", "players"):
        return f"'{PYTHON}:" in repr(setting)
    return key in ("distribution", "pattern") and setting == PYTHON
