"""The decorator as a child process, with Google's protobuf at the other end of its pipes."""

import ast
import io
import json
import os
import pty
import shutil
import subprocess
import sys
import textwrap

import pytest
from google.protobuf import descriptor_pool, message_factory, proto
from support import ENVIRONMENT, PACKAGE, compiled, serve

from simeval import Client, InvalidSolutionError, simulator

SOURCE = PACKAGE / "src/simeval/_simulator.py"
NOISE = """
    import ctypes, os, subprocess, sys
    print("buffered before the import")
    from simeval import simulator

    @simulator
    def model(x):
        print("from print")
        sys.__stdout__.write("from the first stdout\\n")
        os.write(1, b"from the descriptor\\n")
        ctypes.CDLL(None).puts(b"from C")
        subprocess.run("cat; echo from a subprocess", shell=True)
        try:
            input()
        except EOFError:
            return x

    print("before serving", flush=FLUSH)
    model.serve()
"""


def classes(*, packed):
    schema = compiled("heuristiclab.proto").file[0]
    for variable in schema.message_type[0].nested_type:
        if packed and "Array" in variable.name and "String" not in variable.name:
            variable.field[1].options.packed = True
    pool = descriptor_pool.DescriptorPool()
    file = pool.AddSerializedFile(schema.SerializeToString())
    return {
        name: message_factory.GetMessageClass(descriptor)
        for name, descriptor in file.message_types_by_name.items()
    }


UNPACKED, PACKED = classes(packed=False), classes(packed=True)


def request(messages=UNPACKED, **fields):
    stream = io.BytesIO()
    message = messages["SolutionMessage"](**{"solutionId": 0, **fields})
    proto.serialize_length_prefixed(message, stream)
    return stream.getvalue()


def x_is(value, **fields):
    return request(doubleVars=[{"name": "x", "data": value}], **fields)


def replies(done, form="QualityMessage"):
    assert done.returncode == 0, done.stderr.decode()
    stream = io.BytesIO(done.stdout)
    return list(iter(lambda: proto.parse_length_prefixed(UNPACKED[form], stream), None))


def child(code, requests, results=None):
    environment = {**ENVIRONMENT, **({"SIMEVAL_RESULTS": json.dumps(results)} if results else {})}
    command = [sys.executable, "-c", textwrap.dedent(code)]
    return subprocess.run(
        command, input=requests, capture_output=True, env=environment, timeout=60, check=False
    )


def serving(function):
    return f"from simeval import simulator; simulator({function}).serve()"


def test_the_function_stays_callable():
    @simulator
    def double(x):
        """Twice x."""
        return 2 * x

    assert (double(4), double(x=5), double.__name__, double.__doc__) == (
        8,
        10,
        "double",
        "Twice x.",
    )


def test_replies_echo_the_id_in_both_of_heuristiclabs_forms():
    ids = [0, 300, -1]
    done = child(serving("lambda x: x + 1"), b"".join(x_is(i + 0.5, solutionId=i) for i in ids))
    assert done.stdout.startswith(
        bytes.fromhex("19 0800 11000000000000f83f 1001 c23e0909000000000000f83f")
    )
    modern = [(each.solutionId, each.type, each.single.quality) for each in replies(done)]
    assert modern == [(i, 1, i + 1.5) for i in ids]
    legacy = [(each.solutionId, each.quality) for each in replies(done, "LegacyQualityMessage")]
    assert legacy == [(i, i + 1.5) for i in ids]


@pytest.mark.parametrize("messages", [UNPACKED, PACKED], ids=["unpacked", "packed"])
def test_every_kind_of_variable_arrives_as_a_keyword(messages):
    long = list(range(-200, 200))
    frame = request(
        messages,
        integerVars=[{"name": "low", "data": -(2**31)}, {"name": "unset"}],
        integerArrayVars=[
            {"name": "long", "data": long, "length": 400},
            {"name": "matrix", "data": [1, 2, 3, 4, 5, 2**31 - 1], "length": 3},
            {"name": "empty", "length": 0},
        ],
        doubleVars=[{"name": "real", "data": -0.1}],
        doubleArrayVars=[{"name": "Real.Vector", "data": [0.5, 1e300]}],
        boolVars=[{"name": "flag", "data": True}],
        boolArrayVars=[{"name": "column", "data": [True, False], "length": 1}],
        stringVars=[{"name": "größe", "data": "süß"}],
        stringArrayVars=[{"name": "texts", "data": ["a", ""], "length": 2}],
        rawVars=[{"name": "raw", "data": b"\xff\0"}],
    )
    expected = {
        "low": -(2**31),
        "unset": 0,
        "long": long,
        "matrix": [[1, 2, 3], [4, 5, 2**31 - 1]],
        "empty": [],
        "real": -0.1,
        "Real.Vector": [0.5, 1e300],
        "flag": True,
        "column": [[True], [False]],
        "größe": "süß",
        "texts": ["a", ""],
        "raw": b"\xff\0",
    }
    done = child(serving("lambda **variables: print(ascii(variables)) or 0"), frame)
    assert done.stderr.decode() == ascii(expected) + "\n"


def test_spare_variables_are_dropped_and_defaults_kept():
    frame = x_is(2, integerVars=[{"name": "seed", "data": 1}])
    assert replies(child(serving("lambda x, *, y=5: x * y"), frame))[0].single.quality == 10


@pytest.mark.parametrize(
    ("result", "names", "qualities"),
    [
        ("(1, 2.5)", None, [1, 2.5]),
        ("__import__('numpy').arange(40)", None, list(range(40))),
        ("__import__('numpy').float32(0.5)", None, [0.5]),
        ("{'a': __import__('numpy').array([1.5]), 'b': [2]}", ["a", "b"], [1.5, 2]),
        ("{'a': __import__('numpy').ones((1, 1))}", ["a"], [1]),
        ("__import__('numpy').array([[1], [2]])", None, [1, 2]),
        ("{'b': 1, 'a': 2}", None, [1, 2]),
        ("{'b': 1, 'note': 'spare', 'a': 2}", ["a", "b"], [2, 1]),
    ],
)
def test_every_form_of_result_becomes_qualities(result, names, qualities):
    (reply,) = replies(child(serving(f"lambda: {result}"), request(), names))
    came = [reply.single.quality] if reply.type == 1 else list(reply.multi.qualities)
    assert (came, reply.type) == (qualities, min(len(qualities), 2))


@pytest.mark.parametrize(
    ("function", "requests", "cause"),
    [
        ("lambda x: x / 0", x_is(1), "ZeroDivisionError"),
        ("lambda y: y", x_is(1), "needs `y`, but `x` came"),
        ("lambda x, seed: x", x_is(1), "stochastic = true"),
        ("lambda: None", request(), "but returned None"),
        ("lambda: '1.5'", request(), "but returned '1.5'"),
        ("lambda: {'cost': __import__('numpy').ones(2)}", request(), "array([1., 1.])"),
        ("lambda: {'cost': __import__('numpy').array(['1'])}", request(), "must return a number"),
        ("lambda speed=1: 1", request(doubleVars=[{"name": "sped"}]), "meant to be `speed`"),
        ("lambda: []", request(), "but returned []"),
        ("lambda: {'price': 1}", request(), "must return `cost`, but returned `price`"),
        ("lambda: 1", x_is(1)[:-3], "the input ended after"),
        ("lambda: 1", b"\x80", "the length of a request"),
        ("lambda: 1", b"\x05hello", "expected a SolutionMessage"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_error_is_the_last_line_before_a_failing_exit(function, requests, cause):
    done = child(serving(function), requests, ["cost"])
    assert (done.returncode, done.stdout) == (1, b"")
    assert cause in done.stderr.decode().splitlines()[-1]


@pytest.mark.parametrize(
    ("parameters", "variable", "warns"),
    [
        ("lot=1", "lot_size", True),
        ("lot_szie=1, **others", "lot_size", True),
        ("s=0", "S", True),
        ("rng=0", "seed", True),
        ("verbose=0, **others", "lot_size", False),
        ("", "lot_size", False),
    ],
)
def test_a_variable_without_a_parameter_is_reported_beside_a_default(parameters, variable, warns):
    requests = request(doubleVars=[{"name": variable}]) * 2
    done = child(serving(f"lambda {parameters}: 1"), requests, ["cost"])
    warning = f"\nsimeval warning: the simulator has no parameter for `{variable}`"
    assert (done.returncode, done.stderr.decode().count(warning)) == (0, warns)


@pytest.mark.parametrize("names", [None, ["cost"]], ids=["by HeuristicLab", "by the server"])
def test_nothing_but_the_protocol_uses_the_pipes(names):
    # The long request is more than one read takes, so `cat` would find the rest of it.
    requests = x_is(1) + x_is(2, rawVars=[{"name": "filler", "data": bytes(100_000)}])
    done = child(NOISE.replace("FLUSH", str(bool(names))), requests, names)
    assert [reply.single.quality for reply in replies(done)] == [1, 2]
    assert set(done.stderr.decode().splitlines()) == {
        "buffered before the import",
        "before serving",
        "from print",
        "from the first stdout",
        "from the descriptor",
        "from C",
        "from a subprocess",
    }


def test_a_models_own_subprocess_keeps_its_output():
    code = """
        import subprocess, sys
        from simeval import simulator
        helper = [sys.executable, "-c", "from simeval import simulator; print(42)"]
        simulator(lambda: float(subprocess.check_output(helper))).serve()
    """
    assert replies(child(code, request(), ["cost"]))[0].single.quality == 42


def test_importing_and_decorating_leave_the_streams_alone_and_load_no_library():
    code = """
        import sys
        from simeval import simulator
        simulator(lambda: 1)
        print(input(), sorted({"grpc", "numpy", "google.protobuf"} & set(sys.modules)))
    """
    assert child(code, b"typed").stdout == b"typed []\n"


def test_numeric_options_are_numbers_from_the_client_to_the_function(tmp_path):
    code = serving("lambda n, r: len(range(n)) + r")
    (tmp_path / "simeval.toml").write_text(
        f"[models.m]\nkind = 'process'\ncommand = ['python3', '-c', {json.dumps(code)}]\n"
        "variables.n = { type = 'choice', options = [1, 2, 16] }\n"
        "variables.r = { type = 'choice', options = [0.5, 2] }\n"
    )
    with serve("--config", tmp_path / "simeval.toml") as address, Client(address) as client:
        model = client.model()
        assert [(each.domain.options, each.default) for each in model.variables] == [
            ((1, 2, 16), 1),
            ((0.5, 2.0), 0.5),
        ]
        assert model.evaluate({"n": 2}).objectives == {"quality": 2.5}
        assert model.evaluate_batch([[16.0, 2.0]]).objectives.tolist() == [[18]]
        with pytest.raises(InvalidSolutionError, match="one of 1, 2, 16"):
            model.evaluate({"n": 0})


def test_a_terminal_is_told_how_to_run_the_script():
    controller, terminal = pty.openpty()
    with os.fdopen(controller), os.fdopen(terminal):
        command = [sys.executable, "-c", serving("lambda: 1")]
        done = subprocess.run(
            command, stdin=terminal, capture_output=True, env=ENVIRONMENT, timeout=60, check=False
        )
    assert done.returncode == 1
    assert b'kind = "process"' in done.stderr


def test_a_copy_of_the_file_needs_only_the_standard_library(tmp_path):
    ast.parse(SOURCE.read_text(), feature_version=(3, 8))
    shutil.copy(SOURCE, tmp_path / "simeval_simulator.py")
    code = "from simeval_simulator import simulator; simulator(lambda x: -x).serve()"
    command = [sys.executable, "-E", "-S", "-c", code]
    done = subprocess.run(
        command, input=x_is(2), capture_output=True, cwd=tmp_path, timeout=60, check=False
    )
    assert replies(done)[0].single.quality == -2
