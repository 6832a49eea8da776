"""The commands that take arguments and give one result."""

from pathlib import Path
from typing import Annotated

from typer import Exit, Option

import streamsim
from streamsim import progress
from streamsim.cli import options as o
from streamsim.cli.terminal import say, show, working

Policies = Annotated[list[str] | None, Option("--policy", metavar="P", help=f"Repeatable. {o.POLICY_HELP}")]
Arrivals = Annotated[
    Path | None, Option(metavar="FILE", help="Recorded arrivals: a log with an agent and a time.")
]


@o.with_shared
def run(
    shared: o.Shared,
    policy: Policies = None,
    trials: Annotated[int | None, Option(metavar="N", help="How many random orders.")] = None,
    arrivals: Arrivals = None,
    windows: Annotated[
        int | None, Option(metavar="N", help="Backtest on so many stretches of the arrivals.")
    ] = None,
    walk_forward: Annotated[
        bool, Option("--walk-forward", help="Decide each window on the past alone.")
    ] = False,
    log: Annotated[Path | None, Option(metavar="FILE", help="The default is a new file in logs/.")] = None,
    detail: Annotated[
        str | None, Option(metavar="full|compact", help="Whether each pass gets a line.")
    ] = None,
    resume: Annotated[bool, Option("--resume", help="Go on with the log of an interrupted run.")] = False,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Play trials on a Dask cluster.")] = None,
    report: Annotated[Path | None, Option(metavar="FILE", help="Also write a report.")] = None,
) -> None:
    """Measure competitive ratios, and log every decision."""
    with working():
        flags = {
            "trials": trials,
            "arrivals.file": arrivals,
            "arrivals.windows": windows,
            "arrivals.walk_forward": walk_forward or None,
            "policies": o.policies_of(policy),
        }
        source, settings = shared.request(flags)
        if report:
            from streamsim.api.report import require_writable

            require_writable(report)
            o.require_new(report, source, settings, log)
        result = streamsim.run(
            source, log=log, detail=detail, resume=resume, jobs=shared.jobs, scheduler=scheduler, **settings
        )
    show(result, shared.as_json)
    if report:
        with working():
            say(f"Report: {streamsim.write_report(result.log, report)}")


def replay(
    log: o.LogPath,
    policy: Policies = None,
    graph: o.MovedGraph = None,
    truth: Annotated[
        Path | None, Option(metavar="FILE", help="The true network's file, if it has moved.")
    ] = None,
    jobs: o.Jobs = None,
    as_json: o.Json = False,
) -> None:
    """Check every decision in a log, and work its ratios out again."""
    with working():
        result = streamsim.replay(log, o.policies_of(policy), graph=graph, truth=truth, jobs=jobs)
        progress.note(*result.notes, *filter(None, [result.fault] * as_json))
    show(result, as_json)
    raise Exit(0 if result.verified else 1)


@o.with_shared
def inspect(shared: o.Shared, arrivals: Arrivals = None) -> None:
    """Show how the input was read."""
    with working():
        source, settings = shared.request({"arrivals.file": arrivals})
        result = streamsim.inspect(source, **settings)
    show(result, shared.as_json)


@o.with_shared
def solve(
    shared: o.Shared,
    method: Annotated[str | None, Option(metavar="M", help="auto, greedy, enumerate or exact.")] = None,
    out: Annotated[Path | None, Option(metavar="CSV", help="Save the allocation, for spread.")] = None,
    precision: Annotated[
        float | None, Option(metavar="P", help="Relative error of the value. Lower is tighter and slower.")
    ] = None,
    seconds: Annotated[float | None, Option(metavar="S", help="Time limit for enumerate and exact.")] = None,
) -> None:
    """Find the offline optimum, with a bound on how good it is."""
    with working():
        source, settings = shared.request({"sampling.precision": precision, "solve.seconds": seconds})
        if out:
            o.require_new(out, source, settings)
        result = streamsim.solve(source, method=method, jobs=shared.jobs, **settings)
        progress.note(*result.notes)
    show(result, shared.as_json)
    if out:
        result.save(out)
        say(f"Saved the allocation: {out}")


@o.with_shared
def spread(
    shared: o.Shared,
    allocation: Annotated[Path, Option(metavar="CSV", help="Rows of agent,units[,player].")],
    runs: Annotated[int, Option(metavar="N", help="How many cascades.")] = 10_000,
) -> None:
    """Run forward cascades from an allocation."""
    with working():
        source, settings = shared.request()
        result = streamsim.spread(source, allocation=allocation, runs=runs, jobs=shared.jobs, **settings)
    show(result, shared.as_json)


@o.with_shared
def game(shared: o.Shared) -> None:
    """Find equilibria between players, and the price of anarchy."""
    from streamsim.results.notes import caveats
    from streamsim.scenario.loading import load

    with working():
        source, settings = shared.request()
        doubts = caveats(load(source, settings).logged())
        result = streamsim.game_of(source, jobs=shared.jobs, **settings).solve()
    show(result, shared.as_json, *doubts)


def audit(log: o.LogPath, graph: o.MovedGraph = None, jobs: o.Jobs = None, as_json: o.Json = False) -> None:
    """Hold the paper's claims against a logged run."""
    with working():
        result = streamsim.audit(log, graph=graph, jobs=jobs)
    show(result, as_json)
    raise Exit(0 if result.passed else 1)


def stress(
    policy: Annotated[str, Option(metavar="P", help=o.POLICY_HELP)],
    out: Annotated[Path, Option(metavar="SCENARIO", help="Where to write the worst instance.")],
    turnout: Annotated[bool, Option("--turnout", help="Also vary who is likely to come.")] = False,
    seconds: Annotated[float, Option(metavar="S", help="How long to search.")] = 30,
    candidates: Annotated[int | None, Option(metavar="N", help="Stop after so many, repeatably.")] = None,
    seed: Annotated[int, Option(metavar="N", help="Fixes every draw.")] = 1,
    jobs: o.Jobs = None,
    as_json: o.Json = False,
) -> None:
    """Search for the instance on which a policy does worst."""
    with working():
        (entry,) = o.policies_of([policy])
        result = streamsim.stress(
            entry, out, turnout=turnout, seconds=seconds, candidates=candidates, seed=seed, jobs=jobs
        )
    show(result, as_json)
