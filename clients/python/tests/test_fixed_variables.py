"""Variables that have only one value, with the algorithms of pymoo and the samplers of Optuna."""

import importlib

import numpy as np
import optuna
import pytest
from pymoo.optimize import minimize
from support import serve

from simeval import Client
from simeval.optuna import Objective
from simeval.pymoo import Problem

FIXED = {
    "zero": 0.0,
    "rates": [2.5, 2.5],
    "huge": -1e20,
    "stepped": 0.3,
    "counts": [4, 4],
    "wide_step": 1,
    "rule": "edd",
    "size": 16,
    "order": [0],
}
CONFIG = """
[models.{name}]
kind = "process"
command = ["python3", "bowl.py"]
objectives = {{ {objectives} }}

[models.{name}.variables]
zero = {{ type = "real", min = 0.0, max = 0.0 }}
x = {{ type = "real", min = -1.0, max = 1.0 }}
rates = {{ type = "real", min = 2.5, max = 2.5, length = 2 }}
huge = {{ type = "real", min = -1e20, max = -1e20 }}
stepped = {{ type = "real", min = 0.3, max = 0.3, step = 0.1 }}
counts = {{ type = "integer", min = 4, max = 4, length = 2 }}
wide_step = {{ type = "integer", min = 1, max = 3, step = 5 }}
rule = {{ type = "choice", options = ["edd"] }}
size = {{ type = "choice", options = [16] }}
order = {{ type = "permutation", size = 1 }}
"""
BOWL = f"""
from simeval import simulator

@simulator
def bowl(x, **others):
    assert others == {FIXED}, others
    return {{"cost": (x - 0.25) ** 2, "other": (x + 0.25) ** 2}}

bowl.serve()
"""


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fixed")
    one = CONFIG.format(name="one", objectives='cost = "minimize"')
    two = CONFIG.format(name="two", objectives='cost = "minimize", other = "minimize"')
    one = one.replace("objectives", 'indicators = ["other"]\nobjectives')
    (folder / "simeval.toml").write_text(one + two)
    (folder / "bowl.py").write_text(BOWL)
    with serve("--config", folder / "simeval.toml") as address, Client(address) as client:
        yield client


def algorithm(path):
    module, name = path.rsplit(".", 1)
    return getattr(importlib.import_module(f"pymoo.algorithms.{module}"), name)()


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(
    "name",
    ["pso.PSO", "ga.GA", "de.DE", "es.ES", "cmaes.CMAES", "nelder.NelderMead", "pattern.PatternSearch", "g3pcx.G3PCX"],
)  # fmt: skip
def test_pymoo_optimizes_the_free_variable(client, name):
    problem = Problem(client.model("one"))
    result = minimize(problem, algorithm(f"soo.nonconvex.{name}"), ("n_eval", 400), seed=1)
    assert problem.decode(result.X) == {**FIXED, "x": pytest.approx(0.25, abs=0.05)}
    assert result.X[:1] == pytest.approx(0, abs=1e-8)


@pytest.mark.parametrize("name", ["nsga2.NSGA2", "sms.SMSEMOA", "spea2.SPEA2"])
def test_pymoo_finds_a_front(client, name):
    problem = Problem(client.model("two"))
    result = minimize(problem, algorithm(f"moo.{name}"), ("n_gen", 3), seed=1)
    xs = [problem.decode(x)["x"] for x in result.X]
    assert len(xs) > 10 and np.abs(xs).max() < 0.3


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.filterwarnings("ignore::optuna.exceptions.ExperimentalWarning")
@pytest.mark.parametrize("name", ["TPESampler", "RandomSampler", "NSGAIISampler", "QMCSampler"])
def test_optuna_optimizes_the_free_variable(client, name):
    objective = Objective(client.model("one"))
    study = optuna.create_study(sampler=getattr(optuna.samplers, name)(seed=1))
    study.optimize(objective, n_trials=30)
    assert {trial.state for trial in study.trials} == {optuna.trial.TrialState.COMPLETE}
    assert objective.decode(study.best_trial) == {**FIXED, "x": pytest.approx(0.25, abs=0.2)}


@pytest.mark.filterwarnings("ignore::optuna.exceptions.ExperimentalWarning")
def test_both_adapters_pass_numeric_options_as_themselves(tmp_path):
    code = "from simeval import simulator; simulator(lambda n, r: len(range(n)) + r).serve()"
    (tmp_path / "simeval.toml").write_text(
        f"[models.m]\nkind = 'process'\ncommand = ['python3', '-c', '{code}']\n"
        "variables.n = { type = 'choice', options = [2, 0, 16] }\n"
        "variables.r = { type = 'choice', options = [0.5, 1] }\n"
    )
    with serve("--config", tmp_path / "simeval.toml") as address, Client(address) as client:
        problem, objective = Problem(client.model()), Objective(client.model())
        f, _ = problem.evaluate(np.array([[0, 0], [1, 1], [2, 0]]))
        assert f.ravel().tolist() == [2.5, 1, 16.5]
        assert repr(problem.decode([2, 1])) == "{'n': 16, 'r': 1.0}"
        study = optuna.create_study(sampler=optuna.samplers.BruteForceSampler())
        study.optimize(objective)
    assert sorted(trial.value for trial in study.trials) == [0.5, 1, 2.5, 3, 16.5, 17]
    assert study.best_params == {"n": 0, "r": 0.5}
