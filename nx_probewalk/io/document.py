"""What the formats share that list their nodes, and give attributes to nodes and edges."""

import io
import math
import re
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import networkx as nx
import numpy as np

from .._errors import weight_error
from .._runtime.memory import require_memory
from ..graph.labels import Rows
from .edges import (
    Batch,
    Edges,
    check_declared_nodes,
    make_records,
    require_symmetry,
    use_weights,
)
from .labels import Numbering, flat_labels, plain_integer
from .options import Options
from .source import LONGEST_LINE, Source

# NetworkX's parsers and dictionaries take up to about this many bytes for each byte of a file.
BYTES_PER_BYTE = 30
Parser = Callable[[Source, str], tuple[nx.Graph, bool]]


def _whole_text(source: Source) -> str:
    blocks, size, unbroken = [], 0, 0
    for block in source.blocks():
        blocks.append(block)
        size += len(block)
        unbroken = 0 if re.search(b"[\r\n<[]", block) else unbroken + len(block)
        if unbroken > LONGEST_LINE:
            raise source.error(f"a line is longer than the limit of {LONGEST_LINE >> 20} MiB.")
        what = f"Parsing {source.path} with NetworkX"
        require_memory(BYTES_PER_BYTE * size, what, "An edge list takes far less.")
    return re.sub("\r\n?", "\n", b"".join(blocks).decode())


def parse_xml(source: Source, text: str, read: Callable[[io.BytesIO], nx.Graph]) -> nx.Graph:
    if "<!ENTITY" in text:
        raise source.error("XML entities, which can expand without end, are not read.")
    # The text is decoded already, whatever its declaration says.
    document = io.BytesIO(re.sub(r"^\s*<\?xml[^>]*\?>", "", text).encode())
    graph = read(document)
    listed = len(re.findall(r"<edge[\s>/]", re.sub(r"(?s)<!--.*?-->|<!\[CDATA\[.*?]]>", "", text)))
    if graph.number_of_edges() < listed:
        raise source.error(f"of its {listed:,} edges, some have the same ends and the same id.")
    return graph


def _parse(source: Source, name: str, parser: Parser) -> tuple[nx.Graph, bool]:
    text = _whole_text(source)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return parser(source, text)
    except Exception as error:  # NetworkX lets all kinds through
        if isinstance(error, MemoryError) or str(error).startswith(str(source.path)):
            raise
        raise source.error(f"this is not valid {name}: {error}") from None


def check_weight(source: Source, u: Any, v: Any, value: Any) -> float:
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        number = -1
    if not 0 <= number < math.inf:
        raise source.error(f"{weight_error(u, v, value)} To ignore weights, pass weighted=False.")
    return number


def _weights(source: Source, options: Options, graph: nx.Graph) -> list[float] | None:
    default = graph.graph.get("edge_default", {})
    keys = {key for *_, data in graph.edges(data=True) for key in data} | set(default)
    key = min((key for key in keys if key.lower() == "weight"), default=None)
    if key is None and "value" in keys:  # what Newman's GML files call their weights
        if options.weighted:
            key = "value"
        elif options.weighted is None:
            source.note("The edges' 'value' was ignored. Pass weighted=True to use it.", True)
    if not use_weights(source, options, key is not None):
        return None
    return [
        check_weight(source, *edge) for edge in graph.edges(data=key, default=default.get(key, 1))
    ]


def _add_parallel(source: Source, ends: Rows, weights: Any, directed: bool) -> tuple[Rows, Any]:
    """Merge parallel edges. In a directed graph each direction is added up on its own."""
    keys = ends if directed else np.sort(ends, axis=1)
    distinct, copies, counts = np.unique(keys, axis=0, return_inverse=True, return_counts=True)
    if not (counts[distinct[:, 0] != distinct[:, 1]] > 1).any():
        return ends, weights
    source.note("Parallel edges were added. To keep one, pass repeats='max'.", True)
    if weights is None:
        return distinct, counts
    # In order of size, so that the two directions round alike.
    order = np.argsort(weights)
    sums = np.bincount(copies.ravel()[order], np.asarray(weights)[order])
    if np.isinf(sums).any():
        raise source.error("parallel edges add up to more than the largest float.")
    return distinct, sums


def read_document(source: Source, options: Options, name: str, parser: Parser) -> Edges:
    """Read a format through NetworkX. The rows follow the file's order of nodes."""
    source.note(f"Read as {name}.")
    graph, multigraph = _parse(source, name, parser)
    check_declared_nodes(source, len(graph))
    texts = [str(node) for node in graph]
    if len(set(texts)) != len(texts):
        raise source.error("two nodes have the same id, as a number and as text.")
    numbers = [value for value in map(plain_integer, texts) if value is not None]
    labels = flat_labels(numbers if len(numbers) == len(texts) else texts)
    index = {node: row for row, node in enumerate(graph)}
    ends = np.array([(index[u], index[v]) for u, v in graph.edges()], np.int64).reshape(-1, 2)
    weights, repeats = _weights(source, options, graph), options.repeats
    if repeats is None and multigraph and options.weighted is not False:
        ends, weights = _add_parallel(source, ends, weights, graph.is_directed())
    batches: Iterator[Batch] = iter([(make_records(ends[:, 0], ends[:, 1], weights), None)])
    if repeats is None and graph.is_directed():
        batches = require_symmetry(source, batches, "the graph is directed")
    return Edges(batches, lambda: Numbering(labels), repeats)
