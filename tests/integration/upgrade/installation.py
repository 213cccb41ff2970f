"""Installs a release from this repository's history into a throwaway virtual environment."""

import json
import shutil
import subprocess
import sys
import sysconfig
import venv
from dataclasses import dataclass
from pathlib import Path

import pytest

HERE = Path(__file__).parent
CHECKOUT = HERE.parents[2]


@dataclass(frozen=True)
class Installation:
    prefix: Path

    @property
    def python(self):
        return self.prefix / "bin" / "python"

    @property
    def packages(self):
        return Path(sysconfig.get_path("purelib", "venv", {"base": self.prefix}))

    def imports(self):
        """Returns the arguments, and the Gridswap files, of each process that has ended."""
        return [json.loads(file.read_text()) for file in (self.prefix / "imports").iterdir()]


def export(commit, archive, repository=CHECKOUT):
    command = "git", "archive", "--prefix=gridswap/", f"--output={archive}", commit
    done = subprocess.run(command, cwd=repository, capture_output=True, text=True)
    if done.returncode:
        pytest.fail(
            f"The upgrade test installs the release {commit[:7]} from git, and {repository} lacks "
            "that commit. Use a full clone, or run `git fetch --unshallow`. "
            f"Git said: {done.stderr.strip()}",
            pytrace=False,
        )


def install(commit, folder):
    """The release borrows this environment's third-party libraries, so it needs no network."""
    archive, installation = folder / "release.tar.gz", Installation(folder / "venv")
    export(commit, archive)
    venv.create(installation.prefix, symlinks=True)
    # With `--target`, pip leaves alone the Gridswap that is installed in its own environment.
    options = "--no-deps", "--no-build-isolation", "--no-index", "--no-cache-dir", "--target"
    command = sys.executable, "-m", "pip", "install", *options, installation.packages, archive
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr

    # Python does not read the .pth files in a folder that a .pth file names. So the libraries
    # are found, and the checkout, which such a file points to, is not.
    libraries = dict.fromkeys(map(sysconfig.get_path, ("purelib", "platlib")))
    lines = *libraries, "import import_recorder", ""
    (installation.packages / "upgrade_test.pth").write_text("\n".join(lines))
    shutil.copy(HERE / "import_recorder.py", installation.packages)
    (installation.prefix / "imports").mkdir()
    return installation
