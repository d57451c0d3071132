"""Holds the simulations of gated/bowl.py, so that a fault meets them whatever the machine's speed."""

import sys
from typing import NamedTuple


class Simulation(NamedTuple):
    container: str
    solution: str


class Gate:
    def __init__(self, folder):
        self.folder = folder
        folder.chmod(0o755)
        (folder / "journal").touch()
        (folder / "journal").chmod(0o666)
        self.open()

    def started(self):
        lines = (self.folder / "journal").read_text().split("\n")[:-1]
        return [Simulation(*line.split(" ", 1)) for line in lines]

    def held(self):
        return self.started()[self._limit :]

    def close_after(self, simulations):
        self._set(len(self.started()) + simulations)

    def open(self):
        self._set(sys.maxsize)

    def _set(self, limit):
        self._limit = limit
        draft = self.folder / "draft"
        draft.write_text(str(limit))
        draft.chmod(0o644)
        draft.replace(self.folder / "limit")
