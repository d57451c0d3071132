"""Finds a server's models and runs."""

import os
from collections.abc import Iterable, Mapping
from typing import Any, Literal

from ._connection import Connection
from ._description import Objective
from ._messages import message_class, variable_of
from ._model import Model
from ._run import Run


class Client:
    """A simeval server at `HOST:PORT`, `grpc://HOST:PORT` or, with TLS, `grpcs://HOST:PORT`.

    It connects on first use, and threads may share it. `connect_timeout` is the seconds that
    finding a model or a run waits for a server that does not answer.

    `token` is the server's bearer token: by default the text in SIMEVAL_TOKEN, and none if empty.
    It is never pickled, so an unpickled client or model takes it from that variable. `ca` is a PEM
    file of the authorities to trust in place of the system's.
    """

    def __init__(
        self,
        address: str = "127.0.0.1:50051",
        *,
        connect_timeout: float = 10,
        token: str | None = None,
        ca: str | os.PathLike[str] | None = None,
    ) -> None:
        self._connection = Connection(address, token, ca)
        self._connect_timeout = connect_timeout

    def models(self) -> list[Model]:
        """Describes every model that the server has."""
        listing = self._listing()
        return [self._model(message, listing.max_message_bytes) for message in listing.models]

    def model(self, name: str = "") -> Model:
        """Describes one model. A server with a single model needs no name."""
        listing = self._listing()
        # No deadline: the server is there, and one that waits for a worker says why it gives up.
        request = message_class("DescribeModelRequest")(model=name)
        message = self._connection.call("DescribeModel", request, None)
        return self._model(message, listing.max_message_bytes)

    def open_run(
        self,
        name: str,
        model: str = "",
        *,
        tracking: Literal["plan", "reports"] = "plan",
        algorithm: str = "auto",
        parameters: Mapping[str, object] | None = None,
        carry_over: str = "full",
        seed: int = 0,
        sequence: Iterable[str] = (),
    ) -> Run:
        """Starts the live scheduler on a plant, or joins the run with this name and these settings.

        With `tracking="plan"` the plant is taken to follow its schedule, and with `"reports"` only
        what is reported has happened. `algorithm="ga"` is that of Pasieka and Engell, which
        `parameters` can change. `sequence` names the orders that go first in the first schedule.
        """
        if tracking not in ("plan", "reports"):
            raise ValueError(f"`tracking` must be 'plan' or 'reports', not {tracking!r}")
        request = message_class("OpenRunRequest")(
            run=name,
            model=model,
            tracking=tracking.upper(),
            algorithm=algorithm,
            parameters={key: str(value) for key, value in (parameters or {}).items()},
            carry_over=carry_over,
            seed=seed,
            sequence=sequence,
        )
        return self._run(name, "OpenRun", request)

    def run(self, name: str) -> Run:
        """Joins a run that is open."""
        return self._run(name, "GetSchedule", message_class("RunRequest")(run=name))

    def runs(self) -> dict[str, str]:
        """The names of the open runs, each with its model."""
        request = message_class("ListRunsRequest")()
        listing = self._connection.call("ListRuns", request, self._connect_timeout)
        return {each.run: each.model for each in listing.runs}

    def close(self) -> None:
        """Ends the connection, for this client's models too."""
        self._connection.close()

    def __enter__(self) -> "Client":  # noqa: PYI034 (typing.Self needs Python 3.11)
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"Client({self._connection.address!r})"

    def _run(self, name: str, method: str, request: Any) -> Run:
        first = self._connection.call(method, request, self._connect_timeout)
        return Run(self._connection, name, first)

    def _listing(self) -> Any:
        request = message_class("ListModelsRequest")()
        return self._connection.call("ListModels", request, self._connect_timeout)

    def _model(self, message: Any, max_message_bytes: int) -> Model:
        return Model(
            name=message.name,
            kind=message.kind,
            summary=message.summary,
            fingerprint=message.fingerprint,
            variables=tuple(map(variable_of, message.variables)),
            objectives=tuple(
                Objective(name=each.name, maximize=each.maximize, penalty=each.penalty)
                for each in message.objectives
            ),
            indicators=tuple(message.indicators),
            stochastic=message.stochastic,
            default_replications=message.default_replications,
            takes_any_variables=message.takes_any_variables,
            _connection=self._connection,
            _max_message_bytes=max_message_bytes,
        )
