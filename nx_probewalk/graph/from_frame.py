"""A square pandas DataFrame in, a validated graph out."""

from numbers import Number
from typing import Any

from .core import Graph
from .from_matrix import from_matrix
from .labels import ObjectLabels


def matching_columns(frame: Any) -> list[int] | None:
    """The column of each row, if the index and the columns hold the same labels."""
    if frame.shape[0] != frame.shape[1]:
        return None
    # read_csv makes numbers of the index, and leaves the same labels in the header as text.
    for spell in (lambda label: label, str):
        index, columns = (list(map(spell, axis)) for axis in (frame.index, frame.columns))
        if index == columns:
            return list(range(len(index)))
        places = {label: place for place, label in enumerate(columns)}
        if len(places) == len(index) and places.keys() == set(index):
            return [places[label] for label in index]
    return None


def from_frame(frame: Any) -> Graph:
    """Convert a matrix, with its labels if both axes have the same."""
    if frame.shape[0] != frame.shape[1]:
        raise ValueError(
            f"A DataFrame of shape {frame.shape} is no adjacency matrix. If it lists edges, pass "
            "read_graph(frame)."
        )
    columns, names = matching_columns(frame), frame.index.tolist()
    if columns is None or (names == list(range(len(names))) and columns == names):
        return from_matrix(frame)
    labels = ObjectLabels(names)
    if not any(isinstance(name, Number) for name in names):
        labels.accept_row_numbers()
    return from_matrix(frame.to_numpy()[:, columns], labels)
