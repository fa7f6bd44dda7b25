"""Places for the nodes: the caller's, or a force layout of each component, side by side.

Edges pull, and all nodes of a component push each other away. Each round solves the Laplacian
for the places at which the pull balances the present push. That moves whole regions at once, so
a hundred rounds do what takes thousands of local steps. Weights play no part.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft, sparse
from scipy.sparse.csgraph import shortest_path
from scipy.sparse.linalg import cg

from ..graph import Graph

Points = NDArray[np.float64]

# Beyond this many nodes and edges a layout is a blot, and takes minutes.
MOST_MARKS = 500_000
# Hop counts from this many nodes fix the overall shape.
_PIVOTS = 50
# For a graph of one component. Pictures change little after that.
_ROUNDS = 80
# Of conjugate gradients in a round. The next round carries on where they stop.
_SOLVER_STEPS = 12
# Up to here, summing the push over all pairs is faster than the mesh.
_PAIRWISE_NODES = 600
# Cells along the mesh's longer side: one is a few pixels of the picture.
_CELLS = 192
# An edge pulls with its length to this power. 1 gives tight knots on long edges, and 2 a haze.
_PULL = 1.5
# Width over height of a set of components, and the space around each, in node spacings.
_ASPECT = 1.4
_GAP = 1.0


def given_places(graph: Graph, pos: Any) -> Points:
    """The caller's positions, by row."""
    if isinstance(pos, Mapping):
        names = graph.names.tolist()
        for name in names:
            if name not in pos:
                raise ValueError(f"pos has no position for node {name!r}.")
        pos = [pos[name] for name in names]
    expected = f"pos must give two numbers for each of the {graph.n:,} nodes"
    try:
        points = np.array(pos, dtype=np.float64)
    except (TypeError, ValueError):
        raise ValueError(f"{expected}, as a mapping by node or an array by row.") from None
    if points.shape != (graph.n, 2):
        raise ValueError(f"{expected}, but has shape {points.shape}.")
    for row in np.flatnonzero(~np.isfinite(points).all(axis=1)):
        raise ValueError(f"The position of node {graph.labels.name(row)!r} is not finite.")
    return points


def lay_out(graph: Graph) -> Points:
    """The same graph always gets the same places."""
    known: dict[tuple[bytes, bytes], Points] = {}  # most small components are of a few shapes
    shapes = []
    for rows in components(graph):
        part = graph.subgraph(rows)
        key = part.indptr.tobytes(), part.indices.tobytes()
        if key not in known:
            # Care in proportion to the component's width in the picture.
            known[key] = _balance(part, round(_ROUNDS * (part.n / graph.n) ** 0.5))
        shapes.append(known[key])
    return side_by_side(graph, shapes)


def components(graph: Graph) -> Iterator[NDArray[np.int64]]:
    """The rows of each component."""
    return map(graph.components.members, range(len(graph.components.sizes)))


def side_by_side(graph: Graph, shapes: list[Points]) -> Points:
    """Scale each component to an area that fits its nodes, and stack them in columns."""
    spans = np.array([np.ptp(shape, axis=0) for shape in shapes])
    reach = np.linalg.norm(spans, axis=1)
    scales = np.sqrt(2 * (graph.components.sizes - 1)) / np.where(reach > 0, reach, 1)
    boxes = spans * scales[:, None] + _GAP
    height = max(boxes[:, 1].max(), np.sqrt(boxes.prod(axis=1).sum() / _ASPECT))
    points = np.empty((graph.n, 2))
    left = right = used = 0.0
    for index in np.argsort(-boxes[:, 0], kind="stable"):
        wide, high = boxes[index]
        if used + high > height:
            left, used = right, 0.0
        right, used = max(right, left + wide), used + high
        shape = shapes[index] - shapes[index].min(axis=0)
        points[graph.components.members(index)] = shape * scales[index] + (left, -used)
    return points


def main_axes(points: Points) -> Points:
    """The two directions in which the points spread most."""
    centred = points - points.mean(axis=0)
    axes = np.linalg.eigh(centred.T @ centred)[1][:, :-3:-1]
    return np.pad(centred @ axes, ((0, 0), (0, 2 - axes.shape[1])))


def _balance(graph: Graph, rounds: int) -> Points:
    """Lay out a connected graph."""
    pattern = graph.adjacency.sign()
    rng = np.random.default_rng(0)
    pivots = rng.choice(graph.n, min(graph.n, _PIVOTS), replace=False)
    squares = shortest_path(pattern, unweighted=True, indices=pivots).T ** 2
    points = main_axes(squares - squares.mean(axis=1)[:, None])
    if graph.n <= 2:
        return points
    # Nodes with the same neighbours would stay in one place.
    points += rng.normal(0, 0.01 * points.std(), points.shape)
    degrees = np.diff(graph.indptr)
    rows, masses = np.repeat(np.arange(graph.n), degrees), 1.0 + degrees
    push = _push_by_pairs if graph.n <= _PAIRWISE_NODES else _push_by_mesh
    for _ in range(rounds):
        places = points[:, 0] + 1j * points[:, 1]
        lengths = np.abs(places[rows] - places[graph.indices])
        pattern.data = (lengths / lengths.mean() + 0.1) ** (_PULL - 1)
        pulls = np.add.reduceat(pattern.data, graph.indptr[:-1])
        laplacian, jacobi = sparse.diags(pulls) - pattern, sparse.diags(1 / pulls)
        forces = masses * push(places, masses)
        # At the scale where the two balance overall, only the shape is left to change.
        forces *= pattern.data @ lengths**2 / 2 / np.vdot(places, forces).real
        for axis, force in zip(points.T, (forces.real, forces.imag), strict=True):
            goal = cg(laplacian, force - force.mean(), axis.copy(), maxiter=_SOLVER_STEPS, M=jacobi)
            axis += (goal[0] - axis) / 2  # a whole step would overshoot, and swing for ever
        points -= points.mean(axis=0)
    return main_axes(points)


def _push(offsets: NDArray[Any], softening: float) -> NDArray[Any]:
    """The force between two unit masses, which falls as 1/distance. Places are complex."""
    return offsets / (offsets.real**2 + offsets.imag**2 + softening**2)


def _push_by_pairs(places: NDArray[Any], masses: Points) -> NDArray[Any]:
    return _push(places[:, None] - places, float(places.std()) / _CELLS) @ masses


def _push_by_mesh(places: NDArray[Any], masses: Points) -> NDArray[Any]:
    """Share each mass among the corners of its cell, and convolve the mesh with the force."""
    cells = np.array([places.real - places.real.min(), places.imag - places.imag.min()])
    cells *= (_CELLS - 2) / cells.max()
    corner, part = np.divmod(cells, 1)
    shape = [2 * fft.next_fast_len(int(last) + 2) for last in corner.max(axis=1)]
    steps = np.array([[0, 0, 1, 1], [0, 1, 0, 1]])[..., None]
    corners = np.ravel_multi_index(tuple(corner.astype(np.int64)[:, None] + steps), shape)
    shares = np.where(steps, part[:, None], 1 - part[:, None]).prod(axis=0)
    mesh = np.bincount(corners.ravel(), (shares * masses).ravel(), shape[0] * shape[1])
    x, y = (fft.fftfreq(side, 1 / side).astype(np.float32) for side in shape)
    kernel = fft.fft2(_push(x[:, None] + 1j * y, 0.5))
    field = fft.ifft2(fft.fft2(mesh.reshape(shape).astype(np.float32)) * kernel)
    return (field.ravel()[corners] * shares).sum(axis=0)
