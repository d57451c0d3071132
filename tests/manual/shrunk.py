"""Stands in for `simeval` on the path, and cuts each command's effort to suit a debug build."""

import os
import subprocess
import sys

EFFORT = ["--evaluations", "--time-limit", "--runs"]
STUDIES = {
    "mrp-kanban": "--evaluations 4 --option days=2",
    "rescheduling": "--evaluations 200 --runs 1",
    "benders": "--time-limit 1s",
    "two-stage": "--evaluations 10 --replications 2 --option cv=0.3",
    "bakery": "--evaluations 2 --runs 1",
}
SMALL_INSTANCES = {"rescheduling": "plant:examples/plant", "two-stage": "--option activities=2"}


def shrunk(words):
    if words[0] not in ("optimize", "reschedule", "study"):
        return words
    # The flags that are cut must still be right: they are read before the configuration is missed.
    tried = subprocess.run(
        [BINARY, "--config", "/dev/null/none", *words], capture_output=True, check=False
    )
    assert b"/dev/null/none" in tried.stderr or "--config" in words, tried.stderr
    kept = [it for at, it in enumerate(words) if it not in EFFORT and words[at - 1] not in EFFORT]
    if words[0] != "study":
        return [*kept, "--evaluations", "12"]
    study = words[1].partition(":")[0]
    more = STUDIES[study].split() + ["--quick"] * ("--quick" not in kept)
    if not any("/" in it or ":" in it for it in words):
        more += SMALL_INSTANCES.get(study, "").split()
    return kept + more


BINARY = os.environ["SIMEVAL_BINARY"]
os.execv(BINARY, [BINARY, *shrunk(sys.argv[1:])])
