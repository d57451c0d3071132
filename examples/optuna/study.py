"""Optimizes a served model with Optuna: python study.py ADDRESS [MODEL]"""

import sys

import optuna

from simeval import Client
from simeval.optuna import Objective

objective = Objective(Client(sys.argv[1]).model(*sys.argv[2:]))
study = optuna.create_study(directions=objective.directions)
study.optimize(objective, n_trials=50, n_jobs=2)
for best in study.best_trials:
    print(best.values, objective.decode(best))
