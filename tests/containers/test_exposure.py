"""docker/exposed, as other containers meet it. Each refusal follows a like request that passes."""

import json
import secrets

import certificates
import pytest
from commands import ROOT, attempt, inspect, run, simeval
from stack import Stack
from taillard import ta051_makespan

# Each starts like a number, which NATS's configuration must not take it for.
TOKEN = f"1{secrets.token_hex(16)}"
BROKER_TOKEN = f"2k{secrets.token_hex(16)}"
WRONG_TOKEN = secrets.token_hex(16)
MAKESPAN = ta051_makespan(range(50))
WAYS_IN = {
    "server": ("grpcs://server:50051", "SIMEVAL_TOKEN", TOKEN, "--tls-ca"),
    "broker": ("nats://broker:4222", "SIMEVAL_CLUSTER_CREDENTIALS", BROKER_TOKEN, "--cluster-ca"),
}


@pytest.fixture(scope="module")
def trusted(tmp_path_factory):
    return certificates.issue(tmp_path_factory.mktemp("trusted"))


@pytest.fixture(scope="module")
def office(project):
    """A second network, which is the only one on the allow-list."""
    name = f"{project}-office"
    run("docker", "network", "create", name)
    yield name
    run("docker", "network", "rm", name)


@pytest.fixture(scope="module")
def stack(project, trusted, office, tmp_path_factory):
    with Stack(
        project,
        tmp_path_factory.mktemp("exposure"),
        "docker/exposed/compose.yaml",
        SIMEVAL_ADDRESS="127.0.0.2",
        SIMEVAL_CERTIFICATES=str(trusted),
        SIMEVAL_TOKEN=TOKEN,
        SIMEVAL_CLUSTER_CREDENTIALS=BROKER_TOKEN,
        SIMEVAL_TCP_ALLOW=inspect(office)["IPAM"]["Config"][0]["Subnet"],
    ) as stack:
        stack.up()
        run("docker", "network", "connect", "--alias=server", office, stack.container("server"))
        stack.wait_until_healthy()
        yield stack


def evaluate(stack, service, authority, token=None):
    url, variable, right_token, flag = WAYS_IN[service]
    options = [f"--env={variable}", f"--volume={authority}/ca.pem:/ca.pem:ro"]
    command = ["evaluate", "flowshop:ta051", "--remote", url, flag, "/ca.pem", "--json"]
    token = right_token if token is None else token
    return stack.visit(stack.network, *options, stack.image, *command, env={variable: token})


def assert_answered(result):
    assert result.returncode == 0, result.stderr
    assert json.loads(result.stdout)["objectives"]["makespan"] == MAKESPAN


@pytest.mark.parametrize(("service", "cause"), [("server", "token"), ("broker", "credentials")])
def test_a_wrong_or_missing_token_is_refused(stack, trusted, service, cause):
    assert_answered(evaluate(stack, service, trusted))
    for token in (WRONG_TOKEN, ""):
        refused = evaluate(stack, service, trusted, token)
        assert refused.returncode != 0
        assert cause in refused.stderr
        assert WRONG_TOKEN not in refused.stderr
    logs = stack.logs()
    assert "ready" in logs
    assert not [token for token in (TOKEN, BROKER_TOKEN, WRONG_TOKEN) if token in logs]


@pytest.mark.parametrize("service", WAYS_IN)
def test_an_untrusted_certificate_is_refused(stack, trusted, service, tmp_path):
    assert_answered(evaluate(stack, service, trusted))
    refused = evaluate(stack, service, certificates.issue(tmp_path))
    assert refused.returncode != 0
    assert "certificate" in refused.stderr


def test_a_disallowed_address_is_refused(stack, office):
    def reply_from(network):
        script = f"--volume={ROOT}/tests/containers/heuristiclab.py:/client.py:ro"
        python = [stack.settings["SIMEVAL_PYTHON_IMAGE"], "python3", "/client.py"]
        result = stack.visit(network, script, *python, "server", 8842, *range(50))
        assert result.returncode == 0, result.stderr
        return result.stdout.strip()

    assert reply_from(office) == str(float(MAKESPAN))
    assert reply_from(stack.network) == "None"


def test_the_further_address_is_published(stack, trusted):
    remote = [
        "--remote",
        f"grpcs://127.0.0.2:{stack.ports['grpc']}",
        "--tls-ca",
        trusted / "ca.pem",
    ]
    score = simeval("evaluate", "flowshop:ta051", *remote, env={"SIMEVAL_TOKEN": TOKEN})
    assert score["objectives"]["makespan"] == MAKESPAN


@pytest.mark.parametrize(
    "setting", ["SIMEVAL_TOKEN", "SIMEVAL_CLUSTER_CREDENTIALS", "SIMEVAL_TCP_ALLOW"]
)
def test_nothing_is_exposed_without_its_protection(stack, setting):
    result = attempt(*stack.command, "config", env=stack.settings | {setting: ""})
    assert result.returncode != 0
    assert setting in result.stderr
