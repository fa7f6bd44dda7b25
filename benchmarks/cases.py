"""Graphs with pairs and exact answers: from a folder, or generated."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from nx_probewalk import read_graph

from . import graphs
from .common import Settings
from .peers import reference_distances

# The files in which the public graphs of the results page are distributed.
_PUBLIC_FILES = {
    "usairport": "out.opsahl-usairport",
    "facebook": "facebook_combined.txt",
    "enron": "email-enron.txt",
    "copter2": "copter2.graph",
    "gowalla": "gowalla.txt.gz",
    "dblp": "dblp.csv.gz",
    "notredame": "web-NotreDame.txt.gz",
    "ny": "NY.gr.xz",
}


@dataclass(frozen=True)
class Case:
    """A graph, and pairs of its rows with exact β."""

    name: str
    adjacency: sparse.csr_array
    pairs: NDArray[np.int64]
    exact: NDArray[np.float64]
    kinds: NDArray[np.str_]  # "random", or another word for pairs chosen to be hard

    def random(self) -> "Case":
        """Only the random pairs that lie in one component."""
        keep = (self.kinds == "random") & np.isfinite(self.exact)
        return Case(self.name, self.adjacency, self.pairs[keep], self.exact[keep], self.kinds[keep])


def random_pairs(n: int, count: int, seed: int) -> NDArray[np.int64]:
    rng = np.random.default_rng(seed)
    s = rng.integers(n, size=count)
    return np.column_stack([s, (s + rng.integers(1, n, size=count)) % n])


def solved_case(name: str, adjacency: sparse.csr_array, settings: Settings) -> Case:
    """Random pairs, edges and hub pairs of a connected graph, solved by a peer."""
    count, rng = 8 if settings.quick else 80, np.random.default_rng(settings.seed)
    edges = np.column_stack(adjacency.nonzero())[rng.integers(adjacency.nnz, size=count // 8)]
    hubs = np.argsort(-np.diff(adjacency.indptr))[: count // 4].reshape(-1, 2)
    pairs = np.concatenate([random_pairs(adjacency.shape[0], count, settings.seed), edges, hubs])
    kinds = np.repeat(["random", "edge", "hub"], [count, len(edges), len(hubs)])
    path = settings.scratch / f"exact-{name}-{adjacency.nnz}-{count}-{settings.seed}.npy"
    if not path.exists():
        np.save(path, reference_distances(adjacency, pairs))
    return Case(name, adjacency, pairs, np.load(path), kinds)


def generated(settings: Settings) -> dict[str, Callable[[], sparse.csr_array]]:
    """Stand-ins for a social network, a graph of co-authors, a road map and a mesh."""
    n, seed = 2_000 if settings.quick else 100_000, settings.seed
    return {
        "power-law": lambda: graphs.power_law(n, 5 * n, seed),
        "clustered": lambda: graphs.clustered(n, seed),
        "grid": lambda: graphs.grid(*[int(n**0.5)] * 2),
        "lattice": lambda: graphs.grid(*[int((n / 4) ** (1 / 3))] * 3),
    }


def _files(folder: Path) -> dict[str, Path]:
    """The public graphs if the folder has any, else every file in it."""
    public = {
        name: folder / file for name, file in _PUBLIC_FILES.items() if (folder / file).exists()
    }
    others = sorted(path for path in folder.iterdir() if path.is_file() and path.suffix != ".md")
    return public or {path.name: path for path in others}


def load(settings: Settings, name: str) -> Case | None:
    """One graph of the folder. ``reference/NAME.tsv`` (s, t, beta, kind) may give its answers."""
    if settings.folder is None or name not in _files(settings.folder):
        return None
    path = _files(settings.folder)[name]
    graph = read_graph(path, repeats="sum") if name == "usairport" else read_graph(path)
    adjacency = sparse.csr_array(graph.adjacency)
    answers = settings.folder / "reference" / f"{name}.tsv"
    if not answers.exists():
        return solved_case(name, graphs.largest_component(adjacency), settings)
    table = np.loadtxt(answers, str, skiprows=1)
    pairs = graph.labels.pair_rows(table[:, :2].astype(graph.names.dtype))
    return Case(name, adjacency, pairs, table[:, 2].astype(float), table[:, 3])


def cases(settings: Settings, names: Iterable[str] | None = None) -> Iterator[Case]:
    """The named graphs if the folder has them, else all of its graphs, else generated ones."""
    if settings.folder is None:
        makers = list(generated(settings).items())
        # Callers that name graphs want social networks.
        for name, make in makers if names is None else makers[:2]:
            yield solved_case(name, make(), settings)
        return
    files = _files(settings.folder)
    for name in [name for name in names or () if name in files] or files:
        case = load(settings, name)
        assert case is not None
        yield case
