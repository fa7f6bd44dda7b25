"""Formats whose header declares nodes 1 to n: MatrixMarket, DIMACS, PACE and METIS."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from ..._errors import DirectedGraphError
from ...graph.labels import IntegerLabels
from .. import _deal
from ..edges import Batch, Edges, check_declared_nodes, ends_of, require_symmetry, scan, use_weights
from ..labels import Numbering
from ..options import Options
from ..source import Source
from ..table._scan import NeighbourScanner, Scanner
from ..table.sampling import Row, sample


def _from_one(n: int) -> Numbering:
    names = np.arange(1, n + 1, dtype=np.int64)
    names.flags.writeable = False
    return Numbering(IntegerLabels(names))


def _top_rows(source: Source, markers: bytes) -> list[Row]:
    rows = [row for row in sample(source, " ", markers) if not row.marked]
    if not rows:
        raise source.error("the graph is empty: the file has no line of sizes.")
    return rows


def _sizes(source: Source, row: Row, start: int, counts: range, form: str) -> list[int]:
    fields = row.fields[start:]
    if len(fields) not in counts or not all(x.isdecimal() and len(x) < 100 for x in fields):
        raise source.error(
            f"expected the header {form!r}. If the file is a plain list of edges, pass "
            "format='edgelist'.",
            row.line,
        )
    return [int(field) for field in fields]


def _miscount(source: Source, declared: int, found: int, what: str) -> ValueError:
    return source.error(
        f"the header declares {declared:,} {what} and the file lists {found:,}. It is cut short, "
        "or its header is wrong."
    )


def _counted(source: Source, batches: Iterator[Batch], *declared: int) -> Iterator[Batch]:
    found = 0
    for batch in batches:
        found += len(batch[0])
        yield batch
    if found not in declared:
        raise _miscount(source, declared[0], found, "entries")


def read_matrix_market(source: Source, options: Options) -> Edges:
    """Read a coordinate matrix. Network Repository's banners, with one % or none, will do."""
    banner = source.head.lstrip()[:200].lower().splitlines()[:1]
    words = banner[0].split() if banner and b"matrixmarket" in banner[0] else []
    for word in (b"array", b"complex", b"skew-symmetric"):
        if word in words:
            raise source.error(
                f"MatrixMarket's {word.decode()!r} matrices are not read. Open it with "
                "scipy.io.mmread and pass the matrix."
            )
    header, *rows = _top_rows(source, b"%")
    n, columns, entries = _sizes(source, header, 0, range(3, 4), "rows columns entries")
    check_declared_nodes(source, max(n, columns), header.line)
    check_square(source, (n, columns))
    source.note("Read as MatrixMarket. The labels count from 1.")
    scanner = Scanner(b" ", b"%")
    scanner.n, scanner.width = n, 3
    declared = bool(words) and b"pattern" not in words
    if use_weights(source, options, declared, any(len(row.fields) > 2 for row in rows)):
        scanner.weight, scanner.least = 2, 3
    batches = _counted(source, scan(source, scanner, header.next_line, options), entries)
    if b"general" in words and options.repeats is None:
        batches = require_symmetry(source, batches, "the matrix is not symmetric")
    entries_per_edge = 1 + (b"general" in words) if scanner.weight >= 0 else None
    return Edges(batches, partial(_from_one, n), options.repeats, entries_per_edge)


def check_square(source: Source, shape: tuple[int, ...]) -> None:
    """Refuse a matrix that is not an adjacency matrix."""
    if len(shape) != 2 or shape[0] != shape[1]:
        raise DirectedGraphError(
            f"{source.path}: the matrix must be square, and its shape is {shape}. To make the "
            "undirected graph of a biadjacency matrix B, open it with SciPy and use "
            "scipy.sparse.bmat([[None, B], [B.T, None]])."
        )


def _invert(source: Source, batches: Iterator[Batch]) -> Iterator[Batch]:
    for records, lines in batches:
        assert lines is not None
        lengths = records[:, 1].view(np.float64)
        lengths[np.equal(*ends_of(records))] = 1  # loops, which are dropped, often have none
        with np.errstate(divide="ignore", over="ignore"):
            np.reciprocal(lengths, out=lengths)
        if np.isinf(lengths).any():
            raise source.error(
                "a length of 0 has no weight 1/length. To ignore lengths, pass weighted=False.",
                int(lines[np.isinf(lengths).argmax()]),
            )
        yield records, lines


def read_dimacs(source: Source, options: Options) -> Edges:
    """Read ``p sp`` with its arcs, ``p edge`` with its edges, or PACE's bare pairs."""
    header, *rows = _top_rows(source, b"c")
    start = 2 if header.fields[:1] == ["p"] else len(header.fields)
    n, m = _sizes(source, header, start, range(2, 3), "p KIND nodes edges")
    check_declared_nodes(source, n, header.line)
    kind = header.fields[1].lower()
    tagged = bool(rows) and rows[0].fields[:1] in (["a"], ["e"])
    source.note(f"Read as {'DIMACS' if tagged else 'PACE'}, undirected. The labels count from 1.")
    scanner = Scanner(b" ", b"c")
    scanner.n, scanner.tags = n, b"ae" if tagged else b""
    scanner.source, scanner.target = tagged, tagged + 1
    scanner.least, scanner.width = tagged + 2, tagged + 3
    nameless = any(len(row.fields) == scanner.width for row in rows)
    if use_weights(source, options, kind == "sp", nameless):
        scanner.weight, scanner.least = tagged + 2, tagged + 3
    # Colouring instances list each edge once or twice, and count it either way.
    counts = [m] if kind in ("sp", "tw") else [m, 2 * m]
    batches = _counted(source, scan(source, scanner, header.next_line, options), *counts)
    if kind == "sp" and scanner.weight >= 0:
        source.note(
            "A DIMACS length is a resistance, so each weight is 1/length. To ignore lengths, pass "
            "weighted=False.",
            warning=True,
        )
        batches = _invert(source, batches)
    return Edges(batches, partial(_from_one, n), options.repeats)


def _upper_half(
    source: Source, scanner: NeighbourScanner, batches: Iterator[Batch], m: int
) -> Iterator[Batch]:
    """Each edge once, after which the file must prove to be whole and symmetric."""
    balance = entries = loops = 0
    for records, lines in batches:
        assert lines is not None
        balance += _deal.imbalance(records, True)
        u, v = ends_of(records)
        entries, loops = entries + len(u), loops + int(np.count_nonzero(u == v))
        yield records[u <= v], lines[u <= v]
    # Editors drop the blank last rows of isolated nodes; the count of edges shows real losses.
    if 2 * m not in (entries, entries + loops, entries - loops):
        raise _miscount(source, m, entries // 2, "edges")
    if balance % 2**64:
        raise source.error(
            "read as METIS, an edge is not listed alike in the rows of both of its ends. If the "
            "file is a plain list of edges, pass format='edgelist'."
        )
    if scanner.node < scanner.n:
        source.note(
            f"The file has {scanner.node:,} rows for {scanner.n:,} nodes; the others are isolated.",
            warning=True,
        )


def read_metis(source: Source, options: Options) -> Edges:
    """Read one row of neighbours for each node."""
    header = _top_rows(source, b"%")[0]
    n, m, *rest = _sizes(source, header, 0, range(2, 5), "nodes edges [format [weights]]")
    check_declared_nodes(source, n, header.line)
    code = f"{rest[0] if rest else 0:03}"
    constraints = max(1, rest[1]) if rest[1:] else 1
    if len(code) > 3 or code.strip("01") or constraints > len(source.head):
        raise source.error(f"{' '.join(header.fields[2:])!r} is no METIS format.", header.line)
    source.note("Read as METIS. The labels count from 1.")
    scanner = NeighbourScanner()
    scanner.n, scanner.paired = n, code[2] == "1"
    scanner.source = int(code[0]) + int(code[1]) * constraints
    if use_weights(source, options, scanner.paired):
        scanner.weight = 0
    batches = scan(source, scanner, header.next_line, replace(options, decimal="."))
    return Edges(_upper_half(source, scanner, batches, m), partial(_from_one, n), options.repeats)
