"""The paper's experiments against exact answers, and our ProbeWalk beside its methods."""

from dataclasses import dataclass
from math import ceil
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
from .common import Settings, Table, timed
from .matched import DOUBLING_EPSILON, Baseline, Point, Study, doubling_stops

GRAPHS = ("facebook", "gowalla", "dblp")
# The paper's five, then the 1% of our target.
EPSILONS = (0.2, 0.1, 0.06, 0.04, 0.02, 0.01)
# Our error stays far below ε, so a matched error needs larger ones too.
_LOOSE_EPSILONS = (0.8, 0.4)
_SAMPLERS = ("Algorithm 1", "SWF", "STW")
_OURS = "ours"
_CLAIM, _TARGET = 10, 100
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

    def break_even(self, ours: Point | None, other: Point) -> Any:
        if ours is None or ours.seconds >= other.seconds:
            return "never" if ours and other.reached else "–"
        pairs = ceil(self.setup / (other.seconds - ours.seconds))
        return pairs if other.reached else f"≤ {pairs:,}"


def _sizes(settings: Settings) -> tuple[int, int]:
    """The pairs of a graph, and the steps that a baseline may take for each."""
    return (4, 200_000) if settings.quick else (16, 10_000_000)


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


def _number(value: float) -> str:
    return f"{float(f'{value:.3g}'):,.0f}" if value >= 99.5 else f"{value:.2g}"


def _cell(point: Point | None) -> str:
    if point is None:
        return "not reached"
    text = f"{_number(1e3 * point.seconds)} ({_number(100 * point.error)}%; {point.settings})"
    return text if point.reached or point.settings.startswith("ε") else f"out of budget: {text}"


def _ratio(slow: Point, fast: Point | None, goal: float | None = None) -> str:
    """How many times faster ``fast`` is. A run out of budget gives a bound."""
    if fast is None or not (slow.reached or fast.reached):
        return "–"
    ratio = slow.seconds / fast.seconds
    text = ("" if slow.reached else "> ") + ("" if fast.reached else "< ") + f"{_number(ratio)}×"
    if goal is None:
        return text
    if ratio >= goal:
        return text + (", met" if fast.reached else ", undecided")
    return text + (", not met" if slow.reached else ", undecided")


def _spread(results: list[Result]) -> Table:
    table = Table(
        "The spread of β, and the walk lengths",
        f"β is over all the graph's random pairs. Lengths are medians at ε = {DOUBLING_EPSILON}. "
        "The doubling rule runs on the exact series, without sampling noise; it misses when it "
        "stops further than ε from β. Our walks start from what the push leaves.",
        ["Graph", "Pairs", "Least β", "Mean β", "Greatest β", "1 − λ", "Theorem's L", "Push+ L",
         "Doubling L", "Doubling misses", "Its worst error", "Our L"],
    )  # fmt: skip
    for result in results:
        study, exact = result.study, result.case.exact
        stops, values = doubling_stops(*study.series[:2])
        errors = np.abs(values / study.exact - 1)[stops > 0]
        theorem, longest = _theorem(study, DOUBLING_EPSILON), int(study.series[0][-1])
        unfinished = "" if stops.all() else f" ({(stops == 0).sum()} not stopped by {longest:,})"
        table.add(
            result.case.name, len(exact), float(exact.min()), float(exact.mean()),
            float(exact.max()), *(theorem[key] if theorem else "–" for key in ("gap", "L", "L+")),
            f"{np.median(stops[stops > 0]):,.0f}{unfinished}" if stops.any() else "–",
            f"{(errors > DOUBLING_EPSILON).sum()} of {len(errors)}",
            f"{errors.max(initial=0):.1%}", result.walk_length,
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
        "The published methods with the settings that their proofs ask for",
        f"For the median pair, at δ = {_DELTA}. A core takes under 10¹³ steps a day, so they "
        "are counted and not run. SWF's are the least at which its Bernstein stop can fire. A "
        "Push that is out of budget is projected from the measured time of a shorter one.",
        ["Graph", "ε", "Algorithm 1, steps", "SWF, steps", "STW, steps", "Push, L", "Push, ms",
         "Push+, L", "Push+, ms"],
    )  # fmt: skip
    for result in results:
        study = result.study
        longest = result.baselines["Push"][EPSILONS[-1]]
        per_term = longest.seconds / int(longest.settings.removeprefix("L="))
        for epsilon in (EPSILONS[0], EPSILONS[-2]):
            if not (theorem := _theorem(study, epsilon)):
                continue
            cells = [f"{theorem[name]:.0e}" for name in _SAMPLERS]
            for length in (theorem["L"], theorem["L+"]):
                seconds = study.push_seconds(length)
                projected = f"out of budget: about {_number(1e3 * per_term * length)}"
                cells += [length, 1e3 * seconds if seconds else projected]
            table.add(result.case.name, epsilon, *cells)
    return table


def _time_against_error(results: list[Result], settings: Settings) -> Table:
    n_pairs, budget = _sizes(settings)
    table = Table(
        "Time against measured error",
        f"Milliseconds a pair on one thread (mean relative error; settings), over {n_pairs} random "
        "pairs. Each published method has the cheapest settings that reach a mean error of ε, "
        "chosen with the exact answers in hand: one length L and one count for the graph, the "
        f"plain mean for Algorithm 1, and at most {budget:,} steps a pair. Push+ differs from Push "
        'only in its length. Ours is `method="probewalk"` given ε, which it must keep for each '
        "pair. Break-even is the pairs that repay our set-up against the fastest of the others."
        f"\n\n![Time against error]({settings.output.name}/paper-error.png)",
        ["Graph", "ε", *_SAMPLERS, "Push", "Ours", "Set-up, s", "Break-even"],
    )
    for result in results:
        for epsilon in EPSILONS:
            others = [points[epsilon] for points in result.baselines.values()]
            fastest, ours = min(others, key=lambda p: p.seconds), result.ours[epsilon]
            table.add(
                result.case.name, epsilon, *map(_cell, others), _cell(ours), result.setup,
                result.break_even(ours if ours.reached else None, fastest),
            )  # fmt: skip
    return table


def _claim(results: list[Result]) -> Table:
    table = Table(
        "The paper's claim: 10× to 1000× over SWF at matched error",
        "SWF's time over each method's, from the table above. Matched, ours has the fastest ε that "
        "reaches the error. The defaults are not matched: they keep ε = 0.01 for each pair, and "
        "`auto` includes its fit. `>` and `<` mark a side that ran out of budget, and a dash both "
        "sides, or pairs that our walks gave up.",
        ["Graph", "Mean error", "Algorithm 1", "Ours, matched", "Ours, default ε",
         "Default `auto`", "Set-up, s", "Break-even"],
    )  # fmt: skip
    for result in results:
        default = result.ours[0.01]
        for error in (0.1, 0.04, 0.02, 0.01):
            swf, ours = result.baselines["SWF"][error], result.matched(error)
            table.add(
                result.case.name, f"{error:.0%}",
                _ratio(swf, result.baselines["Algorithm 1"][error], _CLAIM),
                _ratio(swf, ours, _CLAIM), _ratio(swf, default if default.reached else None),
                _ratio(swf, result.auto), result.setup, result.break_even(ours, swf),
            )  # fmt: skip
    return table


def _target(results: list[Result]) -> Table:
    table = Table(
        f"Our ProbeWalk at a matched error of 1%: the target is {_TARGET}×",
        "Milliseconds a pair (mean relative error; settings), each with its cheapest settings.",
        ["Graph", "Baseline", "Its time", "Ours", "Ratio", "Set-up, s", "Break-even"],
    )
    for result in results:
        ours = result.matched(0.01)
        for name in _SAMPLERS[:2]:
            other = result.baselines[name][0.01]
            table.add(
                result.case.name, name, _cell(other), _cell(ours), _ratio(other, ours, _TARGET),
                result.setup, result.break_even(ours, other),
            )  # fmt: skip
    return table


def _panels(results: list[Result]) -> tuple[Figure, Any]:
    figure = Figure((3.4 * len(results) + 1.2, 3.3), dpi=90, layout="constrained")
    panels = figure.subplots(1, len(results), squeeze=False)[0]
    for panel, result in zip(panels, results, strict=True):
        panel.set_title(result.case.name)
        panel.grid(alpha=0.25)
    return figure, panels


def _plot_errors(results: list[Result], settings: Settings) -> None:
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
    figure.legend(
        *panels[0].get_legend_handles_labels(), loc="outside right", frameon=False,
        title="hollow: out\nof budget",
    )  # fmt: skip
    figure.savefig(settings.output / "paper-error.png")


def _plot_lengths(results: list[Result], settings: Settings) -> None:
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
    figure.savefig(settings.output / "paper-lengths.png")


def run(settings: Settings) -> list[Table]:
    results = []
    for case in cases(settings, GRAPHS):
        if (study := _study(case := case.random(), settings)) is not None:
            results.append(_measure(case, study, settings))
    if not results:
        return []
    _plot_errors(results, settings)
    _plot_lengths(results, settings)
    spread = _spread(results)
    spread.method += f"\n\n![The series by length]({settings.output.name}/paper-lengths.png)"
    return [
        spread,
        _as_published(results),
        _time_against_error(results, settings),
        _claim(results),
        _target(results),
    ]
