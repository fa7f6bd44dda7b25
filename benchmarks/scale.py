"""A billion edges from a store, and the audit between two halves of ten million nodes."""

import json
import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from nx_probewalk import BiharmonicDistance, load_graph
from nx_probewalk._parallel import count_threads, thread_map
from nx_probewalk.graph import Graph
from nx_probewalk.io.store_writer import StoreWriter
from nx_probewalk.query.store import finish_store
from nx_probewalk.solve.blocks import Dipoles
from nx_probewalk.solve.goals import Goal, Measure
from nx_probewalk.solve.solver import Solver

from .cases import random_pairs
from .common import Settings, Table, in_fresh_process, peak_memory, timed

Ids = NDArray[np.int64]


@dataclass(frozen=True)
class BlockGraph:
    """A Chung-Lu graph of exponent 2.5 whose rows can be written in order.

    Nodes come in blocks with the same weights, and the edges between two blocks are drawn from
    their own seed, once for each of the two. With ``bridges``, the blocks form two halves.
    """

    blocks: int
    bits: int  # of a node's place in its block
    degree: float
    seed: int
    bridges: tuple[tuple[int, int], ...] = ()

    def _ends(self, i: int, j: int, count: int) -> Ids:
        draws = np.random.default_rng([self.seed, min(i, j), max(i, j)]).random((2, count), "f4")
        ranks = (draws * draws * draws * (1 << self.bits)).astype(np.int64)
        places = (ranks * 0x9E3779B1 + 12345) & ((1 << self.bits) - 1)
        return places if i <= j else places[::-1]

    def rows(self, i: int) -> tuple[Ids, NDArray[np.int32]]:
        """The degrees and the sorted neighbours of one block's nodes."""
        span = self.blocks // 2 if self.bridges else self.blocks
        count, keys = int(self.degree * (1 << self.bits) / span), []
        for j in range(i // span * span, i // span * span + span):
            u, v = self._ends(i, j, count // 2 if i == j else count)
            if i == j:
                u, v = np.r_[u[u != v], v[u != v]], np.r_[v[u != v], u[u != v]]
            keys.append(u << 32 | (v + (j << self.bits)))
        for u, v in (*self.bridges, *(bridge[::-1] for bridge in self.bridges)):
            if u >> self.bits == i:
                keys.append(np.array([(u - (i << self.bits)) << 32 | v]))
        merged = np.concatenate(keys)
        merged.sort()
        merged = merged[np.r_[True, merged[1:] != merged[:-1]]]
        starts = np.searchsorted(merged, np.arange((1 << self.bits) + 1) << 32)
        return np.diff(starts), merged.astype(np.int32)

    def stored(self, folder: Path) -> tuple[Path, float, float]:
        """The store, which is kept for later runs, and the seconds that ``save`` took."""
        path = folder / f"blocks-{self.blocks}-{self.bits}-{len(self.bridges)}-{self.seed}.store"
        record = path.with_suffix(".json")
        if not record.exists():
            record.write_text(json.dumps(in_fresh_process(self.save, path)))
        rows, rest = json.loads(record.read_text())
        return path, rows, rest

    def save(self, path: Path) -> tuple[float, float]:
        """Write the store. Return the seconds for the rows, and for all the rest."""
        threads = count_threads(-1)

        def write_rows(writer: StoreWriter) -> None:
            degrees = [np.zeros(1, np.int64)]
            for first in range(0, self.blocks, threads):
                wave = range(first, min(self.blocks, first + threads))
                for counts, indices in thread_map(self.rows, wave, threads):
                    degrees.append(counts)
                    writer.append("indices", indices)
            writer.append("indptr", np.cumsum(np.concatenate(degrees)))

        with StoreWriter(path) as writer:
            rows = timed(write_rows, writer)[0]
            return rows, timed(finish_store, writer, seed=self.seed, threads=threads)[0]


def _drop_from_cache(path: Path) -> None:
    for file in path.rglob("*.npy") if hasattr(os, "posix_fadvise") else ():
        with file.open("rb") as stream:
            os.posix_fadvise(stream.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def _query(
    path: Path, pairs: Ids
) -> tuple[float, list[NDArray[np.float64]], NDArray[np.float64], int]:
    """Seconds to open, milliseconds for each pair cold and warm, the values, and peak memory."""
    _drop_from_cache(path)
    with peak_memory() as peak:
        opening, graph = timed(load_graph, path)
        model = BiharmonicDistance("probewalk", random_state=0).fit(graph)
        passes = [[timed(model.predict, [pair]) for pair in pairs] for _ in range(2)]
    times = [1e3 * np.array([seconds for seconds, _ in runs]) for runs in passes]
    return opening, times, np.concatenate([value for _, value in passes[1]]), peak[0]


def _solve(graph: Graph, pairs: Ids, residual: float, threads: int) -> NDArray[np.float64]:
    """β by our CG, stopped on the residual as SciPy's is."""
    blocks = Solver(graph).solve(
        len(pairs),
        lambda start, stop: Dipoles(pairs[start:stop]),
        Goal(Measure.RESIDUAL, residual * 2**0.5),
        lambda _, solution: solution.squared_norms,
        threads,
    )
    return np.concatenate(list(blocks))


def _connected_pairs(graph: Graph, pairs: Ids) -> Ids:
    components = graph.components.of(pairs)
    return pairs[components[:, 0] == components[:, 1]]


def _billion(settings: Settings) -> Iterator[Table]:
    recipe = (
        BlockGraph(4, 12, 34, settings.seed)
        if settings.quick
        else BlockGraph(63, 20, 34.5, settings.seed)
    )
    path, rows, rest = recipe.stored(settings.scratch)
    graph = load_graph(path)
    pairs = _connected_pairs(graph, random_pairs(graph.n, 120, settings.seed))[:100]
    size = f"{graph.n:,} nodes and {graph.n_entries // 2:,} edges"
    del graph
    opening, (cold, warm), values, peak = in_fresh_process(_query, path, pairs)
    graph = load_graph(path)
    one_solve = timed(_solve, graph, pairs[:1], 1e-3, 1)[0]
    error = abs(values[:4] / _solve(graph, pairs[:4], 1e-3, count_threads(-1)) - 1).max()
    facts = Table(
        "A billion edges from a store",
        f"A synthetic Chung-Lu graph (exponent 2.5) of {size}, built on every core. Queries and "
        "the three-digit solve use one thread.",
        ["Measure", "Value"],
    )
    facts.add("Generating the rows, s", rows)
    facts.add("Components, sketch and checksums, s", rest)
    facts.add("Size on disk, GB", sum(f.stat().st_size for f in path.rglob("*.npy")) / 1e9)
    facts.add("Opening with a cold cache, s", opening)
    facts.add("Peak memory of the queries beyond the mapped files, MB", peak / 1e6)
    facts.add("Worst error of 4 pairs against CG at rtol 1e-3", f"{error:.2%}")
    facts.add("One solve by our CG at rtol 1e-3, s", one_solve)
    facts.add("That solve over the warm median", 1e3 * one_solve / float(np.median(warm)))
    yield facts
    times = Table(
        "Milliseconds a pair at that size",
        f"{len(pairs)} random pairs at ε = 0.01, which all converged. Cold is after the store was "
        "dropped from the page cache, and warm is the same pairs again.",
        ["Page cache", "Mean", "p50", "p95", "Max"],
    )
    for name, ms in (("cold", cold), ("warm", warm)):
        times.add(name, ms.mean(), *np.percentile(ms, [50, 95, 100]))
    yield times


def _halves(settings: Settings) -> Table:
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
    pairs = _connected_pairs(graph, np.column_stack([starts, rng.integers(half, size=len(starts))]))
    result = BiharmonicDistance("probewalk", random_state=0, n_jobs=-1).fit(graph).estimate(pairs)
    across, good = pairs[:, 0] >= half, result.converged
    # The residual is far below 1/√n, the part of a pair's charge that lies in the slow mode.
    errors = np.zeros(len(pairs))
    errors[good] = abs(result.value[good] / _solve(graph, pairs[good], 1e-8, count_threads(-1)) - 1)
    table = Table(
        "The audit at scale",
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
    return table


def run(settings: Settings) -> list[Table]:
    return [*_billion(settings), _halves(settings)]
