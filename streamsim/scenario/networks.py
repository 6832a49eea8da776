"""The `[graph]` table, and the network that it names."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import ConfigDict, Field, model_validator

from streamsim.errors import InputError, suggestion
from streamsim.network import (
    GraphOptions,
    Network,
    builtin_network,
    from_python,
    generated_network,
    read_network,
)
from streamsim.network.names import name_of, nearest_name
from streamsim.scenario.sections import Name, TextFile, known_keys
from streamsim.tables.text import WARNING


class GraphSection(TextFile):
    """Keys beyond these are the generator's arguments."""

    model_config = ConfigDict(extra="allow")

    label: str | None = None  # what a sweep's table calls the network
    builtin: Name | None = None
    generator: Name | None = None
    edges: list[list[str | int | float]] | None = None
    python: Literal["graph", "objective"] | None = None
    nodes: Name | None = None
    nodes_sheet: str | int | None = None
    weight: str | None = None
    weights: dict[Any, Annotated[float, Field(ge=0)]] | None = None
    directed: bool | None = None
    format: str | None = None
    column: str | int | None = None
    ends: Annotated[list[str | int], Field(min_length=2, max_length=2)] | None = None
    tie: str | Annotated[int, Field(ge=1)] | Literal[False] | None = None
    time: str | int | Annotated[list[str | int], Field(min_length=1)] | None = None
    skip: Annotated[int, Field(ge=0)] | None = None
    reverse: bool | None = None
    evidence: bool | None = None  # only in a network that `fit` made: whether it found evidence of influence
    SOURCES, WHAT = ("file", "builtin", "generator", "edges", "python"), "name a network"

    @model_validator(mode="after")
    def _known_keys(self) -> Self:
        if self.model_extra and self.generator is None:
            key = next(iter(self.model_extra))
            raise ValueError(f"there is no key graph.{key}. {suggestion(key, known_keys(GraphSection))}")
        if self.nodes_sheet is not None and not self.nodes:
            raise ValueError("nodes_sheet needs a workbook. Name it in graph.nodes.")
        if self.skip is not None and not self.file:
            raise ValueError("skip needs a file. Name it in graph.file.")
        if self.time is not None and not (self.file or self.python):
            raise ValueError("time needs an edge list with a column of times. Name it in graph.file.")
        return self

    def options(self) -> GraphOptions:
        return GraphOptions(
            text=self.text_options("graph"),
            directed=self.directed,
            format=self.format,
            column=self.column,
            ends=tuple(self.ends) if self.ends else None,
            tie=self.tie,
            time=()
            if self.time is None
            else tuple(self.time if isinstance(self.time, list) else [self.time]),
            skip=self.skip,
            nodes_sheet=self.nodes_sheet,
            reverse=bool(self.reverse),
            nodes=Path(self.nodes) if self.nodes else None,
            weight=self.weight,
        )


def load_network(
    graph: GraphSection,
    options: GraphOptions,
    seed: int,
    own: object,
    read: Callable[[Path, GraphOptions], Network] = read_network,
) -> Network:
    """`options` are the table's own and what the model needs of the edges. `own` is a script's graph."""
    if graph.file:
        network = read(Path(graph.file), options)
        if not network.nodes:
            raise InputError(f"{graph.file} has no edges and no nodes, so it names no agent. Add its rows.")
        network = network if graph.evidence is None else _with_warnings_only(network)
    elif graph.generator:
        network = generated_network(graph.generator, graph.model_extra or {}, seed, options)
    elif graph.edges is not None:
        network = _inline(graph.edges, list(graph.weights or ()), options)
    elif graph.python:
        network = from_python(own, options)
    else:
        network = replace(builtin_network(graph.builtin or "", options), notes=())
    stated = graph.weights or {}
    return with_weights(network, {node_of(network, who, "graph.weights"): stated[who] for who in stated})


def with_weights(network: Network, by_node: dict[int, float]) -> Network:
    """The network with these nodes' weights replaced."""
    if not by_node:
        return network
    weights = np.ones(network.nodes) if network.weights is None else network.weights.copy()
    weights[list(by_node)] = list(by_node.values())
    return replace(network, weights=weights)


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
    return _with_warnings_only(from_python(graph, options))


def _with_warnings_only(network: Network) -> Network:
    """For inline edges and a fit's own file, where nothing was assumed about columns or direction."""
    kept = [note for note in network.notes if note.startswith(("Dropped", "Added up", WARNING))]
    return replace(network, notes=tuple(kept))
