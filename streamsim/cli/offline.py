"""The commands that need no arrivals."""

from pathlib import Path
from typing import Annotated

from typer import Option

import streamsim
from streamsim.cli import options as o
from streamsim.cli.terminal import show, working


def inspect(
    scenario: o.ScenarioPath = None,
    graph: o.Graph = None,
    undirected: o.Undirected = False,
    budget: o.Budget = None,
    seed: o.Seed = None,
    sets: o.Set = None,
    jobs: o.Jobs = None,
    as_json: o.Json = False,
) -> None:
    """Show how the input was read."""
    with working():
        source, settings = o.request(scenario, graph, undirected, sets, budget=budget, seed=seed)
        result = streamsim.inspect(source, **settings)
    show(result, as_json)


def solve(
    scenario: o.ScenarioPath = None,
    method: Annotated[str | None, Option(metavar="M", help="auto, greedy, enumerate or exact.")] = None,
    out: Annotated[Path | None, Option(metavar="CSV", help="Save the allocation, for spread.")] = None,
    precision: Annotated[
        float | None, Option(metavar="P", help="Relative error of the value. Lower is tighter and slower.")
    ] = None,
    seconds: Annotated[float | None, Option(metavar="S", help="Time limit for enumerate and exact.")] = None,
    graph: o.Graph = None,
    undirected: o.Undirected = False,
    budget: o.Budget = None,
    seed: o.Seed = None,
    sets: o.Set = None,
    jobs: o.Jobs = None,
    as_json: o.Json = False,
) -> None:
    """Find the offline optimum, with a bound on how good it is."""
    with working() as terminal:
        flags = {"budget": budget, "seed": seed, "sampling_precision": precision, "solve_seconds": seconds}
        source, settings = o.request(scenario, graph, undirected, sets, **flags)
        if out:
            o.require_new(out, source, settings)
        result = streamsim.solve(source, method=method, jobs=jobs, **settings)
        for note in result.notes:
            terminal.note(note)
    show(result, as_json)
    if out:
        result.save(out)


def spread(
    allocation: Annotated[Path, Option(metavar="CSV", help="Rows of agent,units[,player].")],
    scenario: o.ScenarioPath = None,
    runs: Annotated[int, Option(metavar="N", help="How many cascades.")] = 10_000,
    graph: o.Graph = None,
    undirected: o.Undirected = False,
    budget: o.Budget = None,
    seed: o.Seed = None,
    sets: o.Set = None,
    jobs: o.Jobs = None,
    as_json: o.Json = False,
) -> None:
    """Run forward cascades from an allocation."""
    with working():
        source, settings = o.request(scenario, graph, undirected, sets, budget=budget, seed=seed)
        result = streamsim.spread(source, allocation=allocation, runs=runs, jobs=jobs, **settings)
    show(result, as_json)


def game(
    scenario: o.ScenarioPath = None,
    graph: o.Graph = None,
    undirected: o.Undirected = False,
    budget: o.Budget = None,
    seed: o.Seed = None,
    sets: o.Set = None,
    jobs: o.Jobs = None,
    as_json: o.Json = False,
) -> None:
    """Find equilibria between players, and the price of anarchy."""
    with working():
        source, settings = o.request(scenario, graph, undirected, sets, budget=budget, seed=seed)
        result = streamsim.game_of(source, jobs=jobs, **settings).solve()
    show(result, as_json)
