import json
import subprocess
import time

import pytest
from support import ENVIRONMENT, MODELS, TIMES, serve

from simeval import Client


@pytest.fixture(scope="session")
def shop_spec(tmp_path_factory):
    """The flow shop of `TIMES`, as `simeval serve` takes it."""
    path = tmp_path_factory.mktemp("shop") / "shop.csv"
    rows = [f"job{job},{','.join(map(str, times))}" for job, times in enumerate(TIMES)]
    path.write_text("\n".join(["Job,Saw,Plane,Mill", *rows]))
    return f"flowshop:{path}"


@pytest.fixture(scope="session")
def shop_address(shop_spec):
    with serve(shop_spec) as address:
        yield address


@pytest.fixture(scope="session")
def shop(shop_address):
    with Client(shop_address) as client:
        yield client.model()


@pytest.fixture(scope="session")
def address():
    """A server of the models in models/."""
    with serve("--config", MODELS / "simeval.toml") as address:
        yield address


@pytest.fixture(scope="session")
def client(address):
    with Client(address) as client:
        yield client


@pytest.fixture
def broker(tmp_path):
    """The URL of a new NATS broker."""
    command = ["nats-server", "-a", "127.0.0.1", "-p", "-1", "-js", "-sd", tmp_path]
    with subprocess.Popen([*command, "--ports_file_dir", tmp_path], env=ENVIRONMENT) as server:
        try:
            deadline = time.monotonic() + 30
            while not (ports := "".join(each.read_text() for each in tmp_path.glob("*.ports"))):
                assert time.monotonic() < deadline, "the broker did not start"
                time.sleep(0.02)
            yield json.loads(ports)["nats"][0]
        finally:
            server.terminate()
