"""What `docker compose up` gives with no settings."""

import random
from pathlib import Path

import heuristiclab
import pytest
from commands import answer, inspect, run, simeval
from stack import Stack
from taillard import ta051_makespan


@pytest.fixture(scope="module")
def stack(project, tmp_path_factory):
    with Stack(project, tmp_path_factory.mktemp("compose")) as stack:
        stack.up()
        yield stack


def shuffled(seed):
    return random.Random(seed).sample(range(50), 50)


def makespan(stack, sequence):
    return heuristiclab.quality("127.0.0.1", stack.ports["tcp"], "Permutation", sequence)


def test_heuristiclab_gets_a_right_answer_at_once(stack):
    assert makespan(stack, shuffled(1)) == ta051_makespan(shuffled(1))


@pytest.mark.parametrize(("scheme", "seed"), [("nats", 1), ("grpc", 2)])
def test_an_optimization_from_the_host_equals_a_local_one(stack, scheme, seed):
    search = ["optimize", "flowshop:ta051", "--seed", seed, "--evaluations", 300]
    assert answer(simeval(*search, "--remote", stack.url(scheme))) == answer(simeval(*search))


def test_every_container_becomes_healthy(stack):
    assert len(stack.containers()) == 4
    stack.wait_until_healthy()


def test_ports_are_published_on_loopback_only(stack):
    published = {
        (binding["HostIp"], int(binding["HostPort"]))
        for container in stack.containers()
        for bindings in inspect(container)["NetworkSettings"]["Ports"].values()
        for binding in bindings or []
    }
    assert published == {("127.0.0.1", port) for port in stack.ports.values()}


@pytest.mark.parametrize("service", ["server", "worker", "broker"])
def test_processes_have_no_privileges(stack, service):
    container = stack.containers(service)[0]
    _, *processes = run("docker", "top", container, "-o", "pid").split()
    assert len(processes) >= 2, "an init and the program"
    for process in processes[:2]:
        lines = Path(f"/proc/{process}/status").read_text().splitlines()
        status = {name.rstrip(":"): values for name, *values in map(str.split, lines)}
        assert int(status["CapBnd"][0], 16) == 0
        assert status["NoNewPrivs"] == ["1"]
        if service != "broker":
            assert status["Uid"] == status["Gid"] == ["10001"] * 4
    assert inspect(container)["HostConfig"]["ReadonlyRootfs"]


def test_workers_scale_up_and_down(stack):
    for count in (3, 2):
        stack.up("--scale", f"worker={count}")
        assert [worker["slots"] for worker in stack.wait_for_workers(count)] == [2] * count


def test_both_volumes_outlive_their_containers(stack):
    search = ["optimize", "flowshop:ta051", "--seed", 3, "--evaluations", 100, "--remote"]
    assert simeval(*search, stack.url("nats"))["simulations"] > 0
    makespan(stack, shuffled(2))

    stack.compose("down")
    assert not stack.containers()
    stack.up()

    # That search never met the server, so only the broker can have its results.
    assert simeval(*search, stack.url("nats"))["simulations"] == 0
    store = ["--store", "/data/results.db"]
    stored = run("docker", "exec", stack.container("server"), "simeval", "cache", "export", *store)
    assert " ".join(map(str, shuffled(2))) in stored


def test_another_model_takes_over_heuristiclabs_port(stack, monkeypatch):
    assert makespan(stack, shuffled(3)) == ta051_makespan(shuffled(3))
    local = simeval("evaluate", "flowshop:examples/joinery.csv")
    try:
        with monkeypatch.context() as patch:
            patch.setitem(stack.settings, "SIMEVAL_MODEL", "flowshop:/models/joinery.csv")
            stack.up()
        assert makespan(stack, local["variables"]["sequence"]) == local["objectives"]["makespan"]
    finally:
        stack.up()
