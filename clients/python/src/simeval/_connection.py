"""gRPC calls, with their statuses as this package's errors."""

import ipaddress
import logging
import os
import re
from collections.abc import Iterator
from typing import Any

import grpc

from . import _errors
from ._messages import SCHEDULER, SERVICE, message_class
from ._security import TOKEN_VARIABLE, authorities, find_token

_ADDRESS = re.compile(
    r"(?:grpc://|(?P<tls>grpcs://))?(?P<host>[\w.-]+|\[[\w:.%]+\]):(?P<port>\d{1,5})/?"
)
_OPTIONS = [
    ("grpc.max_receive_message_length", -1),
    # Pings notice a vanished server during a simulation of any length.
    ("grpc.keepalive_time_ms", 60_000),
    ("grpc.http2.max_pings_without_data", 0),
    # A server that comes back is found at once by a new client, and soon by an old one.
    ("grpc.use_local_subchannel_pool", 1),
    ("grpc.max_reconnect_backoff_ms", 1000),
]
_ERRORS = {
    grpc.StatusCode.NOT_FOUND: _errors.UnknownModelError,
    grpc.StatusCode.FAILED_PRECONDITION: _errors.ModelChangedError,
    grpc.StatusCode.INVALID_ARGUMENT: _errors.InvalidRequestError,
    grpc.StatusCode.OUT_OF_RANGE: _errors.InvalidRequestError,
    grpc.StatusCode.RESOURCE_EXHAUSTED: _errors.OverloadedError,
}
_SCHEDULER_ERRORS = {
    **_ERRORS,
    grpc.StatusCode.NOT_FOUND: _errors.UnknownRunError,
    grpc.StatusCode.FAILED_PRECONDITION: _errors.ContradictionError,
    grpc.StatusCode.RESOURCE_EXHAUSTED: _errors.InvalidRequestError,
}
_NO_ANSWER = {grpc.StatusCode.UNIMPLEMENTED, grpc.StatusCode.DEADLINE_EXCEEDED}
# gRPC gives every failed handshake the status UNAVAILABLE, so only its words tell them apart.
_TLS_CAUSES = {
    "CERTIFICATE_VERIFY_FAILED": "has a certificate that is not trusted; give its authority as `ca`",
    "Hostname Verification|not in peer certificate": "has a certificate for another host name",
    "WRONG_VERSION_NUMBER": "does not speak TLS, which grpcs:// asks for",
}
_PLAIN_CAUSES = {
    "failed to connect.*(Socket closed|reset by peer|Broken pipe|SETTINGS)": (
        "ended the connection; if it speaks TLS, use grpcs://"
    ),
}


class Connection:
    """A channel that threads and deep copies share, and that is opened anew when unpickled."""

    def __init__(
        self, address: str, token: str | None = None, ca: str | os.PathLike[str] | None = None
    ) -> None:
        match = _ADDRESS.fullmatch(address)
        if not match or not 0 < int(match["port"]) < 65536:
            # Other tools take a token in these parts of a URL.
            shown = "" if re.search("[@?]", address) else f", not {address!r}"
            raise ValueError(
                f"the address must be HOST:PORT, grpc://HOST:PORT or grpcs://HOST:PORT{shown}"
            )
        target, is_local = f"{match['host']}:{match['port']}", _is_local(match["host"])
        self._is_tls = bool(match["tls"])
        self.address = f"grpcs://{target}" if self._is_tls else target
        if ca is not None and not self._is_tls:
            raise ValueError(f"`ca` is for TLS, so the address must be grpcs://{target}")
        # A pickle may be loaded in another directory.
        self._ca = None if ca is None else os.path.abspath(ca)
        self._declines_token = token == ""
        token = find_token(token)
        self._metadata = (("authorization", f"Bearer {token}"),) if token else ()
        if token and not self._is_tls and not is_local:
            logging.getLogger("simeval").warning(
                "the token goes to %s unencrypted; use grpcs://", target
            )

        # gRPC would send even loopback traffic to the proxy that the environment names.
        options = [*_OPTIONS, ("grpc.enable_http_proxy", int(not is_local))]
        if self._is_tls:
            credentials = grpc.ssl_channel_credentials(authorities(self._ca))
            self._channel = grpc.secure_channel(f"dns:///{target}", credentials, options)
        else:
            self._channel = grpc.insecure_channel(f"dns:///{target}", options)
        unary, streaming = self._channel.unary_unary, self._channel.unary_stream
        self._methods: dict[str, Any] = {
            method.name: (streaming if method.name == "WatchSchedule" else unary)(
                f"/{method.containing_service.full_name}/{method.name}",
                message_class(method.input_type.name).SerializeToString,
                message_class(method.output_type.name).FromString,
            )
            for method in (*SERVICE.methods, *SCHEDULER.methods)
        }

    def call(self, method: str, request: Any, timeout: float | None) -> Any:
        try:
            return self._methods[method](request, timeout=timeout, metadata=self._metadata)
        except grpc.RpcError as error:
            code, details = error.code(), error.details()
        raise self._error(method, code, details or code.name)

    def stream(self, method: str, request: Any, timeout: float | None) -> Iterator[Any]:
        """Ends quietly at the timeout."""
        answers = self._methods[method](request, timeout=timeout, metadata=self._metadata)
        try:
            yield from answers
        except grpc.RpcError as error:
            if error.code() != grpc.StatusCode.DEADLINE_EXCEEDED:
                raise self._error(method, error.code(), error.details() or "") from None
        finally:
            answers.cancel()

    def _error(self, method: str, code: grpc.StatusCode, details: str) -> _errors.SimevalError:
        if code == grpc.StatusCode.UNAUTHENTICATED:
            return _errors.AuthenticationError(
                f"the server at {self.address} refused the call: {details}; give its token as "
                f"`token` or in {TOKEN_VARIABLE}, which alone reaches an unpickled client"
            )
        if code == grpc.StatusCode.UNAVAILABLE:
            for words, cause in (_TLS_CAUSES if self._is_tls else _PLAIN_CAUSES).items():
                if re.search(words, details):
                    return _errors.UnreachableError(
                        f"the server at {self.address} {cause} ({details})"
                    )
            # The status may be the server's own, as when its cluster has no worker.
            return _errors.UnreachableError(
                f"the server at {self.address} is unavailable: {details}"
            )
        if code in _NO_ANSWER:
            return _errors.UnreachableError(
                f"no simeval server answers gRPC at {self.address}: {details}"
            )
        if method == "OpenRun" and code == grpc.StatusCode.NOT_FOUND:
            return _errors.UnknownModelError(details)
        errors = _SCHEDULER_ERRORS if method in SCHEDULER.methods_by_name else _ERRORS
        return errors.get(code, _errors.SimevalError)(details)

    def close(self) -> None:
        self._channel.close()

    def __reduce__(self) -> tuple[type["Connection"], tuple[str, str | None, str | None]]:
        # Pickles end up in checkpoints, so the token stays out.
        return Connection, (self.address, "" if self._declines_token else None, self._ca)

    def __deepcopy__(self, memo: object) -> "Connection":
        return self


def _is_local(host: str) -> bool:
    try:
        address = ipaddress.ip_address(host.strip("[]"))
    except ValueError:
        return host.lower() == "localhost"
    return address.is_loopback or address.is_unspecified
