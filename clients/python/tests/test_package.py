import sys

import pytest
from support import compiled, run

import simeval
from simeval import _messages


def test_the_schema_is_that_of_the_proto_file():
    assert _messages.SCHEMA == compiled("simeval.proto", "scheduler.proto"), (
        "run this in the repository: python -m grpc_tools.protoc -Iproto "
        "-oclients/python/src/simeval/simeval.binpb simeval.proto scheduler.proto"
    )


def test_each_kind_of_failure_has_an_error_of_its_name():
    failure = _messages.message_class("Failure")
    # A batch never holds INVALID_REQUEST, which only a stream reports.
    for kind in set(failure.Kind.keys()) - {"KIND_UNSPECIFIED", "INVALID_REQUEST"}:
        error = _messages.error_of(failure(kind=kind, message="why"))
        assert type(error) is getattr(simeval, f"{kind.title().replace('_', '')}Error")
        assert str(error) == "why"
    assert type(_messages.error_of(failure(kind=99))) is simeval.EvaluationError


@pytest.mark.parametrize("library", ["pymoo", "optuna"])
def test_a_missing_extra_is_named(library):
    code = (
        f"import sys; sys.modules['{library}'] = None\n"
        f"try: import simeval.{library}\n"
        "except ImportError as error: print(error)"
    )
    assert f"pip install {library}" in run(sys.executable, "-c", code)
