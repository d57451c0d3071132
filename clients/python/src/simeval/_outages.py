"""Waits while a server cannot simulate, so that no optimizer takes an outage for bad solutions."""

import logging
import numbers
import time
from collections.abc import Mapping

from ._errors import (
    InvalidRequestError,
    InvalidSolutionError,
    OverloadedError,
    SimevalError,
    SimulatorFailedError,
    TimedOutError,
    UnavailableError,
    UnreachableError,
)
from ._model import Model

DEFAULT_WAIT = 60.0
_FIRST_PAUSE = 0.1
_LONGEST_PAUSE = 5.0
# With these words, the server says that a timeout has passed while the solution waited.
_NOT_STARTED = "the deadline passed before the simulation had started"
_STARTED_LATE = "the deadline passed after the simulation had started late"


def checked_wait(wait: float) -> float:
    if not isinstance(wait, numbers.Real) or not wait >= 0:
        raise InvalidRequestError(f"wait must be 0 or more seconds, but is {wait!r}")
    return float(wait)


class Retries:
    """Decides what follows each attempt to score one trial or one generation."""

    def __init__(self, model: Model, wait: float, timeout: float | None) -> None:
        self._model, self._wait, self._has_timeout = model, wait, timeout is not None
        self._started_late: set[int] = set()
        self._is_advancing = False
        self._reset()

    def _reset(self) -> None:
        """Starts the waiting time anew, as after an attempt that has scored some solutions."""
        self._deadline: float | None = None
        self._pause = _FIRST_PAUSE
        self._lacks_workers: bool | None = None

    def blameless(
        self, failures: Mapping[int, SimevalError], attempted: int
    ) -> dict[int, SimevalError]:
        """The failures of an attempt whose solutions should be sent again, by solution.

        An optimizer should count the other solutions as bad, and go on.
        """
        late = {row for row, error in failures.items() if _STARTED_LATE in str(error)}
        # One that has started late gets an attempt in which no other solution takes its time.
        too_slow = late & self._started_late if len(failures) == attempted else set()
        spared = late - too_slow
        again = {
            row: error
            for row, error in failures.items()
            if row in spared or not self._blames_solution(error)
        }
        self._started_late |= late
        self._is_advancing = bool(spared) or len(again) < attempted
        if self._is_advancing:
            self._reset()
        return again

    def _blames_solution(self, error: SimevalError) -> bool:
        if isinstance(error, TimedOutError) and _NOT_STARTED in str(error):
            return False
        if isinstance(error, TimedOutError) and self._has_timeout:
            # The call's timeout also passes while a cluster has no worker.
            if self._lacks_workers is None:
                self._lacks_workers = self._model._lacks_workers()
            return not self._lacks_workers
        return isinstance(error, (InvalidSolutionError, SimulatorFailedError, TimedOutError))

    def pause_or_raise(self, error: SimevalError) -> None:
        """Waits before the next attempt. It raises if waiting cannot help, or has not helped."""
        if isinstance(error, TimedOutError):
            if self._is_advancing:
                return
            error = UnavailableError(f"the server has no worker for it ({error})")
        if not isinstance(error, (UnavailableError, OverloadedError, UnreachableError)):
            raise error
        now, name = time.monotonic(), self._model.name
        if self._deadline is None:
            self._deadline = now + self._wait
            if self._wait:
                logging.getLogger("simeval").warning(
                    "`%s` cannot be simulated now; trying again for up to %g s: %s",
                    name,
                    self._wait,
                    error,
                )
        if now >= self._deadline:
            raise type(error)(
                f"`{name}` could not be simulated for {self._wait:g} s, which `wait` sets: {error}"
            ) from None
        time.sleep(min(self._pause, self._deadline - now))
        self._pause = min(2 * self._pause, _LONGEST_PAUSE)
        self._lacks_workers = None
