"""What can go wrong, with one solution or with a whole call."""


class SimevalError(Exception):
    """The base of this package's errors."""


class EvaluationError(SimevalError):
    """A solution got no score. Others may still get one."""


class InvalidSolutionError(EvaluationError, ValueError):
    """The solution breaks a bound, or has the wrong names or shape."""


class SimulatorFailedError(EvaluationError):
    """The simulator crashed, gave up, or returned something that is not a result."""


class TimedOutError(EvaluationError):
    """The call's timeout passed, or the simulator's own."""


class OverloadedError(EvaluationError):
    """The server's queue is full. Ask again later."""


class UnavailableError(EvaluationError):
    """The server answers, but nothing can simulate at present. Ask again later."""


class InvalidRequestError(SimevalError, ValueError):
    """The call as a whole is wrong, or over one of the server's limits."""


class UnknownModelError(SimevalError):
    """The server has no model of this name."""


class UnknownRunError(SimevalError):
    """The server has no open run of this name."""


class ContradictionError(SimevalError):
    """An event does not fit what has happened, or a run is open with other settings."""


class ModelChangedError(SimevalError):
    """The server's model is no longer the one that was described."""


class AuthenticationError(SimevalError):
    """The server needs a token, and got none or a wrong one."""


class UnreachableError(SimevalError, ConnectionError):
    """No simeval server answers at the address, TLS fails, or the server cannot serve yet."""
