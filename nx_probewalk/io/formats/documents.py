"""Formats that a library parses whole: GML, GraphML, GEXF and Pajek, and SciPy's ``.npz``."""

import io
import math
import re
import shlex
import warnings
from collections.abc import Iterator
from typing import Any

import networkx as nx
import numpy as np

from ..._errors import weight_error
from ..._runtime.memory import require_memory
from ...graph.labels import Labels, Rows
from ..edges import Batch, Edges, check_declared_nodes, make_records, require_symmetry, use_weights
from ..labels import Numbering, flat_labels, plain_integer
from ..options import Options
from ..source import LONGEST_LINE, Source
from .numbered import check_square

# NetworkX's parsers and dictionaries take up to about this many bytes for each byte of a file.
_BYTES_PER_BYTE = 30
# An entry of a matrix passes through coordinates, a record and two sorted copies.
_BYTES_PER_NPZ_BYTE = 10
_NAMES = {"gml": "GML", "graphml": "GraphML", "gexf": "GEXF", "pajek": "Pajek"}
_BARE_EXPONENT = re.compile(r'"[^"]*"|#.*|(?<=\s)([-+]?\d+)(?=[eE][-+]?\d+[\s\]])')


def _whole_text(source: Source) -> str:
    blocks, size, unbroken = [], 0, 0
    for block in source.blocks():
        blocks.append(block)
        size += len(block)
        unbroken = 0 if re.search(b"[\r\n<[]", block) else unbroken + len(block)
        if unbroken > LONGEST_LINE:
            raise source.error(f"a line is longer than the limit of {LONGEST_LINE >> 20} MiB.")
        what = f"Parsing {source.path} with NetworkX"
        require_memory(_BYTES_PER_BYTE * size, what, "An edge list takes far less.")
    return re.sub("\r\n?", "\n", b"".join(blocks).decode())


def _parse_xml(source: Source, text: str, format: str) -> nx.Graph:
    if "<!ENTITY" in text:
        raise source.error("XML entities, which can expand without end, are not read.")
    # The text is decoded already, whatever its declaration says.
    document = io.BytesIO(re.sub(r"^\s*<\?xml[^>]*\?>", "", text).encode())
    if format == "gexf":
        graph = nx.read_gexf(document)
    elif len(re.findall(r"<graph[\s>]", text)) > 1:
        raise source.error("the file holds several graphs, or nested ones. Save one on its own.")
    else:
        graph = nx.read_graphml(document, force_multigraph=True)
    listed = len(re.findall(r"<edge[\s>/]", re.sub(r"(?s)<!--.*?-->|<!\[CDATA\[.*?]]>", "", text)))
    if graph.number_of_edges() < listed:
        raise source.error(f"of its {listed:,} edges, some have the same ends and the same id.")
    return graph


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
            require_memory(n * _BYTES_PER_BYTE**2, f"Parsing {source.path}", "Check its header.")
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


def _parse(source: Source, format: str) -> tuple[nx.Graph, bool]:
    text = _whole_text(source)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            if format == "gml":
                return _parse_gml(source, text)
            if format == "pajek":
                return _parse_pajek(source, text)
            return _parse_xml(source, text, format), True
    except Exception as error:  # NetworkX lets all kinds through
        if isinstance(error, MemoryError) or str(error).startswith(str(source.path)):
            raise
        raise source.error(f"this is not valid {_NAMES[format]}: {error}") from None


def _weight(source: Source, u: Any, v: Any, value: Any) -> float:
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
    return [_weight(source, *edge) for edge in graph.edges(data=key, default=default.get(key, 1))]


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


def read_document(source: Source, options: Options, format: str) -> Edges:
    """Read a format through NetworkX. The rows follow the file's order of nodes."""
    source.note(f"Read as {_NAMES[format]}.")
    graph, multigraph = _parse(source, format)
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


def _load_matrix(source: Source) -> Any:
    from scipy import sparse

    assert source.npz is not None
    size = sum(member.file_size for member in source.npz.infolist())
    source.check_expansion(size, source.path.stat().st_size)
    require_memory(_BYTES_PER_NPZ_BYTE * size, f"Reading {source.path}", "Use an edge list.")
    try:
        with source.unpacking():
            with np.load(source.path, allow_pickle=False) as arrays:
                shape = tuple(int(length) for length in arrays["shape"])
            check_declared_nodes(source, max(shape))
            check_square(source, shape)
            matrix: Any = sparse.load_npz(source.path)  # never unpickles
            if hasattr(matrix, "check_format"):
                matrix.check_format(full_check=True)
            return matrix.tocoo()
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        if str(error).startswith(str(source.path)):
            raise
        raise source.error(f"this is no matrix from scipy.sparse.save_npz: {error}") from None


def read_npz(source: Source, options: Options) -> Edges:
    """Read a sparse matrix, whose nodes are its row numbers."""
    if source.npz is None:
        raise source.error("this is no matrix from scipy.sparse.save_npz, or it is packed twice.")
    matrix = _load_matrix(source)
    if matrix.dtype.kind not in "biuf":
        raise source.error(f"edge weights must be real numbers, and these are {matrix.dtype}.")
    source.note("Read as a SciPy matrix. The labels count from 0.")
    matrix = matrix.astype(np.float64)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    weighted = use_weights(source, options, True)
    if weighted:
        for bad in np.flatnonzero(~((matrix.data >= 0) & (matrix.data < np.inf)))[:1]:
            _weight(source, int(matrix.row[bad]), int(matrix.col[bad]), float(matrix.data[bad]))
    records = make_records(matrix.row, matrix.col, matrix.data if weighted else None)
    batches: Iterator[Batch] = iter([(records, None)])
    if options.repeats is None:
        batches = require_symmetry(source, batches, "the matrix is not symmetric")
    return Edges(batches, lambda: Numbering(Labels(matrix.shape[0])), options.repeats)
