import collections
import itertools
import pickle

import numpy as np
import pytest
from models.mixed import BEST, mixed
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.operators.crossover.ox import OrderCrossover
from pymoo.operators.mutation.inversion import InversionMutation
from pymoo.operators.sampling.rnd import PermutationRandomSampling
from pymoo.optimize import minimize
from support import makespan

from simeval import Model
from simeval.pymoo import Problem

OPTIMUM = min(map(makespan, itertools.permutations(range(6))))


def test_default_operators_solve_a_permutation_with_one_batch_per_generation(shop, monkeypatch):
    calls, evaluate_batch = [], Model.evaluate_batch

    def counted(model, solutions, **options):
        calls.append(len(solutions["sequence"]))
        return evaluate_batch(model, solutions, **options)

    monkeypatch.setattr(Model, "evaluate_batch", counted)
    problem = Problem(shop)
    result = minimize(problem, GA(pop_size=50), ("n_gen", 15), seed=1)
    assert result.F[0] == makespan(problem.decode(result.X)["sequence"]) == OPTIMUM
    assert calls == [50] * 15


def test_permutation_operators_see_their_permutations_unchanged(shop):
    problem = Problem(shop)
    algorithm = GA(
        pop_size=30,
        sampling=PermutationRandomSampling(),
        crossover=OrderCrossover(),
        mutation=InversionMutation(),
    )
    result = minimize(problem, algorithm, ("n_gen", 10), seed=1)
    assert result.F[0] == OPTIMUM
    for each in result.pop:
        assert problem.decode(each.X) == {"sequence": each.X.tolist()}
        assert each.F[0] == makespan(each.X)


def test_nsga2_finds_the_front_of_a_mixture(client):
    problem = Problem(client.model("mixed"))
    result = minimize(problem, NSGA2(pop_size=40), ("n_gen", 40), seed=1)
    front = {}
    for each in result.opt:
        solution, objectives = problem.decode(each.X), problem.decode_objectives(each.F)
        assert objectives == {"cost": mixed(**solution)["cost"], "profit": solution["lot"]}
        front[solution["lot"]] = objectives["cost"]
    assert front == pytest.approx({lot: (lot + 5) / 5 for lot in range(-5, 21, 5)}, abs=0.1)


def test_the_box_gives_each_allowed_value_an_equal_share(client):
    problem = Problem(client.model("mixed"))
    line = [problem.xl + (i + 0.5) / 240 * (problem.xu - problem.xl) for i in range(240)]
    solutions = [problem.decode(x) for x in line]
    for name, values in {
        "lot": [-5, 0, 5, 10, 15, 20],
        "share": [0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7],
        "overtime": [False, True],
        "rule": ["fifo", "spt", "edd"],
    }.items():
        counts = collections.Counter(solution[name] for solution in solutions)
        assert counts == dict.fromkeys(values, 240 // len(values))
    corners = np.array([problem.xl, problem.xu, problem.xl - 9, problem.xu + 9])
    assert not problem.evaluate(corners)[1].any()
    assert problem.decode([-6, 0.68, 0, 0, 0.9, 2.2, 0.5, 0.9, 0.1]) == BEST


def test_a_failed_solution_is_infeasible_and_logged_once(client, caplog):
    problem = Problem(client.model("fragile"))
    f, g = problem.evaluate(np.array([[9.0], [3.0]]))
    assert (f.tolist(), g.tolist()) == ([[100], [-3]], [[1], [0]])
    result = minimize(problem, GA(pop_size=10), ("n_gen", 3), seed=1)
    assert problem.decode(result.X) == {"x": 8}
    assert problem.decode_objectives(result.F) == {"gain": 8}
    assert caplog.text.count("only the first SimulatorFailedError") == 1
    assert "nine is too many" in caplog.text


def test_an_algorithm_without_constraints_can_run(client):
    problem = Problem(client.model("mixed"), constrained=False)
    directions = np.array([[w, 1 - w] for w in np.linspace(0, 1, 8)])
    result = minimize(problem, MOEAD(directions, n_neighbors=3), ("n_gen", 3), seed=1)
    assert result.F[:, 0].tolist() == [mixed(**problem.decode(x))["cost"] for x in result.X]


def test_the_options_reach_the_server(client):
    model = client.model("noisy")
    options = {"seed": 3, "replications": 2, "first_replication": 7}
    f, _ = Problem(model, **options).evaluate(np.array([0.0]))
    assert f[0] == model.evaluate({}, **options).objectives["draw"]


def test_a_problem_survives_copying_and_pickling(shop):
    result = minimize(Problem(shop), GA(pop_size=10), ("n_gen", 3), seed=1, save_history=True)
    restored = pickle.loads(pickle.dumps(result.history[-1].problem))
    assert restored.evaluate(np.arange(6))[0] == makespan(range(6))


def test_what_cannot_be_searched_or_decoded_is_refused(client, shop):
    with pytest.raises(ValueError, match="`open` declares no variables"):
        Problem(client.model("open"))
    with pytest.raises(ValueError, match="every solution has failed"):
        Problem(shop).decode(None)
    with pytest.raises(ValueError, match="one row"):
        Problem(shop).decode(np.zeros((2, 6)))
