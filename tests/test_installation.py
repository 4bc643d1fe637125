"""Orecast as a user installs it, away from the checkout."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from orecast_service.demo import write_demo

pytestmark = pytest.mark.slow

ROOT = Path(__file__).resolve().parents[1]


def succeed(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done


@pytest.fixture(scope="module")
def venv(tmp_path_factory):
    """It starts empty, so it holds only the declared dependencies. Both sources share them, and the kernels."""
    folder = tmp_path_factory.mktemp("venv")
    succeed(sys.executable, "-m", "venv", folder)
    return folder


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_installed_demo_runs_and_compiles_once(source, venv, tmp_path):
    if source == "wheel":
        succeed(sys.executable, "-m", "build", "--outdir", tmp_path, ROOT)
    elif not (ROOT / ".git").exists():
        pytest.skip("needs a git checkout")
    package = next(tmp_path.glob("*.whl")) if source == "wheel" else f"git+{ROOT.as_uri()}"
    succeed(venv / "bin/pip", "uninstall", "--yes", "orecast")
    succeed(venv / "bin/pip", "install", "--no-compile", package)

    [vendored] = venv.glob("lib/*/site-packages/orecast_service/web/static/vendor")
    assert {each.name for each in vendored.iterdir()} == {"LICENCES.txt", "codemirror.js", "preact.js", "yaml.js"}

    def demo(home):
        env = os.environ | {"ORECAST_CACHE": str(venv / "cache"), "ORECAST_HOME": str(tmp_path / home)}
        done = succeed(venv / "bin/orecast", "demo", cwd=tmp_path, env=env)
        assert re.search(r"Measured \+ Indicated +[1-9]", done.stdout)
        assert "blocks estimated" in done.stdout and " 0 reused" in done.stdout
        return done.stderr.count("Compiling the kernels")

    known = set(venv.glob("cache/kernels/*"))
    announcements = demo("home")
    are_new = set(venv.glob("cache/kernels/*")) != known
    assert announcements == are_new and (are_new or known)
    if are_new:
        assert demo("another home") == 0


def test_the_librarys_example_runs_on_the_demos_tables(tmp_path):
    write_demo(tmp_path)
    assert re.search(r"cutoff +blocks +tonnes", succeed(sys.executable, ROOT / "examples/library.py", tmp_path).stdout)
