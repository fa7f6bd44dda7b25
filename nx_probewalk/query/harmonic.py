"""Exact k-harmonic distances, bᵀ(L⁺)ᵏb with b = e_s − e_t."""

import numpy as np
from numpy.typing import NDArray

from .._errors import ConvergenceError
from .._runtime.progress import Advance, no_progress
from ..graph.labels import Rows
from ..solve.blocks import Block, Dipoles
from ..solve.goals import Goal, Measure
from ..solve.powers import Chain, batches, expect_solves, quadratic_forms
from ..solve.solver import Solver
from .options import EXACT_TOLERANCE
from .pairwise import mirror, new_matrix
from .parts import Part, Parts

Values = NDArray[np.float64]

# A distance from the potentials of two nodes cancels, so those are solved well past the tolerance.
POTENTIAL_TOLERANCE = 1e-12
# A batch with at least one pair for this many cells of its nodes' matrix is read from that matrix.
_CELLS_PER_PAIR = 256


class Harmonic:
    """Distances of one order between the rows of one graph."""

    def __init__(self, parts: Parts, order: int, threads: int) -> None:
        self.parts, self.graph, self.order, self.threads = parts, parts.graph, order, threads

    def of_pairs(self, pairs: Rows, advance: Advance = no_progress) -> Values:
        """The distances of (k, 2) rows."""
        components = self.graph.components.of(pairs)
        values = np.where(components[:, 0] == components[:, 1], 0.0, np.inf)
        wanted = np.flatnonzero((values == 0) & (pairs[:, 0] != pairs[:, 1]))
        advance(len(pairs) - len(wanted))
        for part, positions in self.parts.group(pairs[wanted, 0]):
            chosen = np.sort(pairs[wanted[positions]], axis=1)
            nodes, ends = np.unique(chosen, return_inverse=True)
            if 2 * len(nodes) < len(chosen) and len(nodes) ** 2 < _CELLS_PER_PAIR * len(chosen):
                s, t = ends.reshape(-1, 2).T
                found = self._from_potentials(part, nodes, nodes, no_progress)[s, t]
            else:
                found = np.full(len(chosen), np.nan)
            again = np.flatnonzero(np.isnan(found))
            advance(len(chosen) - len(again))
            found[again] = self._one_by_one(part, chosen[again], advance)
            values[wanted[positions]] = found
        return self.graph.restore_unit(values, self.order)

    def of_block(self, nodes: Rows, others: Rows | None, advance: Advance = no_progress) -> Values:
        """Distances from ``nodes`` to ``others``, or among ``nodes``: then exactly symmetric."""
        targets = nodes if others is None else others
        matrix = new_matrix(len(nodes), len(targets), copies=2)
        columns_of = dict(self.parts.group(targets))
        for part, rows in self.parts.group(nodes):
            if (columns := columns_of.get(part)) is None:
                advance(len(rows))
                continue
            block = self._from_potentials(part, nodes[rows], targets[columns], advance)
            i, j = np.nonzero(np.isnan(block))
            if others is None:
                i, j = i[i < j], j[i < j]
            pairs = np.column_stack([nodes[rows[i]], targets[columns[j]]])
            block[i, j] = self._one_by_one(part, pairs, no_progress)
            matrix[np.ix_(rows, columns)] = block
        if others is None:
            mirror(matrix)
        return self.graph.restore_unit(matrix, self.order)

    def _one_by_one(self, part: Part, pairs: Rows, advance: Advance) -> Values:
        if len(pairs) == 0:
            return np.empty(0)
        solver, local = part.solver, part.local(pairs)
        values, bounds = quadratic_forms(
            solver, len(pairs), lambda batch: _charges(solver, local[batch]),
            self.order, EXACT_TOLERANCE, self.threads, advance,
        )  # fmt: skip
        if bounds.max() > EXACT_TOLERANCE:
            s, t = (self.graph.labels.name(row) for row in pairs[bounds.argmax()])
            raise ConvergenceError(
                f"The pair ({s!r}, {t!r}) did not converge: the graph is too ill-conditioned for "
                f"order {self.order} at a relative error of {EXACT_TOLERANCE:g}. Drop or raise the "
                "smallest weights, or lower the order."
            )
        return values

    def _from_potentials(self, part: Part, nodes: Rows, others: Rows, advance: Advance) -> Values:
        """M_ss + M_tt − 2·M_st, with M the grounded power. NaN where that cancels too much."""
        solver, order = part.solver, self.order
        graph = solver.graph
        solved, places = np.unique(part.local(np.append(nodes, others)), return_inverse=True)
        s, t = places[: len(nodes)], places[len(nodes) :]
        labels = graph.components.of(solved)
        _, first, shared = np.unique(labels, return_index=True, return_inverse=True)
        grounds = solved[first][shared]
        block, diagonal = np.empty((len(s), len(t))), np.empty(len(solved))
        norms, errors = np.empty((2, order, len(solved)))
        expect_solves(solver, order * len(solved), Goal(Measure.RELATIVE, POTENTIAL_TOLERANCE))
        for batch in batches(graph.n, len(solved)):
            charges = _charges(solver, np.column_stack([solved[batch], grounds[batch]]))
            chain = Chain.solve(solver, charges, order, POTENTIAL_TOLERANCE, self.threads)
            norms[:, batch], errors[:, batch] = chain.norms[-2::-1], chain.errors[1:]
            columns = chain.x[-1][solved] - chain.x[-1][grounds]
            diagonal[batch] = np.diagonal(columns[batch])
            rows = np.flatnonzero((batch.start <= s) & (s < batch.stop))
            block[rows] = columns[:, s[rows] - batch.start][t].T
            advance(len(rows))
        own = np.einsum("ij,ij->j", errors, norms)
        for rows_ in batches(len(t), len(s)):
            down = s[rows_]
            values = diagonal[down, None] + diagonal[t] - 2 * block[rows_]
            bounds = own[down, None] + own[t] + 2 * errors[:, down].T @ norms[:, t]
            values[~(bounds < EXACT_TOLERANCE * values)] = np.nan
            values[labels[down, None] != labels[t]], values[down[:, None] == t] = np.inf, 0
            block[rows_] = values
        return block


def _charges(solver: Solver, pairs: Rows) -> Block:
    block = np.zeros((solver.graph.n, len(pairs)))
    Dipoles(pairs).add_to(block)
    return block
