"""Clustering, centrality, embedding and NetworkX's functions: quality, speed and memory."""

from collections.abc import Iterator
from typing import Any

import networkx as nx
import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from sklearn import datasets
from sklearn.cluster import SpectralClustering
from sklearn.metrics import adjusted_mutual_info_score
from sklearn.metrics.cluster import contingency_matrix
from sklearn.neighbors import kneighbors_graph
from sknetwork.clustering import Louvain
from threadpoolctl import threadpool_limits

from nx_probewalk import (
    BiharmonicEdgeCentrality,
    BiharmonicEmbedding,
    BiharmonicGirvanNewman,
    BiharmonicKMeans,
)

from . import cases, graphs
from .common import Settings, Table, in_fresh_process, peak_memory, private_memory, timed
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


def _edge_errors(adjacency: sparse.csr_array, scores: Any, count: int) -> NDArray[np.float64]:
    """Relative errors on random edges, against a peer's solves."""
    edges = np.column_stack(adjacency.nonzero())
    edges = edges[np.random.default_rng(0).choice(len(edges), count, replace=False)]
    components = connected_components(adjacency)[1]
    u, v = edges.T
    exact = np.bincount(components)[components[u]] * adjacency[u, v] ** 2
    return abs(sparse.csr_array(scores)[u, v] / (exact * reference_distances(adjacency, edges)) - 1)


def edge_centrality(settings: Settings) -> Table:
    import networkit

    networkit.setNumberOfThreads(1)
    count = 20 if settings.quick else 300
    table = Table(
        "Edge centrality",
        f"Seconds at ε = {_EPSILON} on one thread. NetworKit's job is the nearest one with as many "
        f"solves: `SpanningEdgeCentrality(G, {_EPSILON}).runApproximation()`. Errors are ours, on "
        f"{count} random edges.",
        ["Graph", "Ours", "NetworKit", "Speed-up", "Within ε", "Largest error"],
    )
    for name, adjacency in _graphs(settings, "facebook", "enron"):
        model = BiharmonicEdgeCentrality(epsilon=_EPSILON, random_state=settings.seed)
        ours, scores = timed(model.fit_predict, adjacency)
        G = networkit.Graph(adjacency.shape[0])
        for u, v in zip(*sparse.triu(adjacency).nonzero(), strict=True):
            G.addEdge(u, v)
        G.indexEdges()
        theirs, _ = timed(
            lambda G: networkit.centrality.SpanningEdgeCentrality(G, _EPSILON).runApproximation(), G
        )
        errors = _edge_errors(adjacency, scores, count)
        within = f"{np.mean(errors <= _EPSILON):.1%}"
        table.add(name, ours, theirs, theirs / ours, within, f"{errors.max():.1%}")
    return table


def networkx_functions(settings: Settings) -> Table:
    table = Table(
        "NetworkX's functions",
        "Seconds of a first call on one thread, with the conversion of the graph.",
        ["Graph", "Function", "Ours", "NetworkX", "Speed-up", "Relative difference"],
    )
    nx.resistance_distance(nx.path_graph(2), 0, 1, backend="probewalk")
    for name, adjacency in _graphs(settings, "facebook"):
        for function, arguments in (
            (nx.resistance_distance, (1, adjacency.shape[0] - 1)),
            (nx.effective_graph_resistance, ()),
            (nx.kemeny_constant, ()),
            (nx.current_flow_closeness_centrality, ()),
        ):
            (ours, found), (theirs, wanted) = (
                timed(function, nx.from_scipy_sparse_array(adjacency), *arguments, backend=backend)
                for backend in ("probewalk", "networkx")
            )
            pairs = [(found, wanted)]
            if isinstance(wanted, dict):
                pairs = [(found[node], value) for node, value in wanted.items()]
            difference = max(abs(a / b - 1) for a, b in pairs)
            label = f"`{function.__name__}`" + (", one pair" if arguments else "")
            table.add(name, label, ours, theirs, theirs / ours, f"{difference:.0e}")
    return table


def _measure_fit(model: Any, adjacency: sparse.csr_array) -> tuple[float, float]:
    """Seconds, and the peak memory of the whole process in GB."""
    before = private_memory()
    with threadpool_limits(1), peak_memory() as peak:
        seconds, _ = timed(model.fit, adjacency)
    return seconds, (before + peak[0]) / 1e9


def large_graph(settings: Settings) -> Table:
    table = Table(
        "Workflows on a large graph",
        "One thread, in a new process. The memory is the peak of the whole process.",
        ["Graph", "Nodes", "Edges", "Estimator", "Seconds", "Memory (GB)"],
    )
    for name, adjacency in _graphs(settings, "dblp"):
        for model in (BiharmonicEdgeCentrality(), BiharmonicKMeans(20)):
            label = f"`{model!r}`"
            model.set_params(random_state=settings.seed)
            figures = in_fresh_process(_measure_fit, model, adjacency)
            table.add(name, adjacency.shape[0], adjacency.nnz // 2, label, *figures)
    return table


def run(settings: Settings) -> list[Table]:
    sections = (communities, purities, embeddings, edge_centrality, networkx_functions, large_graph)
    with threadpool_limits(1):
        return [section(settings) for section in sections]
