"""The copy of the network that a log holds, so that replay survives a change of file or of NetworkX."""

import base64
import io
import zipfile
import zlib
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import orjson

from streamsim.errors import InputError
from streamsim.journal import disk
from streamsim.journal.reading import LogReader
from streamsim.journal.records import Heading
from streamsim.journal.saving import replacing
from streamsim.network import Network, build_network
from streamsim.scenario.request import Request
from streamsim.scenario.settings import files_in

_DRAWN_NODES, _DRAWN_EDGES = 400, 6_000  # up to this size any network is logged whole, and reports draw it
PACKED_SIZE = 500_000  # nodes and edges together: up to this size a copy is packed into the log
_NUMBERS = ("values", "delays", "weights")


def copy_for_log(network: Network, request: Request, packing: bool) -> Heading:
    """The heading's fields that hold the network: plain lists if it is small, and compressed with `packing`.

    One too large to pack is left out; a campaign's heading then says that it is in a file `beside` the log.
    """
    copy = Heading()
    if network.nodes <= _DRAWN_NODES and network.edges <= _DRAWN_EDGES:
        copy["network"] = _whole(network)
    if not packing or (copy and not network.aliases):
        return copy
    if network.nodes + network.edges > PACKED_SIZE:
        return Heading(beside=True) if request.campaign else copy
    packed = io.BytesIO()
    _pack(network, packed)
    return copy | Heading(packed=base64.b64encode(packed.getvalue()).decode())


def keep_beside(log: Path, heading: Heading, network: Network) -> None:
    with replacing(file_beside(log, heading)) as file:
        _pack(network, file)
        file.flush()
        disk.sync(file.fileno())


def file_beside(log: Path, heading: Heading) -> Path:
    """The file beside a campaign's log that holds its network. Each refresh has its own."""
    world = f"-{heading['world']}" if "world" in heading else ""
    return log.with_name(f"{log.name}.network{world}.npz")


def files_of(log: Path) -> list[Path]:
    """The log, its network copies and its input files. No result may be saved over one."""
    records = (line.record for line in LogReader(log))
    headings = [next(records)]
    if headings[0]["command"] == "decide":
        headings += [record for record in records if record["event"] == "refresh"]
    inputs = [Path(file) for heading in headings for file in files_in(heading["scenario"])]
    return [log, *(file_beside(log, heading) for heading in headings), *inputs]


def has_copy(heading: Heading, log: Path) -> bool:
    beside = heading.get("command") == "decide" and file_beside(log, heading).is_file()
    return beside or "network" in heading or "packed" in heading


def copy_in(heading: Heading, log: Path) -> Network:
    """The network that a heading holds, or that is in the file beside its log."""
    if "network" in heading and "packed" not in heading:
        whole = heading["network"]
        numbers: dict[str, Any] = {key: whole.get(key) for key in _NUMBERS}
        network = build_network(whole["names"], whole["sources"], whole["targets"], **numbers)
        return replace(network, directed=whole["directed"])
    where = log if "packed" in heading else file_beside(log, heading)
    try:
        return _unpacked(io.BytesIO(base64.b64decode(heading["packed"])) if "packed" in heading else where)
    except (ValueError, TypeError, KeyError, OSError, EOFError, zlib.error, zipfile.BadZipFile):
        raise InputError(
            f"The copy of the network in {where} cannot be unpacked. Restore that file."
        ) from None


def other_networkx(log: Path) -> str:
    """The remedy where a generator has changed, and the log has no copy."""
    if version := next(iter(LogReader(log))).record["versions"].get("networkx"):
        return f"Install the NetworkX that made it: pip install networkx=={version}"
    return "Install the NetworkX release that made it"


def _whole(network: Network) -> dict[str, Any]:
    arrays = {"sources": network.sources(), "targets": network.targets}
    arrays |= {key: getattr(network, key) for key in _NUMBERS}
    lists = {key: array.tolist() for key, array in arrays.items() if array is not None}
    return {"names": list(network.names), "directed": network.directed, **lists}


def _pack(network: Network, file: BinaryIO) -> None:
    text = orjson.dumps(
        {"names": list(network.names), "aliases": dict(network.aliases), "directed": network.directed}
    )
    arrays: dict[str, Any] = {
        key: getattr(network, key) for key in _NUMBERS if getattr(network, key) is not None
    }
    degrees = np.diff(network.starts).astype(np.int32)
    np.savez_compressed(
        file, text=np.frombuffer(text, np.uint8), degrees=degrees, targets=network.targets, **arrays
    )


def _unpacked(file: Path | BinaryIO) -> Network:
    with np.load(file, allow_pickle=False) as arrays:
        text, degrees, targets = orjson.loads(arrays["text"].tobytes()), arrays["degrees"], arrays["targets"]
        numbers: dict[str, Any] = {key: arrays[key].astype(float) for key in _NUMBERS if key in arrays}
    nodes = len(text["names"])
    sizes = {"values": len(targets), "delays": len(targets), "weights": nodes}
    sound = degrees.shape == (nodes,) and (degrees >= 0).all() and targets.shape == (degrees.sum(),)
    sound = sound and ((targets >= 0) & (targets < nodes)).all()  # kernels do not check their bounds
    if not sound or any(array.shape != (sizes[key],) for key, array in numbers.items()):
        raise ValueError("no network")
    starts = np.concatenate([[0], np.cumsum(degrees, dtype=np.int64)])
    return Network(
        text["names"],
        starts,
        targets.astype(np.int32),
        directed=text["directed"],
        aliases=text["aliases"],
        **numbers,
    )
