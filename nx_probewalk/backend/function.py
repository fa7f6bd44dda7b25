"""``nx.biharmonic_distance``: its body, and its place in NetworkX's dispatch."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import networkx as nx
from networkx.utils.backends import _registered_algorithms

from .._parameters import draw_seed
from ..query.options import Options
from . import NAME
from .cache import convert


def biharmonic_distance(
    G: nx.Graph,
    s: Hashable,
    t: Hashable,
    weight: Hashable = None,
    *,
    squared: bool = True,
    method: str = "auto",
    epsilon: float = 0.01,
    delta: float = 0.01,
    seed: Any = None,
) -> float:
    """Return the biharmonic distance between two nodes. See ``nx.biharmonic_distance``."""
    options = Options.checked(method, epsilon, delta, squared, draw_seed(seed, "seed"))
    conversion = convert(G, weight)
    if seed is None:
        options = replace(options, sketch_seed=conversion.seed)
    pair = conversion.labels.rows([s, t]).reshape(1, 2)
    return float(conversion.session.predict(pair, options)[0])


def _own_dispatch(*args: Any, backend: str | None = None, **kwargs: Any) -> float:
    """Stands in when NetworkX has a function of this name, whose signature may differ."""
    if backend not in (None, NAME, "networkx"):
        raise ImportError(f"{backend!r} backend is not installed, or lacks this function.")
    return biharmonic_distance(*args, **kwargs)


dispatch = (
    _own_dispatch
    if "biharmonic_distance" in _registered_algorithms
    else nx._dispatchable(edge_attrs="weight")(biharmonic_distance)
)
