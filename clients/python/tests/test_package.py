import re
import sys

import pytest
from support import ENVIRONMENT, PACKAGE, REPOSITORY, compiled, makespan, run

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


def test_the_installed_package_works_outside_the_checkout(tmp_path, shop_address):
    offline = ["--no-index", "--no-deps", "--no-build-isolation"]
    site = tmp_path / "site"
    run(sys.executable, "-m", "pip", "install", *offline, "--target", site, PACKAGE)
    code = (
        "import sys, simeval; from simeval import *\n"
        "print(simeval.__file__, Client(sys.argv[1]).model().evaluate({}).objectives['makespan'])"
    )
    environment = {**ENVIRONMENT, "PYTHONPATH": str(site)}
    output = run(sys.executable, "-c", code, shop_address, env=environment, cwd=tmp_path)
    assert output == f"{site / 'simeval/__init__.py'} {float(makespan(range(6)))}\n"
    assert (site / "simeval/py.typed").exists()
    version = re.search(r'^version = "(.*)"', (REPOSITORY / "Cargo.toml").read_text(), re.MULTILINE)
    assert (site / f"simeval-{version[1]}.dist-info").exists(), "the server's version differs"
