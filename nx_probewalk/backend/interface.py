"""The object that NetworkX loads as the backend ``probewalk``."""

from collections.abc import Callable
from functools import wraps
from typing import Any

import networkx as nx

from . import NAME, electrical, function


def _entry(body: Callable[..., Any]) -> Any:
    """A backend function that leaves nothing in NetworkX's cache of converted graphs.

    That cache goes stale, warns on every use and travels with pickles. ``cache.py`` has our own.
    """

    @wraps(body)
    def call(G: nx.Graph, *args: Any, **kwargs: Any) -> Any:
        (getattr(G, "__networkx_cache__", None) or {}).get("backends", {}).pop(NAME, None)
        return body(G, *args, **kwargs)

    return staticmethod(call)


class Backend:
    """Functions take NetworkX graphs as they are, and convert them themselves."""

    biharmonic_distance = _entry(function.biharmonic_distance)
    current_flow_closeness_centrality = _entry(electrical.current_flow_closeness_centrality)
    effective_graph_resistance = _entry(electrical.effective_graph_resistance)
    kemeny_constant = _entry(electrical.kemeny_constant)
    resistance_distance = _entry(electrical.resistance_distance)

    @staticmethod
    def convert_from_nx(G: nx.Graph, **attributes: Any) -> nx.Graph:
        return G

    @staticmethod
    def convert_to_nx(result: Any, *, name: str | None = None) -> Any:
        return result
