"""Finding the servers' programs. As a script, it takes those that this machine lacks from conda-forge, if it can."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

_FROM_CONDA = Path(sys.prefix, "servers")
_PACKAGES = {"initdb": "postgresql", "redis-server": "redis-server", "weed": "seaweedfs>=4.18"}
"""conda-forge has no PgBouncer."""


def lacking(reason):
    """Skips the test; but in CI nothing may skip."""
    pytest.fail(reason) if os.environ.get("CI") else pytest.skip(reason)


def program(name):
    otherwise = ", or put micromamba on the PATH for make test" if name in _PACKAGES else ""
    return _find(name) or lacking(f"needs {_PACKAGES.get(name, name)}: install it{otherwise}")


def _find(name):
    folders = [
        *sorted(Path("/usr/lib/postgresql").glob("*/bin"), reverse=True),
        *os.get_exec_path(),
        "/usr/sbin",
        _FROM_CONDA / "bin",
    ]
    found = shutil.which(name, path=os.pathsep.join(map(str, folders)))
    return found and Path(found)


def _fetch_what_is_missing():
    missing = [package for name, package in _PACKAGES.items() if not _find(name)]
    conda = next(filter(None, map(shutil.which, ("micromamba", "mamba", "conda"))), None)
    if missing and conda:
        action = "install" if (_FROM_CONDA / "conda-meta").is_dir() else "create"
        flags = ["--yes", "--quiet", "--prefix", _FROM_CONDA, "--override-channels", "--channel", "conda-forge"]
        if subprocess.run([conda, action, *flags, *missing]).returncode:
            print(f"conda-forge did not give {' or '.join(missing)}, so some tests will skip.", file=sys.stderr)


if __name__ == "__main__":
    _fetch_what_is_missing()
