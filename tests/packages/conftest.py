"""The binary that `cargo install` builds from the packaged crate."""

import pytest
from commands import ROOT, run
from installing import cargo_install, run_in


@pytest.fixture(scope="session")
def crate(tmp_path_factory):
    """The unpacked crate. It is packaged from a clone, so it has only what is committed."""
    folder = tmp_path_factory.mktemp("crate")
    run("git", "clone", "--quiet", ROOT.as_uri(), folder / "clone")
    run_in(folder / "clone", "cargo", "package", "--locked", "--no-verify", "--target-dir", folder)
    (archive,) = folder.glob("package/*.crate")
    # Cargo would take files with the archive's old dates for ones that it has compiled before.
    run("tar", "--extract", "--touch", "--file", archive, "--directory", folder)
    return folder / archive.stem


@pytest.fixture(scope="session")
def binary(crate, tmp_path_factory):
    return cargo_install(tmp_path_factory.mktemp("installed"), "--path", crate)
