"""``read_graph``: tell a file's format, read it, and say what was assumed."""

import os
import re
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from .._runtime.progress import progress
from ..graph.core import Graph
from .edges import Edges
from .formats.dimacs import read_dimacs
from .formats.edge_list import read_edge_list
from .formats.gexf import read_gexf
from .formats.gml import read_gml
from .formats.graphml import read_graphml
from .formats.matrix_market import read_matrix_market
from .formats.metis import read_metis
from .formats.npz import read_npz
from .formats.pajek import read_pajek
from .options import Options
from .rows import Conflict, RowSorter
from .source import Note, Source, open_source

Sink = Callable[[NDArray[np.int32], NDArray[np.float64] | None], object]

_READERS: dict[str, Callable[[Source, Options], Edges]] = {
    "edgelist": read_edge_list,
    "mtx": read_matrix_market,
    "metis": read_metis,
    "dimacs": read_dimacs,
    "npz": read_npz,
    "gml": read_gml,
    "graphml": read_graphml,
    "gexf": read_gexf,
    "pajek": read_pajek,
}
# Signatures are looked for this far into a file.
_SIGNATURE_BYTES = 1 << 16
_END = rb"[^\r\n]*+[\r\n]\s*+"
_SIGNATURES = {
    "mtx": rb"(?i)\s*%+ *MatrixMarket",
    "graphml": rb"(?s)\s*(?=<).*<graphml[\s>]",
    "gexf": rb"(?s)\s*(?=<).*<gexf[\s>]",
    "pajek": rb"(?i)\s*(%" + _END + rb")*+\*(vertices|network)\s",
    "gml": rb"\s*((#|Creator\s|Version\s)[^\r\n]*?[\r\n ]\s*+){0,20}?graph\s*\[",
    "dimacs": rb"\s*(c(?=\s)" + _END + rb")*+p +[a-zA-Z]+ +\d+ +\d+\s",
}
_SUFFIXES = {".graph": "metis", ".metis": "metis", ".gr": "dimacs"}
_SUFFIXES |= {f".{name}": name for name in ("mtx", "npz", "gml", "graphml", "gexf")}


@dataclass(frozen=True, eq=False, repr=False)
class FileGraph(Graph):
    """A graph from a file. ``notes`` says what the reader assumed."""

    notes: tuple[str, ...] = ()


def _detect_format(source: Source) -> str:
    if source.npz is not None:
        return "npz"
    for name, signature in _SIGNATURES.items():
        if re.match(signature, source.head[:_SIGNATURE_BYTES].replace(b"\t", b" ") + b"\n"):
            return name
    if re.match(rb'(?i)\s*(<\?xml|<!doctype|<html|\{\s*"|\[\s*[{[]|dl\s+n\s*=)', source.head):
        raise source.error("this looks like XML, HTML, JSON or UCINET, and is in no known format.")
    return _SUFFIXES.get(Path(source.name).suffix, "edgelist")


def _open_edges(source: Source, options: Options) -> Edges:
    format = options.format or _detect_format(source)
    if source.npz is not None and format != "npz":
        raise source.error(f"this is a NumPy archive, which cannot be read as format={format!r}.")
    if format != "edgelist" and (options.header is not None or options.delimiter is not None):
        raise source.error(f"header and delimiter apply to edge lists, and this is {format}.")
    return _READERS[format](source, options)


def _conflict_error(
    source: Source, options: Options, sorter: RowSorter, edge: Conflict
) -> ValueError:
    """Read the file again for the lines of an edge: keeping every line would double the memory."""
    keys = np.array([edge.u << 32 | edge.v, edge.v << 32 | edge.u], np.uint64)
    first_lines: dict[float, int] = {}
    if source.path.is_file():
        with open_source(source.path, options.encoding) as again:
            for records, lines in _open_edges(again, options).batches:
                sorter.numbering.apply(records)
                for index in np.flatnonzero(np.isin(records[:, 0], keys)):
                    weight = float(records[index, 1].view(np.float64))
                    first_lines.setdefault(weight, 0 if lines is None else int(lines[index]))
                if len(first_lines) > 1:
                    break
    detail, line = "is listed with different weights", None
    if len(first_lines) > 1:
        (before, earlier), (weight, line) = list(first_lines.items())[:2]
        detail = f"has weight {weight!r}, but {before!r} "
        detail += f"on line {earlier}" if earlier else "elsewhere"
    name = sorter.numbering.labels.name
    return source.error(
        f"the edge ({name(edge.u)!r}, {name(edge.v)!r}) {detail}. Say how repeats combine with "
        "repeats='max' (or min, mean, or sum, which adds every line), or pass weighted=False.",
        line,
    )


@dataclass(frozen=True)
class Reading:
    """A file that has been parsed, and whose rows are yet to be sorted."""

    source: Source
    options: Options
    sorter: RowSorter

    def pour(self, sink: Sink, verbose: bool) -> tuple[str, ...]:
        """Give the rows to ``sink`` in order. Warn of doubtful assumptions, and return all."""
        sorter, source = self.sorter, self.source
        try:
            with progress(verbose, 2 * sorter.listed, "edges sorted") as advance:
                for indices, weights in sorter.blocks(advance):
                    sink(indices, weights)
        except Conflict as conflict:
            raise _conflict_error(source, self.options, sorter, conflict) from None
        rule = f" (by {sorter.repeats})" if sorter.repeats else ""
        for count, what in (
            (sorter.merged, f"Repeats and reverse directions merged into their edge{rule}"),
            (sorter.loops, "Self-loops ignored"),
            (sorter.zeros, "Edges of weight 0 ignored"),
        ):
            if count:
                source.note(f"{what}: {count:,}.")
        if sorter.zeros and not sorter.indptr[-1]:
            source.note("Every weight is 0, so the graph has no edges.", warning=True)
        entries, each = sorter.listed - sorter.loops, sorter.entries_per_edge
        if each and not sorter.repeats and entries > each * (entries - sorter.merged):
            source.note(
                "Entries that are listed more than once count once. To add them, open the file "
                "with scipy.io.mmread and pass the matrix.",
                warning=True,
            )
        warn(source.path, source.notes)
        return tuple(note.text for note in source.notes)


def warn(path: Path, notes: list[Note]) -> None:
    """Issue the notes that the user should see."""
    for note in notes:
        if note.warning:
            warnings.warn(f"{path}: {note.text}", stacklevel=4)


def parse(
    path: str | os.PathLike[str],
    options: Options,
    verbose: bool,
    scratch: tuple[BinaryIO, BinaryIO] | None = None,
) -> Reading:
    """Read a file into memory, or into two scratch files."""
    path = Path(path)
    if path.is_dir():
        raise ValueError(f"{path} is a folder. If it is a store, open it with load_graph.")
    with (
        progress(verbose, path.stat().st_size or None, "bytes read") as advance,
        open_source(path, options.encoding, advance) as source,
    ):
        return Reading(source, options, RowSorter(_open_edges(source, options), scratch))


def read_graph(
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    weighted: bool | None = None,
    repeats: str | None = None,
    header: bool | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    verbose: bool = False,
) -> FileGraph:
    """Read an undirected graph from a file, plain or packed with gzip, bzip2, xz or zip.

    Labels stay as written: they are integers when all are plain 64-bit integers, else text. An
    edge listed both ways is one edge. A bad line is an error that gives its number, and an
    assumption that you may want to overrule is a ``UserWarning``.

    Parameters
    ----------
    path : str or path
    format : {"edgelist", "mtx", "metis", "dimacs", "npz", "gml", "graphml", "gexf", "pajek"}
        By default it is told from the content, and then from the name.
    weighted : bool, optional
        By default weights are used where the file declares them. True also uses the first other
        column of numbers, and False ignores all weights.
    repeats : {"max", "min", "mean", "sum"}, optional
        How the weights of an edge that is listed more than once, in either direction, combine.
        "sum" adds every line, equal ones too. By default they must be equal.
    header : bool, optional
        Whether the first row of an edge list names its columns.
    delimiter : str, optional
        The character between the fields of an edge list. " " stands for any run of blanks.
    decimal : {".", ","}, optional
        The decimal mark of the weights.
    encoding : str, optional
        For a file without a byte-order mark. The default is UTF-8, or else Windows-1252.
    verbose : bool
        Show progress on standard error.

    Returns
    -------
    graph
        Accepted by every estimator. ``adjacency`` is its SciPy CSR matrix, ``names`` has the label
        of each row, and ``notes`` lists what the reader assumed.
    """
    options = Options(format, weighted, repeats, header, delimiter, decimal, encoding)
    reading = parse(path, options, verbose)
    sorter = reading.sorter
    # Room for every record; pages that stay untouched cost nothing.
    indices = np.empty(2 * sorter.listed, np.int32)
    weights = np.empty(2 * sorter.listed if sorter.weighted else 0)
    used = 0

    def collect(more_indices: NDArray[np.int32], more_weights: NDArray[np.float64] | None) -> None:
        nonlocal used
        start, used = used, used + len(more_indices)
        indices[start:used] = more_indices
        if more_weights is not None:
            weights[start:used] = more_weights

    notes = reading.pour(collect, verbose)
    graph = FileGraph.assemble(
        sorter.indptr,
        indices[:used],
        weights[:used] if sorter.weighted else None,
        sorter.numbering.labels,
    )
    assert isinstance(graph, FileGraph)
    return replace(graph, notes=notes)
