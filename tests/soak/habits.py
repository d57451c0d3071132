"""What the clients do. Each habit is a generator that takes one turn between two yields."""

import itertools
import json
import random
import socket
import struct
import threading
import time
from contextlib import closing

import grpc
import questions
from commands import PATIENCE
from protocols import (
    Grpc,
    Http,
    Pipeline,
    ask_on_new_connection,
    batch_request,
    check_evaluation,
    expect,
    frame,
    request,
)

from server import CACHE_BYTES, host_and_port

# Each habit, with the seconds from one of its turns to the next.
HABITS = {}


def every(seconds):
    def register(habit):
        HABITS[habit] = seconds
        return habit

    return register


def shops(most):
    return [questions.shop() for _ in range(random.randint(1, most))]


@every(0.25)
def heuristiclab_pipeline(server):
    with closing(Pipeline(server.tcp["shop"])) as client:
        while True:
            yield client.ask(shops(8))


@every(0.25)
def grpc_single(server):
    with closing(Grpc(server.grpc)) as client:
        while True:
            yield client.ask(questions.shop())


@every(1.5)
def grpc_batch(server):
    with closing(Grpc(server.grpc)) as client:
        while True:
            yield client.ask_batch(shops(80))


@every(2)
def grpc_stream(server):
    with closing(Grpc(server.grpc)) as client:
        while True:
            programs = [questions.unruly_program(), questions.sound_program()]
            yield client.ask_stream(programs + shops(50))


@every(0.25)
def umbridge(server):
    with closing(Http(server.http)) as client:
        while True:
            yield client.ask(questions.shop())


@every(0.25)
def bulky_solutions(server):
    """These fill SQLite's page cache within the warm-up. Later, that would look like a leak."""
    with closing(Http(server.http)) as client:
        while True:
            yield client.ask(questions.bulky_program())


def on_new_connections(server, draw):
    while True:
        yield ask_on_new_connection(server, draw())
        for protocol, address in [(Grpc, server.grpc), (Http, server.http)]:
            with closing(protocol(address)) as client:
                client.ask(draw())
            yield


@every(0.3)
def reconnects(server):
    return on_new_connections(server, questions.shop)


@every(0.6)
def sound_programs(server):
    return on_new_connections(server, questions.sound_program)


@every(0.6)
def unruly_programs(server):
    return on_new_connections(server, questions.unruly_program)


@every(2)
def hanging_programs(server):
    return on_new_connections(server, questions.hanging_program)


@every(60)
def flooding_programs(server):
    return on_new_connections(server, questions.flooding_program)


def hang_up(address, data):
    """Sends the data and leaves, half of the time with a reset."""
    with socket.create_connection(address, timeout=PATIENCE) as connection:
        linger = struct.pack("ii", random.getrandbits(1), 0)
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, linger)
        connection.sendall(data)
        time.sleep(0.02)


@every(0.2)
def leaves_in_mid_frame(server):
    post = b"POST /Evaluate HTTP/1.1\r\nHost: localhost\r\nContent-Length: 99\r\n\r\n" + b" " * 99
    preface_and_settings = b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n\0\0\0\x04\0\0\0\0\0"
    for address, data in itertools.cycle(
        [
            (server.tcp["shop"], frame(questions.shop())),
            (host_and_port(server.http), post),
            (host_and_port(server.grpc), preface_and_settings),
        ]
    ):
        yield hang_up(address, data[: random.randrange(len(data))])


@every(1)
def leaves_in_mid_request(server):
    while True:
        yield hang_up(server.tcp["shop"], b"".join(map(frame, shops(20))))
        question = questions.hanging_program()
        yield hang_up(server.tcp[question.model], frame(question))
        with closing(Http(server.http)) as client:
            client.send(questions.hanging_program())
            time.sleep(0.02)
        yield


def open_ended(question, end):
    yield request(question)
    end.wait()


@every(1)
def cancels_calls(server):
    with closing(Grpc(server.grpc)) as client:
        while True:
            question, end = questions.shop(), threading.Event()
            stream = client.stream(open_ended(question, end), timeout=PATIENCE)
            try:
                check_evaluation(next(stream), question)
            finally:
                stream.cancel()
                end.set()
            yield
            call = client.batch.future(batch_request([questions.hanging_program()]))
            time.sleep(0.02)
            yield call.cancel()
            call = client.single.future(request(questions.hanging_program()), timeout=0.05)
            yield expect(call.code(), grpc.StatusCode.DEADLINE_EXCEEDED, "a short deadline")


@every(1)
def metrics(server):
    before = {}
    with closing(Http(server.http)) as client:
        while True:
            expect(client.get("/healthz")[0], 200, "/healthz")
            lines = (line.rsplit(" ", 1) for line in client.get("/metrics")[1].splitlines())
            now = {name: float(value) for name, value in lines if not name.startswith("#")}
            assert now["simeval_cache_bytes"] <= CACHE_BYTES, now
            assert now["simeval_store_errors_total"] == now["simeval_refusals_total"] == 0, now
            fallen = [name for name in before if "_total" in name and now[name] < before[name]]
            assert not fallen, f"counters fell: {fallen}"
            before = now
            yield


@every(1)
def dashboard(server):
    with closing(Http(server.http)) as client:
        if client.get("/dashboard/state")[0] != 200:
            return
        while True:
            (page_status, page), (status, state) = client.get("/"), client.get("/dashboard/state")
            expect((page_status, status), (200, 200), "the dashboard")
            assert "<html" in page.lower() and json.loads(state), (page, state)
            yield
