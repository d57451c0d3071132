"""Evaluates solutions of a served model."""

import math
import operator
import time
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._connection import Connection
from ._description import Objective, Variable
from ._errors import InvalidRequestError, InvalidSolutionError, UnreachableError
from ._messages import error_of, message_class
from ._results import Batch, Score
from ._solutions import Column, columns_of_mapping, columns_of_matrix, messages_of

_Request = message_class("EvaluateBatchRequest")
_Settings = message_class("Settings")

_MAX_BATCH_REPLICATIONS = 100_000
# At most a tag and a length come before each solution in a request.
_FRAMING_BYTES = 6
# The server reports a timeout itself. If it is this many seconds late, it is taken to be gone.
_GRACE = 30


@dataclass(frozen=True, kw_only=True)
class Model:
    """A served model, as `Client.model` described it.

    Only a model with the same fingerprint may answer, so the scores of two instances never mix.
    A model can be shared by threads, copied and pickled.
    """

    name: str
    kind: str
    summary: str
    fingerprint: str
    variables: tuple[Variable, ...]
    objectives: tuple[Objective, ...]
    indicators: tuple[str, ...]
    stochastic: bool
    default_replications: int
    takes_any_variables: bool
    """The model declares no variables, and is passed whatever a solution holds."""
    _connection: Connection = field(repr=False, compare=False)
    _max_message_bytes: int = field(repr=False, compare=False)

    def evaluate(
        self,
        solution: Mapping[str, object],
        *,
        seed: int = 0,
        replications: int | None = None,
        first_replication: int = 0,
        timeout: float | None = None,
    ) -> Score:
        """Scores one solution, or raises an `EvaluationError`. Unnamed variables keep defaults.

        Replication r of every solution draws the same random numbers from the same `seed`.
        `replications` is the model's own number unless given, and they are counted from
        `first_replication`. `timeout` is in seconds.
        """
        if not hasattr(solution, "keys"):
            raise InvalidSolutionError(
                f"a solution must map names to values, but is of type {type(solution).__name__}"
            )
        columns = self._columns({name: [value] for name, value in solution.items()})
        batch = self._evaluate(
            columns, 1, _settings(seed, replications, first_replication, timeout)
        )
        if batch.failures:
            raise batch.failures[0]
        objectives = [objective.name for objective in self.objectives]
        return Score(
            objectives=dict(zip(objectives, batch.objectives[0].tolist())),
            indicators=dict(zip(self.indicators, batch.indicators[0].tolist())),
            objective_margins=dict(zip(objectives, batch.objective_margins[0].tolist())),
            indicator_margins=dict(zip(self.indicators, batch.indicator_margins[0].tolist())),
            replications=int(batch.replications[0]),
            simulations=int(batch.simulations[0]),
        )

    def evaluate_batch(
        self,
        solutions: ArrayLike | Mapping[str, ArrayLike],
        *,
        seed: int = 0,
        replications: int | None = None,
        first_replication: int = 0,
        timeout: float | None = None,
        raise_failures: bool = True,
    ) -> Batch:
        """Scores many solutions, in as few calls as the server's limits allow.

        `solutions` has a row per solution, with the entries of all variables side by side, or maps
        names to arrays with a row per solution. The options are those of `evaluate`, and `timeout`
        is for the whole batch. The first row without a score raises its error, unless
        `raise_failures` is false: then see `Batch.failures`.
        """
        columns = self._columns(solutions)
        if not columns:
            raise InvalidSolutionError("a batch needs the values of at least one variable")
        settings = _settings(seed, replications, first_replication, timeout)
        batch = self._evaluate(columns, len(columns[0].rows), settings)
        if raise_failures and batch.failures:
            row, error = next(iter(batch.failures.items()))
            raise type(error)(f"row {row}: {error}")
        return batch

    def _columns(self, solutions: object) -> list[Column]:
        # A DataFrame is no Mapping, but its columns must go by name too.
        if hasattr(solutions, "keys"):
            named = dict(cast("Mapping[str, object]", solutions))
            return columns_of_mapping(self.variables, named, takes_any=self.takes_any_variables)
        if self.takes_any_variables:
            raise InvalidSolutionError(
                f"the model `{self.name}` declares no variables, so a batch must name them"
            )
        return columns_of_matrix(self.variables, solutions)

    def _lacks_workers(self) -> bool:
        """Whether the server has nothing to simulate on, or has gone."""
        try:
            request = message_class("ListModelsRequest")()
            return not self._connection.call("ListModels", request, _GRACE).workers
        except UnreachableError:
            return True

    def _evaluate(self, columns: list[Column], count: int, settings: Any) -> Batch:
        start = time.monotonic()
        evaluations: list[Any] = []
        for request in self._requests(messages_of(self.variables, columns, count), settings):
            deadline = None
            if settings.timeout_seconds:
                # Never 0, which would lift the limit.
                left = max(settings.timeout_seconds - (time.monotonic() - start), 1e-6)
                request.settings.timeout_seconds, deadline = left, left + _GRACE
            evaluations += self._connection.call("EvaluateBatch", request, deadline).evaluations
        return self._batch(evaluations)

    def _requests(self, solutions: Iterable[Any], settings: Any) -> Iterator[Any]:
        def empty() -> Any:
            return _Request(model=self.name, fingerprint=self.fingerprint, settings=settings)

        runs = (settings.replications or self.default_replications) if self.stochastic else 1
        max_rows = _MAX_BATCH_REPLICATIONS // runs
        max_bytes = self._max_message_bytes - empty().ByteSize()
        request, rows, used = empty(), 0, 0
        for solution in solutions:
            size = solution.ByteSize() + _FRAMING_BYTES
            if rows and (rows >= max_rows or used + size > max_bytes):
                yield request
                request, rows, used = empty(), 0, 0
            request.solutions.append(solution)
            rows, used = rows + 1, used + size
        if rows:
            yield request

    def _batch(self, evaluations: list[Any]) -> Batch:
        # A failure reads as an empty score.
        scores = [evaluation.score for evaluation in evaluations]

        def table(name: str, width: int) -> NDArray[np.float64]:
            missing = [math.nan] * width
            rows = [getattr(score, name)[:] or missing for score in scores]
            return np.array(rows, dtype=np.float64).reshape(len(rows), width)

        return Batch(
            objectives=table("objectives", len(self.objectives)),
            indicators=table("indicators", len(self.indicators)),
            objective_margins=table("objective_margins", len(self.objectives)),
            indicator_margins=table("indicator_margins", len(self.indicators)),
            replications=np.array([score.replications for score in scores], dtype=np.int64),
            simulations=np.array([score.simulations for score in scores], dtype=np.int64),
            failures={
                row: error_of(evaluation.failure)
                for row, evaluation in enumerate(evaluations)
                if not evaluation.HasField("score")
            },
        )


def _settings(
    seed: int, replications: int | None, first_replication: int, timeout: float | None
) -> Any:
    settings = _Settings(
        seed=_whole_number("seed", seed, range(2**64)),
        first_replication=_whole_number("first_replication", first_replication, range(2**32)),
    )
    if replications is not None:
        settings.replications = _whole_number("replications", replications, range(1, 2**32))
    if timeout is not None:
        if not timeout > 0:
            raise InvalidRequestError(f"timeout must be a positive number of seconds: {timeout}")
        # gRPC takes a deadline that overflows its clock as passed.
        settings.timeout_seconds = timeout if timeout < 1e9 else 0
    return settings


def _whole_number(name: str, value: int, allowed: range) -> int:
    if not hasattr(value, "__index__") or operator.index(value) not in allowed:
        raise InvalidRequestError(
            f"{name} must be an integer from {allowed[0]} to {allowed[-1]}, but is {value!r}"
        )
    return operator.index(value)
