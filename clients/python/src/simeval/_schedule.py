"""A plant's schedule. Its times are hours from the start of the run."""

from dataclasses import dataclass, field, fields
from typing import Any, Literal, TypeVar


@dataclass(frozen=True, kw_only=True)
class Operation:
    """One order's stay in one stage."""

    order: str
    product: str
    stage: str
    unit: str
    start: float
    end: float
    released: float
    """When the batch leaves the unit: later than `end` if it has to wait there."""
    paused: float
    """How much of the time from `start` to `end` the unit is down."""
    state: Literal["planned", "running", "finished"]


@dataclass(frozen=True, kw_only=True)
class Outage:
    """A time in which a unit does not work."""

    unit: str
    start: float
    end: float
    cause: Literal["downtime", "maintenance", "breakdown"]


@dataclass(frozen=True, kw_only=True)
class Schedule:
    """What has happened in a run, and the plan for the rest."""

    run: str
    revision: int
    time: float
    """The run's clock. Nothing is planned before it."""
    objective: str
    """The key of `figures` that the search minimizes."""
    figures: dict[str, float]
    operations: tuple[Operation, ...] = field(repr=False)
    outages: tuple[Outage, ...] = field(repr=False)
    events: int
    evaluations: int
    stored: bool
    """Whether the run outlives the server, which takes `--store`."""

    @property
    def value(self) -> float:
        """The objective's value."""
        return self.figures[self.objective]


_T = TypeVar("_T", Operation, Outage, Schedule)


def _copy(kind: type[_T], message: Any, **converted: Any) -> _T:
    """An object with the message's fields of the same names, and enums by their names."""
    values = {}
    for name in (each.name for each in fields(kind)):
        value, enum = getattr(message, name), message.DESCRIPTOR.fields_by_name[name].enum_type
        known = enum.values_by_number.get(value) if enum else None
        values[name] = known.name.lower() if known else value
    return kind(**{**values, **converted})


def schedule_of(message: Any) -> Schedule:
    return _copy(
        Schedule,
        message,
        figures=dict(sorted(message.figures.items())),
        operations=tuple(_copy(Operation, each) for each in message.operations),
        outages=tuple(_copy(Outage, each) for each in message.outages),
    )
