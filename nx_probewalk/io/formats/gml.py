"""GML: nested lists of keys and values in square brackets."""

import re

import networkx as nx

from ..document import read_document
from ..edges import Edges
from ..options import Options
from ..source import Source

_BARE_EXPONENT = re.compile(r'"[^"]*"|#.*|(?<=\s)([-+]?\d+)(?=[eE][-+]?\d+[\s\]])')


def _parse_gml(source: Source, text: str) -> tuple[nx.Graph, bool]:
    """The graph, and whether it says that it has parallel edges."""
    multigraph = re.search(r"\bmultigraph\s+1", text) is not None
    if not multigraph:  # NetworkX would refuse an edge that is listed twice
        text = re.sub(r"\bmultigraph\s+0", "", text)
        text = re.sub(
            r'(?m)^([^"#\n]*|Creator.*)\bgraph\s*\[', r"\g<0> multigraph 1 ", text, count=1
        )
    # NetworkX would read 1e-05 as the number 1, followed by an attribute e.
    text = _BARE_EXPONENT.sub(lambda found: f"{found[1]}.0" if found[1] else found[0], text)
    graph = nx.parse_gml(text, label=None)
    names = {node: str(data["label"]) for node, data in graph.nodes.items() if "label" in data}
    if len(set(names.values())) == len(graph):
        return nx.relabel_nodes(graph, names), multigraph
    if names:
        source.note("Labels are missing or repeated, so nodes are named by their ids.", True)
    return graph, multigraph


def read_gml(source: Source, options: Options) -> Edges:
    """Read a GML file."""
    return read_document(source, options, "GML", _parse_gml)
