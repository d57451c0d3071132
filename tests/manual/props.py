"""What a page takes for granted: the reader's own files, and servers from elsewhere."""

import os
import re
import shlex
from pathlib import Path

from commands import ROOT

SHARED = Path(os.environ.get("SIMEVAL_SHARED", ROOT.parent / "shared")).resolve()
BAKERY = [
    "cp examples/bakery-orders.csv orders.csv",
    f"cp '{SHARED}/data/energy/entsoe_old_DE-LU_2024_hourly.csv' entsoe.csv",
]

# By page, the commands that run before its own.
PROPS = {
    "bakery.md": BAKERY,
    "bakery-study.md": BAKERY,
    "benders.md": ["simeval init --template formulation"],
    "cache.md": ["simeval evaluate joinery --config examples/simeval.toml --store results.db"],
    "docker.md": [
        "nats-server --jetstream --store_dir /var/lib/nats",
        "simeval serve flowshop:ta051",
        "simeval worker flowshop:ta051 --cluster nats://127.0.0.1:4222",
        "simeval worker --config examples/simpy/simeval.toml --cluster nats://127.0.0.1:4222",
    ],
    "rescheduling-study.md": ["simeval init --template plant"],
    "two-stage-study.md": [
        "simeval init --template projects && mv projects.xlsx mine.xlsx",
        f"mkdir mpsplib && cp '{SHARED}/data/mpsplib/rcmp/mp_j30_a2_nr1.rcmp' mpsplib",
    ],
}


def saved_from_tutorial(language, name):
    """The command that saves the tutorial's code in this language, as its reader does by hand."""
    page = (ROOT / "docs/tutorial.md").read_text()
    code = re.search(rf"^```{language}\n(.*?)^```", page, re.MULTILINE | re.DOTALL)[1]
    return f"printf %s {shlex.quote(code)} >{name}"


# Commands that need something made just before them.
BEFORE = {
    "simeval evaluate command": "printf '#!/bin/sh\\necho $2\\n' >simulate && chmod +x simulate",
    "simeval describe workshop": " && ".join(
        [saved_from_tutorial("python", "model.py"), saved_from_tutorial("toml", "simeval.toml")]
    ),
}

# Other machines and system folders become this one and the test's own folder.
REPLACEMENTS = {
    "cargo run --release --": "simeval",
    "nats-server": "nats-server --addr 127.0.0.1",
    "/var/lib/nats": "nats",
    "//broker:": "//127.0.0.1:",
    "//lab:": "//127.0.0.1:",
    "0.0.0.0": "127.0.0.1",
}

# The starts of commands that .ci/run has elsewhere, or that are too long for it.
ELSEWHERE = {
    "cargo test": ".ci/run",
    "cargo build": ".ci/run",
    "apt-get install": ".ci/run",
    "pytest": ".ci/run",
    "SIMEVAL_BINARY=": ".ci/run, in their short forms",
    "cargo install": "tests/packages",
    "pip ": "tests/packages",
    "python -m grpc_tools.protoc": "clients/python/tests/test_package.py",
    "docker ": "tests/containers",
    "cargo fetch": "by hand, for a machine with no image registry",
    'eval "$(python tests/containers/stand_ins.py': "by hand, likewise",
    "cargo bench": "by hand",
    "fuzz/run": "by hand",
    "READER=": "by hand, after a finding",
}
