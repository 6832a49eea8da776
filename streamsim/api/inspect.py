"""How the input was read."""

from dataclasses import asdict, dataclass
from itertools import zip_longest
from typing import Any, TypedDict, Unpack

import numpy as np

from streamsim.network import Network
from streamsim.results.display import Passage, Shown
from streamsim.scenario.keywords import ScenarioKeywords
from streamsim.scenario.lineup import is_foreign, policy_of
from streamsim.scenario.loading import load
from streamsim.scenario.problem import Problem, Truth
from streamsim.scenario.recording import SHOWN_ARRIVALS
from streamsim.scenario.resolving import resolve_cells
from streamsim.tables.text import WARNING
from streamsim.wording import counted, money


class Edge(TypedDict):
    source: str
    target: str
    value: float | None  # its probability, level or strength, if one was read
    delay: float | None


class FirstArrival(TypedDict):
    agent: str
    time: str | float | None  # a date in ISO 8601, or the file's number


@dataclass(repr=False)
class Inspection(Shown):
    graph: dict[str, int]
    directed: bool
    agents: int
    first_agents: list[str]
    capacities: tuple[int, int]  # the lowest and the highest, cut to the budget
    prices: tuple[float, float]  # of a unit, likewise
    total_weight: float
    notes: list[str]
    scenario: dict[str, Any]
    first_edges: list[Edge]  # in the order of the file
    first_arrivals: list[FirstArrival]  # none unless they are recorded
    truth: dict[str, Any] | None  # the true world's `graph` sizes and `model`, if there is one

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    def _blocks(self) -> list[Passage]:
        model, agents = self.scenario["model"], self.scenario["agents"]
        ties = "directed" if self.directed else "undirected, so each tie counts twice"
        size = f"{counted(self.graph['nodes'], 'node')}, {counted(self.graph['edges'], 'edge')}"
        names = ", ".join(self.first_agents) + (", ..." if self.agents > len(self.first_agents) else "")
        return [
            f"Network: {size} ({ties})",
            *_listing("First edges", list(map(_edge_text, self.first_edges))),
            f"Total weight: {self.total_weight:,.10g}",
            f"Agents: {self.agents:,} ({names})",
            *_listing("First arrivals", list(map(_arrival_text, self.first_arrivals))),
            f"Capacity: {_range_text(*self.capacities)}",
            *[f"Price of a unit: {_range_text(*self.prices)}"] * ("cost" in agents or "costs" in agents),
            f"Model: {model['spread']}"
            + f", probability {model['probability']}, tries {model.get('tries', 'k for k units')}"
            * (model["spread"] not in ("fixed", "python")),
            *([_truth_text(self.truth)] if self.truth else []),
            *(f"Note: {note}" for note in self.notes if not note.startswith(WARNING)),
            *(f"Warning: {note.removeprefix(WARNING)}" for note in self.notes if note.startswith(WARNING)),
        ]


def _truth_text(truth: dict[str, Any]) -> str:
    size = f"{counted(truth['graph']['nodes'], 'node')}, {counted(truth['graph']['edges'], 'edge')}"
    return f"Truth: {size}; {', '.join(f'{key} {value}' for key, value in truth['model'].items())}"


def _listing(title: str, items: list[str]) -> list[str]:
    return [f"{title}:", *(f"  {item}" for item in items)] if items else []


def _range_text(lowest: float, highest: float) -> str:
    return money(lowest) if lowest == highest else f"{money(lowest)} to {money(highest)}"


def _edge_text(edge: Edge) -> str:
    numbers = {"value": edge["value"], "delay": edge["delay"]}
    details = "".join(f", {name} {number:g}" for name, number in numbers.items() if number is not None)
    return f"{edge['source']} -> {edge['target']}{details}"


def _arrival_text(arrival: FirstArrival) -> str:
    return arrival["agent"] + ("" if arrival["time"] is None else f" at {arrival['time']}")


def inspect(source: Any = None, **settings: Unpack[ScenarioKeywords]) -> Inspection:
    """Read and check a scenario, and say what was found and assumed. Nothing is sampled or run.

    Parameters
    ----------
    source : path, graph, objective or fit, optional
        A scenario file or a network. The default is a small built-in network.
    **settings
        Scenario keys, with a dict for each table. They win over those of `source`.

    Returns
    -------
    Inspection
        The sizes, the first edges, agents and arrivals as they were read, and the `notes`.

    Examples
    --------
    >>> streamsim.inspect(graph={"builtin": "karate_club"}).graph
    {'nodes': 34, 'edges': 156}
    """
    request = load(source, settings)
    problems = [problem for problem in resolve_cells(request) if problem]
    problem, cells = problems[0], [problem.request for problem in problems]
    for cell in cells:  # all are checked, and the first is shown
        for entry in cell.scenario.entrants.values():
            if not is_foreign(entry):
                policy_of(entry, cell)
    whole = "sweep" if request.scenario.sweep else "run"
    swept = [f"The {whole} has {counted(len(cells), 'cell')}, and this is the first."] * bool(cells[0].swept)
    network, agents, places = problem.known or problem.network, problem.agents, problem.traffic.pool
    return Inspection(
        graph={"nodes": network.nodes, "edges": network.edges},
        directed=network.directed,
        agents=len(places),
        first_agents=[agents.names[place] for place in places[:5].tolist()],
        capacities=(int(agents.capacities[places].min()), int(agents.capacities[places].max())),
        prices=problem.price_range,
        total_weight=float(network.nodes if network.weights is None else network.weights.sum()),
        notes=problem.notes + swept,
        scenario=cells[0].logged(),
        first_edges=[_edge(network, *ends) for ends in network.first_edges],
        first_arrivals=_first_arrivals(problem),
        truth=_truth(problem.truth) if problem.truth else None,
    )


def _truth(truth: Truth) -> dict[str, Any]:
    size = {"nodes": truth.network.nodes, "edges": truth.network.edges}
    return {"graph": size, "model": truth.request.logged()["model"]}


def _edge(network: Network, source: int, target: int) -> Edge:
    start, stop = network.starts[source : source + 2]
    edge = start + np.searchsorted(network.targets[start:stop], target)
    return Edge(
        source=network.names[source],
        target=network.names[target],
        value=None if network.values is None else float(network.values[edge]),
        delay=None if network.delays is None else float(network.delays[edge]),
    )


def _first_arrivals(problem: Problem) -> list[FirstArrival]:
    roster = problem.roster
    if not problem.scenario.arrivals.recorded:
        return []
    names = [problem.network.names[node] for node in roster.nodes[:SHOWN_ARRIVALS].tolist()]
    return [FirstArrival(agent=name, time=time) for name, time in zip_longest(names, roster.first_times)]
