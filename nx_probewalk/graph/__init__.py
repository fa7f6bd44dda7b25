"""One validated, immutable CSR graph with components and labels: the only gate for input."""

from .core import MAX_NODES, Components, Graph
from .gate import as_graph

__all__ = ["MAX_NODES", "Components", "Graph", "as_graph"]
