"""Node-link JSON, as NetworkX, D3, Cytoscape, Graphology and vis.js write it.

{"directed": true, "nodes": [{"id": "ann"}, {"id": "bob"}], "links": [{"source": "ann", "target": "bob"}]}
"""

import json
from typing import Any

from streamsim.errors import InputError
from streamsim.network.attributes import AttributedDraft
from streamsim.network.draft import Draft, GraphOptions
from streamsim.network.names import name_of
from streamsim.tables.source import Source
from streamsim.tables.text import WARNING

_NODE_KEYS = ("id", "key", "name", "label")
_SHAPE = 'Node-link JSON has "nodes" and "links" (or "edges"), and each link has a "source" and a "target".'

Record = dict[str, Any]


def read_node_link(source: Source, options: GraphOptions) -> Draft:
    graph, nodes, links = _parts(_parsed(source), source)
    draft = AttributedDraft(str(source.path), options, source.notes)
    kind = graph.get("options", {}).get("type") if isinstance(graph.get("options"), dict) else None
    directed = graph.get("directed", {"directed": True, "undirected": False}.get(str(kind)))
    draft.undirected = not directed if isinstance(directed, bool) else None
    ends = [_ends(link, position, source) for position, link in enumerate(links)]
    for name, node in zip(_ids(nodes, {end for pair in ends for end in pair}, draft), nodes, strict=True):
        draft.declare(name, node, 0)
    for (start, end), link in zip(ends, links, strict=True):
        if graph.get("multigraph"):
            link.pop("key", None)
        draft.link(draft.node(start), draft.node(end), link, True if link.pop("undirected", None) else None)
    return draft.settle_file(lists_every_node=bool(nodes))


def _parsed(source: Source) -> object:
    try:
        return json.loads("".join(source.pieces()))
    except json.JSONDecodeError as error:
        raise source.error(
            error.lineno, f"the JSON is cut off or damaged ({error.msg}). Correct it, or export it again."
        ) from None
    except InputError:
        raise
    except (RecursionError, ValueError) as error:
        raise InputError(f"{source.path} is no usable JSON ({error}). Export it again.") from None


def _parts(whole: object, source: Source) -> tuple[Record, list[Record], list[Record]]:
    """What is said of the graph, and its nodes and links."""
    graph: Record = whole if isinstance(whole, dict) else {"links": whole}
    for wrapper in ("elements", "graph"):
        if "nodes" not in graph and isinstance(graph.get(wrapper), dict):
            graph = graph | graph[wrapper]
    if "links" in graph and "edges" in graph:
        source.notes.append(f'{WARNING}of the two relations "links" and "edges", only the first was read.')
    nodes, links = graph.get("nodes", []), graph.get("links", graph.get("edges"))
    if links is None and isinstance(lists := graph.get("adjacency"), list):
        links = _links_of_adjacency(nodes, lists, graph.get("directed") is False)
    if isinstance(nodes, dict):  # by id
        nodes = [{**(about if isinstance(about, dict) else {}), "id": name} for name, about in nodes.items()]
    if not isinstance(nodes, list) or not isinstance(links, list) or not nodes + links:
        raise InputError(f"{source.path} is JSON, but lists no network. {_SHAPE}")
    if not all(isinstance(link, dict) for link in links):
        raise InputError(f"{source.path} is JSON, but its links are not objects. {_SHAPE}")
    nodes = [node if isinstance(node, dict) else {"id": node} for node in nodes]
    return graph, list(map(_flat, nodes)), list(map(_flat, links))


def _links_of_adjacency(nodes: Any, lists: list[Any], is_mirrored: bool) -> list[Record] | None:
    """NetworkX's other form has a list of neighbours for each node, and so an undirected tie twice."""
    try:
        links = [
            {**about, "source": _name(node), "target": _name(about)}
            for node, neighbours in zip(nodes, lists, strict=True)
            for about in neighbours
        ]
    except (TypeError, ValueError):
        return None
    return [link for link in links if not is_mirrored or link["source"] <= link["target"]]


def _flat(record: Record) -> Record:
    for key in ("data", "attributes"):
        if isinstance(record.get(key), dict):
            record |= record.pop(key)
    return record


def _ends(link: Record, position: int, source: Source) -> tuple[str, str]:
    keys = ("from", "to") if "from" in link and "to" in link else ("source", "target")
    start, end = (_name(link.pop(key, None)) for key in keys)
    if not start or not end:
        raise InputError(f"{source.path}: link {position + 1} lacks an end. {_SHAPE}")
    return start, end


def _name(value: object) -> str:
    if isinstance(value, dict):  # D3 puts the node itself in place of its id
        value = next((value[key] for key in (*_NODE_KEYS, "index") if key in value), None)
    if isinstance(value, list):  # as NetworkX writes a tuple
        return name_of(_as_tuple(value))
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return "" if value is None else name_of(value).strip()


def _as_tuple(value: object) -> object:
    return tuple(map(_as_tuple, value)) if isinstance(value, list) else value


def _ids(nodes: list[Record], ends: set[str], draft: Draft) -> list[str]:
    """What the links call each node: one of its keys, or else its position."""
    keyed = [ids for key in _NODE_KEYS if all(ids := [_name(node.get(key)) for node in nodes])]
    positions = list(map(str, range(len(nodes))))
    if fitting := next((ids for ids in keyed if ends <= {*ids}), None):
        return fitting
    if keyed and not ends <= {*positions}:
        return max(keyed, key=lambda ids: len(ends & {*ids}))
    draft.notes.append("Links give their ends as positions in the list of nodes.")
    for node in nodes:
        if "name" not in node and "label" not in node and "id" in node:
            node["name"] = _name(node["id"])
    return positions
