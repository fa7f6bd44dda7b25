"""The audit between two halves of ten million nodes."""

import numpy as np

from nx_probewalk import BiharmonicDistance, load_graph
from nx_probewalk._runtime.threads import count_threads
from nx_probewalk.graph import Graph

from .common import Settings, Table
from .huge import BlockGraph, Ids, connected_pairs, solve_by_residual

_EACH, _HOPS = 6, 4
# Lower than the default, so that hopeless pairs are declined sooner.
_MAX_STEPS = 4_000_000
# One block of the solver, which at this size takes a quarter of an hour.
_CHECKED = 8


def _rings(graph: Graph, ends: Ids, half: int, rng: np.random.Generator) -> list[Ids]:
    """Some nodes of the first half at 0, 1, ... hops from the bridges."""
    seen = ring = np.unique(ends)
    rings = [ring]
    for _ in range(1, _HOPS):
        rows = np.concatenate([graph.indices[graph.indptr[v] : graph.indptr[v + 1]] for v in ring])
        ring = np.setdiff1d(rows[rows < half], seen)
        seen = np.union1d(seen, ring)
        rings.append(rng.permutation(ring)[:_EACH])
    return rings


def run(settings: Settings) -> list[Table]:
    blocks, bits = (4, 11) if settings.quick else (20, 20)
    half, rng = blocks << bits - 1, np.random.default_rng(settings.seed)
    bridges = rng.integers(half, size=(5, 2)) + np.array([0, half])
    recipe = BlockGraph(blocks, bits, 12, settings.seed, tuple(map(tuple, bridges.tolist())))
    graph = load_graph(recipe.stored(settings.scratch)[0], verify=True)  # which fills the cache
    rings = _rings(graph, bridges[:, 0], half, rng)
    ends = {
        "across": np.append(bridges[:, 1], rng.integers(half, 2 * half, size=_EACH)),
        **{f"{hops} hops from a bridge": ring for hops, ring in enumerate(rings)},
        "random, in one half": rng.integers(half, size=_EACH),
    }
    table = Table(
        "Two halves with five bridges",
        f'Halves of {half:,} nodes, and `method="probewalk"` at ε = 0.01 with '
        f"`max_steps={_MAX_STEPS:_}`. The other end of each pair is random. The first {_CHECKED} "
        "pairs that converge, the nearest to a bridge, are checked against CG at rtol 1e-10.",
        ["Pairs", "Count", "Declined", "Checked", "Off by over ε", "Worst error"],
    )
    groups = [
        connected_pairs(graph, np.column_stack([starts, rng.integers(half, size=len(starts))]))
        for starts in ends.values()
    ]
    pairs, kinds = np.concatenate(groups), np.repeat(list(ends), list(map(len, groups)))
    model = BiharmonicDistance("probewalk", max_steps=_MAX_STEPS, n_jobs=-1, random_state=0)
    result = model.fit(graph).estimate(pairs)
    checked = np.flatnonzero(result.converged)[:_CHECKED]
    if not len(checked):
        raise AssertionError("No pair converged, so the audit was not put to the test.")
    # The slow mode's eigenvalue is near 1e-6, so this residual leaves an error under 1e-3 in x.
    exact = solve_by_residual(graph, pairs[checked], 1e-10, count_threads(-1))
    errors = abs(result.value[checked] / exact - 1)
    for name in ends:
        own, declined = errors[kinds[checked] == name], ~result.converged[kinds == name]
        worst = f"{own.max():.2%}" if len(own) else "–"
        table.add(
            name, len(declined), int(declined.sum()), len(own), int((own > 0.01).sum()), worst
        )
    return [table]
