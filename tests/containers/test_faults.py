"""Each fault meets a simulation in progress, and the optimization must end as a local one does."""

import itertools
import json
import subprocess
import time
from contextlib import contextmanager

import pytest
from commands import (
    BINARY,
    ENVIRONMENT,
    LOCAL_PYTHON,
    PATIENCE,
    ROOT,
    answer,
    run,
    simeval,
    wait_for,
)
from gate import Gate
from stack import OVERLAYS, PYTHON_WORKER, Stack

CONFIG = ["--config", "tests/containers/gated/simeval.toml"]
GENERATION = 16
SEARCH = ["--algorithm=es", f"--param=children={GENERATION}", f"--evaluations={8 * GENERATION}"]
# A seed that was used before would be answered from the broker's bucket.
SEEDS = itertools.count(1)


@pytest.fixture(scope="module")
def gate(tmp_path_factory):
    return Gate(tmp_path_factory.mktemp("gate"))


@pytest.fixture(scope="module")
def stack(project, gate, tmp_path_factory):
    overlays = [PYTHON_WORKER, f"{OVERLAYS}/gated.yaml"]
    folder = tmp_path_factory.mktemp("faults")
    with Stack(project, folder, *overlays, GATE=str(gate.folder)) as stack:
        stack.compose("build", "server")
        stack.up()
        yield stack


@contextmanager
def optimization(stack, gate, scheme):
    """Yields a simulation that is held in the third generation, and then checks the run's end."""
    stack.wait_until_serving()
    stack.wait_for_workers(2)
    search = ["optimize", "bowl", "--seed", str(next(SEEDS)), *SEARCH]
    # HeuristicLab's protocol cannot describe the model.
    remote = [
        "--remote",
        stack.url(scheme),
        "--remote-wait=60s",
        *(CONFIG if scheme == "tcp" else []),
    ]
    gate.close_after(2 * GENERATION + 4)
    optimizer = subprocess.Popen(
        [BINARY, *search, *remote, "--json"],
        cwd=ROOT,
        env=ENVIRONMENT | LOCAL_PYTHON,
        stdout=subprocess.PIPE,
    )
    try:
        wait_for("a held simulation", lambda: gate.held() or optimizer.poll() is not None)
        assert optimizer.poll() is None
        yield gate.held()[0]
        assert optimizer.poll() is None, "the run was over before the fault was"
        before = len(gate.started())
        gate.open()
        report, _ = optimizer.communicate(timeout=PATIENCE)
    finally:
        gate.open()
        optimizer.kill()
        optimizer.wait()
    assert optimizer.returncode == 0
    assert len(gate.started()) > before
    assert answer(json.loads(report)) == answer(simeval(*search, *CONFIG, env=LOCAL_PYTHON))


def advance(gate):
    """Lets the run go on for two generations, which it cannot without the held results."""
    gate.close_after(2 * GENERATION)
    wait_for("the run to go on", gate.held)


def containers_that_ran(gate, held):
    return [container for container, solution in gate.started() if solution == held.solution]


def assert_taken_over(gate, held):
    advance(gate)
    first, second = containers_that_ran(gate, held)
    assert first == held.container != second


@contextmanager
def outage(begin, end):
    run("docker", *begin)
    try:
        yield
    finally:
        run("docker", *end)


def killed(container, signal="KILL"):
    return outage(["kill", "--signal", signal, container], ["start", container])


def disconnected(stack, container, service):
    link = [stack.network, container]
    return outage(
        ["network", "disconnect", *link], ["network", "connect", "--alias", service, *link]
    )


def exit_code(container):
    return int(run("docker", "wait", container))


def test_a_killed_worker(stack, gate):
    with optimization(stack, gate, "grpc") as held, killed(held.container):
        assert_taken_over(gate, held)


def test_a_frozen_worker_that_answers_late(stack, gate):
    with (
        optimization(stack, gate, "nats") as held,
        outage(["pause", held.container], ["unpause", held.container]),
    ):
        assert_taken_over(gate, held)


def test_a_worker_cut_off_and_restored(stack, gate):
    with optimization(stack, gate, "grpc") as held, disconnected(stack, held.container, "worker"):
        assert_taken_over(gate, held)


def test_a_stopped_worker_finishes_its_simulations(stack, gate):
    with optimization(stack, gate, "grpc") as held, killed(held.container, "TERM"):
        advance(gate)
        assert exit_code(held.container) == 0
        assert containers_that_ran(gate, held) == [held.container]


@pytest.mark.parametrize(("signal", "scheme"), [("TERM", "nats"), ("KILL", "grpc")])
def test_a_restarted_broker(stack, gate, signal, scheme):
    broker = stack.container("broker")
    with optimization(stack, gate, scheme), killed(broker, signal):
        exit_code(broker)
        # Results that are ready now have nowhere to go.
        gate.close_after(GENERATION)


def test_a_broker_cut_off_and_restored(stack, gate):
    broker = stack.container("broker")
    with optimization(stack, gate, "grpc"), disconnected(stack, broker, "broker"):
        gate.close_after(GENERATION)
        # Longer than the 10 s after which the broker gives a silent worker's jobs away.
        time.sleep(12)


def test_a_restarted_server(stack, gate):
    server = stack.container("server")
    with optimization(stack, gate, "grpc"), killed(server, "TERM"):
        gate.close_after(2 * GENERATION)
        assert exit_code(server) == 0


@pytest.mark.parametrize("scheme", ["grpc", "tcp"])
def test_a_killed_server(stack, gate, scheme):
    server = stack.container("server")
    with optimization(stack, gate, scheme), killed(server):
        assert exit_code(server) == 137
