"""A served model as a pymoo problem."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._description import Boolean, Choice, Domain, Integer, Permutation, Real, Variable
from ._errors import SimevalError
from ._model import Model
from ._outages import DEFAULT_WAIT, Retries, checked_wait
from ._search import FailureLog, last_value, nearest_value, orders_of, require_variables

try:
    from pymoo.core.problem import Problem as _Problem
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        f"simeval.pymoo needs the extra `pymoo` ({error}): pip install pymoo", name=error.name
    ) from error

__all__ = ["Problem"]

_FIXED_RANGE = 1e-9


class Problem(_Problem):  # type: ignore[misc]
    """Any model as a box of reals, so that pymoo's algorithms work with their default operators.

    Each entry of a variable is a column, which is rounded to the nearest allowed value. A
    permutation's columns are random keys, unless they hold a permutation already, so pymoo's
    permutation operators work too. Maximized objectives are negated.

    A solution that fails gets the model's penalties and violates the only constraint. With
    `constrained=False` there is no constraint, for algorithms such as MOEA/D that take none.

    While the server is unreachable, overloaded or has no simulator, the solutions that lack a score
    are tried again. After `wait` seconds without a new score, the error is raised. The other
    options are those of `Model.evaluate_batch`, which is called once per generation.
    """

    # For objects that an earlier release has pickled.
    _first_replication = 0
    _wait = DEFAULT_WAIT

    def __init__(
        self,
        model: Model,
        *,
        seed: int = 0,
        replications: int | None = None,
        first_replication: int = 0,
        timeout: float | None = None,
        wait: float = DEFAULT_WAIT,
        constrained: bool = True,
    ) -> None:
        require_variables(model, "pymoo")
        sizes = [variable.size for variable in model.variables]
        bounds = np.array([_bounds(variable.domain) for variable in model.variables], dtype=float)
        lower, upper = np.repeat(bounds, sizes, axis=0).T
        # Many algorithms divide by a column's range, so a fixed variable gets a tiny one.
        upper = np.where(upper > lower, upper, lower + _FIXED_RANGE * np.maximum(abs(lower), 1))
        super().__init__(
            n_var=sum(sizes),
            n_obj=len(model.objectives),
            n_ieq_constr=int(constrained),
            xl=lower,
            xu=upper,
        )
        self.model = model
        self._seed, self._replications, self._timeout = seed, replications, timeout
        self._first_replication, self._wait = first_replication, checked_wait(wait)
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
        objectives = self._objectives(self._columns(np.asarray(x, dtype=float)))
        failed = np.isnan(objectives[:, :1])
        penalties = [objective.penalty for objective in self.model.objectives]
        out["F"] = np.where(failed, penalties, objectives) * self._signs
        if self.n_ieq_constr:
            out["G"] = np.where(failed, 1.0, 0.0)

    def _objectives(self, columns: dict[str, NDArray[Any]]) -> NDArray[np.float64]:
        """A row per solution, which is NaN if the solution has failed through its own fault."""
        open_rows = np.arange(len(next(iter(columns.values()))))
        objectives = np.full((len(open_rows), self.n_obj), np.nan)
        retries = Retries(self.model, self._wait, self._timeout)
        while True:
            try:
                batch = self.model.evaluate_batch(
                    {name: column[open_rows] for name, column in columns.items()},
                    seed=self._seed,
                    replications=self._replications,
                    first_replication=self._first_replication,
                    timeout=self._timeout,
                    raise_failures=False,
                )
            except SimevalError as error:
                retries.pause_or_raise(error)
                continue
            objectives[open_rows] = batch.objectives
            failures = {int(open_rows[row]): error for row, error in batch.failures.items()}
            again = retries.blameless(failures, attempted=len(open_rows))
            self._failures.note(e for row, e in failures.items() if row not in again)
            if not again:
                return objectives
            open_rows = np.array(list(again))
            retries.pause_or_raise(next(iter(again.values())))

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
            # As objects, so that each option keeps its type.
            options = np.array(domain.options, dtype=object)
            return np.take(options, np.rint(block).astype(np.intp), mode="clip")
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
