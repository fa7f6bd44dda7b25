"""Error bounds for an iterate, from a spanning tree. No eigenvalue is estimated.

With residual ρ the error is e = L⁺ρ. By Thomson's principle ρᵀL⁺ρ is at most the energy of any
flow that drains ρ, such as the one along a tree. With μ a bound on the eigenvalues of L⁺,

    ‖e‖² ≤ μ·ρᵀL⁺ρ    and    |x·e|² ≤ (xᵀL⁺x)(ρᵀL⁺ρ).

A bottleneck is a tree edge too, so it cannot hide from these bounds as it hides from ‖ρ‖.
"""

import numpy as np

from ..graph import Graph
from . import _tree
from ._lanes import Pass, Task
from .blocks import Block, Lanes, in_order, split_rows
from .goals import Goal, Measure, ratio


class Certificate:
    """A spanning forest, rooted at the node of highest degree in each component."""

    def __init__(self, graph: Graph) -> None:
        degrees, components = graph.degrees(), graph.components
        if components.labels is None:
            roots = np.argmax(degrees, keepdims=True)
        else:
            labels = components.of(np.arange(graph.n))
            highest = np.zeros(len(components.sizes))
            np.maximum.at(highest, labels, degrees)
            best = np.flatnonzero(degrees == highest[labels])
            roots = best[np.unique(labels[best], return_index=True)[1]]
        self._order, self._parents, self._resistances, self._eigenvalue, self.depth = (
            _tree.spanning_forest(graph.view(), roots.astype(np.int64))
        )
        self._ranges = split_rows(np.arange(graph.n + 1))[::-1]

    def errors(self, goal: Goal, x: Block, norms: Lanes, residual: Block, sizes: Lanes) -> Lanes:
        """Bound the error of a centred x. ``residual``, of norms ``sizes``, is overwritten."""
        strength = self._root_energy(residual, sizes)
        distance = strength * np.sqrt(self._eigenvalue)
        if goal.measure is not Measure.SQUARED_NORM:
            return goal.from_distance(distance, norms)
        residual[:] = x
        overlap = np.minimum(
            strength * self._root_energy(residual, np.sqrt(norms)), distance * np.sqrt(norms)
        )
        return ratio(2 * overlap + distance**2, norms)

    def _root_energy(self, charge: Block, norms: Lanes) -> Lanes:
        """A bound on √(cᵀL⁺c), with room for the rounding of c and of its sums."""
        route = Pass(Task.ROUTE, (charge,), None, self._order, self._parents, self._resistances)
        energy = in_order(route, self._ranges)
        rounding = 4 * float(np.finfo(charge.dtype).eps)
        return np.sqrt(energy) + rounding * norms * np.sqrt(self._eigenvalue)
