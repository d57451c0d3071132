"""The server under test: a flow shop and misbehaving programs, with a store and a small cache."""

import contextlib
import json
import subprocess
from dataclasses import dataclass
from pathlib import Path

from commands import BINARY, ENVIRONMENT, PATIENCE, ROOT, run

CACHE_BYTES = 200_000
PENALTY = 987_654
BULK = 4000

CONFIGURATION = f"""
workers = 4
store = "results.db"
cache-size = {CACHE_BYTES}

[models.shop]
kind = "flowshop"
path = "ta051"
penalty = {PENALTY}

[models.bulky]
kind = "process"
command = ["./child", "process", "-"]
penalty = {PENALTY}
variables.x = {{ type = "integer", min = 0, max = 999 }}
variables.salt = {{ type = "real", min = 0, max = 1e10, length = {BULK} }}
"""

# The child ignores `salt`, which only makes each request a cache miss.
PROGRAM = """
[models.{name}]
kind = "{kind}"
command = {command}
timeout = "{timeout}"
penalty = {penalty}
variables.x = {{ type = "integer", min = -100, max = 999 }}
variables.salt = {{ type = "real", min = 0, max = 1e10 }}
"""


@dataclass
class Server:
    process: subprocess.Popen
    child: Path
    working_folders: Path
    log: Path
    tcp: dict[str, tuple[str, int]]
    grpc: str
    http: str

    def stop(self):
        self.process.terminate()
        return self.process.wait(PATIENCE)


def configuration():
    text = CONFIGURATION
    for kind, arguments in [("process", []), ("command", ["{x}", "salt={salt}"])]:
        command = json.dumps(["./child", kind, "-", *arguments])
        # Only hangs go to a hasty model, so that a busy machine cannot fail the others.
        for name, timeout in [(kind, "60s"), (f"hasty-{kind}", "400ms")]:
            text += PROGRAM.format(
                name=name, kind=kind, command=command, timeout=timeout, penalty=PENALTY
            )
    return text


@contextlib.contextmanager
def serve(folder):
    child, working_folders, log = folder / "child", folder / "work", folder / "log"
    run("cc", "-o", child, ROOT / "tests/integration/support/child.c")
    (folder / "simeval.toml").write_text(configuration())
    working_folders.mkdir()
    with (
        log.open("w") as errors,
        subprocess.Popen(
            [BINARY, "serve", "--tcp=0", "--grpc=0", "--http=0", "--json"],
            cwd=folder,
            env=ENVIRONMENT | {"TMPDIR": str(working_folders)},
            stdout=subprocess.PIPE,
            stderr=errors,
        ) as process,
    ):
        try:
            line = process.stdout.readline()
            assert line, log.read_text()
            banner = json.loads(line)
            tcp = {model["name"]: host_and_port(model["tcp"]) for model in banner["models"]}
            yield Server(process, child, working_folders, log, tcp, banner["grpc"], banner["http"])
        finally:
            process.kill()


def host_and_port(address):
    host, port = address.split(":")
    return host, int(port)
