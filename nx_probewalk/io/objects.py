"""Edges that are in memory already: a DataFrame, an array, or a list of tuples."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from ..graph.from_frame import matching_columns
from ..graph.gate import is_instance
from .edges import Edges
from .options import Options
from .source import Source
from .table.columns import is_weight, named_ends
from .table.sampling import SAMPLE_ROWS
from .table.typed import read_columns, sampled_layout

# The names of the columns, if they have any, and the columns.
Table = tuple[list[str], list[Any]]


def lists_edges(source: Any) -> bool:
    """Whether ``source`` is a DataFrame that is not to be taken as a matrix."""
    if not is_instance(source, "pandas", "DataFrame"):
        return False
    if source.shape[0] != source.shape[1]:
        return True
    if matching_columns(source) is not None:
        return False
    names = list(map(str, source.columns))
    named = named_ends(names)
    # Names such as n1, n2, n3 are those of a matrix's columns too.
    evident = named and (named.certain or any(map(is_weight, names)))
    cells = source.to_numpy()
    text = cells.dtype.kind not in "biuf" and any(isinstance(x, str) for x in cells[:1].flat)
    return bool(evident or text or (named and not np.array_equal(cells, cells.T)))


def _objects(values: Iterable[Any]) -> NDArray[Any]:
    return np.fromiter(values, dtype=object)


def _of_frame(frame: Any) -> Table:
    names = [] if list(frame.columns) == list(range(frame.shape[1])) else list(map(str, frame))
    return names, [frame.iloc[:, place].array for place in range(frame.shape[1])]


def _of_array(source: Source, array: NDArray[Any]) -> Table:
    if array.ndim != 2:
        raise source.error(f"an array of edges has shape (E, 2) or (2, E), not {array.shape}.")
    if array.shape == (2, 2) and array[0, 1] != array[1, 0]:
        source.note("Each row was read as an edge. For an edge_index, pass its transpose.", True)
    if array.shape[0] == array.shape[1] > 2 and (array == array.T).all():
        raise source.error("this is a symmetric matrix, and no list of edges. Pass it to fit.")
    return [], list(array if len(array) == 2 and array.shape[1] != 2 else array.T)


def _of_rows(source: Source, rows: list[Any]) -> Table:
    for place, row in enumerate(rows):
        if not isinstance(row, tuple | list | np.ndarray) or len(row) != len(rows[0]):
            raise source.error(f"edges must be tuples of one length, and item {place} is {row!r}.")
    if len(rows) == 2 and len(rows[0]) > 2 and not isinstance(rows[0], tuple):
        raise source.error(
            "two lists may be two edges, or the sources and the targets. Pass the edges as tuples, "
            "as in zip(sources, targets)."
        )
    columns = [_objects(column) for column in zip(*rows, strict=True)]
    if len(columns) < 3 or not all(isinstance(data, Mapping) for data in columns[-1]):
        return [], columns
    keys = list(dict.fromkeys(key for data in columns[-1] for key in data))  # of G.edges(data=True)
    attributes = [_objects(data.get(key, 1) for data in columns[-1]) for key in keys]
    return ["source", "target", *map(str, keys)], columns[:2] + attributes


def _table(source: Source, edges: Any) -> Table:
    if is_instance(edges, "pandas", "DataFrame"):
        if edges.shape[0] > 2 and not lists_edges(edges) and np.array_equal(edges, edges.T):
            raise source.error("this is an adjacency matrix, and no list of edges. Pass it to fit.")
        return _of_frame(edges)
    if hasattr(edges, "__array__"):
        return _of_array(source, np.asarray(edges))
    whole = isinstance(edges, nx.Graph | dict | bytes) or hasattr(edges, "tocoo")
    if whole or not isinstance(edges, Iterable):
        raise TypeError(
            "read_graph takes a path, an open file, or edges as a DataFrame, an array or a list of "
            f"tuples, and got {type(edges).__name__}. A graph or a matrix goes straight to fit."
        )
    return _of_rows(source, list(edges))


def _by_name(options: Options, edges: Any) -> Options:
    """In a DataFrame whose columns go by numbers, a number is a name before it is a position."""
    places: dict[Any, Any] = {
        x: at for at, x in enumerate(getattr(edges, "columns", ())) if isinstance(x, int)
    }
    ends = options.ends and tuple(places.get(end, end) for end in options.ends)
    weight = places.get(options.weight, options.weight)
    return replace(options, ends=ends, weight=weight)


def _top(columns: list[Any]) -> list[Any]:
    return [np.asarray(column[:SAMPLE_ROWS]).tolist() for column in columns]


def read_object(source: Source, options: Options, edges: Any) -> Edges:
    """Read one edge a row."""
    source.note("Read as an undirected table of edges.")
    names, columns = _table(source, edges)
    options = _by_name(options, edges)
    return read_columns(source, options, names, _top(columns), lambda at: np.asarray(columns[at]))


def first_ends(frame: Any) -> NDArray[Any]:
    """One end of each edge of a DataFrame."""
    names, columns = _of_frame(frame)
    layout = sampled_layout(Source.in_memory(frame), Options(), names, _top(columns))
    return np.asarray(columns[layout.ends[0]])
