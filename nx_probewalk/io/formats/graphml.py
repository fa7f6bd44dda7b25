"""GraphML: XML whose ``key`` elements name the ``data`` of its nodes and edges."""

from ..edges import Edges
from ..markup import XmlGraph
from ..options import Options
from ..source import Source


class _GraphML(XmlGraph):
    name = "GraphML"

    def __init__(self, source: Source, options: Options) -> None:
        super().__init__(source, options)
        self.names: dict[str, dict[str, str]] = {"node": {}, "edge": {}}  # of the keys, by id
        self.directed = False
        self.key = ""  # the id in the open key or data
        self.data_depth = 0  # of the open data, whose elements belong to other vocabularies

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if ":" in tag:
            tag = tag.rpartition(":")[2]
        if self.data_depth:
            if tag == "NodeLabel":  # where yEd puts a node's name
                self.collect_text()
        elif tag == "edge":
            own = attributes.get("directed")
            self.start_edge(attributes, self.directed if own is None else own in ("true", "1"))
        elif tag == "data":
            self.key, self.data_depth = attributes.get("key", ""), len(self.open)
            self.collect_text()
        elif tag == "node":
            self.start_node(attributes)
        elif tag == "key":
            self.key = attributes.get("id", "")
            for kind, names in self.names.items():
                if attributes.get("for", "all") in (kind, "all"):
                    names[self.key] = attributes.get("attr.name", self.key)
            self.key = self.key if attributes.get("for", "all") in ("edge", "all") else ""
        elif tag == "default":
            self.collect_text()
        elif tag == "graph":
            self.start_graph()
            if self.graphs == 1:
                self.directed = attributes.get("edgedefault") == "directed"
        elif tag == "hyperedge":
            raise self.error("hyperedges are not read. Replace each with edges.")
        self.open.append(tag)

    def end(self, tag: str) -> None:
        tag = self.open.pop()
        if not self.data_depth:
            if tag == "node":
                self.open_nodes.pop()
            elif tag == "default" and self.open[-1:] == ["key"]:
                text = self.take_text()
                if self.key:
                    self.links.set_default(self.names["edge"].get(self.key, self.key), text)
        elif len(self.open) == self.data_depth:
            self.data_depth, owner, text = 0, self.open[-1], self.take_text()
            if owner == "edge":
                self.links.describe(self.names[owner].get(self.key, self.key), text)
            elif owner == "node":
                name = self.names[owner].get(self.key, self.key)
                self.nodes.describe(self.open_nodes[-1], name, text)
        elif tag == "NodeLabel" and self.open_nodes:
            self.nodes.describe(self.open_nodes[-1], "label", self.take_text())


def read_graphml(source: Source, options: Options) -> Edges:
    """Read the nodes, the ends, the directions and the chosen attributes."""
    return _GraphML(source, options).read()
