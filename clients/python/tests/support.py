"""Real servers, and independent answers to compare theirs with."""

import contextlib
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
from google.protobuf import descriptor_pb2

PACKAGE = Path(__file__).resolve().parents[1]
REPOSITORY = PACKAGE.parents[1]
MODELS = PACKAGE / "tests/models"

# A developer's own token must reach neither the servers nor the clients.
os.environ.pop("SIMEVAL_TOKEN", None)

# A simulator's `python3` is this interpreter, and its `simeval` this checkout's.
ENVIRONMENT = {
    **{name: value for name, value in os.environ.items() if name != "PYTHONUNBUFFERED"},
    "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
    "PYTHONPATH": str(PACKAGE / "src"),
}

# A row per job.
TIMES = [[5, 9, 8], [9, 3, 10], [9, 4, 5], [4, 8, 8], [3, 5, 6], [7, 1, 2]]


def binary():
    path = os.environ.get("SIMEVAL_BINARY", "")
    if not os.path.isfile(path):
        pytest.fail(f"SIMEVAL_BINARY must be the path of a built simeval, but is {path!r}")
    return os.path.abspath(path)


@contextlib.contextmanager
def serve(*arguments, grpc="0"):
    """Yields the gRPC address of a new server."""
    with server_process(*arguments, grpc=grpc) as (_, address):
        yield address


@contextlib.contextmanager
def server_process(*arguments, grpc="0"):
    """Yields a new server's process and its gRPC address."""
    ports = ["--grpc", grpc, "--tcp", "off", "--http", "off"]
    command = [binary(), "serve", *arguments, *ports, "--drain-timeout", "1s", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=ENVIRONMENT) as server:
        try:
            line = server.stdout.readline()
            assert line, f"the server did not start: {command}"
            yield server, json.loads(line)["grpc"]
        finally:
            server.terminate()


def run(*command, env=ENVIRONMENT, **options):
    """The standard output of a command that has to succeed."""
    done = subprocess.run(
        command, capture_output=True, text=True, env=env, timeout=300, check=False, **options
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def compiled(*protos):
    """Files in proto/, as Google's compiler reads them."""
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "schema")
        include = f"-I{REPOSITORY / 'proto'}"
        run(sys.executable, "-m", "grpc_tools.protoc", include, f"-o{out}", *protos)
        return descriptor_pb2.FileDescriptorSet.FromString(out.read_bytes())


def completion_times(sequence):
    ends, completions = [0] * len(TIMES[0]), []
    for job in sequence:
        for machine, duration in enumerate(TIMES[job]):
            ends[machine] = max(ends[machine], ends[machine - 1] if machine else 0) + duration
        completions.append(ends[-1])
    return completions


def makespan(sequence):
    return completion_times(sequence)[-1]
