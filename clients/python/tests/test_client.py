import itertools
import math
import pickle
import socket
import statistics
import sys

import numpy as np
import pytest
from models.mixed import BEST, mixed
from support import ENVIRONMENT, MODELS, completion_times, makespan, run, serve

import simeval
from simeval import Client

SEQUENCES = np.array(list(itertools.permutations(range(6))))


@pytest.fixture
def closed_address():
    """A port that is ours, and on which nothing listens."""
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        yield f"127.0.0.1:{reserved.getsockname()[1]}"


def test_a_description_has_what_the_configuration_declares(client):
    assert {model.name for model in client.models()} == {"mixed", "fragile", "noisy", "open"}
    model = client.model("mixed")
    assert [(each.name, each.domain, each.length) for each in model.variables] == [
        ("lot", simeval.Integer(min=-5, max=22, step=5), None),
        ("share", simeval.Real(min=0, max=0.75, step=0.1), None),
        ("weights", simeval.Real(min=-1, max=1, step=None), 2),
        ("overtime", simeval.Boolean(), None),
        ("rule", simeval.Choice(options=("fifo", "spt", "edd")), None),
        ("order", simeval.Permutation(size=3), None),
    ]
    assert [each.default for each in model.variables] == [10, 0, (-1, -1), False, "fifo", (0, 1, 2)]
    assert [(each.name, each.maximize) for each in model.objectives] == [
        ("cost", False),
        ("profit", True),
    ]
    assert model.indicators == ("checksum",)


def test_one_solution_is_scored_by_name_and_keeps_the_defaults(client):
    solution = {name: value for name, value in BEST.items() if name != "lot"}
    score = client.model("mixed").evaluate(solution)
    assert score.objectives == {"cost": 3, "profit": 10}
    assert score.indicators == {"checksum": 201}
    assert math.isnan(score.objective_margins["cost"])


def test_a_batch_agrees_with_our_own_schedules(shop):
    batch = shop.evaluate_batch(SEQUENCES)
    assert batch.objectives.tolist() == [[makespan(each)] for each in SEQUENCES]
    flow_times = batch.indicators[:, shop.indicators.index("total_flow_time")]
    assert flow_times.tolist() == [sum(completion_times(each)) for each in SEQUENCES]
    assert batch.ok.all()
    assert shop.evaluate_batch(SEQUENCES).simulations.sum() == 0


@pytest.mark.parametrize(
    "solutions",
    [
        np.array([[-5, 0.7, 0, 0, 1, 2, 2, 0, 1], [15, 0.2, 0.5, -1, 0, 1, 1, 2, 0]]),
        [[-5, 0.7, 0, 0, True, "edd", 2, 0, 1], [15, 0.2, 0.5, -1, False, "spt", 1, 2, 0]],
        {
            "order": np.array([[2, 0, 1], [1, 2, 0]], dtype=np.uint8),
            "rule": ["edd", "spt"],
            "overtime": np.array([True, False]),
            "weights": np.array([[0, 0], [0.5, -1]], dtype=np.float32),
            "share": [0.7, 0.2],
            "lot": range(-5, 16, 20),
        },
    ],
)
def test_every_form_of_a_batch_means_the_same(client, solutions):
    second = mixed(15, 0.2, [0.5, -1], False, "spt", [1, 2, 0])
    batch = client.model("mixed").evaluate_batch(solutions)
    assert batch.objectives.tolist() == [[0, -5], [second["cost"], 15]]
    assert batch.indicators.tolist() == [[201], [120]]


@pytest.mark.parametrize("solutions", [[], np.empty((0, 6)), {"sequence": []}])
def test_an_empty_batch_keeps_its_columns(shop, solutions):
    batch = shop.evaluate_batch(solutions)
    assert (batch.objectives.shape, batch.indicators.shape, len(batch.ok)) == ((0, 1), (0, 2), 0)


def test_a_batch_is_split_to_fit_the_message_size(shop_spec):
    solutions = SEQUENCES.copy()
    solutions[700] = 0
    with serve(shop_spec, "--max-message-size", "1KiB") as address:
        batch = Client(address).model().evaluate_batch(solutions, raise_failures=False)
    assert list(batch.failures) == [700]
    assert batch.objectives[batch.ok, 0].tolist() == [makespan(x) for x in solutions[batch.ok]]


def test_a_batch_is_split_to_fit_the_limit_on_replications(client):
    # Invalid rows count towards the limit, and take no time.
    batch = client.model("noisy").evaluate_batch(
        [[-1]] * 1000 + [[0]], replications=100, raise_failures=False
    )
    assert batch.replications.tolist() == [0] * 1000 + [100]


def test_replications_give_students_interval(client):
    model = client.model("noisy")
    means = [model.evaluate({}, seed=7, replications=n).objectives["draw"] for n in (1, 2, 3, 4)]
    draws = np.diff([0, *(n * mean for n, mean in enumerate(means, 1))]).tolist()
    score = model.evaluate({}, seed=7)
    assert (score.replications, score.simulations) == (4, 0)
    assert score.objective_margins["draw"] == pytest.approx(
        3.1824 * statistics.stdev(draws) / 2, rel=1e-3
    )
    assert score.indicator_margins["square"] == pytest.approx(
        3.1824 * statistics.stdev(draw**2 for draw in draws) / 2, rel=1e-3
    )
    assert model.evaluate({}, seed=8).objectives != score.objectives


def test_a_timeout_keeps_the_rows_that_are_ready():
    with serve("noisy", "--config", MODELS / "simeval.toml") as address:
        model = Client(address).model()
        ready = model.evaluate({"seconds": 0}, timeout=math.inf).objectives["draw"]
        batch = model.evaluate_batch([[0], [600]], timeout=0.5, raise_failures=False)
    assert batch.objectives[0, 0] == ready
    assert {row: type(error) for row, error in batch.failures.items()} == {1: simeval.TimedOutError}


def test_failures_are_typed_and_cost_only_their_own_rows(client):
    model, solutions = client.model("fragile"), [[3], [2.5], [9], [10], [4]]
    batch = model.evaluate_batch(solutions, raise_failures=False)
    np.testing.assert_array_equal(batch.objectives[:, 0], [3, np.nan, np.nan, np.nan, 4])
    assert {row: type(error) for row, error in batch.failures.items()} == {
        1: simeval.InvalidSolutionError,
        2: simeval.SimulatorFailedError,
        3: simeval.InvalidSolutionError,
    }
    with pytest.raises(simeval.InvalidSolutionError, match=r"row 1: `x` .* 2\.5"):
        model.evaluate_batch(solutions)
    with pytest.raises(simeval.SimulatorFailedError, match="nine is too many"):
        model.evaluate({"x": 9})


@pytest.mark.parametrize(
    ("solution", "cause"),
    [
        ({"lots": 5}, "no variable `lots`; the variables are `lot`, `share`"),
        ({"lot": 5.5}, r"5\.5"),
        ({"lot": None}, "`lot` must hold .*None"),
        ({"lot": 2**63}, "64-bit"),
        ({"lot": 2**70}, "64-bit"),
        ({"order": [0, 1]}, "`order` has the size 3, but came with 2"),
        ({"order": [0, 1, 1.5]}, r"1\.5"),
        ({"rule": "lifo"}, "one of fifo, spt, edd"),
        ([5], "must map names to values"),
    ],
)
def test_a_bad_solution_is_refused_with_its_cause(client, solution, cause):
    with pytest.raises(simeval.InvalidSolutionError, match=cause):
        client.model("mixed").evaluate(solution)


@pytest.mark.parametrize(
    ("solutions", "cause"),
    [
        (np.zeros(9), r"a row per solution and 9 columns \(1 for `lot`"),
        (np.zeros((2, 8)), r"shape \(2, 8\)"),
        ([[0] * 9, [0] * 8], "9 columns"),
        ({"lot": [0, 5], "share": [0.1]}, "differ in their number of solutions"),
        ({"lot": 5}, "a value per solution"),
        ({}, "at least one variable"),
    ],
)
def test_a_misshapen_batch_is_refused_with_its_cause(client, solutions, cause):
    with pytest.raises(simeval.InvalidSolutionError, match=cause):
        client.model("mixed").evaluate_batch(solutions, raise_failures=False)


@pytest.mark.parametrize(
    "option",
    [{"seed": -1}, {"seed": 1.5}, {"replications": 0}, {"replications": 10**6}, {"timeout": 0}],
)
def test_a_bad_option_is_refused_by_name(client, option):
    with pytest.raises(simeval.InvalidRequestError, match=next(iter(option))):
        client.model("noisy").evaluate({}, **option)


def test_a_model_without_variables_gets_values_in_their_own_types(client):
    model = client.model("open")
    solution = {"a": 1, "b": [1.0, 2.0], "c": True, "d": ["x", "y"], "e": b"z\0", "f": []}
    assert model.takes_any_variables
    assert model.evaluate(solution).objectives == {"length": len(repr(sorted(solution.items())))}
    with pytest.raises(simeval.InvalidSolutionError, match="must name them"):
        model.evaluate_batch([[1, 2]])


def test_a_wrong_or_missing_name_lists_the_models(client):
    with pytest.raises(simeval.UnknownModelError, match="nonesuch.*mixed"):
        client.model("nonesuch")
    with pytest.raises(simeval.InvalidRequestError, match="mixed"):
        client.model()


def test_a_model_stays_bound_to_its_fingerprint(shop_spec):
    with serve(shop_spec) as address:
        model = Client(address).model()
    saved = pickle.dumps(model)
    with pytest.raises(simeval.UnreachableError, match=address):
        model.evaluate({})
    with serve(shop_spec, grpc=address):
        assert pickle.loads(saved).evaluate({}).objectives == {"makespan": makespan(range(6))}
    changed = serve(shop_spec, "--option", "storage=none", grpc=address)
    with changed, pytest.raises(simeval.ModelChangedError, match=model.fingerprint):
        pickle.loads(saved).evaluate({})


def test_a_closed_port_is_unreachable(closed_address):
    with pytest.raises(simeval.UnreachableError, match=closed_address):
        Client(closed_address).models()


def test_a_silent_port_is_unreachable():
    with socket.create_server(("127.0.0.1", 0)) as silent:
        client = Client(f"127.0.0.1:{silent.getsockname()[1]}", connect_timeout=0.2)
        with pytest.raises(simeval.UnreachableError, match="no simeval server"):
            client.models()


def test_first_replication_continues_the_same_series(client):
    model = client.model("noisy")
    each = [model.evaluate({}, replications=1, first_replication=n) for n in range(5)]
    draws = [score.objectives["draw"] for score in each]
    assert len(set(draws)) == 5
    assert model.evaluate({}, replications=5).objectives["draw"] == pytest.approx(np.mean(draws))
    later = model.evaluate_batch([[0.0]], replications=2, first_replication=3)
    assert later.objectives[0, 0] == pytest.approx(np.mean(draws[3:]))
    for bad in (-1, 2**32, 1.5, None):
        with pytest.raises(simeval.InvalidRequestError, match="first_replication must be"):
            model.evaluate({}, first_replication=bad)


def test_a_server_that_waits_for_a_worker_is_heard_out(broker):
    with serve("--cluster", broker, "--cluster-wait", "2s") as address:
        client = Client(address, connect_timeout=1)
        assert client.models() == []
        with pytest.raises(simeval.UnreachableError, match=f"{address} is unavailable: no worker"):
            client.model()


@pytest.mark.parametrize("address", ["", "localhost", "tcp://localhost:1", "localhost:65536"])
def test_a_malformed_address_is_refused(address):
    with pytest.raises(ValueError, match="HOST:PORT"):
        Client(address)


@pytest.mark.parametrize("host", ["grpc://127.0.0.1", "localhost"])
def test_loopback_goes_past_a_proxy(shop_address, closed_address, host):
    environment = {
        name: value for name, value in ENVIRONMENT.items() if "proxy" not in name.lower()
    }
    for name in ("grpc_proxy", "https_proxy", "http_proxy"):
        environment[name] = f"http://{closed_address}"
    code = "import sys, simeval; print(simeval.Client(sys.argv[1]).model().name)"
    address = shop_address.replace("127.0.0.1", host)
    assert run(sys.executable, "-c", code, address, env=environment) == "flowshop\n"
