"""GraphML: XML with declared keys for the attributes."""

import io
import re

import networkx as nx

from ..document import parse_xml, read_document
from ..edges import (
    Edges,
)
from ..options import Options
from ..source import Source


def _parse_graphml(source: Source, text: str) -> tuple[nx.Graph, bool]:
    def read(document: io.BytesIO) -> nx.Graph:
        if len(re.findall(r"<graph[\s>]", text)) > 1:
            raise source.error(
                "the file holds several graphs, or nested ones. Save one on its own."
            )
        return nx.read_graphml(document, force_multigraph=True)

    return parse_xml(source, text, read), True


def read_graphml(source: Source, options: Options) -> Edges:
    """Read a GraphML file."""
    return read_document(source, options, "GraphML", _parse_graphml)
