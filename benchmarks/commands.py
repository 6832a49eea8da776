"""What a user waits for, beside release 0.2.0.

Arguments choose parts: starting (start-up, compiling and a large `solve`), everyday.
"""

import json
import os
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import processor
from common import MAIN, Rows, network_file, print_tables, scenario
from release import Checkout, checkouts

SMALL_CSV = "source,target\nann,bob\nbob,cat\ncat,ann\nann,dan\ndan,eve\n"
SOLVE_WITHOUT_READING = """
import json, sys, time
from pathlib import Path
import streamsim
from streamsim.network import read_network

network, times = read_network(Path(sys.argv[1])), []
classic = {"budget": 50, "agents.capacity": 1, "model.tries": [0], "sampling.precision": 0.01}
for _ in range(3):
    start, cpu_start = time.perf_counter(), time.process_time()
    streamsim.solve(network, jobs=1, **classic)
    times.append((time.perf_counter() - start, time.process_time() - cpu_start))
print(json.dumps(min(times)))
"""

Times = tuple[float, float]  # seconds on the clock, and of the processor


def whole_command(checkout: Checkout, *arguments: str) -> Times:
    finished = checkout.command(*arguments)
    return finished.seconds, finished.cpu_seconds


def first_run(checkout: Checkout) -> Times:
    with tempfile.TemporaryDirectory() as empty:
        finished = checkout.command("run", NUMBA_CACHE_DIR=empty)
    return finished.seconds, finished.cpu_seconds


def compared(rivals: tuple[Checkout, Checkout], work: Callable[[Checkout], Times], turns: int) -> list[str]:
    """The quickest turn counts, so not one that had to compile for the others."""
    rounds = [[work(rival) for rival in rivals] for _ in range(turns)]
    (old, old_cpu), (new, new_cpu) = (
        map(min, zip(*times, strict=True)) for times in zip(*rounds, strict=True)
    )
    return [f"{old:.2f} s", f"{new:.2f} s", f"{new / old:.2f}", f"{new_cpu / old_cpu:.2f}"]


def starting(rivals: tuple[Checkout, Checkout], scratch: Path) -> Rows:
    small = str(scratch / "small.csv")
    Path(small).write_text(SMALL_CSV)
    slashdot = str(network_file("soc-Slashdot0902", ".txt.gz"))
    compare = partial(compared, rivals)
    solve, inspect = ("solve", "--graph", small, "--budget", "1"), ("inspect", "--graph", small)
    yield "a trivial `solve`", *compare(lambda rival: whole_command(rival, *solve), 6), 1.1
    yield "`inspect` of a small CSV", *compare(lambda rival: whole_command(rival, *inspect), 5), 1.1
    yield "the first `streamsim run`, compiling included", *compare(first_run, 2), 1.1
    large = compare(lambda rival: rival.script(SOLVE_WITHOUT_READING, slashdot), 2)
    yield "`solve` for 50 seeds on Slashdot, one core, reading aside", *large, 0.5


def everyday(rivals: tuple[Checkout, Checkout], scratch: Path) -> Rows:
    """Whole commands on one core. Each rival reads the files that it wrote itself, at `{own}`."""
    main, dense = (
        [f"--set={key}={json.dumps(value)}" for key, value in scenario(name, MAIN).items()]
        for name in ("NetHEPT", "facebook")
    )
    players = '--set=players=[{name="red",policy="paced"},{name="blue",policy="li"}]'
    commands = {
        "the built-in example": ["run"],
        "200 trials of the four default policies": ["run", *main, "--log={own}.jsonl"],
        "their replay": ["replay", "{own}.jsonl"],
        "their HTML report": ["report", "{own}.jsonl", "--out={own}.html"],
        "20 trials of a race of two players": ["run", *main, players, "--trials=20"],
        "a sweep of 10 budgets on the built-in network": [
            "run",
            "--trials=50",
            f"--set=sweep.budget={[*range(10, 20)]}",
        ],
        "`solve` on facebook, setting F": ["solve", *dense, "--out={own}.csv"],
        "`spread` of its answer": ["spread", *dense, "--allocation={own}.csv"],
    }

    def work(words: list[str], rival: Checkout) -> Times:
        words = [word.replace("{own}", str(scratch / str(rivals.index(rival)))) for word in words]
        for word in words:
            if word.startswith(("--log=", "--out=")):
                Path(word.partition("=")[2]).unlink(missing_ok=True)
        return whole_command(rival, *words, *["--jobs=1"] * (words[0] != "report"))

    for label, words in commands.items():
        yield label, *compared(rivals, partial(work, words), 2), 1.1


if __name__ == "__main__":
    print(processor.description())
    with checkouts() as both, tempfile.TemporaryDirectory() as scratch:
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
        header = "work | 0.2.0 | now | ratio | ratio of CPU time | target"
        print_tables(
            **{it.__name__: (header, partial(it, both, Path(scratch))) for it in (starting, everyday)}
        )
