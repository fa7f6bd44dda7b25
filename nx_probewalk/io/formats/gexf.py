"""GEXF: Gephi's XML."""

import networkx as nx

from ..document import parse_xml, read_document
from ..edges import Edges
from ..options import Options
from ..source import Source


def _parse_gexf(source: Source, text: str) -> tuple[nx.Graph, bool]:
    return parse_xml(source, text, nx.read_gexf), True


def read_gexf(source: Source, options: Options) -> Edges:
    """Read a GEXF file."""
    return read_document(source, options, "GEXF", _parse_gexf)
