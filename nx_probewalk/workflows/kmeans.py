"""k-means on the low-rank embedding, one component at a time."""

import warnings

import numpy as np
from numpy.typing import NDArray

from .._runtime.progress import progress
from ..graph import Graph
from .embedding import new_embedding, spectra
from .jobs import Job

Labels = NDArray[np.int64]

# ‖λL⁺v − v‖ of each eigenvector: far below what moves a node to another cluster.
_VECTOR_TOLERANCE = 1e-4


def by_size(labels: NDArray[np.integer]) -> Labels:
    """Number clusters from the largest, and equal ones by their first node."""
    _, first, numbers, sizes = np.unique(
        labels, return_index=True, return_inverse=True, return_counts=True
    )
    return np.argsort(np.lexsort((first, -sizes)))[numbers]


def components_as_clusters(graph: Graph, n_clusters: int) -> Labels:
    """Clusters for a graph with at least as many components. The smallest share the last."""
    count = len(graph.components.sizes)
    if count > n_clusters > 1:
        warnings.warn(
            f"The graph has {count:,} components, which are infinitely far apart, and n_clusters "
            f"is {n_clusters}: no component was split, and the smallest share a cluster. To split "
            "the largest, fit on it alone.",
            stacklevel=4,
        )
    return by_size(np.minimum(by_size(graph.components.of(np.arange(graph.n))), n_clusters - 1))


def cluster(
    graph: Graph, n_clusters: int, width: int, order: int, normalize: bool, n_init: int, job: Job
) -> Labels:
    """Each component gets a cluster, and one more for each of the lowest eigenvalues it has."""
    from sklearn.cluster import KMeans

    labels = graph.components.of(np.arange(graph.n)).astype(np.int64)
    used = len(graph.components.sizes)
    spare = n_clusters - used
    width = min(width, int(graph.components.sizes.max()) - 1)
    embedding = new_embedding(graph.n, width)
    eigenvalues, owners = [], []
    with progress(job.verbose, None, "solves") as advance:
        for rows, values, vectors in spectra(
            graph, max(width, spare), _VECTOR_TOLERANCE, job, advance
        ):
            # k-means ignores a common factor, and without it no order can overflow.
            scales = (values[:, :1] / values[:, :width]) ** (order / 2)
            embedding[rows, : scales.shape[1]] = vectors[:, :width].swapaxes(1, 2) * scales[:, None]
            eigenvalues.append(values.ravel())
            owners.append(np.repeat(labels[rows[:, 0]], values.shape[1]))
    if normalize:
        lengths = np.linalg.norm(embedding, axis=1, keepdims=True)
        np.divide(embedding, lengths, out=embedding, where=lengths > 0)
    lowest = np.argsort(np.concatenate(eigenvalues), kind="stable")[:spare]
    for component, extra in zip(
        *np.unique(np.concatenate(owners)[lowest], return_counts=True), strict=True
    ):
        rows = graph.components.members(component)
        kmeans = KMeans(int(extra) + 1, n_init=n_init, random_state=job.seed % 2**32, copy_x=False)
        labels[rows] = used + kmeans.fit_predict(embedding[rows])
        used += int(extra) + 1
    labels = by_size(labels)
    if labels.max() + 1 < n_clusters:
        warnings.warn(
            f"Only {labels.max() + 1} clusters were found, because nodes share their coordinates. "
            f"Raise n_components{', or pass normalize=False' if normalize else ''}.",
            stacklevel=3,
        )
    return labels
