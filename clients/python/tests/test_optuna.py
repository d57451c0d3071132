import optuna
import pytest
from models.mixed import mixed
from optuna.distributions import CategoricalDistribution, FloatDistribution, IntDistribution
from optuna.samplers import RandomSampler, TPESampler
from optuna.trial import FixedTrial, TrialState
from support import makespan

from simeval.optuna import Objective


@pytest.mark.filterwarnings("error::UserWarning")
def test_the_search_space_and_directions_come_from_the_description(client):
    objective = Objective(client.model("mixed"))
    assert objective.directions == ["minimize", "maximize"]
    study = optuna.create_study(directions=objective.directions, sampler=RandomSampler(seed=1))
    study.optimize(objective, n_trials=40, n_jobs=4)
    assert study.trials[0].distributions == {
        "lot": IntDistribution(-5, 20, step=5),
        "share": FloatDistribution(0, 0.7, step=0.1),
        **{f"weights[{i}]": FloatDistribution(-1, 1) for i in range(2)},
        "overtime": CategoricalDistribution([False, True]),
        "rule": CategoricalDistribution(["fifo", "spt", "edd"]),
        **{f"order[{i}]": FloatDistribution(0, 1) for i in range(3)},
    }
    assert len(study.trials) == 40
    for trial in study.trials:
        expected = mixed(**objective.decode(trial))
        assert trial.values == [expected["cost"], expected["profit"]]
        assert trial.user_attrs == {"indicators": {"checksum": expected["checksum"]}}


def test_the_best_trial_decodes_to_its_permutation(shop):
    objective = Objective(shop)
    study = optuna.create_study(directions=objective.directions, sampler=TPESampler(seed=1))
    study.optimize(objective, n_trials=30)
    assert study.best_value == makespan(objective.decode(study.best_trial)["sequence"])
    assert study.best_value < makespan(range(6))


def test_a_failed_solution_does_not_end_the_study(client):
    objective = Objective(client.model("fragile"))
    study = optuna.create_study(directions=objective.directions)
    for x in (9, 8, 2):
        study.enqueue_trial({"x": x})
    study.optimize(objective, n_trials=3)
    assert study.trials[0].state == TrialState.PRUNED
    assert "nine is too many" in study.trials[0].user_attrs["failure"]
    assert objective.decode(study.best_trial) == {"x": 8}


def test_the_options_reach_the_server(client):
    model = client.model("noisy")
    options = {"seed": 3, "replications": 2, "first_replication": 7}
    values = Objective(model, **options)(FixedTrial({"seconds": 0.0}))
    assert values == [model.evaluate({}, **options).objectives["draw"]]


def test_what_cannot_be_searched_or_decoded_is_refused(client, shop):
    with pytest.raises(ValueError, match="`open` declares no variables"):
        Objective(client.model("open"))
    with pytest.raises(ValueError, match=r"no parameter `sequence\[0\]`"):
        Objective(shop).decode(FixedTrial({}))
