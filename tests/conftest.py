import gc
import os
import sys
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

from tests.programs import lacking
from tests.servers import S3, PgBouncer, Postgres, SeaweedFS

SHARED = Path(__file__).resolve().parents[2] / "shared"
LONGEST_FIRST = (
    "service/test_api.py",
    "engine/test_bounds.py",
    "service/test_faults.py",
    "workers/test_reuse.py",
    "test_installation.py",
    "service/test_run.py",
    "service/test_staying_current.py",
    "service/pages/",
    "service/test_recovery.py",
    "test_manual.py",
    "workers/test_incremental.py",
    "service/",
    "workers/",
    "test_compose.py",
    "engine/test_joint_laws.py",
    "engine/test_batches.py",
)
"""So that no long file starts late, while the other processes have nothing left to do."""


def pytest_configure(config):
    """The tests run this environment's commands, and never on the developer's own database or storage."""
    os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    for name in [name for name in os.environ if name.startswith(("ORECAST_", "AWS_")) and name != "ORECAST_CACHE"]:
        del os.environ[name]
    # A fixture that outlasts one test, or a how-to that unsets ORECAST_HOME, falls back on the default home.
    os.environ["XDG_DATA_HOME"] = (data := TemporaryDirectory(prefix="orecast-tests-")).name
    config.add_cleanup(data.cleanup)
    # Without bytecode on disk, each new process compiles the whole source again.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    # As in the command. NumPy is not imported yet, and its threads would only spin beside the other tests.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(100_000)


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers(config):
    """More than there are cores, since tests wait for servers, and the slow ones for leases and heartbeats to lapse."""
    spare = 1 if config.option.markexpr == "not slow" else 2
    return min((os.cpu_count() or 1) + spare, 6)


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    def rank(item):
        name = item.nodeid.removeprefix("tests/")
        return next((place for place, start in enumerate(LONGEST_FIRST) if name.startswith(start)), len(LONGEST_FIRST))

    items.sort(key=rank)


def pytest_collection_finish():
    gc.freeze()


@pytest.fixture(autouse=True)
def own_home(tmp_path, monkeypatch):
    monkeypatch.setenv("ORECAST_HOME", str(tmp_path / "home"))


@pytest.fixture(scope="session")
def shared():
    if not SHARED.is_dir():
        lacking("needs the public data sets and reference cases in ../shared")
    return SHARED


@pytest.fixture(scope="session")
def postgres():
    with closing(Postgres()) as server:
        yield server


@pytest.fixture(scope="session")
def pgbouncer(tmp_path_factory, postgres):
    with closing(PgBouncer(tmp_path_factory.mktemp("pgbouncer"), postgres)) as server:
        yield server


@pytest.fixture(scope="session")
def seaweedfs(tmp_path_factory):
    with closing(SeaweedFS(tmp_path_factory.mktemp("seaweedfs"))) as server:
        yield server


@pytest.fixture(scope="session")
def s3(tmp_path_factory):
    with closing(S3(tmp_path_factory.mktemp("s3"))) as server, pytest.MonkeyPatch.context() as patch:
        for name, value in server.settings.items():
            patch.setenv(name, value)
        yield server


@pytest.fixture(params=["folder", pytest.param("s3", marks=pytest.mark.slow)])
def storage_url(request, tmp_path):
    return (tmp_path / "a store").as_uri() if request.param == "folder" else request.getfixturevalue("s3").new_bucket()
