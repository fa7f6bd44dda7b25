"""Checks of the ``weight`` that names an edge attribute."""

import warnings
from collections.abc import Hashable, Iterable, Mapping
from numbers import Real
from typing import Any


def check_weight_name(weight: Any) -> None:
    """Refuse what cannot name an attribute."""
    if callable(weight) or isinstance(weight, bool) or not isinstance(weight, Hashable):
        raise ValueError(f"weight must be None or the name of an edge attribute, got {weight!r}.")


def warn_if_misnamed(weight: Hashable, edges: Iterable[Mapping[Any, Any]]) -> None:
    """Warn if no edge has the attribute ``weight``, and some have another that is a number."""
    if weight is None:
        return
    numeric: dict[Any, None] = {}
    for attributes in filter(None, edges):
        if weight in attributes:
            return
        for name, value in attributes.items():
            if name not in numeric and isinstance(value, Real) and not isinstance(value, bool):
                numeric[name] = None
    if numeric:
        warnings.warn(
            f"No edge has the attribute {weight!r}, so every weight is 1. The edges have numbers "
            f"under {', '.join(map(repr, list(numeric)[:5]))}.",
            stacklevel=6,
        )
