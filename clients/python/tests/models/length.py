"""Measures whatever variables come, written as Python writes them."""

from simeval import simulator

simulator(lambda **variables: len(repr(sorted(variables.items())))).serve()
