"""The limits of the protocols. One server is taken to each limit, and then just beyond it."""

import contextlib
import http.client
import json
import socket
import struct
import time

import grpc
import inputs
import pytest
from commands import PATIENCE, run, wait_for
from heuristiclab import delimited, varint

from simeval._messages import message_class

MESSAGE_BYTES = 4 << 20
SEQUENCE = list(range(20))
# Of ta001, the built-in flow shop.
MAKESPAN = 1448
HTTP2_PREFACE = b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n\0\0\0\x04\0\0\0\0\0"


def connect(address):
    host, port = address.split(":")
    return socket.create_connection((host, int(port)), timeout=PATIENCE)


def channel(server):
    options = {
        "enable_http_proxy": 0,
        "use_local_subchannel_pool": 1,
        "max_receive_message_length": -1,
    }
    return grpc.insecure_channel(server.grpc, [(f"grpc.{key}", it) for key, it in options.items()])


def method(kind, name, answer="Evaluation"):
    path = f"/simeval.v1.Simeval/{name}"
    return kind(path, lambda it: it.SerializeToString(), message_class(answer).FromString)


def request(**values):
    variables = [{"name": name, "value": value} for name, value in values.items()]
    return message_class("EvaluateRequest")(solution={"variables": variables})


def over_http(server, path, body=None, headers=None):
    with contextlib.closing(http.client.HTTPConnection(server.http, timeout=PATIENCE)) as client:
        # A refusal may come before the whole body is sent.
        with contextlib.suppress(BrokenPipeError, ConnectionResetError):
            client.request("POST" if body else "GET", path, body, headers or {})
        response = client.getresponse()
        return response.status, response.read().decode()


def metric(server, name):
    lines = over_http(server, "/metrics")[1].splitlines()
    return sum(int(line.split()[-1]) for line in lines if line.startswith(f"simeval_{name}"))


def heuristiclab_message(padding=0):
    array = b"\x0a" + delimited(b"Permutation") + b"\x12" + delimited(bytes(SEQUENCE))
    raw = b"\x0a\x01p\x12" + delimited(bytes(padding))
    return b"\x08\x00\x1a" + delimited(array) + b"\x52" + delimited(raw)


def padded(make, length_of, size):
    """What `make` gives for the padding at which it has exactly this size."""
    message = make(2 * size - length_of(make(size)))
    assert length_of(message) == size
    return message


def is_answered(connection, message):
    connection.sendall(delimited(message))
    return struct.pack("<d", MAKESPAN) in connection.recv(4096)


def test_the_size_of_a_frame(serve):
    with serve("flowshop") as server, connect(server.tcp) as connection:
        assert is_answered(connection, padded(heuristiclab_message, len, MESSAGE_BYTES))
        connection.sendall(varint(MESSAGE_BYTES + 1))
        assert connection.recv(1) == b""
        wait_for("the log", lambda: f"limit of {MESSAGE_BYTES} bytes" in server.log())


def test_the_size_of_a_grpc_request(serve):
    def with_padding(size):
        return request(sequence={"integers": {"values": SEQUENCE}}, padding={"raw": bytes(size)})

    with serve("flowshop") as server, channel(server) as open_channel:
        evaluate = method(open_channel.unary_unary, "Evaluate")
        largest, larger = (
            padded(with_padding, lambda it: it.ByteSize(), MESSAGE_BYTES + more) for more in [0, 1]
        )
        assert evaluate(largest, timeout=PATIENCE).score.objectives == [MAKESPAN]
        refusal = evaluate.future(larger, timeout=PATIENCE)
        assert refusal.code() == grpc.StatusCode.OUT_OF_RANGE
        assert f"{MESSAGE_BYTES} bytes" in refusal.details()


def test_the_size_of_an_http_body(serve):
    body = json.dumps({"name": "flowshop", "input": [SEQUENCE]}).ljust(MESSAGE_BYTES)
    with serve("flowshop") as server:
        assert json.loads(over_http(server, "/Evaluate", body)[1]) == {"output": [[MAKESPAN]]}
        status, text = over_http(server, "/Evaluate", body + " ")
        assert status == 413 and f"{MESSAGE_BYTES} bytes" in text


def test_the_length_of_a_token(serve):
    with serve(f"flowshop {inputs.token(4096)}") as server:
        headers = [{"Authorization": "Bearer " + "t" * length} for length in [4096, 4095]]
        assert [over_http(server, "/Info", None, it)[0] for it in headers] == [200, 401]


def batch(server, solutions, **settings):
    """The finished call, for equal solutions of `inputs.shop`."""
    names = ["lead_time_I0", "safety_stock_I0", "order_period_I0"]
    solution = request(**{key: {"integer": 1} for key in names}).solution
    message = message_class("EvaluateBatchRequest")(
        solutions=[solution] * solutions, settings=settings
    )
    with channel(server) as open_channel:
        evaluate = method(open_channel.unary_unary, "EvaluateBatch", "EvaluateBatchResponse")
        call = evaluate.future(message, timeout=PATIENCE)
        call.exception()
        return call


@pytest.mark.parametrize(
    ("limit", "at", "beyond", "trace"),
    [
        ("10000 replications", (1, 10_000), (1, 10_001), False),
        ("100000 replications", (10, 10_000), (11, 9091), False),
        ("100 traces", (100, 1), (101, 1), True),
    ],
)
def test_a_batch(serve, limit, at, beyond, trace):
    with serve(inputs.shop(days=1).split()[0]) as server:
        solutions, replications = at
        answers = batch(server, solutions, replications=replications, trace=trace).result()
        assert [it.score.replications for it in answers.evaluations] == [replications] * solutions
        solutions, replications = beyond
        refusal = batch(server, solutions, replications=replications, trace=trace)
        assert refusal.code() == grpc.StatusCode.INVALID_ARGUMENT
        assert f"limit of {limit}" in refusal.details()


def stuck_program():
    """Its only worker never finishes."""
    return inputs.program(f"sleep {PATIENCE}")


def test_open_calls_of_a_connection(serve):
    with serve(stuck_program()) as server, channel(server) as open_channel:
        evaluate = method(open_channel.unary_unary, "Evaluate")
        calls = [evaluate.future(request(x={"integer": x})) for x in range(1025)]
        assert_settles(lambda: metric(server, "queued_jobs") + 1, 1024)
        assert not any(call.done() for call in calls)


def test_open_requests_of_a_stream(serve):
    with serve(stuck_program()) as server, channel(server) as open_channel:
        evaluate = method(open_channel.stream_stream, "EvaluateStream")
        call = evaluate(request(x={"integer": x}) for x in range(33))
        assert_settles(lambda: metric(server, "queued_jobs") + 1, 32)
        assert not call.done()


def assert_settles(count, limit):
    wait_for(f"{limit} open requests", lambda: count() >= limit)
    time.sleep(0.3)
    assert count() == limit


@pytest.mark.heavy
def test_jobs_that_wait(serve):
    with serve(stuck_program()) as server, contextlib.ExitStack() as stack:
        channels = [stack.enter_context(channel(server)) for _ in range(17)]
        methods = [method(it.unary_unary, "Evaluate") for it in channels]
        calls = [methods[x % 17].future(request(x={"integer": x})) for x in range(1 + 16_384)]
        assert_settles(lambda: metric(server, "queued_jobs"), 16_384)
        assert not any(call.done() for call in calls)
        calls.append(methods[0].future(request(x={"integer": -1})))
        (refused,) = wait_for("a refusal", lambda: [call for call in calls if call.done()])
        failure = refused.result().failure
        assert failure.kind == failure.OVERLOADED and "--queue-size" in failure.message, failure


@pytest.mark.parametrize(
    ("port", "greeting"),
    [
        ("tcp", delimited(heuristiclab_message())),
        ("grpc", HTTP2_PREFACE),
        ("http", b"GET /healthz HTTP/1.1\r\nHost: localhost\r\n\r\n"),
    ],
    ids=["tcp", "grpc", "http"],
)
def test_connections_of_a_port(serve, port, greeting):
    with serve("flowshop", threads=1024) as server, contextlib.ExitStack() as stack:
        for _ in range(1024):
            connection = stack.enter_context(connect(getattr(server, port)))
            connection.sendall(greeting)
            assert connection.recv(1)
        assert stack.enter_context(connect(getattr(server, port))).recv(1) == b""
        wait_for("the log", lambda: "1024" in server.log() and "--max-connections" in server.log())


@pytest.mark.heavy
def test_a_sender_that_stalls(serve):
    with serve("flowshop") as server, connect(server.tcp) as connection:
        began = time.monotonic()
        connection.sendall(varint(100) + b"\x08")
        assert connection.recv(1) == b""
        assert time.monotonic() - began > 59


@pytest.mark.heavy
def test_a_tls_handshake_that_stalls(serve, folder):
    files = ["-keyout", folder / "key", "-out", folder / "cert"]
    run("openssl", "req", "-x509", "-newkey", "ed25519", "-nodes", "-subj", "/CN=localhost", *files)
    with (
        serve("flowshop --tls-cert cert --tls-key key") as server,
        connect(server.grpc) as connection,
    ):
        began = time.monotonic()
        connection.sendall(b"\x16\x03\x01")
        assert connection.recv(1) == b""
        assert time.monotonic() - began > 9
