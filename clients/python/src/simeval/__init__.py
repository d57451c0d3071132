"""The client of simeval, and a decorator that turns a function into a simulator.

`simeval.pymoo` and `simeval.optuna` connect those libraries to a served model.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from ._description import Boolean, Choice, Integer, Objective, Permutation, Real, Variable
from ._errors import (
    AuthenticationError,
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
    UnreachableError,
)

__all__ = [
    "AuthenticationError",
    "Batch",
    "Boolean",
    "Choice",
    "Client",
    "EvaluationError",
    "Integer",
    "InvalidRequestError",
    "InvalidSolutionError",
    "Model",
    "ModelChangedError",
    "Objective",
    "OverloadedError",
    "Permutation",
    "Real",
    "Score",
    "SimevalError",
    "SimulatorFailedError",
    "TimedOutError",
    "UnavailableError",
    "UnknownModelError",
    "UnreachableError",
    "Variable",
    "simulator",
]

if TYPE_CHECKING:
    from ._client import Client
    from ._model import Model
    from ._results import Batch, Score
    from ._simulator import simulator
else:
    # A simulator should start without loading gRPC and NumPy, and a program that only wants the
    # client should keep its standard streams.
    _LAZY = {
        "Client": "._client",
        "Model": "._model",
        "Batch": "._results",
        "Score": "._results",
        "simulator": "._simulator",
    }

    def __getattr__(name):
        if name not in _LAZY:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(_LAZY[name], __name__), name)

    def __dir__():
        return sorted({*globals(), *_LAZY})
