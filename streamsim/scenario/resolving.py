"""From a request to its problem. All input is read and checked, so that a fault shows before long work."""

import contextlib
from dataclasses import replace
from pathlib import Path

import numpy as np

from streamsim import limits, progress
from streamsim.errors import InputError
from streamsim.influence.objective import Objective
from streamsim.journal.records import Heading
from streamsim.legacy.networks import earlier_readers
from streamsim.network import ArrivalLog, GraphOptions, Network
from streamsim.scenario.copies import copy_in, has_copy
from streamsim.scenario.keys import Scenario
from streamsim.scenario.networks import load_network
from streamsim.scenario.problem import Problem
from streamsim.scenario.recording import Recording, log_options, read_log
from streamsim.scenario.request import Request
from streamsim.scenario.roster import UNSTATED, Roster, load_pool, logged_roster

_HEAVIEST = 1e100  # variances square the values, and must stay finite


class Resolver:
    """Spares the cells of a run from reading one file again."""

    def __init__(self) -> None:
        self._networks: dict[object, Network] = {}
        self._log: tuple[object, ArrivalLog] | None = None  # the latest
        self._pool: tuple[object, Roster, Recording | None] | None = None

    def problem(self, request: Request, network: Network | None = None) -> Problem:
        network = network or self.network(request)
        pool, recording = self._agents(request, network)
        return _checked(
            Problem(request, network, pool, recording.roster(request.window) if recording else pool)
        )

    def is_empty(self, cell: Request) -> bool:
        """Whether this is a window in which nobody came."""
        recording = self._agents(cell, self.network(cell))[1] if cell.window else None
        return bool(recording and cell.window in recording.empty_windows)

    def network(self, request: Request) -> Network:
        if (key := _network_key(request.scenario)) not in self._networks:
            self._use(request, _network_of(request))
        return self._networks[key]

    def recall(self, request: Request, heading: Heading, log: Path) -> str | None:
        """Go on with the network that a log was made on where today's is another, and return a note on it.

        A campaign and a network from NetworkX have their copy. A run's file must be the original.
        """
        graph, logged = request.scenario.graph, heading["scenario"]
        generated = graph.builtin or graph.generator
        recipe = request.logged()["graph"], request.scenario.seed
        copied = request.campaign or (generated and recipe == (logged.get("graph"), logged.get("seed")))
        if graph.python == "objective" or not (copied or (graph.file and request.format.number < 3)):
            return None
        change = "is gone or no longer reads"
        with contextlib.suppress(InputError):
            if self.network(request).fingerprint == heading["fingerprint"]:
                return None
            change = "has changed"
        options = graph_options(request.scenario)
        for read in earlier_readers(Path(graph.file), options) if graph.file else ():
            with contextlib.suppress(InputError):
                then = load_network(graph, options, request.scenario.seed, None, read)
                if then.fingerprint == heading["fingerprint"]:
                    self._use(request, then)
                    return f"{graph.file} now reads differently. This log is of it as it was read then."
        if not copied or not has_copy(heading, log):
            return None
        self._use(request, copy_in(heading, log))
        what = f"The network {graph.file or 'from Python'} {change}"
        what = f"NetworkX now gives another {generated} network" if generated else what
        return f"{what}, so the log's own copy was used."

    def resumed(self, request: Request, heading: Heading, log: Path) -> Problem:
        """A campaign goes on with the agents in its log, whatever has become of their file.

        So does a run whose files may be read differently today.
        """
        progress.note(*filter(None, [self.recall(request, heading, log)]))
        network, scenario = self.network(request), request.scenario
        keeps = (request.campaign or request.format.first_readers) and "roster" in heading
        if not keeps or not set(network.names).issuperset(heading["roster"]["agents"]):
            return self.problem(request)
        with contextlib.suppress(InputError):
            if (problem := self.problem(request)).roster.logged(network) == heading["roster"]:
                return problem
        if file := scenario.arrivals.file or scenario.agents.file:
            progress.note(
                f"{file} has changed, is gone or reads differently, so the log's own agents were used."
            )
        return as_logged(request, network, heading)

    def _use(self, request: Request, network: Network) -> None:
        if sum(kept.edges for kept in self._networks.values()) > limits.EDGES // 10:
            self._networks.clear()
        self._networks[_network_key(request.scenario)] = network

    def _agents(self, request: Request, network: Network) -> tuple[Roster, Recording | None]:
        scenario, arrivals = request.scenario, request.scenario.arrivals
        key = network, scenario.agents, arrivals, scenario.seed
        if self._pool is None or self._pool[0] != key:
            pool, recording = _pool_of(request, network), None
            if arrivals.recorded:
                source = network, arrivals.file, arrivals.order, log_options(arrivals)
                if self._log is None or self._log[0] != source:
                    self._log = source, read_log(arrivals, network)
                recording = Recording(self._log[1], arrivals, pool, network)
            self._pool = key, pool, recording
        return self._pool[1:]


def resolve(request: Request) -> Problem:
    return Resolver().problem(request)


def as_logged(request: Request, network: Network, heading: Heading) -> Problem:
    """With the log's own agents, since their files may be gone."""
    pool = roster = logged_roster(heading["roster"], network)
    if "pool" in heading:
        pool = logged_roster(heading["pool"], network)
    elif request.scenario.arrivals.recorded:
        with contextlib.suppress(InputError):  # format 1 does not hold a pool that came from a file
            allowed = _pool_of(request, network)
            pool = allowed if np.isin(roster.nodes, allowed.nodes).all() else roster
    return _checked(Problem(request, network, pool, roster))


def _checked(problem: Problem) -> Problem:
    weights = problem.network.weights
    if weights is not None and weights.max(initial=0) > _HEAVIEST:
        raise InputError(f"A node's weight is above {_HEAVIEST:g}. Count the weights in larger units.")
    if not problem.objective and not problem.model.weights.any():
        raise InputError("Every node has weight 0, so there is nothing to win. Give some node a weight.")
    if problem.scenario.players:
        _ = problem.race
    _ = problem.agents
    return problem


def _pool_of(request: Request, network: Network) -> Roster:
    pool = load_pool(request.scenario, network)
    if request.scenario.graph.python != "objective":
        return pool
    own = request.own("graph").agents.capacities[pool.nodes]
    capacities = np.where(pool.capacities == UNSTATED, own, np.minimum(pool.capacities, own))
    return replace(pool, capacities=capacities, listed=True)


def _network_key(scenario: Scenario) -> object:
    graph = scenario.graph
    return repr(graph), graph_options(scenario), scenario.seed if graph.generator else None


def graph_options(scenario: Scenario) -> GraphOptions:
    options = replace(scenario.graph.options(), delay_column=scenario.delays.column)
    if scenario.model.spread == "fixed":
        return replace(options, values="level")
    if scenario.model.by_strength:
        return replace(options, values="strength")
    return replace(options, values="probability") if scenario.model.probability == "file" else options


def _network_of(request: Request) -> Network:
    scenario, graph = request.scenario, request.scenario.graph
    own = request.own("graph") if graph.python else None
    if graph.python != "objective":
        return load_network(graph, graph_options(scenario), scenario.seed, own)
    if not isinstance(own, Objective):
        raise InputError("graph.python is only for logs. Leave it out.")
    agents = own.agents
    no_edges = np.zeros(len(agents) + 1, np.int64), np.zeros(0, np.int32)
    return Network(agents.names, *no_edges, labels=agents.labels)
