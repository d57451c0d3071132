"""A short soak, and proof that its checks can fail."""

import contextlib
import subprocess

import pytest
import questions
import usage
from protocols import Grpc, Http, Pipeline, ask_on_new_connection
from soak import soak

from server import serve


def test_a_short_soak_has_no_complaint():
    assert soak(20) == []


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with serve(tmp_path_factory.mktemp("soak")) as server:
        yield server


@pytest.mark.parametrize(
    ("x", "wrong_answer"), [(3, 7), (3, questions.FAILED), (questions.EXITS, questions.INVALID)]
)
def test_each_protocol_notices_another_answer(server, x, wrong_answer):
    question = questions.program("process", x)._replace(answer=wrong_answer)
    with (
        contextlib.closing(Grpc(server.grpc)) as grpc,
        contextlib.closing(Http(server.http)) as http,
        contextlib.closing(Pipeline(server.tcp["process"])) as pipeline,
    ):
        ways = [
            grpc.ask,
            http.ask,
            lambda it: grpc.ask_batch([it]),
            lambda it: grpc.ask_stream([it]),
        ]
        # HeuristicLab gets one penalty for every kind of failure.
        if x != questions.EXITS:
            ways += [lambda it: pipeline.ask([it]), lambda it: ask_on_new_connection(server, it)]
        for ask in ways:
            with pytest.raises(AssertionError, match=r"got .*, not "):
                ask(question)


def test_a_wrong_answer_fails_the_soak():
    def expects_too_little(server):
        yield ask_on_new_connection(server, questions.shop()._replace(answer=1))

    assert ", not 1, " in soak(20, {expects_too_little: 1})[0]


def test_what_piles_up_fails_the_soak():
    with contextlib.ExitStack() as hoard:

        def hoards(server):
            for number in range(60):
                hoard.callback(Pipeline(server.tcp["shop"]).close)
                child = [server.child, "process", "-"]
                hoard.enter_context(subprocess.Popen(child, stdin=subprocess.PIPE))
                yield (server.working_folders / str(number)).mkdir()

        complaints = "\n".join(soak(3, {hoards: 0.05}))
    for measure in ["file handles", "threads", "child processes", "folders"]:
        assert f"{measure} grew" in complaints
    assert "processes outlived" in complaints and "folders outlived" in complaints


@pytest.mark.parametrize(
    ("mebibytes", "grows"), [([10, 30, 31, 30], False), ([30, 32, 34, 36], True)]
)
def test_memory_may_grow_only_in_the_warm_up(mebibytes, grows):
    samples = [{usage.MEMORY: it} for it in mebibytes]
    assert any(usage.growth(samples, [usage.MEMORY])) == grows
