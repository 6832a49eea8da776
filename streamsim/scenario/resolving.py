"""The first door to a problem: from a scenario, by reading its files. The other is `restoring`."""

from dataclasses import replace

from streamsim.network import Network
from streamsim.scenario.files import Files
from streamsim.scenario.problem import Problem, checked_problem
from streamsim.scenario.request import Request


def resolve(request: Request) -> Problem:
    """The problem of a request that has no cells."""
    problem = resolve_cell(request, Files())
    assert problem is not None
    return problem


def resolve_cells(request: Request) -> list[Problem | None]:
    """The problem of every cell, so that a fault in any of them shows before the long work."""
    files = Files()
    problems = (resolve_cell(cell, files) for cell in request.cells)
    # A copy drops the arrays that checking has built, which many cells could not all hold.
    return [replace(problem) if problem and number else problem for number, problem in enumerate(problems)]


def resolve_cell(cell: Request, files: Files, network: Network | None = None) -> Problem | None:
    """None for a window in which nobody came. `network` stands in for the one that the cell names."""
    network = network or files.network(cell)
    pool, recording = files.agents(cell, network)
    if recording and cell.window in recording.empty_windows:
        return None
    return checked_problem(cell, network, pool, recording.roster(cell.window) if recording else pool)
