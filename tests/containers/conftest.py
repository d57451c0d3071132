import secrets
import signal

import pytest
import stand_ins
from commands import BINARY, run
from stack import Stack


@pytest.fixture(scope="session")
def project():
    """The name of the Compose project, and the start of every image's. Builds the stand-ins."""
    # So that a run that is told to end also cleans up.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    run("docker", "info")
    name = f"simeval-test-{secrets.token_hex(4)}"
    try:
        stand_ins.build(name, BINARY)
        yield name
    finally:
        listing = ["docker", "images", "--format={{.Repository}}", f"--filter=reference={name}*"]
        if images := run(*listing).split():
            run("docker", "rmi", *images)
        # Build stages have no name.
        for image in stand_ins.settings(name).values():
            run("docker", "image", "prune", "--force", f"--filter=label=stand-in={image}")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    report = yield
    stack = item.funcargs.get("stack")
    if report.failed and isinstance(stack, Stack):
        report.sections.append(("The containers' logs", stack.logs()))
    return report
