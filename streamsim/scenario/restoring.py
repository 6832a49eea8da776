"""Builds problems from a log's headings, for a resume or a replay. `resolving` builds fresh ones."""

import contextlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from streamsim import progress
from streamsim.errors import InputError
from streamsim.journal.records import Heading
from streamsim.legacy.formats import FORMATS
from streamsim.legacy.networks import earlier_readers
from streamsim.network import Network
from streamsim.network.alignment import with_nodes
from streamsim.scenario.copies import copy_in, has_copy
from streamsim.scenario.files import Files, graph_options, pool_of
from streamsim.scenario.headings import problem_heading, require_same_settings
from streamsim.scenario.loading import load
from streamsim.scenario.networks import load_network
from streamsim.scenario.problem import Problem, Truth, checked_problem
from streamsim.scenario.request import Request
from streamsim.scenario.resolving import resolve_cell, resolve_cells
from streamsim.scenario.roster import logged_roster
from streamsim.scenario.strangers import may_have_strangers
from streamsim.scenario.truth import true_request


def reload(source: Any, changes: Mapping[str, Any], header: Heading) -> Request:
    """As `load`, in the format of the log with this first line. Its scenario is the default source."""
    return load(source, changes, header["scenario"], FORMATS[header["format"]])


def restore_cells(
    request: Request, header: Heading, headings: Sequence[Heading], log: Path
) -> list[Problem | None]:
    """The problem of every cell of a run that is resumed. `headings` are of those that it has begun."""
    require_same_settings(header, {"scenario": request.logged()}, log, ["scenario"])
    headings = headings or [header]
    with contextlib.suppress(
        InputError
    ):  # as a rule the files read as they did, and the log goes on unbroken
        today = resolve_cells(request)
        skipped = [number for number, problem in enumerate(today) if not problem]
        if skipped == header.get("skipped", []) and all(map(_is_as_logged, filter(None, today), headings)):
            return today
    restorer, begun, problems = Restorer(log), iter(headings), list[Problem | None]()
    for number, cell in enumerate(request.cells):
        if number in header.get("skipped", ()):
            problems.append(None)
        elif problem := restorer.resumed(cell, next(begun, None)):
            problems.append(replace(problem))  # as in `resolve_cells`
        else:
            raise InputError(f"{log} is from another scenario: nobody comes in window {cell.window} now.")
    return problems


class Restorer:
    """Finds the network and the agents that a log was made with."""

    def __init__(self, log: Path, note: Callable[[str], None] = progress.note) -> None:
        self.log, self.files, self._note = log, Files(), note

    def resumed(self, request: Request, heading: Heading | None) -> Problem | None:
        """A cell's problem, from today's files read as its heading says. Only a begun cell has a heading.

        A campaign goes on with the agents in its log, whatever has become of their file. So does a run of an
        old format, whose files may be read differently today.
        """
        if heading is None:
            return resolve_cell(request, self.files)
        self.recall(taken_as_logged(request, heading), heading)
        if true := logged_truth(request, heading):
            self.recall(true, heading["truth"])
        network, scenario = self.files.network(request), request.scenario
        keeps = (request.campaign or not request.format.logs_readings) and "roster" in heading
        if not keeps or not set(network.names).issuperset(heading["roster"]["agents"]):
            return resolve_cell(request, self.files)
        with contextlib.suppress(InputError):
            problem = resolve_cell(request, self.files)
            if problem and problem.roster.logged(network) == heading["roster"]:
                return problem
        if file := scenario.arrivals.file or scenario.agents.file:
            self._note(
                f"{file} has changed, is gone or reads differently, so the log's own agents were used."
            )
        return as_logged(request, network, heading, None)

    def recall(self, request: Request, heading: Heading) -> None:
        """Make `files` give the network with the heading's fingerprint, if that can be found.

        A campaign and a network from NetworkX fall back on the log's copy. A run's file must be the original.
        """
        graph = request.scenario.graph
        for table, reading in heading.get("read", {}).items():
            self.files.readings[repr(getattr(request.scenario, table))] = reading
        if graph.python == "objective":
            return
        change = "is gone or no longer reads"
        with contextlib.suppress(InputError):
            if self.files.network(request).fingerprint == heading["fingerprint"]:
                return
            change = "has changed"
        for network in _earlier_readings(request):
            if network.fingerprint == heading["fingerprint"]:
                self.files.keep(request, network)
                self._note(f"{graph.file} now reads differently. This log is of it as it was read then.")
                return
        generated = graph.builtin or graph.generator
        may_use_copy = request.campaign or (generated and _same_recipe(request, heading))
        if may_use_copy and has_copy(heading, self.log):
            self.files.keep(request, copy_in(heading, self.log))
            what = f"The network {graph.file or 'from Python'} {change}"
            what = f"NetworkX now gives another {generated} network" if generated else what
            self._note(f"{what}, so the log's own copy was used.")


def taken_as_logged(request: Request, heading: Heading) -> Request:
    """The request, with the heading's cut-off time for ties."""
    return replace(request, ties_before=heading.get("ties_before"))


def logged_truth(request: Request, heading: Heading) -> Request | None:
    """The request for the true world of this heading, if it has one."""
    if "truth" not in heading:
        return None
    return taken_as_logged(true_request(request, heading["truth"]["scenario"]) or request, heading["truth"])


def as_logged(request: Request, network: Network, heading: Heading, truth: Truth | None) -> Problem | None:
    """The problem with the agents that the heading lists, since their files may be gone."""
    everyone = network
    if may_have_strangers(request.scenario):
        named = [*heading.get("pool", heading["roster"])["agents"], *heading["roster"]["agents"]]
        everyone = with_nodes(network, dict(zip(named, named, strict=True)))
    pool = roster = logged_roster(heading["roster"], everyone)
    if "pool" in heading:
        pool = logged_roster(heading["pool"], everyone)
    elif request.scenario.arrivals.recorded:
        with contextlib.suppress(InputError):  # format 1 does not hold a pool that came from a file
            allowed = pool_of(request, network, network.nodes)[1]
            pool = (
                allowed if everyone is not network or np.isin(roster.nodes, allowed.nodes).all() else roster
            )
    return checked_problem(request, network, pool, roster, everyone, truth)


def _is_as_logged(problem: Problem, heading: Heading) -> bool:
    def inputs(it: Heading) -> list[object]:
        return [it["fingerprint"], it.get("truth", {}).get("fingerprint"), it.get("roster"), it.get("pool")]

    return inputs(problem_heading(problem, {}, full=True, packing=False)) == inputs(heading)


def _same_recipe(request: Request, heading: Heading) -> bool:
    logged = heading["scenario"]
    return (request.logged()["graph"], request.scenario.seed) == (logged.get("graph"), logged.get("seed"))


def _earlier_readings(request: Request) -> Iterator[Network]:
    """The networks that earlier releases may have read from the file, for a log that does not say how."""
    scenario, options = request.scenario, graph_options(request.scenario)
    if scenario.graph.file and not request.format.logs_readings and Path(scenario.graph.file).is_file():
        for read in earlier_readers(Path(scenario.graph.file), options):
            with contextlib.suppress(InputError):
                yield load_network(scenario.graph, options, scenario.seed, None, read)
