"""What an evaluation returns.

Figures are means over the replications. A mean plus or minus its margin is a 95% confidence
interval, and a single replication has NaN for a margin.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ._errors import EvaluationError


@dataclass(frozen=True, kw_only=True)
class Score:
    """The figures of one solution, by name."""

    objectives: dict[str, float]
    indicators: dict[str, float]
    objective_margins: dict[str, float]
    indicator_margins: dict[str, float]
    replications: int
    simulations: int
    """The replications that the server's cache did not have."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Batch:
    """A row of figures per solution, in the order of the model's objectives and indicators."""

    objectives: NDArray[np.float64]
    indicators: NDArray[np.float64]
    objective_margins: NDArray[np.float64]
    indicator_margins: NDArray[np.float64]
    replications: NDArray[np.int64]
    simulations: NDArray[np.int64]
    """The replications that the server's cache did not have."""
    failures: dict[int, EvaluationError]
    """The error of each row that has no score. Its figures are NaN."""

    @property
    def ok(self) -> NDArray[np.bool_]:
        """Which rows have a score."""
        ok = np.ones(len(self), dtype=np.bool_)
        ok[list(self.failures)] = False
        return ok

    def __len__(self) -> int:
        return len(self.objectives)
