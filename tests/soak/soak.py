"""Loads the server at $SIMEVAL_BINARY, and fails on a wrong answer or a resource that grows."""

import argparse
import os
import sys
import tempfile
import threading
import time
import traceback
from collections import Counter
from contextlib import closing
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[1] / "containers"))
sys.path.append(str(Path(__file__).resolve().parents[2] / "clients/python/src"))

import usage
from habits import HABITS
from protocols import Http

from server import serve

# Before this, the caches are still filling.
SECONDS_TO_JUDGE_MEMORY = 600


class Load:
    """A thread for each habit. The first mistake stops them all."""

    def __init__(self, server, habits):
        self.stop, self.turns, self.complaints = threading.Event(), Counter(), []
        self.threads = [
            threading.Thread(target=self._follow, args=(habit, server, period))
            for habit, period in habits.items()
        ]

    def __enter__(self):
        for thread in self.threads:
            thread.start()
        return self

    def __exit__(self, *_):
        self.stop.set()
        for thread in self.threads:
            thread.join()

    def _follow(self, habit, server, period):
        try:
            with closing(habit(server)) as turns:
                began = time.monotonic()
                for _ in turns:
                    self.turns[habit.__name__] += 1
                    if self.stop.wait(began + period - time.monotonic()):
                        break
                    began = time.monotonic()
        except Exception:  # noqa: BLE001 (whatever went wrong fails the soak)
            self.complaints.append(f"{habit.__name__}: {traceback.format_exc()}")
            self.stop.set()


def soak(seconds, habits=HABITS):
    """Prints the figures, and returns the complaints."""
    with tempfile.TemporaryDirectory() as folder, serve(Path(folder).resolve()) as server:
        samples, end = [], time.monotonic() + seconds
        with Load(server, habits) as load:
            while time.monotonic() < end or len(samples) < 4:
                samples.append(usage.sample(server))
                if load.stop.wait(min(1, seconds / 100)):
                    break
        if load.complaints:
            return [*load.complaints, f"the log ends:\n{server.log.read_text()[-2000:]}"]
        print_figures(server, load.turns, samples)
        measures = list(usage.ALLOWED_RISE)
        if seconds < SECONDS_TO_JUDGE_MEMORY:
            measures.remove(usage.MEMORY)
        return [*usage.growth(samples, measures), *shut_down(server)]


def shut_down(server):
    if status := server.stop():
        yield f"the server exited with {status}"
    if left := usage.processes_of(server):
        yield f"{left} processes outlived the server"
    if left := os.listdir(server.working_folders):
        yield f"folders outlived the server: {left}"
    if "panicked" in server.log.read_text():
        yield "the log has a panic"


def print_figures(server, turns, samples):
    print("turns:", ", ".join(f"{name} {count}" for name, count in sorted(turns.items())))
    with closing(Http(server.http)) as client:
        lines = client.get("/metrics")[1].splitlines()
    for name in ["evaluations", "simulations", "cache_hits", "failures", "retries"]:
        counts = (line.split()[-1] for line in lines if line.startswith(f"simeval_{name}_total"))
        print(f"{name}: {sum(map(int, counts))}")
    print(f"{'median by quarter':18}{'warm-up':>8}{2:8}{3:8}{4:8}{'peak':>8}")
    for measure in usage.ALLOWED_RISE:
        figures = [*usage.quarters(samples, measure), max(it[measure] for it in samples)]
        print(f"{measure:18}" + "".join(f"{figure:8.1f}" for figure in figures))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=1200, help="default: %(default)s")
    seconds = parser.parse_args().seconds
    complaints = soak(seconds)
    clients, server = sum(os.times()[:2]) / seconds, sum(os.times()[2:4]) / seconds
    print(f"share of a core: clients {clients:.0%}, server and simulators {server:.0%}")
    print("\n".join(complaints) or "the soak passed")
    sys.exit(bool(complaints))
