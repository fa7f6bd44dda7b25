"""The audit between two halves of ten million nodes."""

import numpy as np

from nx_probewalk import BiharmonicDistance, load_graph
from nx_probewalk._parallel import count_threads

from .common import Settings, Table
from .huge import BlockGraph, connected_pairs, solve_by_residual


def run(settings: Settings) -> list[Table]:
    blocks, bits = (4, 11) if settings.quick else (20, 20)
    half, rng = blocks << bits - 1, np.random.default_rng(settings.seed)
    bridges = rng.integers(half, size=(5, 2)) + np.array([0, half])
    recipe = BlockGraph(blocks, bits, 12, settings.seed, tuple(map(tuple, bridges.tolist())))
    path = recipe.stored(settings.scratch)[0]
    graph, ends = (
        load_graph(path),
        [bridges[:, 1], rng.integers(half, 2 * half, size=5), bridges[:, 0]],
    )
    for _ in range(3):
        rows = (graph.indices[graph.indptr[v] : graph.indptr[v + 1]] for v in ends[-1])
        ends.append(np.array([rng.choice(row[row < half]) for row in rows if (row < half).any()]))
    starts = np.concatenate(ends)
    pairs = connected_pairs(graph, np.column_stack([starts, rng.integers(half, size=len(starts))]))
    result = BiharmonicDistance("probewalk", random_state=0, n_jobs=-1).fit(graph).estimate(pairs)
    across, good = pairs[:, 0] >= half, result.converged
    # The residual is far below 1/√n, the part of a pair's charge that lies in the slow mode.
    errors = np.zeros(len(pairs))
    errors[good] = abs(
        result.value[good] / solve_by_residual(graph, pairs[good], 1e-8, count_threads(-1)) - 1
    )
    table = Table(
        "Two halves with five bridges",
        f"Two halves of {half:,} nodes joined by 5 edges, at ε = 0.01. Pairs beside a bridge have "
        "an end 0 to 3 steps from it. Converged pairs are checked against CG at rtol 1e-8.",
        ["Pairs", "Count", "Declined", "Off by over ε", "Worst error"],
    )
    for name, chosen in (("across", across), ("beside a bridge", ~across)):
        worst = f"{errors[chosen].max():.2%}" if good[chosen].any() else "–"
        table.add(
            name,
            int(chosen.sum()),
            int((~good[chosen]).sum()),
            int((errors[chosen] > 0.01).sum()),
            worst,
        )
    return [table]
