"""Orders of elimination: minimum degree, and nested dissection for meshes."""

import subprocess
import sys
import tempfile
from contextlib import suppress
from importlib.util import find_spec
from math import inf
from pathlib import Path

import numpy as np

from ..._errors import CorruptGraphError
from ..._runtime.progress import Advance, no_progress
from ..._runtime.threads import checkpoint
from ...graph import Graph, _csr
from . import _ordering
from .analysis import Analysis, Ints

# Ordering rescans a hub at each of its neighbours, so hubs this far above the mean go last.
_HUB_FACTOR = 12
# An edge with this share of the degrees at both its ends is weak. Each end that goes last may add a
# row to every front above it, so there must be few.
_WEAK_SHARE, _MOST_WEAK_ENDS = 1e-3, 32
_WAIT_SECONDS = 0.1
# METIS cannot be interrupted, and keeps its random state and signal handlers in globals, so it
# gets a process of its own. The arguments are a folder, and then the module search path.
_DISSECT = """
import sys
sys.path[:] = sys.argv[2:]
import numpy, pymetis
arrays = (numpy.load(f"{sys.argv[1]}/{name}.npy") for name in ("indptr", "indices"))
graph = pymetis.CSRAdjacency(*(array.astype(pymetis.zero_copy_dtype()) for array in arrays))
numpy.save(f"{sys.argv[1]}/order.npy", numpy.asarray(pymetis.nested_dissection(graph)[0], "int32"))
"""


def by_degree(
    graph: Graph, max_fill: float = inf, max_work: float = inf, max_degree: float = inf
) -> Analysis | None:
    """Eliminate a node of least degree, for as long as that is at most ``max_degree``.

    Give up on reaching ``max_fill`` entries or ``max_work`` visits.
    """
    n, counts = graph.n, np.diff(graph.indptr)
    # At most √n hubs are deferred, so their dense corner has O(n) entries.
    hub_rank = n - 1 - int(np.sqrt(n - 1))
    threshold = max(_HUB_FACTOR * counts.mean(), np.partition(counts, hub_rank)[hub_rank])
    deferred = (counts > threshold).view(np.uint8)
    found = _ordering.minimum_degree(graph.view(), deferred, max_degree, max_fill, max_work)
    if found is None:
        return None
    order, head = found
    if max_degree < inf:
        return Analysis.of(graph, order, head, max_fill)
    return _complete(graph, order, max_fill)


def by_dissection(graph: Graph, max_fill: float, advance: Advance = no_progress) -> Analysis | None:
    """METIS's order. None past ``max_fill``, or where METIS cannot be started."""
    if getattr(sys, "frozen", False) or not sys.executable or find_spec("pymetis") is None:
        return None
    if not all(_csr.inspect(graph.view())):
        raise CorruptGraphError("The graph is corrupt: its rows are unsorted or not symmetric.")
    with suppress(OSError), tempfile.TemporaryDirectory() as folder:
        np.save(Path(folder, "indptr.npy"), graph.indptr)
        np.save(Path(folder, "indices.npy"), graph.indices)
        command = [sys.executable, "-c", _DISSECT, folder, *map(str, sys.path)]
        quiet = subprocess.DEVNULL
        with subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet) as process:
            try:
                while process.returncode is None:
                    checkpoint()
                    advance(0)
                    with suppress(subprocess.TimeoutExpired):
                        process.wait(_WAIT_SECONDS)
            finally:
                process.kill()
                process.wait()
        if process.returncode == 0:
            return _complete(graph, np.load(Path(folder, "order.npy")), max_fill)
    return None


def _complete(graph: Graph, order: Ints, max_fill: float) -> Analysis | None:
    """Eliminate the ends of a few very weak edges last, which keeps far nodes out of fronts."""
    weights, degrees = graph.weights, graph.degrees()
    if weights is not None and weights.min(initial=inf) < _WEAK_SHARE * degrees.max():
        entries = np.flatnonzero(weights < _WEAK_SHARE * degrees.take(graph.indices, mode="clip"))
        sources = np.searchsorted(graph.indptr, entries, "right") - 1
        ends = sources[weights[entries] < _WEAK_SHARE * degrees.take(sources, mode="clip")]
        if len(ends) <= _MOST_WEAK_ENDS:
            order = order[np.argsort(np.isin(order, ends), kind="stable")]
    return Analysis.of(graph, order, graph.n, max_fill)
