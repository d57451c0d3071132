"""Gains `x`, and fails for the one value that would be best."""

from simeval import simulator


@simulator
def fragile(x):
    if x == 9:
        raise RuntimeError("nine is too many")
    return x


fragile.serve()
