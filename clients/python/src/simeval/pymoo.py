"""A served model as a pymoo problem."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._description import Boolean, Choice, Domain, Integer, Permutation, Real, Variable
from ._model import Model
from ._search import FailureLog, last_value, nearest_value, orders_of, require_variables

try:
    from pymoo.core.problem import Problem as _Problem
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        f"simeval.pymoo needs the extra `pymoo` ({error}): pip install pymoo", name=error.name
    ) from error

__all__ = ["Problem"]


class Problem(_Problem):  # type: ignore[misc]
    """Any model as a box of reals, so that pymoo's algorithms work with their default operators.

    Each entry of a variable is a column, which is rounded to the nearest allowed value. A
    permutation's columns are random keys, unless they hold a permutation already, so pymoo's
    permutation operators work too. Maximized objectives are negated.

    A solution that fails gets the model's penalties and violates the only constraint. With
    `constrained=False` there is no constraint, for algorithms such as MOEA/D that take none. The
    other options are those of `Model.evaluate_batch`, which is called once per generation.
    """

    def __init__(
        self,
        model: Model,
        *,
        seed: int = 0,
        replications: int | None = None,
        timeout: float | None = None,
        constrained: bool = True,
    ) -> None:
        require_variables(model, "pymoo")
        sizes = [variable.size for variable in model.variables]
        bounds = np.array([_bounds(variable.domain) for variable in model.variables], dtype=float)
        lower, upper = np.repeat(bounds, sizes, axis=0).T
        super().__init__(
            n_var=sum(sizes),
            n_obj=len(model.objectives),
            n_ieq_constr=int(constrained),
            xl=lower,
            xu=upper,
        )
        self.model = model
        self._seed, self._replications, self._timeout = seed, replications, timeout
        self._starts = np.cumsum(sizes)[:-1]
        self._signs = np.array([-1.0 if each.maximize else 1.0 for each in model.objectives])
        self._failures = FailureLog(model)

    def decode(self, x: ArrayLike) -> dict[str, Any]:
        """The variables that one row of pymoo's `X` stands for, as `Model.evaluate` takes them."""
        columns = self._columns(_one_row("X", x, self.n_var)[np.newaxis])
        solution = {}
        for variable in self.model.variables:
            entries = columns[variable.name][0].tolist()
            solution[variable.name] = entries[0] if variable.is_scalar else entries
        return solution

    def decode_objectives(self, f: ArrayLike) -> dict[str, float]:
        """The objectives in one row of pymoo's `F`, by name and with their own signs."""
        values = (_one_row("F", f, self.n_obj) * self._signs).tolist()
        return {objective.name: value for objective, value in zip(self.model.objectives, values)}

    def _evaluate(self, x: ArrayLike, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        batch = self.model.evaluate_batch(
            self._columns(np.asarray(x, dtype=float)),
            seed=self._seed,
            replications=self._replications,
            timeout=self._timeout,
            raise_failures=False,
        )
        self._failures.note(batch.failures.values())
        ok = batch.ok[:, np.newaxis]
        penalties = [objective.penalty for objective in self.model.objectives]
        out["F"] = np.where(ok, batch.objectives, penalties) * self._signs
        if self.n_ieq_constr:
            out["G"] = np.where(ok, 0.0, 1.0)

    def _columns(self, x: NDArray[np.float64]) -> dict[str, NDArray[Any]]:
        blocks = zip(self.model.variables, np.split(x, self._starts, axis=1))
        return {variable.name: _values(variable, block) for variable, block in blocks}


def _bounds(domain: Domain) -> tuple[float, float]:
    # Half a step to either side gives the outer values as large a share as the others.
    match domain:
        case Integer() | Real():
            margin = (domain.step or 0) / 2
            return domain.min - margin, last_value(domain) + margin
        case Choice():
            return -0.5, len(domain.options) - 0.5
        case Boolean() | Permutation():
            return 0, 1


def _values(variable: Variable, block: NDArray[np.float64]) -> NDArray[Any]:
    match domain := variable.domain:
        case Real(step=None):
            return np.clip(block, domain.min, domain.max)
        case Integer() | Real():
            nearest = [nearest_value(domain, x) for x in block.ravel().tolist()]
            return np.reshape(nearest, block.shape)
        case Boolean():
            return block > 0.5
        case Choice():
            return np.take(domain.options, np.rint(block).astype(np.intp), mode="clip")
        case Permutation():
            # Keys lie between 0 and 1, so they resemble a permutation only if they sort to it.
            keys = block.reshape(-1, domain.size)
            orders = orders_of(keys, domain.size)
            literal = (np.sort(keys, axis=1) == np.arange(domain.size)).all(axis=1)
            orders[literal] = keys[literal]
            return orders.reshape(block.shape)


def _one_row(name: str, row: ArrayLike | None, width: int) -> NDArray[np.float64]:
    if row is None:
        raise ValueError(f"{name} is None, as in pymoo's result when every solution has failed")
    array = np.asarray(row, dtype=np.float64)
    if array.shape != (width,):
        raise ValueError(
            f"expected one row of {name}, of length {width}, but the shape is {array.shape}"
        )
    return array
