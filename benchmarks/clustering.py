"""Clustering and embedding: quality and speed."""

from collections.abc import Iterator
from typing import Any

import networkx as nx
import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from sklearn import datasets
from sklearn.cluster import SpectralClustering
from sklearn.metrics import adjusted_mutual_info_score
from sklearn.metrics.cluster import contingency_matrix
from sklearn.neighbors import kneighbors_graph
from sknetwork.clustering import Louvain

from nx_probewalk import (
    BiharmonicEmbedding,
    BiharmonicGirvanNewman,
    BiharmonicKMeans,
)

from . import cases, graphs
from .common import Settings, Table, timed
from .peers import reference_distances

_EPSILON = 0.1


def _graphs(settings: Settings, *names: str) -> Iterator[tuple[str, sparse.csr_array]]:
    """The named public graphs, or one generated graph in their place."""
    found = [] if settings.quick else [cases.load(settings, name) for name in names]
    yield from ((case.name, case.adjacency) for case in found if case)
    if not any(found):
        yield "clustered", graphs.clustered(400 if settings.quick else 4_000, settings.seed)


def _labelled(settings: Settings) -> Iterator[tuple[str, nx.Graph, dict[Any, Any]]]:
    """Graphs with known communities."""
    folder = None if settings.quick else settings.folder
    if folder is None or not (folder / "football.gml").exists():
        G = nx.planted_partition_graph(4, 50, 0.2, 0.02, seed=settings.seed)
        yield "planted partition", G, dict(G.nodes(data="block"))
        return
    for name in ("football", "polbooks"):
        G = nx.read_gml(folder / f"{name}.gml")
        yield name, G, dict(G.nodes(data="value"))
    for name, files, options in (
        ("email-Eu-core", ("email-Eu-core.txt", "email-Eu-core-department-labels.txt"), {}),
        (
            "LastFM",
            ("lastfm_asia_edges.csv", "lastfm_asia_target.csv"),
            {"delimiter": ",", "skiprows": 1},
        ),
    ):
        edges, truth = (np.loadtxt(folder / file, int, **options).tolist() for file in files)
        yield name, nx.from_edgelist(edges), dict(truth)


def communities(settings: Settings) -> Table:
    seeds = range(settings.seed, settings.seed + (1 if settings.quick else 5))
    table = Table(
        "Finding known communities",
        f"Adjusted mutual information on the largest component: the mean of {len(seeds)} seeds, "
        "and the lowest in brackets. Louvain is scikit-network's and chooses its number of "
        "clusters; the others are told the true one. Spectral clustering is scikit-learn's.",
        ["Graph", "Clusters", "`BiharmonicKMeans`", "`normalize=False`", "Spectral", "Louvain"],
    )
    for name, G, known in _labelled(settings):
        G.remove_edges_from(list(nx.selfloop_edges(G)))
        adjacency = nx.to_scipy_sparse_array(G, weight=None, dtype=float)
        components = connected_components(adjacency)[1]
        keep = components == np.bincount(components).argmax()
        adjacency = adjacency[keep][:, keep]
        # The peers take only a matrix with 32-bit indices, which this constructor makes.
        adjacency = sparse.csr_matrix((adjacency.data, adjacency.indices, adjacency.indptr))
        truth = np.array([known[node] for node in G])[keep]
        k = len(set(truth))
        scores = [
            [
                adjusted_mutual_info_score(truth, model.fit_predict(adjacency))
                for model in (
                    BiharmonicKMeans(k, random_state=seed),
                    BiharmonicKMeans(k, normalize=False, random_state=seed),
                    SpectralClustering(k, affinity="precomputed", random_state=seed),
                    Louvain(shuffle_nodes=True, random_state=seed),
                )
            ]
            for seed in seeds
        ]
        table.add(name, k, *(f"{s.mean():.3f} ({s.min():.3f})" for s in np.transpose(scores)))
    return table


def purities(settings: Settings) -> Table:
    table = Table(
        "Published purities",
        "The symmetrised, unweighted 25-nearest-neighbour graph of scikit-learn's raw data. Plain "
        "k-means has `normalize=False` and every eigenvector. In brackets: Black, Lin, Nayyeri and "
        "Wong (ICML 2024), from their result files.",
        ["Data", "Plain k-means", "Girvan-Newman"],
    )
    for name, data, published in (
        ("wine", datasets.load_wine(), (" (0.719)", " (0.708)")),
        ("breast cancer", datasets.load_breast_cancer(), (" (0.822)", " (0.822)")),
        ("iris", datasets.load_iris(), (" (at least 0.82)", "")),
    ):
        neighbours = kneighbors_graph(data.data, 25)
        n, k = len(data.target), len(data.target_names)
        plain = BiharmonicKMeans(k, n, normalize=False, random_state=settings.seed)
        cells = []
        for model, figure in zip((plain, BiharmonicGirvanNewman(k)), published, strict=True):
            labels = model.fit_predict(neighbours.maximum(neighbours.T))
            cells.append(f"{contingency_matrix(data.target, labels).max(0).sum() / n:.3f}{figure}")
        table.add(name, *cells)
    return table


def embeddings(settings: Settings) -> Table:
    methods, count = ("spectral", "projection", "combined"), 20 if settings.quick else 200
    table = Table(
        "Error of the embeddings",
        f"Relative error of the squared distances of {count} random pairs of the largest "
        "component: the median, the 95th percentile, and the seconds of `fit` on one thread.",
        ["Graph", "Dimensions", *(f"`{method}`" for method in methods)],
    )
    for name, adjacency in _graphs(settings, "usairport", "facebook"):
        adjacency = graphs.largest_component(adjacency)
        pairs = cases.random_pairs(adjacency.shape[0], count, settings.seed)
        exact = reference_distances(adjacency, pairs)
        for width in (32, 128):
            cells = []
            for method in methods:
                model = BiharmonicEmbedding(width, method, random_state=settings.seed)
                seconds, points = timed(model.fit_transform, adjacency)
                found = ((points[pairs[:, 0]] - points[pairs[:, 1]]) ** 2).sum(axis=1)
                median, high = np.quantile(abs(found / exact - 1), [0.5, 0.95])
                cells.append(f"{median:.1%}, {high:.1%}, {seconds:.2g} s")
            table.add(name, width, *cells)
    return table


def run(settings: Settings) -> list[Table]:
    return [section(settings) for section in (communities, purities, embeddings)]
