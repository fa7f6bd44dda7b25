"""Keep a NetworkX graph's conversion, and its solver and sketch, between calls. Never stale.

NetworkX empties ``G.__networkx_cache__`` in its own editing methods. It cannot see a weight that
is assigned to, or a change to the parent of a view. In those cases the graph is converted on every
call, and the engines are kept if the result is the same.
"""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from typing import Any

import networkx as nx
import numpy as np

from ..graph import Graph
from ..graph._networkx import digest_degrees
from ..graph.from_networkx import from_networkx
from ..graph.labels import Labels
from ..graph.masses import node_masses
from ..query.session import Session
from . import NAME

_KEY = "nx_probewalk"


@dataclass(frozen=True, eq=False)
class Conversion:
    """A converted graph with its engines."""

    session: Session
    size: tuple[int, int] | None  # nodes, and a hash of degrees; None if edits can go unnoticed
    # That of the last masses that were asked for.
    _massive: list[Session] = field(default_factory=list)

    def session_for(self, mass: Any) -> Session:
        """The engines for a ``mass`` argument."""
        if (masses := node_masses(self.session.graph, mass)) is None:
            return self.session
        for session in self._massive[:]:
            if np.array_equal(session.masses, masses):  # type: ignore[arg-type]
                return session
        session = Session(self.session.graph, masses=masses)
        self._massive[:] = [session]
        return session

    @property
    def labels(self) -> Labels:
        return self.session.graph.labels


class _Local(dict[Any, Any]):
    """Pickles and deep copies of the graph get an empty dictionary in its place."""

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        return dict, ()


class _Forgetful(_Local):
    """Stays empty."""

    def __setitem__(self, key: Any, value: Any) -> None:
        pass


def decline_networkx_cache(G: Any) -> None:
    """Keep NetworkX from caching ``G`` for this backend, as it would go stale and warn on each use.

    To remove its entry afterwards is too late for another thread, which may have found it.
    """
    if (cache := getattr(G, "__networkx_cache__", None)) is not None:
        cache.setdefault("backends", {})[NAME] = _Forgetful()


def convert(G: nx.Graph, weight: Hashable = None, invert: bool = False) -> Conversion:
    """The current state of ``G``."""
    if not isinstance(G, nx.Graph):
        raise TypeError(
            f"G must be a NetworkX graph, got {type(G).__name__}. For a matrix or a graph from a "
            "file, use BiharmonicDistance().fit(G)."
        )
    cache = getattr(G, "__networkx_cache__", None)
    if cache is None or not nx.config.cache_converted_graphs or not isinstance(weight, Hashable):
        cache = {}
    if not isinstance(cache.get(_KEY), _Local):
        cache[_KEY] = _Local()
    conversions, key = cache[_KEY], (repr(weight), invert and weight is not None)
    old, size = conversions.get(key), _size(G) if weight is None else None
    if old is not None and size is not None and old.size == size:
        return old
    graph = from_networkx(G, weight, invert)
    if old is not None and _same(old.session.graph, graph):
        new = replace(old, size=size)
    else:
        new = Conversion(Session(graph), size)
    conversions[key] = new
    return new


def _size(G: nx.Graph) -> tuple[int, int] | None:
    """Catches a bulk edit that raised half way, after which NetworkX leaves the cache as it is."""
    if type(G) not in (nx.Graph, nx.MultiGraph) or hasattr(G, "_graph") or type(G._adj) is not dict:
        return None
    return len(G), digest_degrees(G._adj, G.is_multigraph())


def _same(old: Graph, new: Graph) -> bool:
    return (
        old.unit == new.unit
        and np.array_equal(old.indptr, new.indptr)
        and np.array_equal(old.indices, new.indices)
        and np.array_equal(old.weights, new.weights)  # type: ignore[arg-type]
        and all(old.labels.name(row) is new.labels.name(row) for row in range(new.n))
    )
