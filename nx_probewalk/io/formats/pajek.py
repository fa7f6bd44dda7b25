"""Pajek: sections of numbered nodes and of edges, each under a starred heading."""

import shlex
from collections.abc import Iterator
from typing import Any

import networkx as nx

from ..._runtime.memory import require_memory
from ..document import BYTES_PER_BYTE, read_document
from ..edges import Edges, check_declared_nodes
from ..options import Options
from ..source import Source


def _pajek_lines(source: Source, text: str) -> Iterator[tuple[int, str, list[str]]]:
    """The number, the section and the fields of each line. A section's own line is in "*"."""
    section = ""
    for number, line in enumerate(text.split("\n"), 1):
        if line.strip() and not line.lstrip().startswith("%"):
            lexer = shlex.shlex(line, posix=True)
            lexer.quotes, lexer.escape, lexer.commenters, lexer.whitespace_split = '"', "", "", True
            try:
                fields = list(lexer) if '"' in line else line.split()
            except ValueError:
                raise source.error("a quote is not closed.", number) from None
            heading = line.lstrip().startswith("*")
            section = fields[0].lower() if heading else section
            yield number, "*" if heading else section, fields


def _parse_pajek(source: Source, text: str) -> tuple[nx.Graph, bool]:
    """The graph, which may have parallel edges.

    ``nx.parse_pajek`` passes over lines, sections and weights that it does not understand, and
    merges nodes of one name.
    """
    n, names = 0, {}
    edges: list[Any] = []
    arcs: list[Any] = []
    for number, section, fields in _pajek_lines(source, text):
        ids = [int(x) if x.isdecimal() and len(x) < 100 else 0 for x in fields[:2]]
        if section == "*" and fields[0].lower() == "*vertices" and not n and ids[1:]:
            check_declared_nodes(source, n := ids[1], number)
            require_memory(n * BYTES_PER_BYTE**2, f"Parsing {source.path}", "Check its header.")
        elif section == "*" and fields[0].lower() in ("*network", "*edges", "*arcs"):
            continue
        elif section == "*vertices" and 1 <= ids[0] <= n:
            names[ids[0]] = fields[1] if fields[1:] else str(ids[0])
        elif section in ("*edges", "*arcs") and ids[1:] and min(ids) >= 1 and max(ids) <= n:
            weighted = fields[2:] and fields[2] not in ("c", "p", "l", "w")  # drawing options
            weight = {"weight": fields[2]} if weighted else {}
            (arcs if section == "*arcs" else edges).append((*ids, weight))
        else:
            raise source.error(
                f"expected a node from 1 to {n}, an edge, or one of the sections *Vertices, *Edges "
                f"and *Arcs, and found {' '.join(fields)[:60]!r}.",
                number,
            )
    graph = nx.MultiDiGraph() if arcs else nx.MultiGraph()
    graph.add_nodes_from(range(1, n + 1))
    graph.add_edges_from(edges + arcs)
    names = {node: names.get(node, str(node)) for node in graph}
    if len(set(names.values())) == n:
        return nx.relabel_nodes(graph, names), True
    source.note("Labels are repeated, so nodes are named by their numbers.", warning=True)
    return graph, True


def read_pajek(source: Source, options: Options) -> Edges:
    """Read a Pajek file."""
    return read_document(source, options, "Pajek", _parse_pajek)
