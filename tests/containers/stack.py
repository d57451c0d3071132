"""The repository's compose.yaml, running under a name and on ports of its own."""

import socket
from contextlib import ExitStack
from functools import cache

import stand_ins
from commands import attempt, inspect, run, simeval, wait_for

PYTHON_WORKER = "docker/python-worker/compose.yaml"
OVERLAYS = "tests/containers/overlays"


@cache
def compose_command():
    plugin = attempt("docker", "compose", "version").returncode == 0
    return ("docker", "compose") if plugin else ("docker-compose",)


def free_ports(names):
    with ExitStack() as held:
        sockets = {n: held.enter_context(socket.create_server(("127.0.0.1", 0))) for n in names}
        return {name: bound.getsockname()[1] for name, bound in sockets.items()}


class Stack:
    def __init__(self, project, folder, *overlays, **settings):
        self.project = project
        self.network = f"{project}_default"
        self.image = f"{project}-image"
        self.ports = free_ports(["tcp", "grpc", "http", "nats"])
        self.settings = {
            **stand_ins.settings(project),
            **{f"SIMEVAL_{name.upper()}_PORT": str(port) for name, port in self.ports.items()},
            "SIMEVAL_IMAGE": self.image,
            **settings,
        }
        # In place of the developer's .env.
        (folder / "empty.env").touch()
        files = ["compose.yaml", *overlays, f"{OVERLAYS}/isolated.yaml"]
        self.command = [*compose_command(), "-p", project, "--env-file", folder / "empty.env"]
        self.command += [f"--file={file}" for file in files]

    def __enter__(self):
        return self

    def __exit__(self, *_):
        # Not `down`, which may refuse the settings under test, and waits for held simulations.
        for kind, *remove in [("container", "--force"), ("network",), ("volume",)]:
            everything = ["--all"] if kind == "container" else []
            found = run("docker", kind, "ls", "--quiet", *everything, self._filter()).split()
            if found:
                run("docker", kind, "rm", *remove, *found)

    def compose(self, *arguments):
        return run(*self.command, *arguments, env=self.settings)

    def up(self, *arguments):
        self.compose("up", "--detach", *arguments)
        # Docker accepts connections on a published port before anything listens behind it.
        self.wait_until_serving()

    def visit(self, network, *arguments, env=None):
        """Runs a client in a container of its own, which is cleaned up with the rest."""
        label = f"--label=com.docker.compose.project={self.project}"
        options = ["--rm", label, f"--network={network}", "--dns=127.0.0.1"]
        return attempt("docker", "run", *options, *arguments, env=env)

    def containers(self, service=None):
        only = [f"--filter=label=com.docker.compose.service={service}"] if service else []
        return run("docker", "ps", "--all", "--quiet", self._filter(), *only).split()

    def container(self, service):
        (only,) = self.containers(service)
        return only

    def url(self, scheme):
        return f"{scheme}://127.0.0.1:{self.ports[scheme]}"

    def wait_until_healthy(self):
        for container in self.containers():
            wait_for(
                f"{inspect(container)['Name']} to be healthy",
                lambda name=container: inspect(name)["State"]["Health"]["Status"] == "healthy",
            )

    def wait_until_serving(self):
        health = ["docker", "exec", self.container("server"), *self._health_check("server")]
        wait_for("the server", lambda: attempt(*health).returncode == 0)

    def wait_for_workers(self, count):
        """Returns the workers that the broker knows of."""

        def listed():
            workers = simeval("workers", "--cluster", self.url("nats"))["workers"]
            return len(workers) == count and workers

        return wait_for(f"{count} workers", listed)

    def logs(self):
        return attempt(*self.command, "logs", "--no-color", env=self.settings).stdout

    def _health_check(self, service):
        return inspect(self.container(service))["Config"]["Healthcheck"]["Test"][1:]

    def _filter(self):
        return f"--filter=label=com.docker.compose.project={self.project}"
