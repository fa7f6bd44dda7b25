"""The gain from a second thread."""

import numpy as np

from nx_probewalk import BiharmonicDistance

from .cases import cases, random_pairs
from .common import Settings, Table, timed


def run(settings: Settings) -> list[Table]:
    count = 20 if settings.quick else 500
    table = Table(
        "Two threads",
        f'Seconds for {count} random pairs by `method="probewalk"` at ε = 0.01 with '
        "`max_steps=10**6`, best of two. The values are checked to be the same.",
        ["Graph", "One thread", "Two threads", "Gain"],
    )
    for case in cases(settings, ["gowalla", "dblp"]):
        model = BiharmonicDistance("probewalk", max_steps=10**6, random_state=settings.seed)
        model.fit(case.adjacency)
        pairs = random_pairs(case.adjacency.shape[0], count, settings.seed)
        runs = [timed(model.set_params(n_jobs=jobs).estimate, pairs) for jobs in (1, 2, 1, 2)]
        np.testing.assert_array_equal(runs[0][1].value, runs[1][1].value)
        one, two = (min(seconds for seconds, _ in runs[first::2]) for first in (0, 1))
        table.add(case.name, one, two, one / two)
    return [table]
