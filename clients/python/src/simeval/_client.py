"""Finds a server's models."""

import os
from typing import Any

from ._connection import Connection
from ._description import Objective
from ._messages import message_class, variable_of
from ._model import Model


class Client:
    """A simeval server at `HOST:PORT`, `grpc://HOST:PORT` or, with TLS, `grpcs://HOST:PORT`.

    It connects on first use, and threads may share it. `connect_timeout` is the seconds that
    `models` and `model` wait for a server that does not answer.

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

    def close(self) -> None:
        """Ends the connection, for this client's models too."""
        self._connection.close()

    def __enter__(self) -> "Client":  # noqa: PYI034 (typing.Self needs Python 3.11)
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"Client({self._connection.address!r})"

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
