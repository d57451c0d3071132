"""Drives a running server with Google's libraries, knowing only what reflection tells.

tests/integration/python_clients.rs starts the server and passes its addresses.
"""

import json
import os
import socket
import unittest
import urllib.request

import grpc
from google.protobuf import descriptor_pool, json_format, message_factory
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import (
    ProtoReflectionDescriptorDatabase,
)
from prometheus_client.parser import text_string_to_metric_families

SERVER = json.loads(os.environ["SIMEVAL_BANNER"])
CHANNEL = grpc.insecure_channel(SERVER["grpc"], [("grpc.enable_http_proxy", 0)])
DATABASE = ProtoReflectionDescriptorDatabase(CHANNEL)
POOL = descriptor_pool.DescriptorPool(DATABASE)
OURS = "simeval.v1.Simeval"
PACKAGE = "HeuristicLab.Problems.ExternalEvaluation"
THEIRS = f"{PACKAGE}.EvaluationService"


def message_class(name):
    return message_factory.GetMessageClass(POOL.FindMessageTypeByName(name))


def call(service, name, request, **options):
    method = POOL.FindServiceByName(service).FindMethodByName(name)
    request_class = message_class(method.input_type.full_name)
    connect = CHANNEL.stream_stream if method.client_streaming else CHANNEL.unary_unary
    stub = connect(
        f"/{service}/{name}",
        request_class.SerializeToString,
        message_class(method.output_type.full_name).FromString,
    )
    if method.client_streaming:
        messages = (json_format.ParseDict(item, request_class()) for item in request)
        return list(stub(messages, timeout=30))
    return stub(json_format.ParseDict(request, request_class()), timeout=30, **options)


def ours(order):
    value = {"integers": {"values": order}}
    return {"variables": [{"name": "sequence", "value": value}]}


def theirs(order):
    array = {"name": "Permutation", "data": order, "length": len(order)}
    return {"solutionId": 0, "integerArrayVars": [array]}


def reply_over_tcp(model, order):
    host, port = SERVER["models"][model]["tcp"].split(":")
    request = message_class(f"{PACKAGE}.SolutionMessage")()
    content = json_format.ParseDict(theirs(order), request).SerializeToString()
    with socket.create_connection((host, int(port)), timeout=30) as connection:
        connection.sendall(bytes([len(content)]) + content)
        with connection.makefile("rb") as replies:
            return replies.read(replies.read(1)[0])


class Clients(unittest.TestCase):
    def test_reflection_and_health(self):
        self.assertLessEqual({OURS, THEIRS}, set(DATABASE.get_services()))
        for service in ["", OURS, THEIRS]:
            request = health_pb2.HealthCheckRequest(service=service)
            status = health_pb2_grpc.HealthStub(CHANNEL).Check(request).status
            self.assertEqual(status, health_pb2.HealthCheckResponse.SERVING)

    def test_our_service(self):
        models = call(OURS, "ListModels", {}).models
        self.assertEqual([model.name for model in models], ["one", "two"])

        batch = {"model": "two", "solutions": [ours([1, 0, 2]), ours([1, 1, 2])]}
        good, bad = call(OURS, "EvaluateBatch", batch).evaluations
        self.assertEqual(list(good.score.objectives), [9, 21])
        self.assertEqual(bad.failure.kind, bad.failure.INVALID_SOLUTION)

        orders = {7: [0, 1, 2], 8: [1, 0, 2]}
        stream = [
            {"model": "one", "id": key, "solution": ours(order)} for key, order in orders.items()
        ]
        answers = call(OURS, "EvaluateStream", stream)
        values = {answer.id: answer.score.objectives[0] for answer in answers}
        self.assertEqual(values, {7: 11, 8: 9})

    def test_heuristiclabs_service(self):
        def ask(method, model, order):
            metadata = [("simeval-model", model)] if model else []
            return call(THEIRS, method, theirs(order), metadata=metadata)

        single, multi = "EvaluateSingleObjective", "EvaluateMultiObjectives"
        self.assertEqual(ask(single, "one", [0, 1, 2]).quality, 11)
        self.assertEqual(list(ask(multi, "two", [1, 0, 2]).qualities), [9, 21])
        for model, order, code, cause in [
            ("one", [0, 0, 2], grpc.StatusCode.INVALID_ARGUMENT, "0 appears twice"),
            ("two", [0, 1, 2], grpc.StatusCode.FAILED_PRECONDITION, multi),
            ("", [0, 1, 2], grpc.StatusCode.INVALID_ARGUMENT, "simeval-model"),
        ]:
            with self.assertRaises(grpc.RpcError) as raised:
                ask(single, model, order)
            self.assertEqual(raised.exception.code(), code)
            self.assertIn(cause, raised.exception.details())

    def test_one_reply_parses_under_both_schemas(self):
        old = message_class(f"{PACKAGE}.LegacyQualityMessage")
        new = message_class(f"{PACKAGE}.QualityMessage")
        single, multi = reply_over_tcp(0, [0, 1, 2]), reply_over_tcp(1, [1, 0, 2])
        for schema in [old, new]:
            self.assertTrue(schema.FromString(single).IsInitialized())
        self.assertEqual(old.FromString(single).quality, 11)
        self.assertEqual(new.FromString(single).single.quality, 11)
        self.assertEqual(new.FromString(multi).type, new.MULTI_OBJECTIVE)
        self.assertEqual(list(new.FromString(multi).multi.qualities), [9, 21])

    def test_prometheus_parses_the_metrics(self):
        reply_over_tcp(0, [2, 1, 0])
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with opener.open(f"http://{SERVER['http']}/metrics") as response:
            families = list(text_string_to_metric_families(response.read().decode()))
        simulations = {
            sample.labels["model"]: sample.value
            for family in families
            for sample in family.samples
            if sample.name == "simeval_simulations_total"
        }
        self.assertEqual(set(simulations), {"one", "two"})
        self.assertGreater(simulations["one"], 0)


if __name__ == "__main__":
    unittest.main()
