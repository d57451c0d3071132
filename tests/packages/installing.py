"""Installs simeval, and uses it as someone without the checkout would."""

import contextlib
import json
import subprocess

from commands import ENVIRONMENT, ROOT

# Only ends a build that hangs.
BUILD_PATIENCE = 1800
OUTSIDE = {name: value for name, value in ENVIRONMENT.items() if name != "PYTHONPATH"}


def run_in(folder, *command, env=OUTSIDE):
    done = subprocess.run(
        command,
        cwd=folder,
        env=env,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=BUILD_PATIENCE,
        check=False,
    )
    assert done.returncode == 0, f"{command}\n{done.stdout}\n{done.stderr}"
    return done.stdout


def cargo_install(folder, *source):
    """Compiles only simeval, on the dependencies of `cargo test`."""
    run_in(
        folder,
        *["cargo", "install", "--debug", "--locked", "--root", folder, *source],
        # With an example, the dependencies have the features that they were built with.
        *["--bins", "--example", "embedded"],
        # A profile of its own keeps this build from replacing the checkout's.
        *["--config", "profile.dev.package.simeval.codegen-units=8"],
        *["--config", "profile.dev.package.simeval.incremental=false"],
        *["--target-dir", folder / "target"],
        env=OUTSIDE | {"CARGO_BUILD_BUILD_DIR": str(ROOT / "target")},
    )
    return folder / "bin/simeval"


@contextlib.contextmanager
def serve(binary, folder):
    """Yields the TCP and the gRPC address of a server of ta051."""
    command = [binary, "serve", "flowshop:ta051", "--tcp=0", "--grpc=0", "--http=0", "--json"]
    with subprocess.Popen(command, cwd=folder, env=OUTSIDE, stdout=subprocess.PIPE) as server:
        try:
            banner = json.loads(server.stdout.readline())
            yield banner["models"][0]["tcp"], banner["grpc"]
        finally:
            server.terminate()
