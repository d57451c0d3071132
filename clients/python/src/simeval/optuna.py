"""A served model as an Optuna objective."""

from collections.abc import Callable
from typing import Any, Literal

from ._description import Boolean, Choice, Domain, Integer, Permutation, Real, Variable
from ._errors import SimevalError
from ._model import Model
from ._outages import DEFAULT_WAIT, Retries, checked_wait
from ._results import Score
from ._search import FailureLog, last_value, nearest_value, orders_of, require_variables

try:
    from optuna import TrialPruned
    from optuna.trial import BaseTrial
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        f"simeval.optuna needs the extra `optuna` ({error}): pip install optuna", name=error.name
    ) from error

__all__ = ["Objective"]


class Objective:
    """A function for `Study.optimize`, whose search space is the model's variables.

    A scalar is a parameter of its own name, and the entries of an array are `name[0]`, `name[1]`
    and so on. Those of a permutation are random keys. Each trial gets the user attribute
    `indicators` or, if its solution fails, `failure`.

    While the server is unreachable, overloaded or has no simulator, a trial is tried again for up
    to `wait` seconds, and then the error is raised. The other options are those of `Model.evaluate`.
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
    ) -> None:
        require_variables(model, "Optuna")
        self.model = model
        self._seed, self._replications, self._timeout = seed, replications, timeout
        self._first_replication, self._wait = first_replication, checked_wait(wait)
        self._failures = FailureLog(model)

    @property
    def directions(self) -> list[Literal["minimize", "maximize"]]:
        """What `optuna.create_study` needs to know of the objectives."""
        return ["maximize" if each.maximize else "minimize" for each in self.model.objectives]

    def __call__(self, trial: BaseTrial) -> list[float]:
        solution = self._solution(lambda name, domain: _suggest(trial, name, domain))
        retries = Retries(self.model, self._wait, self._timeout)
        while isinstance(result := self._attempt(solution), SimevalError):
            if not retries.blameless({0: result}, attempted=1):
                self._failures.note([result])
                trial.set_user_attr("failure", str(result))
                # TPE steers away from pruned trials, whereas it would not learn of failed ones.
                raise TrialPruned(str(result)) from result
            retries.pause_or_raise(result)
        trial.set_user_attr("indicators", result.indicators)
        return list(result.objectives.values())

    def decode(self, trial: BaseTrial) -> dict[str, Any]:
        """The variables that a trial stands for, as `Model.evaluate` takes them."""
        parameters = trial.params

        def look_up(name: str, domain: Domain) -> Any:
            if name not in parameters:
                raise ValueError(f"the trial has no parameter `{name}` of `{self.model.name}`")
            return parameters[name]

        return self._solution(look_up)

    def _attempt(self, solution: dict[str, Any]) -> Score | SimevalError:
        try:
            return self.model.evaluate(
                solution,
                seed=self._seed,
                replications=self._replications,
                first_replication=self._first_replication,
                timeout=self._timeout,
            )
        except SimevalError as error:
            return error

    def _solution(self, parameter: Callable[[str, Domain], Any]) -> dict[str, Any]:
        solution = {}
        for variable in self.model.variables:
            domain = variable.domain
            entries = [parameter(name, domain) for name in _parameter_names(variable)]
            if isinstance(domain, Permutation):
                entries = orders_of(entries, domain.size).ravel().tolist()
            elif isinstance(domain, Real) and domain.step is not None:
                entries = [nearest_value(domain, entry) for entry in entries]
            solution[variable.name] = entries[0] if variable.is_scalar else entries
        return solution


def _parameter_names(variable: Variable) -> list[str]:
    if variable.is_scalar:
        return [variable.name]
    return [f"{variable.name}[{index}]" for index in range(variable.size)]


def _suggest(trial: BaseTrial, name: str, domain: Domain) -> Any:
    match domain:
        case Integer():
            return trial.suggest_int(name, domain.min, last_value(domain), step=domain.step)
        case Real():
            return trial.suggest_float(name, domain.min, last_value(domain), step=domain.step)
        case Boolean():
            return trial.suggest_categorical(name, (False, True))
        case Choice():
            return trial.suggest_categorical(name, domain.options)
        case Permutation():
            return trial.suggest_float(name, 0, 1)
