"""Rebuilds a logged problem for a replay, from its heading and any files or objects that the user gives."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

from streamsim import progress
from streamsim.errors import InputError
from streamsim.journal.reading import Line, LogFault
from streamsim.journal.recorder import as_read
from streamsim.journal.records import Heading, Record
from streamsim.legacy.formats import FORMATS
from streamsim.network import Network
from streamsim.scenario.copies import copy_in, has_copy, other_networkx
from streamsim.scenario.files import pool_of
from streamsim.scenario.headings import problem_heading
from streamsim.scenario.keys import PolicyEntry, Scenario, TruthSection
from streamsim.scenario.loading import graph_setting, load
from streamsim.scenario.networks import GraphSection
from streamsim.scenario.problem import Problem, Truth, checked_problem
from streamsim.scenario.request import InitialTerms, Request
from streamsim.scenario.resolving import resolve_cell
from streamsim.scenario.restoring import Restorer, as_logged, logged_truth, taken_as_logged
from streamsim.scenario.sections import PYTHON
from streamsim.scenario.settings import Settings, apply
from streamsim.scenario.strangers import may_have_strangers
from streamsim.scenario.validating import validated


class Recovery:
    """The inputs of a replay: what the user passed, the files that the log names, or the log's copies."""

    def __init__(
        self, log: Path, policies: Any, graph: Any, spread: Any, delays: Any, truth: Any = None
    ) -> None:
        own = {"policies": policies, "model.spread": spread, "delays.distribution": delays}
        self.log = log
        self.notes: list[str] = []
        self._given = load(None, {key: value for key, value in own.items() if value not in (None, (), [])})
        self.policies: list[PolicyEntry] = self._given.scenario.policies if policies else []
        self._graph = {} if graph is None else graph_setting(graph, self._given.objects)
        self._true_objects: dict[str, Any] = {}
        self._true_graph = {} if truth is None else graph_setting(truth, self._true_objects)
        self._restorer = Restorer(log, self.note)
        self._copies: dict[str, Heading] = {}  # the lines that hold a network, by its fingerprint
        self._first_files: dict[str, str | None] = {}

    def request(self, heading: Line, scenario: Scenario) -> Request:
        """The logged scenario, pointed at the network that the user gave."""
        record = heading.record
        logged = replace(
            self._given,
            scenario=scenario,
            swept=record.get("settings", {}),
            format=FORMATS[heading.format],
            campaign=InitialTerms.of(record),
        )
        if scenario.arrivals.pattern == PYTHON:  # each trial's line holds the order that it gave
            logged = replace(logged, objects=logged.objects | {"arrivals.pattern": list})
        return _pointed_at(self._graph, logged) if self._is_given(scenario, "graph") else logged

    def problem(self, heading: Line, scenario: Scenario) -> Problem | None:
        """The heading's problem, checked against it; None, with a note, if an input cannot be had."""
        request, record = self.request(heading, scenario), heading.record
        roster = record.get("roster")
        if len(roster["agents"]) != record["agents"] if roster else scenario.arrivals.recorded:
            raise LogFault(self.log, heading.number, "its list of agents is missing or has another length")
        needed = {"model.spread": scenario.model.spread, "delays.distribution": scenario.delays.distribution}
        if lost := [key for key, name in needed.items() if name == PYTHON and key not in request.objects]:
            self.note(f"{lost[0]} was a Python object, so only what the log alone can show was checked.")
            return None
        true, request = logged_truth(request, record), taken_as_logged(request, record)
        given = self._is_given(scenario, "graph")
        if (network := self._network(request, heading, given, "graph")) is None:
            return None
        truth = self._truth(true, heading, scenario, given) if true else None
        if true and not truth:
            return None
        lists = [own["agents"] for own in (roster, record.get("pool")) if own]
        if not may_have_strangers(scenario) and not set(network.names).issuperset(chain(*lists)):
            raise LogFault(self.log, heading.number, "it lists agents who are not in the network")
        # Files of agents may be gone, and a network's copy has no aliases or labels. The rest is made again.
        outside = scenario.agents.file, scenario.arrivals.file, scenario.graph.file, scenario.graph.python
        with self._blaming(heading, "its scenario does not fit its network"):
            if roster and (any(outside) or truth):
                problem = as_logged(request, network, record, truth)
            elif roster:
                problem = resolve_cell(request, self._restorer.files)
            else:
                pool = pool_of(request, network, network.nodes)[1]
                problem = checked_problem(request, network, pool, pool, network, truth)
        if problem is None:
            raise LogFault(self.log, heading.number, "nobody comes in its window")
        fresh = as_read("cell", problem_heading(problem, {}, True, packing=False))
        if fresh["fingerprint"] != record["fingerprint"]:
            raise self._changed(heading, request, network, "graph")
        drawn = ["network"] * ("network" in record and "network" in fresh)  # the size drawn may change
        for key in ("graph", "agents", "roster", "pool", "prices", "strangers", *drawn):
            if record.get(key) != fresh.get(key):
                raise LogFault(self.log, heading.number, f"its {key} field is not what its scenario gives")
        return problem

    def _truth(self, true: Request, heading: Line, scenario: Scenario, given: bool) -> Truth | None:
        """The true world; None, with a note, if it is lost. `given`: the user gave the believed network."""
        own = scenario.truth or TruthSection()
        if own.model.get("spread") == PYTHON and (
            scenario.model.spread == PYTHON or "model.spread" not in true.objects
        ):
            self.note(
                "truth.model.spread was a Python object, so only what the log alone can show was checked."
            )
            return None
        key = "truth" if own.scenario or own.graph.keys() & set(GraphSection.SOURCES) else "graph"
        if key == "truth" and (given := self._is_given(true.scenario, key)):
            true = _pointed_at(self._true_graph, replace(true, objects=true.objects | self._true_objects))
        network = self._network(true, heading._replace(record=Record(**heading.record["truth"])), given, key)
        return Truth(true, network) if network else None

    def _is_given(self, scenario: Scenario, key: str) -> bool:
        """Whether the user's network replaces this one. In a sweep over files it replaces only the first."""
        first = self._first_files[key] = self._first_files.get(key) or scenario.graph.file
        return bool(self._graph if key == "graph" else self._true_graph) and scenario.graph.file == first

    @contextmanager
    def _blaming(self, heading: Line, what: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise LogFault(self.log, heading.number, f"{what}: {str(error).rstrip('.')}") from error

    def _network(self, request: Request, heading: Line, given: bool, key: str) -> Network | None:
        """The heading's network, checked by fingerprint; None if lost. The user gives it as `key`."""
        if (network := self._found(request, heading, given, key)) is None:
            return None
        if (
            request.scenario.graph.python != "objective"
            and network.fingerprint != heading.record["fingerprint"]
        ):
            raise self._changed(heading, request, network, key)
        self._restorer.files.keep(request, network)
        return network

    def _found(self, request: Request, heading: Line, given: bool, key: str) -> Network | None:
        graph, fingerprint = request.scenario.graph, heading.record["fingerprint"]
        if has_copy(heading.record, self.log):
            self._copies[fingerprint] = heading.record
        holder = self._copies.get(fingerprint)  # in a sweep, an earlier cell may hold the copy
        gone = [file for file in (graph.file, graph.nodes) if file and not Path(file).is_file()]
        if (gone or graph.python) and not given:
            what = f"The network file {gone[0]} is gone" if gone else f"The {graph.python} came from Python"
            remedy = f"--{key} points to a moved file" if gone else f"Pass it as {key}= to check everything"
            if not holder:
                self.note(f"{what}, so only what the log alone can show was checked. {remedy}.")
                return None
            self.note(f"{what}, so the checks rest on the log alone, which holds a copy of it. {remedy}.")
            with self._blaming(heading, "its copy of the network is damaged"):
                return copy_in(holder, self.log)
        with self._blaming(heading, "its copy of the network is damaged"):
            self._restorer.recall(request, holder or heading.record)
        with (
            nullcontext() if given else self._blaming(heading, "the network has changed, and no longer reads")
        ):
            return self._restorer.files.network(request)

    def _changed(self, heading: Line, request: Request, network: Network, key: str) -> LogFault:
        then, graph = heading.record["graph"], request.scenario.graph
        remedy = other_networkx(self.log) if graph.generator else f"Point --{key} at the original"
        return LogFault(
            self.log,
            heading.number,
            f"the network has changed: {graph.file or graph.generator or 'the one given'} has another "
            f"fingerprint ({network.nodes:,} nodes and {network.edges:,} edges now, {then.get('nodes')} and "
            f"{then.get('edges')} then). {remedy}",
        )

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)
            progress.note(text)


def _pointed_at(source: Settings, request: Request) -> Request:
    """The request with another source for its network. A missing node table is sought beside that."""
    settings = request.scenario.model_dump(exclude_none=True)
    apply(settings, source, Path())
    graph = settings["graph"]
    if "nodes" in graph and "file" in graph and not Path(graph["nodes"]).is_file():
        graph["nodes"] = str(Path(graph["file"]).with_name(Path(graph["nodes"]).name))
    return replace(request, scenario=validated(settings))
