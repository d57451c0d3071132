"""The binaries that `cargo install` builds."""

import pytest
from commands import ROOT, run
from installing import cargo_install


@pytest.fixture(scope="session")
def crate(tmp_path_factory):
    """The unpacked crate."""
    folder = tmp_path_factory.mktemp("crate")
    run("cargo", "package", "--locked", "--no-verify", "--allow-dirty", "--target-dir", folder)
    (archive,) = folder.glob("package/*.crate")
    # Cargo would take files with the archive's old dates for ones that it has compiled before.
    run("tar", "--extract", "--touch", "--file", archive, "--directory", folder)
    return folder / archive.stem


@pytest.fixture(scope="session")
def from_crate(crate, tmp_path_factory):
    return cargo_install(tmp_path_factory.mktemp("from-crate"), "--path", crate)


@pytest.fixture(scope="session")
def from_git(tmp_path_factory):
    """It has what is committed, and no more."""
    return cargo_install(tmp_path_factory.mktemp("from-git"), "--git", ROOT.as_uri(), "simeval")
