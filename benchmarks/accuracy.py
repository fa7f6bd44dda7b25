"""Errors and coverage against exact answers, on ordinary graphs and behind bottlenecks."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from nx_probewalk import BiharmonicDistance

from . import graphs
from .cases import Case, cases, random_pairs
from .common import Settings, Table
from .peers import direct

# Lower than the default, so that graphs which are not for walks are declined sooner.
_MAX_STEPS = 1_000_000
# On graphs that are not for walks nearly every pair takes all its steps, so few are tried.
_NOT_FOR_WALKS, _FEW_PAIRS = {"copter2", "notredame", "ny", "grid", "lattice"}, 32
# Graphs of more nodes than this get one seed, and `exact` gets few of their pairs.
_LARGE = 50_000
# The published answers have nine digits.
_SLACK = 1e-8


def _errors(values: NDArray[np.float64], exact: NDArray[np.float64]) -> NDArray[np.float64]:
    with np.errstate(invalid="ignore"):
        return np.where(values == exact, 0, abs(values / exact - 1))


def _walk_rows(table: Table, case: Case, seeds: range, levels: list[tuple[float, float]]) -> None:
    models = (
        BiharmonicDistance("probewalk", max_steps=_MAX_STEPS, n_jobs=-1, random_state=s)
        for s in seeds
    )
    runs = [
        [model.set_params(epsilon=e, delta=d).estimate(case.pairs) for e, d in levels]
        for model in (model.fit(case.adjacency) for model in models)
    ]
    exact, random = np.tile(case.exact, len(seeds)), np.tile(case.kinds == "random", len(seeds))
    for (epsilon, delta), results in zip(levels, zip(*runs, strict=True), strict=True):
        value, lower, upper, good = (
            np.concatenate([getattr(result, name) for result in results])
            for name in ("value", "lower", "upper", "converged")
        )
        share = good[random].mean()
        good &= np.isfinite(exact)
        errors = _errors(value, exact)[good] / epsilon
        outside = ((exact < lower * (1 - _SLACK)) | (exact > upper * (1 + _SLACK)))[good]
        width = (
            np.median((upper[good] - lower[good]) / value[good]) / epsilon if good.any() else "–"
        )
        table.add(
            case.name, epsilon, delta, f"{share:.0%}", int(good.sum()), int((errors > 1).sum()),
            errors.max() if good.any() else "–", int(outside.sum()), width,
        )  # fmt: skip


def pairs_near_bridges(
    adjacency: sparse.csr_array, bridges: NDArray[np.int64], split: int, each: int, seed: int
) -> NDArray[np.int64]:
    """Pairs across, then pairs on the first side with an end 0, 1, 2 and 3 hops from a bridge."""
    rng = np.random.default_rng(seed)
    hops = dijkstra(adjacency, indices=bridges[:, 0], unweighted=True, min_only=True, limit=3)
    ends = [rng.integers(split, adjacency.shape[0], size=each)]
    ends += [rng.choice(np.flatnonzero(hops[:split] == k), each) for k in range(4)]
    return np.column_stack([np.concatenate(ends), rng.integers(split, size=5 * each)])


def _bottlenecks(settings: Settings) -> Iterator[Case]:
    n, seed = 1_000 if settings.quick else 20_000, settings.seed
    first = graphs.power_law(n, 5 * n, seed)
    for name, other, count, weight in (
        ("two halves, 5 bridges", n, 5, 1.0),
        ("a community on 3 bridges", max(100, n // 50), 3, 1.0),
        ("two halves, 5 bridges of weight 1e-6", n, 5, 1e-6),
    ):
        second = graphs.power_law(other, 5 * other, seed + 1)
        adjacency, bridges = graphs.joined(first, second, count, weight, seed)
        pairs = pairs_near_bridges(
            adjacency, bridges, first.shape[0], 2 if settings.quick else 16, seed
        )
        exact = BiharmonicDistance("exact", n_jobs=-1).fit(adjacency).predict(pairs)
        yield Case(name, adjacency, pairs, exact, np.full(len(pairs), "random"))


def _many_modes(settings: Settings) -> Iterator[Case]:
    """Communities that are fewer, somewhat more, and far more than the 64 modes of a sketch."""
    shapes = [(40, 1.0), (80, 1.0), (80, 1e-3), (160, 1.0)]
    for count, weight in [(4, 1.0)] if settings.quick else shapes:
        adjacency = graphs.satellites(
            500 if settings.quick else 4_000, count, 100, weight, settings.seed
        )
        pairs = random_pairs(adjacency.shape[0], 8 if settings.quick else 150, settings.seed)
        distance = direct(adjacency)
        exact = np.array([distance(s, t) for s, t in pairs])
        name = f"{count} communities, bridges of weight {weight:g}"
        yield Case(name, adjacency, pairs, exact, np.full(len(pairs), "random"))


def _thinned(case: Case) -> Case:
    some = slice(None, None, -(-len(case.pairs) // _FEW_PAIRS))
    return Case(case.name, case.adjacency, case.pairs[some], case.exact[some], case.kinds[some])


def run(settings: Settings) -> list[Table]:
    seeds = range(settings.seed, settings.seed + (1 if settings.quick else 3))
    columns = ["Graph", "ε", "δ", "Random pairs converged", "Converged", "Off by over ε",
               "Worst error / ε", "Outside the interval", "Median width / ε"]  # fmt: skip
    walks = Table(
        "ProbeWalk against exact answers",
        f"Random pairs, edges and hub pairs; {len(seeds)} seeds, or one on graphs of over "
        f"{_LARGE:,} nodes; `max_steps={_MAX_STEPS:_}`, "
        "a twentieth of the default, with which more pairs converge.",
        columns,
    )
    solved = Table(
        "`exact` and `auto` against exact answers",
        "Both methods answered every pair. Published answers have nine digits.",
        [
            "Graph",
            "`exact`: pairs",
            "`exact`: worst error",
            "`auto`: pairs",
            "`auto`: off by over ε",
            "`auto`: worst error / ε",
        ],
    )
    levels = [(0.1, 0.01)] if settings.quick else [(0.1, 0.01), (0.1, 0.1), (0.01, 0.01)]
    for case in cases(settings):
        large = case.adjacency.shape[0] > _LARGE
        case = _thinned(case) if case.name in _NOT_FOR_WALKS else case
        _walk_rows(walks, case, seeds[:1] if large else seeds, levels)
        exact, auto = (
            _errors(
                BiharmonicDistance(method, n_jobs=-1, random_state=settings.seed)
                .fit(case.adjacency)
                .predict(some.pairs),
                some.exact,
            )
            for method, some in (("exact", _thinned(case) if large else case), ("auto", case))
        )
        solved.add(
            case.name, len(exact), f"{exact.max():.0e}", len(auto), int((auto > 0.01).sum()),
            auto.max() / 0.01,
        )  # fmt: skip
    hidden = Table(
        "ProbeWalk behind a bottleneck",
        "Power-law graphs of 20,000 nodes (the community has 400). A fifth of the pairs cross, "
        "and the others have an end 0 to 3 hops from a bridge. Answers are from `exact`.",
        [*columns[:3], "Share converged", *columns[4:]],
    )
    for case in _bottlenecks(settings):
        _walk_rows(hidden, case, seeds[:1], levels[::2])
    crowded = Table(
        "ProbeWalk with more slow modes than it takes out",
        "A power-law core of 4,000 nodes, with communities of 100 on two bridges each. A sketch "
        "holds at most 64 modes. Pairs are random, and answers are from qdldl.",
        columns,
    )
    for case in _many_modes(settings):
        _walk_rows(crowded, case, seeds[:2], levels[::2])
    return [walks, solved, hidden, crowded]
