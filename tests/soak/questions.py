"""What is asked, and what the answer has to be, worked out without simeval."""

import itertools
import random
from typing import NamedTuple

from taillard import ta051_makespan

from server import BULK

INVALID, FAILED, TIMED_OUT = "INVALID_SOLUTION", "SIMULATOR_FAILED", "TIMED_OUT"
# Values of x, from tests/integration/support/child.c. Its answer is twice x.
HANGS, NAN, TWO_VALUES, EXITS, ABORTS = -1, -5, -7, -8, -9
BANNER, FLOODS, FORKS, RETIRES, GARBAGE = -10, -11, -12, -13, -15

_numbers = itertools.count()


class Question(NamedTuple):
    model: str
    values: list[int]
    # A quality, or the kind of a failure.
    answer: float | str


def _shop(number):
    sequence = random.Random(number).sample(range(50), 50)
    return Question("shop", sequence, ta051_makespan(sequence))


def shop():
    """A new sequence, a recent one from memory, an old one from the store, or an invalid one."""
    new = next(_numbers)
    recent, old = max(0, new - random.randrange(200)), random.randint(0, new)
    question = _shop(random.choice([new, new, recent, old]))
    if random.random() < 0.02:
        return Question("shop", [question.values[1], *question.values[1:]], INVALID)
    return question


def program(model, x):
    failures = {HANGS: TIMED_OUT} | dict.fromkeys([NAN, TWO_VALUES, EXITS, ABORTS, GARBAGE], FAILED)
    return Question(model, [x, next(_numbers)], failures.get(x, 2 * x))


def sound_program():
    return program(random.choice(["process", "command"]), random.randrange(1000))


def bulky_program():
    x = random.randrange(1000)
    return Question("bulky", [x, *[next(_numbers)] * BULK], 2 * x)


def unruly_program():
    x = random.choice([NAN, TWO_VALUES, EXITS, ABORTS, BANNER, FORKS, RETIRES, GARBAGE])
    # A process rightly keeps what it has forked for as long as it lives.
    return program("command" if x == FORKS else random.choice(["process", "command"]), x)


def hanging_program():
    return program(random.choice(["hasty-process", "hasty-command"]), HANGS)


def flooding_program():
    return program(random.choice(["process", "command"]), FLOODS)
