"""A day at a walk-in clinic. More doctors cost more, and so do patients who wait."""

import random
from collections.abc import Generator

import simpy

from simeval import simulator

OPEN_MINUTES = 480
MEAN_GAP_MINUTES = 5
MEAN_VISIT_MINUTES = 15
COST_PER_DOCTOR = 600
COST_PER_MINUTE_WAITED = 1


@simulator
def clinic(doctors: int, rule: str, seed: int) -> dict[str, float]:
    rng = random.Random(seed)
    env = simpy.Environment()
    staff = simpy.PriorityResource(env, capacity=doctors)
    waits: list[float] = []

    def visit(minutes: float) -> Generator[simpy.Event, None, None]:
        arrival = env.now
        with staff.request(priority=round(minutes) if rule == "shortest-first" else 0) as turn:
            yield turn
            waits.append(env.now - arrival)
            yield env.timeout(minutes)

    def arrivals() -> Generator[simpy.Event, None, None]:
        # All draws are made here, so that a seed gives every solution the same patients.
        while env.now < OPEN_MINUTES:
            env.process(visit(rng.expovariate(1 / MEAN_VISIT_MINUTES)))
            yield env.timeout(rng.expovariate(1 / MEAN_GAP_MINUTES))

    env.process(arrivals())
    env.run()
    return {
        "cost": COST_PER_DOCTOR * doctors + COST_PER_MINUTE_WAITED * sum(waits),
        "mean_wait": sum(waits) / len(waits),
    }


if __name__ == "__main__":
    clinic.serve()
