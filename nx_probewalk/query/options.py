"""What a caller asks of a query, and what comes back."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._parallel import count_threads
from .._parameters import check_choice, check_count, check_flag, check_fraction
from ..walk.engine import DEFAULT_MAX_STEPS
from .cluster import check_client

EXACT_TOLERANCE = 1e-8
METHODS = ("auto", "exact", "probewalk")


@dataclass(frozen=True)
class Options:
    """Checked parameters of one call."""

    method: str
    epsilon: float
    delta: float
    squared: bool
    audit: bool
    max_steps: int
    threads: int
    seed: int  # of the walks
    sketch_seed: int
    client: Any = None

    @classmethod
    def checked(
        cls,
        method: Any,
        epsilon: Any,
        delta: Any,
        squared: Any,
        seed: int,
        audit: Any = True,
        max_steps: Any = None,
        n_jobs: Any = None,
        client: Any = None,
    ) -> "Options":
        return cls(
            check_choice("method", method, METHODS),
            check_fraction("epsilon", epsilon),
            check_fraction("delta", delta),
            check_flag("squared", squared),
            check_flag("audit", audit),
            DEFAULT_MAX_STEPS if max_steps is None else check_count("max_steps", max_steps),
            count_threads(n_jobs),
            seed,
            # Walks and sketch draw their probes from different streams.
            seed ^ 0x5EED_5EED_5EED_5EED,
            check_client(client),
        )

    @property
    def tolerance(self) -> float:
        """The relative error allowed in β, which for √β is nearly twice ``epsilon``."""
        if self.method == "exact":
            return EXACT_TOLERANCE
        return self.epsilon if self.squared else self.epsilon * (2 - self.epsilon)


@dataclass(frozen=True, eq=False)
class Estimate:
    """Arrays with one item for each pair.

    Attributes
    ----------
    value, lower, upper
        The distance and its 1 − ``delta`` interval.
    converged
        Where this is False, ``value`` is a guess and no answer.
    method
        The engine that answered: "probewalk", or "exact" for the solver, which "auto" may stop at
        ``epsilon``.
    walk_length, steps
        The length of the walks, and the walk steps and pushed edges that were spent.
    """

    value: NDArray[np.float64]
    lower: NDArray[np.float64]
    upper: NDArray[np.float64]
    converged: NDArray[np.bool_]
    method: NDArray[np.str_]
    walk_length: NDArray[np.int64]
    steps: NDArray[np.int64]

    @classmethod
    def blank(cls, count: int) -> "Estimate":
        """Exact zeros."""
        return cls(
            np.zeros(count), np.zeros(count), np.zeros(count), np.ones(count, bool),
            np.full(count, "exact", "U9"), np.zeros(count, np.int64), np.zeros(count, np.int64),
        )  # fmt: skip

    def put(self, where: NDArray[Any], other: "Estimate", items: Any = slice(None)) -> None:
        """Copy items of another estimate."""
        for field in fields(self):
            getattr(self, field.name)[where] = getattr(other, field.name)[items]

    def put_walked(self, where: Any, records: NDArray[Any]) -> None:
        """Take the records of the walk engine."""
        for name in records.dtype.names or ():
            getattr(self, name)[where] = records[name]
        self.method[where] = "probewalk"

    def put_solved(
        self, where: Any, values: NDArray[np.float64], errors: NDArray[np.float64], tolerance: float
    ) -> None:
        """Take solved values with bounds on their relative errors, infinite for a failure."""
        failed = np.isinf(errors)
        errors = np.clip(errors, min(EXACT_TOLERANCE, tolerance), 1)
        self.value[where], self.lower[where] = values, values * (1 - errors)
        self.upper[where] = np.where(failed, np.inf, values * (1 + errors))
        self.converged[where], self.method[where], self.walk_length[where] = ~failed, "exact", 0
