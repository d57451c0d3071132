import ast
import json
import re
import sys

import pytest
from models.mixed import mixed
from support import REPOSITORY, binary, makespan, run, serve

EXAMPLES = REPOSITORY / "examples"


def results(script, *arguments):
    """The objectives' values and the variables in each line that an example prints."""
    lines = run(sys.executable, EXAMPLES / script, *arguments).splitlines()
    assert lines
    for line in lines:
        values, variables = map(ast.literal_eval, re.split(r" (?={)", line))
        yield list(values.values() if isinstance(values, dict) else values), variables


@pytest.mark.parametrize("script", ["pymoo/nsga2.py", "optuna/study.py"])
def test_an_optimizer_drives_any_model(script, shop_address, address):
    for values, variables in results(script, shop_address):
        assert values == [makespan(variables["sequence"])]
    for values, variables in results(script, address, "mixed"):
        assert values == [mixed(**variables)["cost"], variables["lot"]]


def test_the_clinic_is_staffed_for_its_load():
    config = EXAMPLES / "simpy/simeval.toml"
    report = run(
        binary(), "optimize", "clinic", "--config", config, "--evaluations", "60", "--json"
    )
    best = json.loads(report)["best"]
    # The patients bring work for three doctors, and at six hardly anyone waits.
    assert best["variables"]["doctors"] in (4, 5)
    assert best["objectives"]["cost"] > 600 * best["variables"]["doctors"]
    assert 0 < best["indicators"]["mean_wait"] < 15


def test_the_breakdown_is_repaired_and_improved():
    with serve("plant") as address:
        lines = run(sys.executable, EXAMPLES / "live/breakdown.py", address).splitlines()
    values = {line.split(":")[0]: float(line.split()[-2]) for line in lines}
    assert values["improved"] <= values["repaired"] > values["planned"]
