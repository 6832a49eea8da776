"""Whole runs on a network of a million nodes and ten million edges, and on one of a tenth the size.

The targets: twenty trials with budget 500 take about 3 minutes and 3.1 GB, and at most 12 times what the
small network takes; and time grows no faster than the number of trials.
"""

import tempfile
from pathlib import Path

from common import Rows, command, table
from reading import write_edge_list


def runs(folder: Path) -> Rows:
    for nodes, counts in ((100_000, (20, 20, 80)), (1_000_000, (20, 80))):
        path = folder / f"{nodes}.txt"
        write_edge_list(path, nodes, 10 * nodes, seed=1)
        for turn, trials in enumerate(counts):
            run = command("run", {"graph.file": str(path), "budget": 500, "trials": trials})
            if trials in counts[turn + 1 :]:  # this one only filled Numba's cache
                continue
            best, paced = run.answer["optimum"], run.answer["policies"]["paced"]["ratio"]
            cost = f"{run.seconds:.0f} s", f"{run.gigabytes:.1f} GB", "3.1 GB" if nodes == 1_000_000 else ""
            yield (
                f"{nodes:,}",
                f"{10 * nodes:,}",
                trials,
                *cost,
                f"{best['value'] / best['upper']:.3f}",
                f"{paced:.3f}",
            )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        table(
            "nodes | edges | trials | time | memory | its target | `value / upper` | `paced`",
            runs(Path(scratch)),
        )
