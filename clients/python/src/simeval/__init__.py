"""The client of simeval, and a decorator that turns a function into a simulator.

`simeval.pymoo` and `simeval.optuna` connect those libraries to a served model, and
`simeval.events` holds what a production system reports to the live scheduler.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from ._description import Boolean, Choice, Integer, Objective, Permutation, Real, Variable
from ._errors import (
    AuthenticationError,
    ContradictionError,
    EvaluationError,
    InvalidRequestError,
    InvalidSolutionError,
    ModelChangedError,
    OverloadedError,
    SimevalError,
    SimulatorFailedError,
    TimedOutError,
    UnavailableError,
    UnknownModelError,
    UnknownRunError,
    UnreachableError,
)

__all__ = [
    "AuthenticationError",
    "Batch",
    "Boolean",
    "Choice",
    "Client",
    "ContradictionError",
    "EvaluationError",
    "Integer",
    "InvalidRequestError",
    "InvalidSolutionError",
    "Model",
    "ModelChangedError",
    "Objective",
    "Operation",
    "Outage",
    "OverloadedError",
    "Permutation",
    "Real",
    "Run",
    "Schedule",
    "Score",
    "SimevalError",
    "SimulatorFailedError",
    "TimedOutError",
    "UnavailableError",
    "UnknownModelError",
    "UnknownRunError",
    "UnreachableError",
    "Variable",
    "simulator",
]

if TYPE_CHECKING:
    from ._client import Client
    from ._model import Model
    from ._results import Batch, Score
    from ._run import Run
    from ._schedule import Operation, Outage, Schedule
    from ._simulator import simulator
else:
    # A simulator should start without loading gRPC and NumPy, and a program that only wants the
    # client should keep its standard streams.
    _LAZY = {
        "Client": "._client",
        "Model": "._model",
        "Batch": "._results",
        "Score": "._results",
        "Run": "._run",
        "Operation": "._schedule",
        "Outage": "._schedule",
        "Schedule": "._schedule",
        "simulator": "._simulator",
    }

    def __getattr__(name):
        if name not in _LAZY:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(_LAZY[name], __name__), name)

    def __dir__():
        return sorted({*globals(), *_LAZY})
