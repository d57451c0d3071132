"""Finds a server's models."""

from typing import Any

from ._connection import Connection
from ._description import Objective
from ._messages import message_class, variable_of
from ._model import Model


class Client:
    """A simeval server at `HOST:PORT` or `grpc://HOST:PORT`. Threads may share a client.

    It connects on first use. `connect_timeout` is the seconds that `models` and `model` wait for
    a server that does not answer.
    """

    def __init__(self, address: str = "127.0.0.1:50051", *, connect_timeout: float = 10) -> None:
        self._connection = Connection(address)
        self._connect_timeout = connect_timeout

    def models(self) -> list[Model]:
        """Describes every model that the server has."""
        listing = self._ask("ListModels")
        return [self._model(message, listing.max_message_bytes) for message in listing.models]

    def model(self, name: str = "") -> Model:
        """Describes one model. A server with a single model needs no name."""
        message = self._ask("DescribeModel", model=name)
        return self._model(message, self._ask("ListModels").max_message_bytes)

    def close(self) -> None:
        """Ends the connection, for this client's models too."""
        self._connection.close()

    def __enter__(self) -> "Client":  # noqa: PYI034 (typing.Self needs Python 3.11)
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"Client({self._connection.address!r})"

    def _ask(self, method: str, **fields: str) -> Any:
        request = message_class(f"{method}Request")(**fields)
        return self._connection.call(method, request, self._connect_timeout)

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
