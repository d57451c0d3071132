"""A run of the live scheduler."""

import dataclasses
import re
from collections.abc import Generator
from typing import Any

from ._connection import Connection
from ._messages import message_class
from ._schedule import Schedule, schedule_of
from .events import Event


class Run:
    """A plant's shift on the server, which keeps improving its schedule until `close`.

    `Client.open_run` and `Client.run` give one.
    """

    def __init__(self, connection: Connection, name: str, first: Any) -> None:
        self._connection = connection
        self.name = name
        self.schedule = schedule_of(first)
        """The last schedule that this object has returned, or the one that it was opened with."""

    def report(self, *events: Event, followed: Schedule | int | None = None) -> Schedule:
        """Enters all of the events or none, and returns a feasible schedule at once.

        `followed` is the schedule, or its revision, that the plant has worked to since the last
        report: by default `self.schedule`. 0 stands for the last one that any client was sent.
        A call that got no answer can safely be made again.
        """
        followed = self.schedule if followed is None else followed
        request = message_class("ReportRequest")(
            run=self.name,
            events=map(_message_of, events),
            followed=followed.revision if isinstance(followed, Schedule) else followed,
        )
        return self._take(self._connection.call("Report", request, None).schedule)

    def best(self) -> Schedule:
        """The best schedule so far."""
        return self._take(self._connection.call("GetSchedule", self._request(), None))

    def watch(self, timeout: float | None = None) -> Generator[Schedule, None, None]:
        """Yields the best schedule, and then each that is better or follows a report.

        It ends after `timeout` seconds, or when the run is closed.
        """
        for message in self._connection.stream("WatchSchedule", self._request(), timeout):
            # A stream may still hold schedules that are older than a report's answer.
            if message.revision >= self.schedule.revision:
                yield self._take(message)

    def close(self) -> Schedule:
        """Deletes the run on the server, and returns its last schedule."""
        return self._take(self._connection.call("CloseRun", self._request(), None))

    def __repr__(self) -> str:
        return f"Run({self.name!r})"

    def _request(self) -> Any:
        return message_class("RunRequest")(run=self.name)

    def _take(self, message: Any) -> Schedule:
        self.schedule = schedule = schedule_of(message)
        return schedule


def _message_of(event: Event) -> Any:
    kinds = [kind for kind in type(event).__mro__ if kind.__module__ == Event.__module__]
    if not kinds or kinds[0] is Event:
        raise TypeError(f"expected one of the events in simeval.events, not {event!r}")
    values = {each.name: getattr(event, each.name) for each in dataclasses.fields(kinds[0])}
    kind = re.sub("(?<!^)(?=[A-Z])", "_", kinds[0].__name__).lower()
    return message_class("Event")(id=values.pop("id"), time=values.pop("time"), **{kind: values})
