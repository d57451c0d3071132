"""Running programs, and waiting for their effects."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BINARY = Path(os.environ.get("SIMEVAL_BINARY", ROOT / "target/debug/simeval")).resolve()
# Only ends a test that hangs.
PATIENCE = 180
# The developer's own settings must not reach the tests.
ENVIRONMENT = {
    name: value
    for name, value in os.environ.items()
    if not name.startswith(("SIMEVAL_", "COMPOSE_"))
}
# For a simulator that runs outside a container.
LOCAL_PYTHON = {
    "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
    "PYTHONPATH": str(ROOT / "clients/python/src"),
}


def attempt(*command, env=None):
    return subprocess.run(
        list(map(str, command)),
        cwd=ROOT,
        env=ENVIRONMENT | (env or {}),
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=PATIENCE,
        check=False,
    )


def run(*command, env=None):
    result = attempt(*command, env=env)
    assert result.returncode == 0, f"{command}\n{result.stdout}\n{result.stderr}"
    return result.stdout


def inspect(name):
    return json.loads(run("docker", "inspect", name))[0]


def simeval(*arguments, env=None):
    return json.loads(run(BINARY, *arguments, "--json", env=env))


def answer(report):
    """What a cluster must not change of an optimization. JSON's numbers keep every bit."""
    return {key: report[key] for key in ("best", "evaluations", "failures", "end")}


def wait_for(what, condition):
    deadline = time.monotonic() + PATIENCE / 2
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.1)
    return result
