"""What the pymoo problem and the Optuna objective share."""

import logging
import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._description import Integer, Real
from ._errors import SimevalError
from ._model import Model

# The server's own: how far a real may lie from its step, as a share of the step.
_STEP_TOLERANCE = 1e-6


def require_variables(model: Model, library: str) -> None:
    if model.takes_any_variables or not model.variables:
        raise ValueError(
            f"the model `{model.name}` declares no variables, so {library} has nothing to search: "
            f"declare them under [models.{model.name}.variables] in the server's simeval.toml"
        )


def last_value(domain: Integer | Real) -> Any:
    """The largest value, which is below `max` if the steps do not end there."""
    if isinstance(domain, Integer):
        return domain.max - (domain.max - domain.min) % domain.step
    return nearest_value(domain, domain.max)


def nearest_value(domain: Integer | Real, x: float) -> Any:
    x = min(max(x, domain.min), domain.max)
    if domain.step is None:
        return x
    steps = round((x - domain.min) / domain.step)
    if isinstance(domain, Integer):
        return min(domain.min + steps * domain.step, last_value(domain))
    steps = min(steps, math.floor((domain.max - domain.min) / domain.step + _STEP_TOLERANCE))
    # Three steps of 0.1 are the 0.3 that the server simulates.
    decimals = max(0, int(9 - math.log10(domain.step)))
    return min(max(round(domain.min + steps * domain.step, decimals), domain.min), domain.max)


def orders_of(keys: ArrayLike, size: int) -> NDArray[np.intp]:
    """Decodes random keys (Bean 1994) to a permutation per `size` keys: the items, sorted by key."""
    return np.argsort(np.reshape(keys, (-1, size)), axis=1, kind="stable")


class FailureLog:
    """Warns of the first failure of each kind, so that a broken model does not go unnoticed."""

    def __init__(self, model: Model) -> None:
        self._model = model.name
        self._seen: set[type[SimevalError]] = set()

    def note(self, errors: Iterable[SimevalError]) -> None:
        for error in errors:
            if type(error) not in self._seen:
                self._seen.add(type(error))
                logging.getLogger("simeval").warning(
                    "a solution of `%s` failed, and the search goes on (only the first %s is "
                    "logged): %s",
                    self._model,
                    type(error).__name__,
                    error,
                )
