"""What a production system reports to a `Run`.

Times are hours from the start of the run, and durations are hours. An event that is sent twice
counts once: it is known by its `id` or, if it has none, by its content.
"""

from dataclasses import dataclass

__all__ = [
    "Breakdown",
    "Cancellation",
    "Duration",
    "Event",
    "Finished",
    "Maintenance",
    "Overrun",
    "Progress",
    "Repair",
    "RushOrder",
    "Started",
]


@dataclass(frozen=True, kw_only=True)
class Event:
    """The base of all events. The run's clock moves on to `time`."""

    time: float
    id: str = ""


@dataclass(frozen=True, kw_only=True)
class _OfOperation(Event):
    order: str = ""
    stage: str = ""
    unit: str = ""


@dataclass(frozen=True, kw_only=True)
class Progress(Event):
    """Time has passed."""


@dataclass(frozen=True, kw_only=True)
class Started(Event):
    """An order's next operation has started. Only for a run with `tracking="reports"`."""

    order: str
    unit: str


@dataclass(frozen=True, kw_only=True)
class Finished(_OfOperation):
    """The running operation of an order, or on a unit, has ended."""


@dataclass(frozen=True, kw_only=True)
class RushOrder(Event):
    """A new order, which is released at once unless `release` says otherwise."""

    order: str
    product: str
    due: float | None = None
    release: float | None = None


@dataclass(frozen=True, kw_only=True)
class Cancellation(Event):
    """An order is dropped. Its running operation goes on to its end."""

    order: str


@dataclass(frozen=True, kw_only=True)
class Maintenance(Event):
    """It is due at once or at `start`, and waits for the operation that is then running."""

    unit: str
    duration: float
    start: float | None = None


@dataclass(frozen=True, kw_only=True)
class Breakdown(Event):
    """The unit stops for `duration`, and its operation goes on after that.

    For a unit that is broken already, this is a new estimate.
    """

    unit: str
    duration: float


@dataclass(frozen=True, kw_only=True)
class Repair(Event):
    """Ends the unit's breakdown, or else its maintenance."""

    unit: str


@dataclass(frozen=True, kw_only=True)
class Duration(_OfOperation):
    """An operation takes this long in all. An order or a unit alone means the running one."""

    duration: float


@dataclass(frozen=True, kw_only=True)
class Overrun(_OfOperation):
    """An operation takes this much longer. An order or a unit alone means the running one."""

    delay: float
