"""GEXF, the format of Gephi, in versions 1.0 to 1.3."""

from streamsim.errors import InputError
from streamsim.network.attributes import SEVERAL_GRAPHS, AttributedDraft
from streamsim.network.columns import both_ways
from streamsim.network.counts import note_shortfall
from streamsim.network.draft import Draft, require_size
from streamsim.network.formats.xml_walk import Element, XmlWalk
from streamsim.network.names import as_count
from streamsim.network.options import GraphOptions
from streamsim.network.source import Source

_OLD_TYPES = {"dir": "directed", "sim": "undirected", "simple": "undirected", "dou": "mutual"}


def read_gexf(source: Source, options: GraphOptions) -> Draft:
    return _Gexf(source, options).read()


class _Gexf:
    def __init__(self, source: Source, options: GraphOptions) -> None:
        self.source = source
        self.draft = AttributedDraft(str(source.path), options, source.notes)
        self.draft.edge_defaults["weight"] = 1  # which Gephi leaves out
        self.titles: dict[tuple[str, str], str] = {}  # by class and id
        self.defaults: dict[str, dict[str, object]] = {"node": {}, "edge": {}}
        self.graphs = self.stated_edges = 0
        self.walk = XmlWalk(
            source,
            "gexf",
            opening={"graph": self._graph, "edges": self._edges, "attvalue": self._value},
            closing={
                "attribute": self._attribute,
                "default": self._default,
                "node": self._node,
                "edge": self._edge,
            },
        )

    def read(self) -> Draft:
        self.walk.run()
        if not self.graphs:
            raise self.source.error(1, "the file has no <graph>. Export the network again.")
        note_shortfall(self.draft, self.stated_edges, "<edges> element")
        return self.draft.settle_file()

    def _both_ways(self, element: Element, attribute: str) -> bool | None:
        kind = element.attributes.get(attribute, "")
        try:
            return both_ways(_OLD_TYPES.get(kind, kind))
        except InputError as error:
            raise self.source.error(element.line, error) from None

    def _graph(self, graph: Element) -> None:
        self.graphs += 1
        if self.graphs > 1:
            raise self.source.error(graph.line, SEVERAL_GRAPHS)
        self.draft.undirected = self._both_ways(graph, "defaultedgetype") is not False
        if graph.attributes.get("mode") == "dynamic":
            self.draft.notes.append(
                "Times were not used: every edge counts, with the last value of each attribute."
            )

    def _edges(self, edges: Element) -> None:
        self.stated_edges += as_count(edges.attributes.get("count", "")) or 0
        require_size(self.draft.where, edges=self.stated_edges)

    def _default(self, default: Element) -> None:
        if attribute := self.walk.within("attribute"):
            attribute.data["default"] = default.text.strip()

    def _attribute(self, attribute: Element) -> None:
        group, key = self.walk.within("attributes") or attribute, attribute.attributes.get("id", "")
        kind = "edge" if group.attributes.get("class") == "edge" else "node"
        title = self.titles[kind, key] = attribute.attributes.get("title") or key
        if attribute.data.get("default"):
            self.defaults[kind][title] = attribute.data["default"]

    def _value(self, value: Element) -> None:
        key, text = value.attributes.get("for", value.attributes.get("id", "")), value.attributes.get("value")
        if text and (owner := self.walk.within("node", "edge")):
            owner.data[self.titles.get((owner.tag, key), key)] = text.strip()

    def _all_data(self, element: Element, built_in: str) -> dict[str, object]:
        own = {built_in: element.attributes[built_in]} if built_in in element.attributes else {}
        return {**self.defaults[element.tag], **own, **element.data}

    def _node(self, node: Element) -> None:
        self.draft.declare(self.walk.name(node, "id"), self._all_data(node, "label"), node.line)

    def _edge(self, edge: Element) -> None:
        source, target = (self.draft.node(self.walk.name(edge, end)) for end in ("source", "target"))
        self.draft.link(
            source, target, self._all_data(edge, "weight"), self._both_ways(edge, "type"), edge.line
        )
