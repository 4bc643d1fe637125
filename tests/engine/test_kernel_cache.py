"""An edit recompiles the kernels that could depend on it and no others, and each processor has folders of its own."""

import json
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import orecast
from orecast.compiled import ahead
from orecast.compiled.ahead import SIGNATURES
from orecast.compiled.compiling import cache_folder
from tests.signatures import kernels

ENGINE = Path(orecast.__file__).parent
HEAD = "from orecast.compiled.compiling import inline, kernel\n"
MODULES = {
    "units.py": "GRAMS = 2\n",
    "limits.py": "from .units import GRAMS\nLIMIT = 10 * GRAMS\n",
    "unused.py": "NOTHING = 0\n",
    "inner/kernels/steps.py": f"{HEAD}from orecast.limits import LIMIT\n@inline\ndef step(): return LIMIT + 1\n",
    "inner/kernels/loop.py": f"{HEAD}from .steps import step\n@kernel\ndef run(): return step()\n",
    "outer/kernels/loop.py": f"{HEAD}from orecast.inner.kernels import steps\n@kernel\ndef run(): return -steps.step()",
    "apart/kernels/loop.py": f"{HEAD}@kernel\ndef run(): return 7\n",
}
RUN = """
import json
from importlib import import_module

kernels = {name: import_module(f"orecast.{name}.kernels.loop").run for name in ("inner", "outer", "apart")}
values = {name: run() for name, run in kernels.items()}
print(json.dumps([values, [name for name, run in kernels.items() if not run.stats.cache_hits]]))
"""
VALUES = {"inner": 21, "outer": -21, "apart": 7}
ALL = list(VALUES)


class SmallEngine:
    """The real `compiled`, and three packages of one kernel each. `outer` inlines a step of `inner`."""

    def __init__(self, folder):
        self.folder = folder
        shutil.copytree(ENGINE / "compiled", folder / "orecast/compiled", ignore=shutil.ignore_patterns("__pycache__"))
        copied = {name: (ENGINE / name).read_text() for name in ("arrays.py", "caches.py")}
        for name, text in (copied | MODULES | {"__init__.py": ""}).items():
            (path := folder / "orecast" / name).parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text)

    def edit(self, name, old, new):
        path = self.folder / "orecast" / name
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new))

    def run(self, first="", **settings):
        """Gives each kernel's value in a new process, and the names of those that it had to compile."""
        env = os.environ | {"ORECAST_CACHE": str(self.folder / "cache")} | settings
        command = [sys.executable, "-B", "-c", first + RUN]
        done = subprocess.run(command, cwd=self.folder, env=env, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return tuple(json.loads(done.stdout))

    def cache_folders(self):
        return set(self.folder.glob("cache/kernels/*"))


@pytest.fixture
def engine(tmp_path):
    engine = SmallEngine(tmp_path)
    assert engine.run() == (VALUES, ALL)
    return engine


def test_an_edit_recompiles_what_imports_it_and_nothing_else(engine):
    engine.edit("unused.py", "0", "1")
    engine.edit("apart/kernels/loop.py", "7", "8")
    assert engine.run() == (VALUES | {"apart": 8}, ["apart"])
    engine.edit("inner/kernels/steps.py", "+ 1", "+ 2")
    assert engine.run() == ({"inner": 22, "outer": -22, "apart": 8}, ["inner", "outer"])
    engine.edit("units.py", "2", "3")
    assert engine.run() == ({"inner": 32, "outer": -32, "apart": 8}, ["inner", "outer"])


@pytest.mark.slow
def test_an_edit_to_what_kernels_are_built_from_recompiles_them_all(engine):
    engine.edit("compiled/hints.py", "import ", "import  ")
    assert engine.run() == (VALUES, ALL)


@pytest.mark.slow
def test_an_edit_under_a_running_process_leaves_no_stale_code(engine):
    """That process has the old constant, while the files have the new one."""
    first = "import pathlib, orecast.inner.kernels.loop; pathlib.Path('orecast/units.py').write_text('GRAMS = 3')"
    assert engine.run(first) == (VALUES, ["outer"])
    assert engine.run() == ({"inner": 31, "outer": -31, "apart": 7}, ["inner", "outer"])


@pytest.mark.slow
def test_processors_and_index_checks_share_no_folder(engine):
    others = [
        {"NUMBA_CPU_FEATURES": ""},
        {"NUMBA_CPU_FEATURES": "", "NUMBA_CPU_NAME": "generic"},
        {"NUMBA_BOUNDSCHECK": "1"},
    ]
    for settings in others:
        known = engine.cache_folders()
        assert engine.run(**settings) == (VALUES, ALL)
        assert len(engine.cache_folders() - known) == len(ALL)
    assert engine.run() == (VALUES, [])


def test_every_kernel_is_kept_in_the_folder_of_its_package():
    folders = {}
    for name, kernel in kernels():
        package = name.partition(":")[0].rpartition(".")[0]
        folders[package] = cache_folder(package)
        assert Path(kernel.stats.cache_path).parent == folders[package]
    decorated = sum(path.read_text(encoding="utf-8").count("\n@kernel\n") for path in ENGINE.rglob("*.py"))
    assert len(list(kernels())) == decorated and len(set(folders.values())) == len(folders) > 1


@pytest.mark.slow
def test_processes_that_start_together_compile_each_kernel_once(tmp_path):
    engine = SmallEngine(tmp_path)
    with ThreadPoolExecutor() as threads:
        (first, compiled), (second, also_compiled) = threads.map(engine.run, ["", ""])
    assert first == second == VALUES and sorted(compiled + also_compiled) == sorted(ALL)


def test_every_kernel_can_be_compiled_ahead():
    assert set(json.loads(SIGNATURES.read_text())) == set(dict(kernels())) >= set(ahead._NEEDED_LATE)


@pytest.mark.slow
def test_the_record_of_signatures_has_what_jobs_use():
    command = [sys.executable, "-m", "tests.signatures", "--check"]
    done = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
