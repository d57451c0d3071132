"""Runs the commands of each page in their order, in a folder of its own, and follows its links."""

import os
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from commands import BINARY, ENVIRONMENT, LOCAL_PYTHON, PATIENCE, ROOT, wait_for
from props import BEFORE, ELSEWHERE, PROPS, REPLACEMENTS

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
# What a command that goes on running prints once it is ready.
SERVICES = {"simeval serve": "dashboard", "simeval worker ": "fingerprint", "nats-server": "ready"}


def commands_of(page):
    blocks = "".join(re.findall(r"^```sh\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL))
    lines = blocks.replace("\\\n", "").splitlines()
    return [line for line in lines if line.strip() and not line.startswith(tuple(ELSEWHERE))]


class Terminal:
    def __init__(self, root):
        self.root, self.folder, self.services = root, root / "checkout", {}
        for name in ["examples", "clients/java"]:
            shutil.copytree(ROOT / name, self.folder / name, ignore=shutil.ignore_patterns("build"))
        shutil.copy(ROOT / "LICENSE", self.folder)
        shim = root / "bin/simeval"
        shim.parent.mkdir()
        shim.write_text(f"#!{sys.executable}\n{Path(__file__).with_name('shrunk.py').read_text()}")
        shim.chmod(0o755)
        path = f"{shim.parent}{os.pathsep}{LOCAL_PYTHON['PATH']}"
        own = {"PATH": path, "SIMEVAL_BINARY": str(BINARY), "no_proxy": "127.0.0.1"}
        self.options = {"env": ENVIRONMENT | LOCAL_PYTHON | own, "stdin": subprocess.DEVNULL}

    def enter(self, line):
        for shown, own in REPLACEMENTS.items():
            line = line.replace(shown, own)
        for start, preparation in BEFORE.items():
            if line.startswith(start):
                self.enter(preparation)
        sign = next((sign for start, sign in SERVICES.items() if line.startswith(start)), None)
        if sign:
            return self.start(line, sign)
        script = ["bash", "-euc", f"{line}\nstatus=$?; echo; pwd; exit $status"]
        done = subprocess.run(
            script,
            cwd=self.folder,
            capture_output=True,
            check=False,
            timeout=PATIENCE,
            **self.options,
        )
        assert done.returncode == 0, f"{line}\n{done.stderr.decode()}"
        self.folder = Path(done.stdout.decode().splitlines()[-1])

    def start(self, line, sign):
        # A second server takes the place of the first, whose ports it needs.
        name = "server" if line.startswith("simeval serve") else line
        self.stop(name)
        log = self.root / f"{len(list(self.root.iterdir()))}.log"
        with open(log, "w") as file:
            script = ["bash", "-c", f"exec {line}"]
            service = subprocess.Popen(
                script, cwd=self.folder, stdout=file, stderr=file, **self.options
            )
        self.services[name] = service
        wait_for(line, lambda: sign in log.read_text() or service.poll() is not None)
        assert service.poll() is None, f"{line}\n{log.read_text()}"

    def stop(self, name):
        if service := self.services.pop(name, None):
            service.send_signal(signal.SIGTERM)
            service.wait(PATIENCE)


@pytest.mark.parametrize("page", [*filter(commands_of, PAGES)], ids=lambda page: page.name)
def test_its_commands_work(page, tmp_path):
    terminal = Terminal(tmp_path)
    try:
        for line in [*PROPS.get(page.name, []), *commands_of(page)]:
            terminal.enter(line)
    finally:
        for name in reversed(list(terminal.services)):
            terminal.stop(name)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_leads_somewhere_and_every_page_is_listed():
    for page in PAGES:
        for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / path if path else page
            assert target.exists() and (not anchor or anchor in anchors(target)), (
                page,
                path,
                anchor,
            )
        assert page == PAGES[0] or f"({page.relative_to(ROOT)})" in PAGES[0].read_text()
