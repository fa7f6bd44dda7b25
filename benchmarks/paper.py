"""The paper's experiments against exact answers, and our ProbeWalk beside its methods."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter, PercentFormatter
from scipy.sparse.csgraph import connected_components

from nx_probewalk import BiharmonicDistance, ConvergenceError, reference
from nx_probewalk.graph import as_graph
from nx_probewalk.reference import _passes
from nx_probewalk.reference._bounds import pair_length
from nx_probewalk.reference._meeting import hoeffding_samples, least_bernstein_samples

from .cases import Case, cases
from .common import Settings, Table, save, timed
from .matched import DOUBLING_EPSILON, Baseline, Point, Study, doubling_stops

GRAPHS = ("facebook", "gowalla", "dblp")
# The paper's five, then the 1% of our target.
EPSILONS = (0.2, 0.1, 0.06, 0.04, 0.02, 0.01)
# Our error stays far below ε, so a matched error needs larger ones too.
_LOOSE_EPSILONS = (0.8, 0.4)
_SAMPLERS = ("Algorithm 1", "SWF", "STW")
_OURS = "ours"
_CLAIM = 10, 1000
_DELTA = 0.01


@dataclass(frozen=True)
class Result:
    """Everything measured on one graph."""

    case: Case
    study: Study
    baselines: dict[str, dict[float, Point]]  # by method and error
    ours: dict[float, Point]  # by ε; not ``reached`` if a pair was given up
    setup: float
    walk_length: int
    auto: Point  # the default estimator, with its fit

    def matched(self, error: float) -> Point | None:
        """Our fastest ε that answers every pair and reaches the error."""
        good = [point for point in self.ours.values() if point.reached and point.error <= error]
        return min(good, key=lambda point: point.seconds, default=None)


def _sizes(settings: Settings) -> tuple[int, int]:
    """The pairs of a graph, and the steps that a baseline may take for each."""
    return (4, 200_000) if settings.quick else (8, 10_000_000)


def _study(case: Case, settings: Settings) -> Study | None:
    """The random pairs of the largest component that the published methods can answer."""
    n_pairs, budget = _sizes(settings)
    labels = connected_components(case.adjacency)[1]
    inside = labels == np.bincount(labels).argmax()
    graph = as_graph(case.adjacency[inside][:, inside])
    keep = inside[case.pairs].all(axis=1) & (case.exact > 0)
    pairs, exact = (np.cumsum(inside) - 1)[case.pairs[keep]], case.exact[keep]
    sides = _passes.two_colour(graph.view())
    if sides is not None:
        keep = sides[pairs].sum(axis=1) != 0
        pairs, exact = pairs[keep], exact[keep]
    return Study(graph, pairs[:n_pairs], exact[:n_pairs], budget) if len(pairs) else None


def _measure(case: Case, study: Study, settings: Settings) -> Result:
    baselines = {}
    for name in _SAMPLERS:
        baseline = Baseline(study, name)
        baselines[name] = {error: baseline.reach(error) for error in EPSILONS}
    baselines["Push"] = {error: study.push(error) for error in EPSILONS}

    n_pairs, ours = len(study.pairs), {}
    model = BiharmonicDistance("probewalk", random_state=settings.seed)
    setup, _ = timed(model.fit, study.graph)
    model.estimate(study.pairs[:1])
    for epsilon in _LOOSE_EPSILONS + EPSILONS:
        seconds, found = timed(model.set_params(epsilon=epsilon).estimate, study.pairs)
        given_up = int((~found.converged).sum())
        label = f"ε={epsilon}" + (f", {given_up} given up" if given_up else "")
        ours[epsilon] = Point(seconds / n_pairs, study.error(found.value), label, not given_up)
    default = BiharmonicDistance(random_state=settings.seed)
    seconds, values = timed(default.fit_predict, study.graph, study.pairs)
    auto = Point(seconds / n_pairs, study.error(values), "auto")
    return Result(case, study, baselines, ours, setup, int(np.median(found.walk_length)), auto)


def _spread(results: list[Result]) -> Table:
    table = Table(
        "How widely does β vary?",
        "Over all the graph's random pairs. λ is the walk's second eigenvalue.",
        ["Graph", "Pairs", "Least β", "Mean β", "Greatest β", "1 − λ"],
    )
    for result in results:
        exact, theorem = result.case.exact, _theorem(result.study, DOUBLING_EPSILON)
        figures = map(float, (exact.min(), exact.mean(), exact.max()))
        table.add(result.case.name, len(exact), *figures, theorem.get("gap", "–"))
    return table


def _lengths(results: list[Result], settings: Settings) -> Table:
    table = Table(
        "How long must the walks be?",
        f"Median lengths at ε = {DOUBLING_EPSILON}. The doubling rule runs on the exact series, "
        "without sampling noise, for as long as the budget allows. It misses when it stops further "
        "than ε from β. Our walks start from what the push leaves.\n\n"
        + _plot_lengths(results, settings),
        ["Graph", "Theorem", "Push+", "Doubling", "Ours", "Pairs", "Doubling stopped",
         "Doubling missed"],
    )  # fmt: skip
    for result in results:
        study = result.study
        stops, values = doubling_stops(*study.series[:2])
        errors = np.abs(values / study.exact - 1)[stops > 0]
        theorem = _theorem(study, DOUBLING_EPSILON)
        table.add(
            result.case.name, theorem.get("L", "–"), theorem.get("L+", "–"),
            int(np.median(stops[stops > 0])) if stops.any() else "–", result.walk_length,
            len(stops), len(errors), int((errors > DOUBLING_EPSILON).sum()),
        )  # fmt: skip
    return table


def _theorem(study: Study, epsilon: float) -> dict[str, Any]:
    """The median pair's settings by the proofs, or nothing if ARPACK fails."""
    rows = []
    for (s, t), pair, exact in zip(study.pairs, study.located, study.exact, strict=True):
        try:
            found = reference.theorem_parameters(study.graph, s, t, epsilon, _DELTA)
        except ConvergenceError:
            return {}
        length, value = found.walk_length, float(exact) * study.graph.unit**2
        stw_samples = hoeffding_samples(pair, length, epsilon, _DELTA)
        rows.append({
            "gap": 1 - found.mixing_factor, "L": length, "L+": pair_length(pair, epsilon),
            "Algorithm 1": float(found.steps),
            "SWF": 4.0 * length * least_bernstein_samples(pair, length, epsilon, _DELTA, value),
            "STW": 2.0 * length * (length + 1) ** 2 * stw_samples,
        })  # fmt: skip
    return {key: sorted(row[key] for row in rows)[len(rows) // 2] for key in rows[0]}


def _as_published(results: list[Result]) -> Table:
    table = Table(
        "What do the published proofs ask for?",
        f"For the median pair, at δ = {_DELTA}. A core takes under 10¹³ steps a day, so steps are "
        "counted and not run. SWF's are the least at which its Bernstein stop can fire. The times "
        "of Push and Push+ are scaled by length from a shorter run.",
        ["Graph", "ε", "Algorithm 1, steps", "SWF, steps", "STW, steps", "Push, s", "Push+, s"],
    )
    for result in results:
        longest = result.baselines["Push"][EPSILONS[-1]]
        per_term = longest.seconds / int(longest.settings.removeprefix("L="))
        for epsilon in (EPSILONS[0], EPSILONS[-2]):
            if theorem := _theorem(result.study, epsilon):
                steps = (f"{theorem[name]:.0e}" for name in _SAMPLERS)
                seconds = (per_term * theorem[length] for length in ("L", "L+"))
                table.add(result.case.name, epsilon, *steps, *seconds)
    return table


def _time_against_error(results: list[Result], settings: Settings) -> Table:
    n_pairs, budget = _sizes(settings)
    return Table(
        "How much time does an error cost?",
        f"One thread, over {n_pairs} random pairs. Each published method has the cheapest settings "
        "that reach a mean error, chosen with the exact answers in hand: one length and one count "
        f"for the graph, the plain mean for Algorithm 1, and at most {budget:,} steps a pair. "
        'Push+ differs from Push only in its length. Ours is `method="probewalk"` at each ε, '
        "which it must keep for every pair, after its set-up.\n\n"
        + _plot_errors(results, settings),
        [],
    )


def _claim(results: list[Result], settings: Settings) -> list[Table]:
    plot = Table(
        "Is ProbeWalk 10 to 1000 times as fast as SWF, as the paper claims?",
        "SWF's time over that of Algorithm 1 as published, and over ours with the fastest ε that "
        "reaches the same mean error.\n\n" + _plot_claim(results, settings),
        [],
    )
    table = Table(
        "What does a mean error of 1% cost?",
        "A method that stays above 1% ran out of budget, so its time is a lower bound. Default "
        "`auto` keeps 1% for every pair, and its time includes its fit.",
        ["Graph", "Method", "ms a pair", "Mean error", "Set-up, s"],
    )
    for result in results:
        points = {name: found[0.01] for name, found in result.baselines.items()}
        points |= {"ours, matched": result.matched(0.01), "default `auto`": result.auto}
        for name, point in points.items():
            if point is not None:
                setup = result.setup if name.startswith(_OURS) else "–"
                table.add(result.case.name, name, 1e3 * point.seconds, f"{point.error:.2%}", setup)
    return [plot, table]


def _panels(results: list[Result]) -> tuple[Figure, Any]:
    figure = Figure((3.4 * len(results) + 1.2, 3.3), dpi=90, layout="constrained")
    panels = figure.subplots(1, len(results), squeeze=False)[0]
    for panel, result in zip(panels, results, strict=True):
        panel.set_title(result.case.name)
        panel.grid(alpha=0.25)
    return figure, panels


def _plot_errors(results: list[Result], settings: Settings) -> str:
    figure, panels = _panels(results)
    for panel, result in zip(panels, results, strict=True):
        curves = result.baselines | {_OURS: result.ours}
        for (name, points), marker in zip(curves.items(), "os^Dv", strict=True):
            ordered = sorted(points.values(), key=lambda point: point.seconds)
            x, y = np.array([(1e3 * point.seconds, point.error) for point in ordered]).T
            colour = panel.loglog(x, y, label=name, linewidth=1.2)[0].get_color()
            fills = [colour if point.reached else "white" for point in ordered]
            panel.scatter(x, y, 22, fills, marker=marker, edgecolors=colour, zorder=3)
        panel.set_xlabel("ms a pair")
        panel.yaxis.set_major_formatter(lambda value, _: f"{100 * value:g}%")
        panel.yaxis.set_minor_formatter(NullFormatter())
    panels[0].set_ylabel("mean relative error")
    _legend(figure, panels[0])
    return save(figure, settings, "paper-error", "Time against error")


def _plot_claim(results: list[Result], settings: Settings) -> str:
    figure, panels = _panels(results)
    for panel, result in zip(panels, results, strict=True):
        panel.axhspan(*_CLAIM, color="0.9", label="the claim")
        swf = result.baselines["SWF"]
        curves = {
            "Algorithm 1": result.baselines["Algorithm 1"],
            _OURS: {error: point for error in EPSILONS if (point := result.matched(error))},
        }
        for (name, points), colour in zip(curves.items(), ("C0", "C4"), strict=True):
            ratios = [swf[error].seconds / point.seconds for error, point in points.items()]
            panel.loglog(list(points), ratios, colour, label=name, linewidth=1.2)
            whole = [swf[error].reached and point.reached for error, point in points.items()]
            fills = [colour if reached else "white" for reached in whole]
            panel.scatter(list(points), ratios, 22, fills or None, edgecolors=colour, zorder=3)
        panel.set(xlabel="mean relative error", ylim=(3e-3, 1e4))
        panel.set_xticks(EPSILONS[::2] + EPSILONS[-1:])
        panel.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        panel.xaxis.set_minor_formatter(NullFormatter())
    panels[0].set_ylabel("times as fast as SWF")
    _legend(figure, panels[0])
    return save(figure, settings, "paper-claim", "Speed against SWF")


def _legend(figure: Figure, panel: Any) -> None:
    handles = panel.get_legend_handles_labels()
    figure.legend(*handles, loc="outside right", frameon=False, title="hollow: out\nof budget")


def _plot_lengths(results: list[Result], settings: Settings) -> str:
    figure, panels = _panels(results)
    for panel, result in zip(panels, results, strict=True):
        lengths, values, _ = result.study.series
        stops, stopped = doubling_stops(lengths, values)
        panel.semilogx(lengths, values / result.study.exact, "C0", linewidth=0.7, alpha=0.6)
        panel.plot(stops[stops > 0], (stopped / result.study.exact)[stops > 0], "C3o", markersize=4)
        panel.set_xlabel("walk length L")
        panel.yaxis.set_major_formatter(PercentFormatter(1))
    panels[0].set_ylabel("truncated series, as a share of β")
    figure.suptitle("A line for each pair, and a dot where the doubling rule stops", fontsize=10)
    return save(figure, settings, "paper-lengths", "The series by length")


def run(settings: Settings) -> list[Table]:
    results = []
    for case in cases(settings, GRAPHS):
        if (study := _study(case := case.random(), settings)) is not None:
            results.append(_measure(case, study, settings))
    if not results:
        return []
    return [
        _time_against_error(results, settings),
        *_claim(results, settings),
        _as_published(results),
        _lengths(results, settings),
        _spread(results),
    ]
