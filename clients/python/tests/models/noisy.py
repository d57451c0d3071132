"""Waits, and then draws a number from 0 to 1."""

import random
import time

from simeval import simulator


@simulator
def noisy(seconds, seed):
    time.sleep(seconds)
    draw = random.Random(seed).random()
    return draw, draw**2


noisy.serve()
