"""Cluster the nodes."""

from collections.abc import Callable, Hashable
from typing import Any, Self

from scipy import sparse
from sknetwork.clustering import BaseClustering
from sknetwork.linalg import normalize
from sknetwork.utils import get_membership

from .._parameters import check_count, check_flag
from ..graph import Graph
from ..workflows.girvan_newman import girvan_newman
from ..workflows.kmeans import Labels, cluster, components_as_clusters
from .fitted import WholeGraphEstimator


class _Clustering(WholeGraphEstimator, BaseClustering):
    n_clusters: int

    def predict(self, adjacency: Any = None) -> Labels:
        """``labels_``. A graph, if given, must be the fitted one."""
        return self._result("labels_", adjacency)

    def transform(self, adjacency: Any = None) -> sparse.csr_matrix:
        """``probs_``. A graph, if given, must be the fitted one."""
        return self._result("probs_", adjacency)

    def predict_proba(self, adjacency: Any = None) -> Any:
        """``probs_`` as a dense array."""
        return self.transform(adjacency).toarray()

    @property
    def probs_(self) -> sparse.csr_matrix:
        """The share of each node's edge weight that leads to each cluster, as in scikit-network."""
        return normalize(self._fitted_graph().adjacency @ get_membership(self.labels_))

    def _fit(self, adjacency: Any, divide: Callable[[Graph, int], Labels]) -> Self:
        """``divide`` gets a graph with fewer components than clusters."""
        n_clusters = check_count("n_clusters", self.n_clusters)
        graph = self._read(adjacency)
        if n_clusters > graph.n:
            raise ValueError(f"n_clusters is {n_clusters}, but the graph has {graph.n} nodes.")
        if len(graph.components.sizes) >= n_clusters:
            divide = components_as_clusters
        self.labels_, self._graph = divide(graph, n_clusters), graph
        return self

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.estimator_type = "clusterer"
        return tags


class BiharmonicKMeans(_Clustering):
    """k-means on the lowest eigenvectors of the Laplacian, each divided by its eigenvalue.

    Every component gets a cluster, and the other clusters go to the components with the lowest
    eigenvalues. If there are more components than clusters, the smallest share one, with a warning.

    Parameters
    ----------
    n_clusters : int
    n_components : int or None
        The eigenvectors. None is ``n_clusters``. With n − 1 or more the distances are exact.
    normalize : bool
        Scale each node's coordinates to unit length. False is plain k-means in the biharmonic
        distance, which on a heavy-tailed graph spends its clusters on a few remote nodes.
    order : int
        Cluster by bᵀ(L⁺)^order b: 1 is the effective resistance, and 2 is β.
    n_init : int
        Runs of k-means, of which the best is kept.
    weight, n_jobs, random_state, verbose
        As in ``BiharmonicDistance``.
    client : dask.distributed.Client or None
        Run the solves behind the eigenvectors on its workers.

    Attributes
    ----------
    labels_ : ndarray
        The cluster of each row. Clusters are numbered from the largest.
    names_ : ndarray
        The node of each row.

    Examples
    --------
    >>> import networkx as nx
    >>> BiharmonicKMeans(2, random_state=0).fit_predict(nx.barbell_graph(4, 0))
    array([0, 0, 0, 0, 1, 1, 1, 1])
    """

    def __init__(
        self,
        n_clusters: int = 2,
        n_components: int | None = None,
        normalize: bool = True,
        order: int = 2,
        n_init: int = 10,
        weight: Hashable = None,
        n_jobs: int | None = None,
        random_state: Any = None,
        verbose: bool = False,
        client: Any = None,
    ) -> None:
        self.n_clusters = n_clusters
        self.n_components = n_components
        self.normalize = normalize
        self.order = order
        self.n_init = n_init
        self.weight = weight
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.verbose = verbose
        self.client = client

    def fit(self, adjacency: Any, y: None = None) -> Self:
        """Cluster a graph, given in any form that ``BiharmonicDistance.fit`` takes."""
        width = (
            None if self.n_components is None else check_count("n_components", self.n_components)
        )
        settings = (
            check_count("order", self.order),
            check_flag("normalize", self.normalize),
            check_count("n_init", self.n_init),
            self._job(self.client),
        )
        return self._fit(adjacency, lambda graph, k: cluster(graph, k, width or k, *settings))


class BiharmonicGirvanNewman(_Clustering):
    """Remove the edge of largest biharmonic distance until the graph has ``n_clusters`` components.

    It is exact, and keeps a dense matrix for each component: up to some ten thousand nodes. Of
    edges that tie, the first in row order goes. If the graph starts with more components than
    clusters, the smallest share one, with a warning.

    Parameters
    ----------
    n_clusters : int
    order : int
        Rank edges by bᵀ(L⁺)^order b: 1 is the effective resistance, and 2 is β.
    weight, n_jobs, verbose
        As in ``BiharmonicDistance``.
    random_state : None, int or random generator
        Taken as by the other estimators. The result does not depend on it.

    Attributes
    ----------
    labels_ : ndarray
        The cluster of each row. Clusters are numbered from the largest.
    names_ : ndarray
        The node of each row.

    Examples
    --------
    >>> import networkx as nx
    >>> BiharmonicGirvanNewman(2).fit_predict(nx.barbell_graph(4, 0))
    array([0, 0, 0, 0, 1, 1, 1, 1])
    """

    def __init__(
        self,
        n_clusters: int = 2,
        order: int = 2,
        weight: Hashable = None,
        n_jobs: int | None = None,
        random_state: Any = None,
        verbose: bool = False,
    ) -> None:
        self.n_clusters = n_clusters
        self.order = order
        self.weight = weight
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.verbose = verbose

    def fit(self, adjacency: Any, y: None = None) -> Self:
        """Cluster a graph, given in any form that ``BiharmonicDistance.fit`` takes."""
        order, job = check_count("order", self.order), self._job()
        return self._fit(adjacency, lambda graph, k: girvan_newman(graph, k, order, job))
