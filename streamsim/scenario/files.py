"""Reads the files that a scenario names, each once however many cells name it."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

import numpy as np
from pydantic import ValidationError

from streamsim import limits
from streamsim.errors import InputError
from streamsim.influence.objective import Objective
from streamsim.network import ArrivalLog, GraphOptions, Network
from streamsim.network.alignment import labels_of, with_nodes
from streamsim.network.dated import DatedTies, read_dated_ties
from streamsim.scenario.keys import Scenario
from streamsim.scenario.networks import load_network, with_weights
from streamsim.scenario.recording import Recording, log_options, read_log
from streamsim.scenario.request import Request
from streamsim.scenario.roster import UNSTATED, Roster, load_pool
from streamsim.scenario.sections import TextFile
from streamsim.tables.times.formats import NUMBERS

FileSection = TypeVar("FileSection", bound=TextFile)


class Files:
    """A cache of the networks, agents and recorded arrivals that the cells of one run read."""

    def __init__(self) -> None:
        # By the `repr` of a scenario table: the separator and so on that a log says its file was read with.
        self.readings: dict[str, Mapping[str, object]] = {}
        self._networks: dict[object, Network] = {}
        self._log: tuple[object, Network, ArrivalLog] | None = None  # the latest
        self._ties: tuple[object, DatedTies] | None = None
        self._agents: tuple[object, Network, Roster, Recording | None] | None = None

    def network(self, request: Request) -> Network:
        if (key := _network_key(request)) not in self._networks:
            graph = self._as_read(request.scenario.graph)
            # Weights are given for the whole believed network, so a true or a past one may lack the node.
            in_part = (request.is_truth and graph.edges is None) or request.ties_before is not None
            scenario = request.scenario.model_copy(
                update={"graph": graph.model_copy(update={"weights": None} if in_part else {})}
            )
            if request.ties_before is None:
                network = _network_of(replace(request, scenario=scenario))
            else:
                network = self._past(scenario, request.ties_before)
            stated = (graph.weights or {}) if in_part else {}
            present = {node: stated[who] for who in stated if (node := network.index(who)) is not None}
            self.keep(request, with_weights(network, present))
        return self._networks[key]

    def keep(self, request: Request, network: Network) -> None:
        """Use this network wherever a request names the same one."""
        if sum(kept.edges for kept in self._networks.values()) > limits.EDGES // 10:
            self._networks.clear()
        self._networks[_network_key(request)] = network

    def agents(self, request: Request, true: Request | None) -> tuple[Network, Roster, Recording | None]:
        """The network with every node that the files name, the pool of agents, and any recorded arrivals."""
        scenario, network = request.scenario, self.network(request)
        agents, arrivals = self._as_read(scenario.agents), self._as_read(scenario.arrivals)
        other = self.network(true) if true and (agents.file or agents.names) else network
        key = network, other, agents, arrivals, scenario.seed
        if self._agents is None or self._agents[0] != key:
            everyone, log = network if other is network else with_nodes(network, labels_of(other)), None
            if arrivals.recorded:
                source = network, other, arrivals.file, arrivals.order, log_options(arrivals)
                if self._log is None or self._log[0] != source:
                    self._log = source, *read_log(arrivals, everyone)
                _, everyone, log = self._log
            request = replace(request, scenario=scenario.model_copy(update={"agents": agents}))
            everyone, pool = pool_of(request, everyone, network.nodes)
            recording = Recording(log, arrivals, pool, everyone) if log else None
            self._agents = key, everyone, pool, recording
        return self._agents[1:]

    def dated_ties(self, scenario: Scenario) -> DatedTies:
        """The ties with their times, which are read as the arrivals' are."""
        graph, arrivals, options = scenario.graph, scenario.arrivals, graph_options(scenario)
        if _are_one_file(scenario):
            arrivals = (
                arrivals.model_copy(update=self._log[2].reading) if self._log else self._as_read(arrivals)
            )
        times = log_options(arrivals)
        form = times.text.time_format
        form = form if graph.evidence is None or form == NUMBERS else None  # a fit saves ISO 8601 dates
        text = replace(options.text, time_format=form, zones=times.text.zones)
        columns = options.time or ((times.columns or ())[1:] if _are_one_file(scenario) else ())
        source = Path(graph.file or ""), replace(options, text=text), columns, times.dates
        if self._ties is None or self._ties[0] != source:
            self._ties = source, read_dated_ties(*source)
        return self._ties[1]

    def _past(self, scenario: Scenario, moment: str | float) -> Network:
        """The network of the ties formed before this moment."""
        graph, arrivals, ties = scenario.graph, scenario.arrivals, self.dated_ties(scenario)
        if isinstance(moment, str) and not ties.scale.zoned:  # times with no zone are taken to be in UTC
            moment = moment.removesuffix("Z")
        try:
            network = ties.before(ties.scale.ticks(moment, "graph.time"))
        except InputError:
            column = " and ".join(map(repr, ties.columns))
            raise InputError(
                f"The times in column {column} of {graph.file} are of another kind than those in "
                f"{arrivals.file}, which say when people arrive. Name the ties' dates in graph.time. Both "
                f"must be dates, or both numbers."
            ) from None
        return replace(network, reading={**network.reading, "time": list(ties.columns)})

    def _as_read(self, table: FileSection) -> FileSection:
        """The table with the reading options that a log recorded for it, if any."""
        reading = self.readings.get(repr(table)) if self.readings else None
        try:
            return (
                table.model_validate({**table.model_dump(exclude_none=True), **reading}) if reading else table
            )
        except ValidationError:
            raise InputError(
                f"The log says that {table.file} was read with {reading}, which cannot be."
            ) from None


def pool_of(request: Request, network: Network, known: int) -> tuple[Network, Roster]:
    network, pool = load_pool(request.scenario, network, known)
    if request.scenario.graph.python != "objective":
        return network, pool
    own = request.own("graph").agents.capacities[pool.nodes]
    capacities = np.where(pool.capacities == UNSTATED, own, np.minimum(pool.capacities, own))
    return network, replace(pool, capacities=capacities, listed=True)


def graph_options(scenario: Scenario) -> GraphOptions:
    """The options of `[graph]`, with the numbers that the model and the delays need of each edge."""
    options = replace(scenario.graph.options(), delay_column=scenario.delays.column)
    if scenario.model.spread == "fixed":
        return replace(options, values="level")
    if scenario.model.by_strength:
        return replace(options, values="strength")
    return replace(options, values="probability") if scenario.model.probability == "file" else options


def is_dated(scenario: Scenario) -> bool:
    """Whether the network's ties have times: by `graph.time`, or as the rows of the arrivals' own file."""
    return bool(scenario.graph.file) and (scenario.graph.time is not None or _are_one_file(scenario))


def _are_one_file(scenario: Scenario) -> bool:
    return scenario.graph.file == scenario.arrivals.file and scenario.graph.sheet == scenario.arrivals.sheet


def _network_key(request: Request) -> object:
    scenario, graph = request.scenario, request.scenario.graph
    source = scenario.seed if graph.generator else id(request.objects.get("graph")) if graph.python else None
    return repr(graph), graph_options(scenario), source, request.ties_before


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
