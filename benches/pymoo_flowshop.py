"""pymoo's GA on Taillard's ta051, through simeval and with a plain Python objective.

Usage: pymoo_flowshop.py ADDRESS, where a fresh server has the one model flowshop:ta051. Each round
prints a JSON line with the evaluations per second of both runs, pymoo's own work included,
and under `ours_alone` and `plain_alone` those of the objective by itself.
"""

import json
import sys
import time
from collections import defaultdict
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import Problem
from pymoo.operators.crossover.ox import OrderCrossover
from pymoo.operators.mutation.inversion import InversionMutation
from pymoo.operators.sampling.rnd import PermutationRandomSampling

import simeval.pymoo

JOBS, MACHINES, TA051_SEED = 50, 20, 1539989115
POPULATION, GENERATIONS, ROUNDS = 100, 15, 16


def taillard_times() -> list[list[int]]:
    """A row per job, from the generator in Taillard (1993), which draws machine by machine."""
    modulus, state = 2**31 - 1, TA051_SEED
    times = [[0] * MACHINES for _ in range(JOBS)]
    for machine in range(MACHINES):
        for job in range(JOBS):
            state = state * 16807 % modulus
            times[job][machine] = 1 + state * 99 // modulus
    return times


class PlainFlowShop(Problem):  # type: ignore[misc]
    """The baseline at its best: lists rather than NumPy scalars, and no call to `max`."""

    def __init__(self) -> None:
        super().__init__(n_var=JOBS, n_obj=1, xl=0, xu=JOBS - 1)
        self.times = taillard_times()

    def makespan(self, sequence: list[int]) -> int:
        ends = [0] * MACHINES
        for job in sequence:
            end = 0
            for machine, duration in enumerate(self.times[job]):
                free = ends[machine]
                end = ends[machine] = (free if free > end else end) + duration  # noqa: FURB136
        return ends[-1]

    def _evaluate(self, x: NDArray[np.int64], out: dict[str, Any], **kwargs: Any) -> None:
        out["F"] = np.array([self.makespan(sequence) for sequence in x.tolist()], dtype=float)


def search(problem: Problem, seed: int) -> GA:
    algorithm = GA(
        pop_size=POPULATION,
        sampling=PermutationRandomSampling(),
        crossover=OrderCrossover(),
        mutation=InversionMutation(),
    )
    return algorithm.setup(problem, termination=("n_gen", GENERATIONS), seed=seed)


def rates(problems: dict[str, Problem], seed: int) -> dict[str, float]:
    """The runs take turns generation by generation, so that a noisy neighbour hits both."""
    searches = {name: search(problem, seed) for name, problem in problems.items()}
    rng = np.random.default_rng(ROUNDS + 1 + seed)
    seconds: defaultdict[str, float] = defaultdict(float)
    for generation in range(GENERATIONS):
        population = np.argsort(rng.random((POPULATION, JOBS)))
        for name in sorted(problems, reverse=generation % 2 == 0):
            start = time.perf_counter()
            searches[name].next()
            middle = time.perf_counter()
            problems[name].evaluate(population)
            seconds[name] += middle - start
            seconds[f"{name}_alone"] += time.perf_counter() - middle
    ours, plain = (
        (run.evaluator.n_eval, run.pop.get("F").tolist(), run.pop.get("X").tolist())
        for run in searches.values()
    )
    assert ours == plain and ours[0] == GENERATIONS * POPULATION, "the runs differ"
    return {name: GENERATIONS * POPULATION / total for name, total in seconds.items()}


def main(address: str) -> None:
    problems = {
        "ours": simeval.pymoo.Problem(simeval.Client(address).model()),
        "plain": PlainFlowShop(),
    }
    # A seed is used only once, so that no round finds its results cached.
    for seed in range(ROUNDS):
        print(json.dumps(rates(problems, seed)), flush=True)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
