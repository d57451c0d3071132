"""Optimizes a served model with pymoo: python nsga2.py ADDRESS [MODEL]"""

import sys

from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize

from simeval import Client
from simeval.pymoo import Problem

problem = Problem(Client(sys.argv[1]).model(*sys.argv[2:]))
result = minimize(problem, NSGA2(pop_size=40), ("n_gen", 25), seed=1)
for best in result.opt:
    print(problem.decode_objectives(best.F), problem.decode(best.X))
