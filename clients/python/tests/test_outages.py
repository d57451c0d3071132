"""The adapters, while a server cannot simulate."""

import contextlib
import itertools
import math
import subprocess
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import grpc
import numpy as np
import optuna
import pytest
from optuna.trial import FixedTrial, TrialState
from support import ENVIRONMENT, binary, makespan, serve, server_process

import simeval
from simeval import Client
from simeval._messages import message_class
from simeval.optuna import Objective
from simeval.pymoo import Problem

ORDERS = list(itertools.islice(itertools.permutations(range(6)), 0, 720, 90))


def with_optuna(model, **options):
    """Runs a study, and checks that every trial has its true value."""
    objective, study = Objective(model, **options), optuna.create_study()
    try:
        study.optimize(objective, n_trials=8, n_jobs=2)
    finally:
        assert not study.get_trials(states=[TrialState.PRUNED])
    expected = [makespan(objective.decode(trial)["sequence"]) for trial in study.trials]
    assert [trial.value for trial in study.trials] == expected


def with_pymoo(model, **options):
    f, g = Problem(model, **options).evaluate(np.array(ORDERS))
    assert (f.ravel().tolist(), g.any()) == (list(map(makespan, ORDERS)), False)


both = pytest.mark.parametrize("search", [with_optuna, with_pymoo])


@pytest.fixture
def background():
    with ThreadPoolExecutor() as pool:
        yield pool.submit


def wait_for_retry(caplog, running):
    deadline = time.monotonic() + 30
    while "trying again" not in caplog.text:
        assert not running.done(), running.result()
        assert time.monotonic() < deadline
        time.sleep(0.02)


@both
def test_a_server_that_is_killed_and_comes_back_is_waited_for(
    search, shop_spec, caplog, background
):
    with server_process(shop_spec) as (server, address):
        model = Client(address).model()
        server.kill()
    running = background(search, model)
    wait_for_retry(caplog, running)
    with serve(shop_spec, grpc=address):
        running.result()


@both
def test_a_server_that_stays_away_or_changes_its_model_ends_the_search(search, shop_spec):
    with serve(shop_spec) as address:
        model = Client(address).model()
    start = time.monotonic()
    with pytest.raises(simeval.UnreachableError, match=r"for 0\.5 s, which `wait` sets"):
        search(model, wait=0.5)
    assert time.monotonic() - start >= 0.5
    with serve("flowshop:ta001", grpc=address), pytest.raises(simeval.ModelChangedError):
        search(model, wait=math.inf)


@pytest.mark.parametrize("stop", ["kill", "terminate"])
def test_a_call_that_the_server_leaves_unanswered_is_repeated(stop, tmp_path, background):
    (tmp_path / "simeval.toml").write_text(
        '[models.held]\nkind = "process"\ncommand = ["python3", "held.py"]\n'
        'variables = { x = { type = "integer", min = 0, max = 9 } }\n'
    )
    started = tmp_path / "started"
    (tmp_path / "held.py").write_text(
        "import os, time\nfrom simeval import simulator\n"
        "def held(x):\n"
        f"    if not os.path.exists({str(started)!r}):\n"
        f"        open({str(started)!r}, 'w').close()\n"
        "        time.sleep(60)\n"
        "    return 2 * x\n"
        "simulator(held).serve()\n"
    )
    config = ["--config", tmp_path / "simeval.toml"]
    with server_process(*config) as (server, address):
        running = background(Objective(Client(address).model()), FixedTrial({"x": 4}))
        while not started.exists():
            assert not running.done(), running.result()
            time.sleep(0.02)
        getattr(server, stop)()
        server.wait()
    with serve(*config, grpc=address):
        assert running.result() == [8]


@contextlib.contextmanager
def worker(shop_spec, broker):
    command = [binary(), "worker", shop_spec, "--cluster", broker, "--workers", "1"]
    with subprocess.Popen(command, env=ENVIRONMENT) as process:
        try:
            yield
        finally:
            process.terminate()


@both
@pytest.mark.parametrize(("cluster_wait", "timeout"), [("300ms", None), ("30s", 0.5)])
def test_a_cluster_without_workers_is_waited_for(
    search, cluster_wait, timeout, shop_spec, broker, caplog, background
):
    with serve(shop_spec, "--cluster", broker, "--cluster-wait", cluster_wait) as address:
        model = Client(address).model()
        with pytest.raises(simeval.UnavailableError, match="`wait` sets.* no worker"):
            search(model, wait=0, timeout=timeout)
        running = background(search, model, timeout=timeout and 2)
        wait_for_retry(caplog, running)
        with worker(shop_spec, broker):
            running.result()


@contextlib.contextmanager
def proxy(address, change):
    """Yields a model whose answers to batches pass through `change(evaluations, context)`."""
    response = message_class("EvaluateBatchResponse")

    class Handler(grpc.GenericRpcHandler):
        def service(self, call):
            def forward(request, context):
                answer = channel.unary_unary(call.method)(request)
                if not call.method.endswith("EvaluateBatch"):
                    return answer
                batch = response.FromString(answer)
                change(batch.evaluations, context)
                return batch.SerializeToString()

            return grpc.unary_unary_rpc_method_handler(forward)

    with grpc.insecure_channel(address, [("grpc.enable_http_proxy", 0)]) as channel:
        server = grpc.server(ThreadPoolExecutor(2), [Handler()])
        port = server.add_insecure_port("127.0.0.1:0")
        server.start()
        try:
            yield Client(f"127.0.0.1:{port}").model()
        finally:
            server.stop(None)


def fail(evaluation, kind):
    evaluation.failure.CopyFrom(message_class("Failure")(kind=kind, message="on purpose"))


@pytest.mark.parametrize("kind", ["OVERLOADED", "UNAVAILABLE"])
def test_only_the_open_rows_are_sent_again_and_each_score_renews_the_wait(shop_address, kind):
    sizes = []

    def refuse_all_but_one(evaluations, _):
        sizes.append(len(evaluations))
        for row, evaluation in enumerate(evaluations):
            if row != len(evaluations) // 2:
                fail(evaluation, kind)

    with proxy(shop_address, refuse_all_but_one) as model:
        with_pymoo(model, wait=0.01)
    assert sizes == [8, 7, 6, 5, 4, 3, 2, 1]


def test_a_failed_solution_beside_refused_ones_still_gets_the_penalty(shop_address):
    def mix(evaluations, _):
        if len(evaluations) == 3:
            fail(evaluations[0], "OVERLOADED")
            fail(evaluations[1], "SIMULATOR_FAILED")

    with proxy(shop_address, mix) as model:
        f, g = Problem(model).evaluate(np.array(ORDERS[:3]))
    penalty = model.objectives[0].penalty
    assert f.ravel().tolist() == [makespan(ORDERS[0]), penalty, makespan(ORDERS[2])]
    assert g.ravel().tolist() == [0, 1, 0]


@both
@pytest.mark.parametrize("whole_call", [False, True])
def test_an_overloaded_server_is_waited_for_and_then_reported(search, whole_call, shop_address):
    relieved = threading.Event()

    def overload(evaluations, context):
        if whole_call and not relieved.is_set():
            context.abort(grpc.StatusCode.RESOURCE_EXHAUSTED, "on purpose")
        for evaluation in [] if relieved.is_set() else evaluations:
            fail(evaluation, "OVERLOADED")

    with proxy(shop_address, overload) as model:
        with pytest.raises(simeval.OverloadedError, match="`wait` sets: on purpose"):
            search(model, wait=0.2)
        threading.Timer(0.3, relieved.set).start()
        search(model)


@both
def test_a_failure_that_no_solution_causes_and_no_wait_cures_is_raised(search, shop_address):
    def refuse(evaluations, _):
        fail(evaluations[0], "INVALID_REQUEST")

    with proxy(shop_address, refuse) as model, pytest.raises(simeval.EvaluationError):
        search(model, wait=math.inf)


@pytest.fixture
def sleeper(tmp_path):
    """The configuration of a model that takes `seconds`, and returns them."""
    (tmp_path / "simeval.toml").write_text(
        '[models.m]\nkind = "command"\n'
        """command = ["sh", "-c", 'sleep $1; echo $1', "sh", "{seconds}"]\n"""
        'variables = { seconds = { type = "real", min = 0, max = 9 } }\n'
    )
    return ["--config", tmp_path / "simeval.toml"]


def test_a_solution_that_waits_for_a_worker_is_not_blamed_for_the_timeout(sleeper):
    seconds = [0.1 + index / 1000 for index in range(16)] + [9]
    with serve(*sleeper, "--workers", "1") as address:
        problem = Problem(Client(address).model(), timeout=0.75, wait=0)
        f, g = problem.evaluate(np.array(seconds)[:, np.newaxis])
    assert (f.ravel().tolist()[:-1], g.ravel().tolist()) == (seconds[:-1], [0] * 16 + [1])


def test_a_timeout_while_the_servers_remote_is_down_prunes_nothing(sleeper):
    with server_process(*sleeper) as (back, remote):
        config = sleeper[1]
        config.write_text(f'{config.read_text()}remote = "grpc://{remote}"\n')
        with serve(*sleeper) as front:
            objective = Objective(Client(front).model(), timeout=0.5, wait=0.1)
            back.kill()
            back.wait()
            with pytest.raises(simeval.UnavailableError, match="`wait` sets"):
                objective(FixedTrial({"seconds": 0.0}))


def test_a_slow_solution_is_still_pruned(client):
    with pytest.raises(optuna.TrialPruned):
        Objective(client.model("noisy"), replications=1, timeout=0.1)(FixedTrial({"seconds": 0.5}))


@pytest.mark.parametrize("adapter", [Objective, Problem])
@pytest.mark.parametrize("wait", [-1, math.nan, None, "60s"])
def test_a_bad_wait_is_refused(shop, adapter, wait):
    with pytest.raises(simeval.InvalidRequestError, match="wait must be 0 or more seconds"):
        adapter(shop, wait=wait)
