import contextlib
import resource
import shutil
import time

import capped
import pytest


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The working folder, which is removed at once because the inputs are large."""
    monkeypatch.chdir(tmp_path)
    yield tmp_path
    shutil.rmtree(tmp_path)


@pytest.fixture
def run(folder, record_property):
    def run(arguments, threads=0):
        done = capped.run(folder, arguments, threads)
        record_property("cost", (done.mebibytes, done.seconds))
        return done

    return run


@pytest.fixture
def serve(folder, record_property):
    @contextlib.contextmanager
    def serve(arguments, threads=0):
        began = time.monotonic()
        with capped.serve(folder, arguments, threads) as server:
            yield server
            record_property("cost", (server.mebibytes(), time.monotonic() - began))

    return serve


def pytest_terminal_summary(terminalreporter, config):
    """With --verbose, lists each case's peak memory and time."""
    if config.get_verbosity() > 0:
        costs = [
            (*cost, report.head_line)
            for report in terminalreporter.stats.get("passed", [])
            for _, cost in report.user_properties
        ]
        for mebibytes, seconds, name in sorted(costs, reverse=True):
            terminalreporter.write_line(f"{mebibytes:6.0f} MiB {seconds:6.1f} s  {name}")


def pytest_configure():
    # One test holds more connections than the usual soft limit allows.
    _, most = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
