"""How fast a large edge list is read, beside `networkx.read_edgelist`.

    python benchmarks/reading.py [--nodes N] [--edges M] [--forms plain gzip ...] [--peer-on-all]

Each reading runs in a fresh process, so its peak memory is its own. The target is 5 times NetworkX.
"""

import argparse
import gzip
import multiprocessing
import resource
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from streamsim.network import GraphOptions, read_network

TARGET = 5
_ROWS_AT_ONCE = 500_000


@dataclass(frozen=True)
class Form:
    suffix: str = ".txt"
    row: str = "%d %d\n"
    header: str = ""
    probabilities: bool = False


FORMS = {
    "plain": Form(),
    "gzip": Form(".txt.gz"),
    "csv": Form(".csv", "%d,%d\n", "source,target\n"),
    "probabilities": Form(row="%d %d 0.%06d\n", probabilities=True),
    "names": Form(row="user_%d user_%d\n"),
}


def write_edge_list(path: Path, nodes: int, edges: int, seed: int, form: Form = FORMS["plain"]) -> None:
    """Write `edges` distinct directed edges, none a loop, in which all of 0 to `nodes - 1` appear."""
    sources, targets = np.divmod(_heavy_tailed_edges(nodes, edges, seed), nodes)
    columns = [sources, targets, *[(sources + targets) * 7919 % 10**6] * form.probabilities]
    with gzip.open(path, "wt", compresslevel=1) if Path(path).suffix == ".gz" else open(path, "w") as file:
        file.write(form.header)
        for start in range(0, edges, _ROWS_AT_ONCE):
            rows = np.column_stack([column[start : start + _ROWS_AT_ONCE] for column in columns])
            file.write(form.row * len(rows) % tuple(rows.ravel().tolist()))


def _heavy_tailed_edges(nodes: int, edges: int, seed: int) -> np.ndarray:
    """Each as `source * nodes + target`, in random order. Degrees follow a power law of exponent 3."""
    if not nodes <= edges <= nodes * (nodes - 1) // 4:
        raise ValueError("Ask for at least one edge a node, and for at most a quarter of all pairs.")
    random = np.random.default_rng(seed)
    by_rank = random.permutation(nodes)

    def popular(count: int) -> np.ndarray:
        return by_rank[(nodes * random.random(count) ** 2).astype(np.int64)]

    followers, followed = np.arange(nodes), popular(nodes)
    keys = np.where(followed == followers, (followed + 1) % nodes, followed) * nodes + followers
    while (missing := edges - len(keys)) > 0:
        sources, targets = popular(missing), popular(missing)
        keys = np.sort(np.concatenate([keys, (sources * nodes + targets)[sources != targets]]))
        keys = keys[np.diff(keys, prepend=-1) > 0]
    return random.permutation(keys)


def _with_streamsim(path: Path, form: Form) -> tuple[int, int]:
    network = read_network(path, GraphOptions(values="probability" if form.probabilities else None))
    return network.nodes, network.edges


def _with_networkx(path: Path, form: Form) -> tuple[int, int]:
    import networkx

    graph = networkx.read_edgelist(
        path,
        comments=form.header.strip() or "#",
        delimiter="," if form.suffix == ".csv" else None,
        create_using=networkx.DiGraph,
        data=[("probability", float)] if form.probabilities else False,
    )
    _kept.append(graph)  # freeing it would count against NetworkX
    return graph.number_of_nodes(), graph.number_of_edges()


_kept: list[object] = []


def _measured(read: Callable[..., tuple[int, int]], path: Path, form: Form) -> tuple[float, float, tuple]:
    start = time.perf_counter()
    counts = read(path, form)
    seconds = time.perf_counter() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return seconds, peak / 1e9, counts


def _in_a_fresh_process(work: Callable[..., Any], *arguments: object) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def _table(nodes: int, edges: int, forms: list[str], peer_on_all: bool, folder: Path) -> Iterator[str]:
    yield "| form | streamsim | peak memory | NetworkX | peak memory | times faster |"
    yield "|---|---|---|---|---|---|"
    for position, name in enumerate(forms):
        form = FORMS[name]
        path = folder / f"edges{form.suffix}"
        _in_a_fresh_process(write_edge_list, path, nodes, edges, 1, form)
        if not position:  # fill Numba's cache
            _in_a_fresh_process(_with_streamsim, path, form)
        seconds, peak, counts = _in_a_fresh_process(_measured, _with_streamsim, path, form)
        assert counts == (nodes, edges), counts
        peer = "| | |"
        if peer_on_all or not position:
            peer_seconds, peer_peak, counts = _in_a_fresh_process(_measured, _with_networkx, path, form)
            assert counts == (nodes, edges), counts
            peer = f"| {peer_seconds:.1f} s | {peer_peak:.2f} GB | {peer_seconds / seconds:.1f}"
        yield f"| {name} | {seconds:.1f} s | {peak:.2f} GB {peer} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nodes", type=int, default=1_000_000)
    parser.add_argument("--edges", type=int, default=10_000_000)
    parser.add_argument("--forms", nargs="+", choices=FORMS, default=list(FORMS))
    parser.add_argument("--peer-on-all", action="store_true", help="run NetworkX on every form, not only one")
    given = parser.parse_args()
    print(f"{given.nodes:,} nodes and {given.edges:,} edges. Target: {TARGET} times faster.\n")
    with tempfile.TemporaryDirectory() as folder:
        for line in _table(given.nodes, given.edges, given.forms, given.peer_on_all, Path(folder)):
            print(line, flush=True)


if __name__ == "__main__":
    main()
