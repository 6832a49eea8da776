"""The network that a scenario names, and its form in a log."""

from collections.abc import Hashable
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

import numpy as np

from streamsim.errors import InputError
from streamsim.experiment.setup import Setup
from streamsim.network import (
    GraphOptions,
    Network,
    build_network,
    builtin_network,
    from_python,
    generated_network,
    read_network,
)
from streamsim.network.names import name_of, nearest_name

DRAWN_NODES, DRAWN_EDGES = 400, 6_000  # up to this size a network is logged whole


def graph_options(setup: Setup) -> GraphOptions:
    graph, model = setup.scenario.graph, setup.scenario.model
    values: Literal["probability", "level"] | None = "probability" if model.probability == "file" else None
    return GraphOptions(
        text=graph.text_options("graph"),
        directed=graph.directed,
        format=graph.format,
        values="level" if model.spread == "fixed" else values,
        column=graph.column,
        ends=tuple(graph.ends) if graph.ends else None,
        reverse=bool(graph.reverse),
        delay_column=setup.scenario.delays.column,
        nodes=Path(graph.nodes) if graph.nodes else None,
        weight=graph.weight,
    )


def load_network(setup: Setup) -> Network:
    graph, options = setup.scenario.graph, graph_options(setup)
    if graph.file:
        network = read_network(Path(graph.file), options)
    elif graph.generator:
        network = generated_network(graph.generator, graph.model_extra or {}, setup.scenario.seed, options)
    elif graph.edges is not None:
        network = _inline(graph.edges, list(graph.weights or ()), options)
    elif graph.python:
        network = from_python(own_object(setup, "graph"), options)
    else:
        network = replace(builtin_network(graph.builtin or "", options), notes=())
    if not graph.weights:
        return network
    weights = np.ones(network.nodes) if network.weights is None else network.weights.copy()
    for who, weight in graph.weights.items():
        weights[node_of(network, who, "graph.weights")] = weight
    return replace(network, weights=weights)


def own_object(setup: Setup, key: str) -> Any:
    if key not in setup.objects:
        raise InputError(f"{key} stands for a Python object. Pass the object itself, from Python.")
    return setup.objects[key]


def node_of(network: Network, who: Hashable, where: str) -> int:
    try:
        node = network.index(who)
    except TypeError:  # no label, as it cannot be hashed
        node = None
    if node is None:
        near = nearest_name(name_of(who), network.names)
        advice = f"Did you mean {near!r}?" if near else "Correct or remove it."
        raise InputError(f"{where}: the network has no node {who!r}. {advice}")
    return node


def _inline(edges: list[list[Any]], weighted: list[Any], options: GraphOptions) -> Network:
    import networkx

    graph = networkx.MultiDiGraph()
    graph.add_nodes_from(map(name_of, weighted))
    for edge in edges:
        if len(edge) not in (2, 3):
            raise InputError(
                f"graph.edges: {edge} is no edge. Write [source, target] or [source, target, number]."
            )
        numbers = {options.values or "weight": edge[2]} if edge[2:] else {}
        graph.add_edge(name_of(edge[0]), name_of(edge[1]), **numbers)
    network = from_python(graph, options)
    # Nothing was assumed here about columns or direction.
    return replace(network, notes=tuple(note for note in network.notes if note.startswith("Dropped")))


def drawable(network: Network) -> dict[str, Any] | None:
    """A small network whole, for the log."""
    if network.nodes > DRAWN_NODES or network.edges > DRAWN_EDGES:
        return None
    arrays = {"sources": network.sources(), "targets": network.targets}
    arrays |= {key: getattr(network, key) for key in ("values", "delays", "weights")}
    lists = {key: array.tolist() for key, array in arrays.items() if array is not None}
    return {"names": list(network.names), "directed": network.directed, **lists}


def logged_network(drawn: dict[str, Any]) -> Network:
    numbers: dict[str, Any] = {key: drawn.get(key) for key in ("values", "delays", "weights")}
    network = build_network(drawn["names"], drawn["sources"], drawn["targets"], **numbers)
    return replace(network, directed=drawn["directed"])
