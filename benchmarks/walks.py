"""ProbeWalk on a fitted graph: time for each pair, cost of ``fit``, and the kernel."""

import gc
import tracemalloc
from itertools import chain

import numpy as np
from scipy import sparse

from nx_probewalk import BiharmonicDistance
from nx_probewalk.graph import as_graph
from nx_probewalk.walk._steps import read_at_random, walk_ends

from . import graphs, peers
from .cases import Case, cases, random_pairs
from .common import Settings, Table, timed

_PEER_PAIRS = 3


def _large_case(settings: Settings) -> Case:
    """Its first pairs have answers: the rest would take too long to solve."""
    adjacency = graphs.large_power_law(settings)
    pairs = random_pairs(adjacency.shape[0], 150, settings.seed)
    exact = np.full(len(pairs), np.nan)
    solver = BiharmonicDistance(epsilon=1e-3).fit(adjacency)
    exact[:4] = solver.predict(pairs[:4])
    name = f"power law, {adjacency.nnz // 2:,} edges"
    return Case(name, adjacency, pairs, exact, np.full(len(pairs), "random"))


def _halves(settings: Settings) -> Case:
    """Pairs across two power-law graphs that five bridges join."""
    n, seed = 1_000 if settings.quick else 20_000, settings.seed
    first, second = (graphs.power_law(n, 5 * n, seed + k) for k in range(2))
    adjacency, split = graphs.joined(first, second, 5, 1.0, seed)[0], first.shape[0]
    count = 8 if settings.quick else 40
    pairs = np.random.default_rng(seed).integers(
        [0, split], [split, adjacency.shape[0]], (count, 2)
    )
    exact = peers.reference_distances(adjacency, pairs)
    return Case("across two halves, 5 bridges", adjacency, pairs, exact, np.full(count, "random"))


def _fit(
    adjacency: sparse.csr_array, seed: int, audit: bool
) -> tuple[BiharmonicDistance, float, float]:
    """The model, the seconds, and the bytes a node that it keeps."""
    tracemalloc.start()
    model = BiharmonicDistance("probewalk", audit=audit, random_state=seed)
    seconds, _ = timed(model.fit, adjacency)
    gc.collect()
    kept = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    return model, seconds, kept / adjacency.shape[0]


def _kernel(adjacency: sparse.csr_array, settings: Settings) -> Table:
    table = Table(
        "The walk kernel",
        "Nanoseconds a step on the large power-law graph, best of three. The machine's rate is "
        "that of two independent, prefetched random reads, one from each of the graph's arrays.",
        ["In lockstep", "One walker at a time", "Gain", "Machine's rate", "Kernel / machine"],
    )
    graph, steps = as_graph(adjacency), 1 << (14 if settings.quick else 22)
    starts = np.random.default_rng(settings.seed).integers(
        graph.n, size=steps // 64, dtype=np.int32
    )
    jobs = (
        lambda seed: walk_ends(graph.view(), None, starts, 64, seed),
        lambda seed: walk_ends(graph.view(), None, starts, 64, seed, 1),
        lambda seed: read_at_random(graph.view(), steps, seed),
    )
    many, one, machine = (min(timed(job, k)[0] for k in range(3)) * 1e9 / steps for job in jobs)
    table.add(many, one, one / many, machine, many / machine)
    return table


def run(settings: Settings) -> list[Table]:
    speed = Table(
        "One pair on a fitted graph",
        '`method="probewalk"` at ε = 0.01, one `estimate` call for each random pair, against the '
        f"median of {_PEER_PAIRS} solves by SciPy's Jacobi CG at rtol 1e-3. One thread each. Pairs "
        "that were given up count with their full time. Break-even is `fit` over the mean saving.",
        ["Graph", "Median ms", "Mean ms", "Answered", "Worst error", "CG ms", "Median speed-up",
         "Mean speed-up", "`fit` s", "Break-even pairs"],
    )  # fmt: skip
    fitting = Table(
        "The cost of `fit`",
        "Time in solves by that CG, and bytes a node kept beside the int32 CSR matrix.",
        ["Graph", "Solves", "Bytes", "Solves, `audit=False`", "Bytes, `audit=False`"],
    )
    large = _large_case(settings)
    social = (case.random() for case in cases(settings, ["facebook", "gowalla", "dblp"]))
    for case in chain(social, [_halves(settings), large]):
        peer = peers.jacobi_cg(case.adjacency)
        cg = float(np.median([timed(peer, *pair)[0] for pair in case.pairs[:_PEER_PAIRS]]))
        del peer
        _, bare_seconds, bare_bytes = _fit(case.adjacency, settings.seed, audit=False)
        model, fit_seconds, kept = _fit(case.adjacency, settings.seed, audit=True)
        times, results = zip(*(timed(model.estimate, [pair]) for pair in case.pairs), strict=True)
        good = np.concatenate([result.converged for result in results])
        errors = abs(np.concatenate([result.value for result in results]) / case.exact - 1)
        median, mean = float(np.median(times)), float(np.mean(times))
        speed.add(
            case.name, 1e3 * median, 1e3 * mean, f"{good.mean():.0%}",
            f"{np.nanmax(errors[good], initial=0):.2%}", 1e3 * cg, cg / median, cg / mean,
            fit_seconds, int(np.ceil(fit_seconds / (cg - mean))) if cg > mean else "never",
        )  # fmt: skip
        fitting.add(case.name, fit_seconds / cg, kept, bare_seconds / cg, bare_bytes)
    return [speed, fitting, _kernel(large.adjacency, settings)]
