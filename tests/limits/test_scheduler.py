"""The limits of the live scheduler."""

import inputs
import pytest

from simeval import Client, ContradictionError, InvalidRequestError
from simeval.events import Maintenance, Progress, RushOrder


@pytest.fixture
def open_run(serve):
    """Opens runs of a plant with one order, for which no search keeps a core busy."""
    with serve(inputs.plant(orders=1)) as server, Client(server.grpc) as client:
        yield client.open_run


def test_open_runs(open_run):
    for name in inputs.names("run", 16):
        open_run(name)
    with pytest.raises(InvalidRequestError, match="16 runs"):
        open_run("another")


@pytest.mark.parametrize("what", ["run", "order", "id"])
def test_the_length_of_a_name(open_run, what):
    use = {
        "run": open_run,
        "order": lambda name: open_run("run").report(RushOrder(time=0, order=name, product="P0")),
        "id": lambda name: open_run("run").report(Progress(time=0, id=name)),
    }[what]
    use("é" * 100)
    with pytest.raises(InvalidRequestError, match="200 bytes"):
        use("é" * 100 + "x")


def progress(first, count):
    return [Progress(time=0, id=str(number)) for number in range(first, first + count)]


def test_events_of_a_report(open_run):
    run = open_run("run")
    run.report(*progress(0, 1000))
    with pytest.raises(InvalidRequestError, match="1000 events"):
        run.report(*progress(1000, 1001))


@pytest.mark.heavy
def test_events_of_a_run(open_run):
    run = open_run("run")
    for first in range(0, 1_000_000, 1000):
        run.report(*progress(first, 1000))
    with pytest.raises(InvalidRequestError, match="1000000 events"):
        run.report(*progress(1_000_000, 1))


@pytest.mark.heavy
def test_outages_of_a_run(open_run):
    def outages(first, count):
        starts = range(10 + 2 * first, 10 + 2 * (first + count), 2)
        return [Maintenance(time=0, unit="U0", duration=1, start=start) for start in starts]

    run = open_run("run")
    for first in range(0, 20_000, 1000):
        run.report(*outages(first, 1000))
    with pytest.raises(InvalidRequestError, match="20000 outages"):
        run.report(*outages(20_000, 1))


@pytest.mark.heavy
def test_rush_orders_count_as_orders(serve):
    with (
        serve(inputs.plant(orders=999, stages=100, units=100)) as server,
        Client(server.grpc) as client,
    ):
        run = client.open_run("run")
        run.report(RushOrder(time=0, order="last", product="P0"))
        with pytest.raises(InvalidRequestError, match="limit of 100000"):
            run.report(RushOrder(time=0, order="another", product="P0"))


@pytest.mark.heavy
def test_revisions_that_a_report_can_name(serve):
    """With 100,000 orders times stages, it is the five before the latest."""
    with (
        serve(inputs.plant(orders=1000, stages=100, units=100)) as server,
        Client(server.grpc) as client,
    ):
        run = client.open_run("run")
        first = run.schedule.revision
        for number in range(6):
            run.report(*progress(number, 1), followed=first)
        with pytest.raises(ContradictionError, match="too old"):
            run.report(*progress(6, 1), followed=first)
