"""The crate, the wheel and the jar each install and do their job."""

import json
import shutil
import sys

import heuristiclab
import pytest
from commands import ROOT
from installing import run_in, serve
from taillard import ta051_makespan

SEQUENCE = list(reversed(range(50)))
MAKESPAN = ta051_makespan(SEQUENCE)

PYTHON_CLIENT = """
import sys, simeval
assert simeval.__file__.startswith(sys.prefix), simeval.__file__
model = simeval.Client(sys.argv[1]).model()
print(model.evaluate({"sequence": range(49, -1, -1)}).objectives["makespan"])
"""

JAVA_CLIENT = """
import simeval.*;

public class Ask {
    public static void main(String[] address) throws Exception {
        int[] sequence = java.util.stream.IntStream.range(0, 50).map(job -> 49 - job).toArray();
        try (Client client = Client.connect(address[0], Integer.parseInt(address[1]))) {
            System.out.println(client.evaluate(Solution.builder().set("sequence", sequence).build())[0]);
        }
    }
}
"""


def test_the_crate_holds_its_licence_and_no_tests_or_manual(crate):
    assert (crate / "LICENSE").is_file()
    folders = {path.name for path in crate.iterdir() if path.is_dir()}
    assert folders == {"clients", "examples", "proto", "src"}


def test_the_binary_serves(binary, tmp_path):
    with serve(binary, tmp_path) as (tcp, _):
        host, port = tcp.split(":")
        assert heuristiclab.quality(host, int(port), "Permutation", SEQUENCE) == MAKESPAN


def test_the_binary_evaluates(binary, tmp_path):
    setting = "sequence=" + ",".join(map(str, SEQUENCE))
    output = run_in(tmp_path, binary, "evaluate", "flowshop:ta051", "--set", setting, "--json")
    assert json.loads(output)["objectives"] == {"makespan": MAKESPAN}


@pytest.mark.parametrize("template", [None, "plant", "formulation", "projects", "bakery"])
def test_what_init_writes_can_be_evaluated(binary, tmp_path, template):
    run_in(tmp_path, binary, "init", *(["--template", template] if template else []))
    model = (tmp_path / "simeval.toml").read_text().partition("\n[models.")[2].partition("]")[0]
    assert json.loads(run_in(tmp_path, binary, "evaluate", model, "--json"))["simulations"] >= 1


def test_the_wheel_evaluates_from_a_fresh_environment(binary, tmp_path):
    pip, python = [sys.executable, "-m", "pip"], tmp_path / "venv/bin/python"
    run_in(tmp_path, *pip, "wheel", "--no-deps", "--no-build-isolation", ROOT / "clients/python")
    (wheel,) = tmp_path.glob("*.whl")
    run_in(tmp_path, sys.executable, "-m", "venv", "--without-pip", "venv")
    versions = ["--constraint", ROOT / "tests/python/requirements.txt"]
    run_in(tmp_path, *pip, "--python", python, "install", "--no-compile", *versions, wheel)

    with serve(binary, tmp_path) as (_, grpc):
        assert float(run_in(tmp_path, python, "-c", PYTHON_CLIENT, grpc)) == MAKESPAN
    assert any(tmp_path.glob("venv/lib/*/site-packages/simeval/py.typed"))
    assert wheel.name.split("-")[:2] == run_in(tmp_path, binary, "--version").split()


def test_the_jar_evaluates_beside_a_program(binary, tmp_path):
    shutil.copy(run_in(tmp_path, ROOT / "clients/java/build.sh").strip(), tmp_path)
    (tmp_path / "Ask.java").write_text(JAVA_CLIENT)
    with serve(binary, tmp_path) as (tcp, _):
        output = run_in(tmp_path, "java", "-cp", "simeval.jar", "Ask.java", *tcp.split(":"))
    assert float(output) == MAKESPAN
