"""Builds problems from a scenario, by reading its files. `restoring` builds them from a log."""

from dataclasses import replace

from streamsim import progress
from streamsim.errors import InputError
from streamsim.scenario.files import Files, is_dated
from streamsim.scenario.problem import Problem, Truth, checked_problem
from streamsim.scenario.request import Request
from streamsim.scenario.truth import blaming_the_truth, true_request

_NOTHING_TO_PLAY = (
    "There is nothing to play: no agent comes, or walking forward no window has ties and arrivals before it. "
    "Check the agents, and arrivals.start, end and windows."
)


def resolve(request: Request) -> Problem:
    """The problem of a request that has no cells."""
    if (problem := resolve_cell(request, Files())) is None:
        raise InputError(_NOTHING_TO_PLAY)
    return problem


def resolve_cells(request: Request) -> list[Problem | None]:
    """The problem of every cell, so that a fault in any of them shows before the long work."""
    files = Files()
    checked = (resolve_cell(cell, files) for cell in request.cells)
    # A copy drops the arrays that checking has built, which many cells could not all hold.
    problems = [replace(problem) if problem and problem.request.swept else problem for problem in checked]
    if not any(problems):
        raise InputError(_NOTHING_TO_PLAY)
    return problems


def resolve_cell(cell: Request, files: Files) -> Problem | None:
    """None for a window that is not played: nobody came in it, or it has no past to walk forward from."""
    if cell.scenario.arrivals.walk_forward and not is_dated(cell.scenario):
        remedy = (
            "Give the network as a file of edges with times, and name their column in graph.time."
            if cell.scenario.graph.evidence is None
            else "Fit a file of edges with times, name their column in graph.time, and run the saved fit."
        )
        raise InputError(f"Walking forward needs to know when each tie formed. {remedy}")
    true = true_request(cell)
    files.network(cell)  # its faults are not to be blamed on the truth
    with blaming_the_truth(cell):
        _ = true and files.network(true)
    everyone, pool, recording = files.agents(cell, true)
    if recording and not recording.is_played(cell.window):
        return None
    if recording and cell.window and cell.scenario.arrivals.walk_forward:
        start, end = recording.edges_of(cell.window)
        cell, true = replace(cell, ties_before=start), true or cell
        true = replace(true, ties_before=end) if is_dated(true.scenario) else true
    roster = recording.roster(cell.window) if recording else pool
    truth = Truth(true, files.network(true)) if true else None
    problem = checked_problem(cell, files.network(cell), pool, roster, everyone, truth)
    if problem is None and cell.window:
        progress.note(
            f"Window {cell.window} is not played: no agent is known before it, or none comes in it."
        )
    return problem
