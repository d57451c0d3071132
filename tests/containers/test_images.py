"""The stand-in builder compiles nothing, so these check that a real one would find its files."""

import re
import tomllib

import pytest
from commands import ROOT, run


@pytest.fixture(scope="module")
def files(project):
    """What the Dockerfile's last `cargo build` can see."""
    stage = f"{project}-stage"
    build = ["--target=build", f"--build-arg=BUILD_IMAGE={project}-build", f"--tag={stage}"]
    run("docker", "build", *build, "--file=docker/Dockerfile", ".")
    found = run("docker", "run", "--rm", "--network=none", stage, "find", ".", "-type", "f")
    return {ROOT / name for name in found.splitlines()}


def test_the_build_has_the_sources_and_what_they_include(files):
    sources = {ROOT / "build.rs", *ROOT.glob("src/**/*.rs")}
    included = {
        (source.parent / name).resolve()
        for source in sources
        for name in re.findall(r'include_(?:str|bytes)!\(\s*"([^"]+)"', source.read_text())
    }
    assert included
    assert (sources | included | {*ROOT.glob("proto/*")}) - files == set()


def test_the_build_has_the_targets_that_the_manifest_names(files):
    manifest = tomllib.loads((ROOT / "Cargo.toml").read_text())
    for kind, folder in [("bench", "benches"), ("test", "tests"), ("example", "examples")]:
        for target in manifest.get(kind, []):
            name = target["name"]
            places = [target.get("path", f"{folder}/{name}.rs"), f"{folder}/{name}/main.rs"]
            assert files & {ROOT / place for place in places}, f"no source for {kind} {name}"
