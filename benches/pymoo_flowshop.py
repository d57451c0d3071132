"""pymoo's GA on Taillard's ta051, through simeval and with a plain Python objective.

Usage: pymoo_flowshop.py ADDRESS, where a fresh server has the one model flowshop:ta051. Each round
prints a JSON line with the evaluations per second of both runs, pymoo's own work included,
and under `ours_alone` and `plain_alone` those of the objective by itself.
"""

import json
import sys
import time
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import Problem
from pymoo.operators.crossover.ox import OrderCrossover
from pymoo.operators.mutation.inversion import InversionMutation
from pymoo.operators.sampling.rnd import PermutationRandomSampling
from pymoo.optimize import minimize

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


def run(problem: Problem, seed: int) -> tuple[float, object]:
    """The evaluations per second, and what the run found."""
    algorithm = GA(
        pop_size=POPULATION,
        sampling=PermutationRandomSampling(),
        crossover=OrderCrossover(),
        mutation=InversionMutation(),
    )
    start = time.perf_counter()
    result = minimize(problem, algorithm, ("n_gen", GENERATIONS), seed=seed)
    seconds = time.perf_counter() - start
    evaluations = result.algorithm.evaluator.n_eval
    return evaluations / seconds, (evaluations, result.F.tolist(), result.X.tolist())


def rate_alone(problem: Problem, seed: int) -> float:
    populations = np.argsort(np.random.default_rng(seed).random((GENERATIONS, POPULATION, JOBS)))
    start = time.perf_counter()
    for population in populations:
        problem.evaluate(population)
    return GENERATIONS * POPULATION / (time.perf_counter() - start)


def main(address: str) -> None:
    problems = {
        "ours": simeval.pymoo.Problem(simeval.Client(address).model()),
        "plain": PlainFlowShop(),
    }
    # Round 0 warms up. A seed is used only once, so that no round finds its results cached.
    for seed in range(ROUNDS + 1):
        order = ["ours", "plain"] if seed % 2 else ["plain", "ours"]
        runs = {name: run(problems[name], seed) for name in order}
        assert runs["ours"][1] == runs["plain"][1], f"the results differ: {runs}"
        alone = {f"{name}_alone": rate_alone(problems[name], seed + ROUNDS + 1) for name in order}
        if seed:
            print(json.dumps({name: runs[name][0] for name in problems} | alone), flush=True)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
