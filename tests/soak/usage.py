"""What the server holds, read from Linux's /proc, and whether that grows."""

import contextlib
import os
from pathlib import Path
from statistics import median

MEMORY = "resident MiB"
# By how much a median may rise. Idle children come and go, each with a supervisor, pipes and a folder.
ALLOWED_RISE = {MEMORY: 3, "file handles": 12, "threads": 4, "child processes": 6, "folders": 3}


def _stat(pid):
    """The fields after the program's name, of which the first is number 3 in proc(5)."""
    return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()


def processes_of(server):
    """Its children, dead or alive, and each copy of the simulator, even one that has escaped."""
    count = 0
    for pid in filter(str.isdigit, os.listdir("/proc")):
        with contextlib.suppress(OSError):
            is_child = int(_stat(pid)[1]) == server.process.pid
            count += is_child or os.readlink(f"/proc/{pid}/exe") == str(server.child)
    return count


def sample(server):
    pid = server.process.pid
    pages = int(Path(f"/proc/{pid}/statm").read_text().split()[1])
    return {
        MEMORY: pages * os.sysconf("SC_PAGESIZE") / 2**20,
        "file handles": len(os.listdir(f"/proc/{pid}/fd")),
        "threads": len(os.listdir(f"/proc/{pid}/task")),
        "child processes": processes_of(server),
        "folders": len(os.listdir(server.working_folders)),
    }


def quarters(samples, measure):
    """The median of each quarter of the run. The first is the warm-up."""
    values = [it[measure] for it in samples]
    return [median(values[len(values) * at // 4 : len(values) * (at + 1) // 4]) for at in range(4)]


def growth(samples, measures):
    """A complaint for each measure that is not flat after the warm-up."""
    for measure in measures:
        _warm_up, settled, *later = quarters(samples, measure)
        if max(later) > settled + ALLOWED_RISE[measure]:
            yield f"{measure} grew from {settled:g} to {max(later):g}"
