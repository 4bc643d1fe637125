"""Orecast as a user installs it, away from the checkout."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]


def succeed(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_installed_demo_runs_and_compiles_once(source, tmp_path):
    """The environment is new, so it holds only the declared dependencies."""
    if source == "wheel":
        succeed(sys.executable, "-m", "build", "--outdir", tmp_path, ROOT)
    elif not (ROOT / ".git").exists():
        pytest.skip("needs a git checkout")
    package = next(tmp_path.glob("*.whl")) if source == "wheel" else f"git+{ROOT.as_uri()}"
    succeed(sys.executable, "-m", "venv", tmp_path / "venv")
    succeed(tmp_path / "venv/bin/pip", "install", package)
    options = {"cwd": tmp_path, "env": os.environ | {"ORECAST_CACHE": str(tmp_path / "cache")}}
    first = succeed(tmp_path / "venv/bin/orecast", "demo", **options)
    options["env"]["ORECAST_HOME"] = str(tmp_path / "another home")
    second = succeed(tmp_path / "venv/bin/orecast", "demo", **options)
    assert [done.stderr.count("Compiling the kernels") for done in (first, second)] == [1, 0]
    assert re.search(r"Measured \+ Indicated +[1-9]", first.stdout)
    assert re.search(r"Cut-off +Blocks +Tonnes", first.stdout) and " 0 reused" in second.stdout


def test_the_librarys_example_runs_on_the_demos_tables(tmp_path):
    succeed("orecast", "demo", tmp_path)
    assert re.search(r"cutoff +blocks +tonnes", succeed(sys.executable, ROOT / "examples/library.py", tmp_path).stdout)
