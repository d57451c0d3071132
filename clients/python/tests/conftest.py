import pytest
from support import MODELS, TIMES, serve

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
