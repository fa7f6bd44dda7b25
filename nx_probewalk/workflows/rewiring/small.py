"""The search of all pairs of a small component, or of all its candidates."""

import numpy as np

from ..._runtime.memory import require_memory
from ..._runtime.threads import checkpoint
from ...graph.labels import Rows
from ...solve.powers import batches
from .network import Network, Values, absent_pairs, ill_conditioned, squared_norms
from .pool import TIE, Pool, Proposals, first_best, largest_beta

# The solves aim at this relative error. Past it they are within a few roundings in practice.
_AIM = 1e-13
# The error of a value of the pool, against the pool's scale, if the solves reach their aim.
_NOISE = 1e-14
# Two matrices, the potentials, and for half of the cells an option with its bounds.
_BYTES_PER_CELL = 64


def search_all(network: Network, candidates: Rows | None) -> Proposals:
    """Yield the best edge, then the best one after it, until none is left."""
    n = network.graph.n
    require_memory(_BYTES_PER_CELL * n * n, f"Rewiring {n:,} nodes", "Free some memory.")
    if candidates is None:
        candidates = absent_pairs(network.adjacency)
    while len(candidates):
        pool, noise = _build(network, candidates)
        while len(pool.taken) < len(candidates):
            checkpoint()
            near, gains, doubtful = _contenders(pool, n, noise)
            if len(doubtful):
                if pool.taken:
                    break  # the edges so far have cancelled the pool's digits
                gains[doubtful] = _solved_gains(network, candidates[near[doubtful]])
            best = near[first_best(gains)]
            yield gains.max(), *candidates[best]
            if len(doubtful):
                pool.taken.append(best)
                break
            pool.take(best)
        network = network.with_edges(candidates[pool.taken])
        candidates = np.delete(candidates, pool.taken, axis=0)
        del pool  # before the next is built


def _build(network: Network, pairs: Rows) -> tuple[Pool, float]:
    """The pool of every node against the hub, and the error of its values against its scales."""
    dipoles = network.to_hub(np.arange(network.graph.n))
    x, errors = network.potentials(dipoles, _AIM)
    first, second = np.ascontiguousarray(pairs.T)
    pool = Pool(dipoles, x, first, second, network.resistance)
    norms = np.sqrt(squared_norms(x))
    return pool, _NOISE * max(1, (errors * norms).max() / (_AIM * norms.max()))


@np.errstate(over="ignore")
def _contenders(pool: Pool, n: int, noise: float) -> tuple[Rows, Values, Rows]:
    """The options that may be best, their gains, and the places of those that rounding blurs."""
    resistances, betas = pool.values()
    resistance_noise, beta_noise = (noise * scale for scale in pool.scales)
    loops = pool.resistance + resistances + resistance_noise
    least = (betas - beta_noise) / loops
    least[pool.taken] = -np.inf
    loops -= 2 * resistance_noise
    most = (betas + beta_noise) / np.maximum(loops, pool.resistance, out=loops)
    most[pool.taken] = -np.inf
    bar = max(0, least.max() * (1 - TIE))
    near = np.flatnonzero(most >= bar)
    highest = resistances[near] + resistance_noise
    near = near[largest_beta(n, highest) / (pool.resistance + highest) >= bar]
    return near, least[near], np.flatnonzero(most[near] > least[near] * (1 + TIE))


def _solved_gains(network: Network, pairs: Rows) -> Values:
    """From a solve for each pair, in which nothing cancels."""
    gains = np.empty(len(pairs))
    for batch in batches(network.graph.n, len(pairs)):
        x, errors = network.potentials(pairs[batch], _AIM)
        if not (errors <= TIE).all():
            raise ill_conditioned()
        ends = np.take_along_axis(x, pairs[batch], axis=1)
        gains[batch] = squared_norms(x) / (network.resistance + ends[:, 0] - ends[:, 1])
    return gains
