"""Asks questions over each protocol, and checks the answers in that protocol's terms."""

import http.client
import json
import socket
import struct

import grpc
import heuristiclab
from commands import PATIENCE
from heuristiclab import delimited, varint
from questions import FAILED, INVALID, TIMED_OUT

from server import PENALTY
from simeval._messages import message_class

UMBRIDGE_ERRORS = {
    INVALID: (400, "InvalidInput"),
    FAILED: (500, "InvalidOutput"),
    TIMED_OUT: (500, "InvalidOutput"),
}


def expect(got, expected, question):
    assert got == expected, f"got {got}, not {expected}, for {question}"


def _array(question):
    name = "Permutation" if question.model == "shop" else "IntegerVector"
    return name, [value % 2**64 for value in question.values]


def _quality(question):
    return PENALTY if isinstance(question.answer, str) else question.answer


def ask_on_new_connection(server, question):
    got = heuristiclab.quality(*server.tcp[question.model], *_array(question))
    expect(got, _quality(question), question)


def frame(question, solution_id=0):
    name, values = _array(question)
    array = b"\x0a" + delimited(name.encode()) + b"\x12" + delimited(b"".join(map(varint, values)))
    return delimited(b"\x08" + varint(solution_id) + b"\x1a" + delimited(array))


class Pipeline:
    """A lasting HeuristicLab connection."""

    def __init__(self, address):
        self.socket = socket.create_connection(address, timeout=PATIENCE)
        self.replies = self.socket.makefile("rb")

    def ask(self, questions):
        self.socket.sendall(b"".join(frame(it, place) for place, it in enumerate(questions)))
        for place, question in enumerate(questions):
            length = self.replies.read(1)
            assert length, f"the connection was closed at {question}"
            expected = b"\x08" + varint(place) + b"\x11" + struct.pack("<d", _quality(question))
            expect(self.replies.read(length[0])[: len(expected)], expected, question)

    def close(self):
        self.replies.close()
        self.socket.close()


class Grpc:
    def __init__(self, address):
        options = [("grpc.enable_http_proxy", 0), ("grpc.use_local_subchannel_pool", 1)]
        self.channel = grpc.insecure_channel(address, options)

        def method(kind, name, answer):
            path = f"/simeval.v1.Simeval/{name}"
            return kind(path, lambda it: it.SerializeToString(), message_class(answer).FromString)

        self.single = method(self.channel.unary_unary, "Evaluate", "Evaluation")
        self.batch = method(self.channel.unary_unary, "EvaluateBatch", "EvaluateBatchResponse")
        self.stream = method(self.channel.stream_stream, "EvaluateStream", "Evaluation")

    def ask(self, question):
        check_evaluation(self.single(request(question), timeout=PATIENCE), question)

    def ask_batch(self, questions):
        evaluations = self.batch(batch_request(questions), timeout=PATIENCE).evaluations
        for evaluation, question in zip(evaluations, questions, strict=True):
            check_evaluation(evaluation, question)

    def ask_stream(self, questions):
        requests = (request(question, place) for place, question in enumerate(questions))
        evaluations = sorted(self.stream(requests, timeout=PATIENCE), key=lambda it: it.id)
        expect([it.id for it in evaluations], list(range(len(questions))), "a stream's ids")
        for evaluation in evaluations:
            check_evaluation(evaluation, questions[evaluation.id])

    def close(self):
        self.channel.close()


def _solution(question):
    if question.model == "shop":
        values = {"sequence": {"integers": {"values": question.values}}}
    else:
        values = {"x": {"integer": question.values[0]}, "salt": {"real": question.values[1]}}
    return {"variables": [{"name": name, "value": value} for name, value in values.items()]}


def request(question, request_id=0):
    fields = {"model": question.model, "solution": _solution(question), "id": request_id}
    return message_class("EvaluateRequest")(**fields)


def batch_request(questions):
    solutions = map(_solution, questions)
    return message_class("EvaluateBatchRequest")(model=questions[0].model, solutions=solutions)


def check_evaluation(evaluation, question):
    if evaluation.HasField("score"):
        expect(list(evaluation.score.objectives), [question.answer], question)
    else:
        kind = evaluation.failure.Kind.Name(evaluation.failure.kind)
        expect(kind, question.answer, f"{question}: {evaluation.failure.message}")


class Http:
    def __init__(self, address):
        self.connection = http.client.HTTPConnection(address, timeout=PATIENCE)

    def get(self, path):
        self.connection.request("GET", path)
        response = self.connection.getresponse()
        return response.status, response.read().decode()

    def send(self, question):
        body = json.dumps({"name": question.model, "input": [question.values]})
        self.connection.request("POST", "/Evaluate", body.encode())

    def ask(self, question):
        self.send(question)
        response = self.connection.getresponse()
        body = json.load(response)
        got = (response.status, body["error"]["type"] if "error" in body else body["output"])
        expect(got, UMBRIDGE_ERRORS.get(question.answer, (200, [[question.answer]])), question)

    def close(self):
        self.connection.close()
