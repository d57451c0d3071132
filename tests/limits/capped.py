"""Runs simeval under a cap on memory and on time."""

import contextlib
import json
import re
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

from commands import BINARY, ENVIRONMENT, PATIENCE

MEMORY_CAP = 2 << 30
# A thread's stack counts against the cap in full, however little of it is touched.
STACK_BYTES = 9 << 20


class Done(NamedTuple):
    status: int
    output: str
    log: str
    mebibytes: float
    seconds: float


def capped(arguments, threads):
    caps = [f"--data={MEMORY_CAP + threads * STACK_BYTES}", "--nofile=4096", "--core=0"]
    return ["prlimit", *caps, BINARY, *arguments.split(), "--json"]


def environment(folder):
    # The default number of workers and threads would make the cap depend on the machine.
    if not (folder / "simeval.toml").exists():
        (folder / "simeval.toml").write_text("workers = 2")
    return ENVIRONMENT | {"TOKIO_WORKER_THREADS": "2"}


def run(folder, arguments, threads=0):
    measure = [sys.executable, "-IS", Path(__file__).with_name("measure.py"), folder / ".peak"]
    began = time.monotonic()
    done = subprocess.run(
        [*measure, "timeout", "--signal=KILL", str(PATIENCE), *capped(arguments, threads)],
        cwd=folder,
        env=environment(folder),
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        check=False,
    )
    mebibytes = int((folder / ".peak").read_text()) / 1024
    return Done(done.returncode, done.stdout, done.stderr, mebibytes, time.monotonic() - began)


class Server:
    def __init__(self, process, log):
        self._process, self._log = process, log
        line = process.stdout.readline()
        assert line, self.log()
        banner = json.loads(line)
        self.tcp, self.grpc, self.http = banner["models"][0]["tcp"], banner["grpc"], banner["http"]

    def log(self):
        return self._log.read_text()

    def mebibytes(self):
        """The peak so far. It fails if the server has died."""
        status = Path(f"/proc/{self._process.pid}/status").read_text()
        return int(re.search(r"VmHWM:\s*(\d+)", status)[1]) / 1024


@contextlib.contextmanager
def serve(folder, arguments, threads=0):
    command = capped(f"serve --tcp=0 --grpc=0 --http=0 {arguments}", threads)
    with (
        (folder / ".log").open("w") as log,
        subprocess.Popen(
            command, cwd=folder, env=environment(folder), stdout=subprocess.PIPE, stderr=log
        ) as process,
    ):
        try:
            yield Server(process, folder / ".log")
        finally:
            process.kill()
