"""gRPC calls, with their statuses as this package's errors."""

import ipaddress
import re
from typing import Any

import grpc

from . import _errors
from ._messages import SERVICE, message_class

_ADDRESS = re.compile(r"(?:grpc://)?(?P<host>[\w.-]+|\[[\w:.%]+\]):(?P<port>\d{1,5})/?")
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
}
_NO_ANSWER = {
    grpc.StatusCode.UNAVAILABLE,
    grpc.StatusCode.UNIMPLEMENTED,
    grpc.StatusCode.DEADLINE_EXCEEDED,
}


class Connection:
    """A channel that threads and deep copies share, and that is opened anew when unpickled."""

    def __init__(self, address: str) -> None:
        match = _ADDRESS.fullmatch(address)
        if not match or not 0 < int(match["port"]) < 65536:
            raise ValueError(f"the address must be HOST:PORT or grpc://HOST:PORT, not {address!r}")
        self.address = f"{match['host']}:{match['port']}"
        # gRPC would send even loopback traffic to the proxy that the environment names.
        proxy = ("grpc.enable_http_proxy", int(not _is_local(match["host"])))
        self._channel = grpc.insecure_channel(f"dns:///{self.address}", [*_OPTIONS, proxy])
        self._methods: dict[str, Any] = {
            method.name: self._channel.unary_unary(
                f"/{SERVICE.full_name}/{method.name}",
                message_class(method.input_type.name).SerializeToString,
                message_class(method.output_type.name).FromString,
            )
            for method in SERVICE.methods
            if method.name in ("ListModels", "DescribeModel", "EvaluateBatch")
        }

    def call(self, method: str, request: Any, timeout: float | None) -> Any:
        try:
            return self._methods[method](request, timeout=timeout)
        except grpc.RpcError as error:
            code, details = error.code(), error.details()
        if code in _NO_ANSWER:
            raise _errors.UnreachableError(
                f"no simeval server answers gRPC at {self.address}: {details or code.name}"
            )
        raise _ERRORS.get(code, _errors.SimevalError)(details or code.name)

    def close(self) -> None:
        self._channel.close()

    def __reduce__(self) -> tuple[type["Connection"], tuple[str]]:
        return Connection, (self.address,)

    def __deepcopy__(self, memo: object) -> "Connection":
        return self


def _is_local(host: str) -> bool:
    try:
        address = ipaddress.ip_address(host.strip("[]"))
    except ValueError:
        return host.lower() == "localhost"
    return address.is_loopback or address.is_unspecified
