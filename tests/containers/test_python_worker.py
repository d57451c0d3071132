"""The example of a worker image with a user's simulator."""

import heuristiclab
import pytest
from commands import LOCAL_PYTHON, answer, simeval
from stack import PYTHON_WORKER, Stack

CLINIC = ["clinic", "--config", "examples/simpy/simeval.toml"]


@pytest.fixture(scope="module")
def stack(project, tmp_path_factory):
    with Stack(project, tmp_path_factory.mktemp("python"), PYTHON_WORKER) as stack:
        stack.compose("build", "server")
        stack.up()
        yield stack


def test_heuristiclab_reaches_the_simulator(stack):
    local = simeval("evaluate", *CLINIC, "--set", "doctors=5", env=LOCAL_PYTHON)
    cost = heuristiclab.quality("127.0.0.1", stack.ports["tcp"], "IntegerVector", [5, 0])
    assert cost == local["objectives"]["cost"]


def test_an_optimizer_without_the_simulator_gets_the_local_answer(stack):
    budget = ["--seed", 1, "--evaluations", 30]
    remote = simeval("optimize", "clinic", *budget, "--remote", stack.url("nats"))
    assert answer(remote) == answer(simeval("optimize", *CLINIC, *budget, env=LOCAL_PYTHON))


def test_the_workers_are_healthy_and_not_root(stack):
    stack.wait_until_healthy()
    assert stack.compose("exec", "-T", "worker", "id", "-u").strip() == "10001"
