"""A simulator that a test can hold in mid-simulation. gate.py is the other side."""

import os
import socket
import time
from pathlib import Path

from simeval import simulator


def wait_at(gate, x):
    with (gate / "journal").open("ab", buffering=0) as journal:
        journal.write(f"{socket.gethostname()} {x}\n".encode())
        turn = (gate / "journal").read_bytes().count(b"\n", 0, journal.tell())
    # Not so cheap that one worker would get a whole generation.
    time.sleep(0.02)
    while turn > int((gate / "limit").read_text()):
        time.sleep(0.02)


@simulator
def bowl(x):
    if "GATE" in os.environ:
        wait_at(Path(os.environ["GATE"]), x)
    return sum((entry - 1 / 3) * (entry - 1 / 3) for entry in x)


if __name__ == "__main__":
    bowl.serve()
