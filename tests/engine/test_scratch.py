import os
import subprocess
import sys
import tempfile

import pandas as pd

from orecast.files.excel_writing import excel_bytes
from orecast.files.scratch import clear_temporary_folders, scratch_folder, temporary_folder


def test_the_folders_of_the_dead_go_and_those_of_the_living_stay(tmp_path):
    (dead := subprocess.Popen([sys.executable, "-c", ""])).wait()
    kept = {tmp_path / f"own-{os.getpid()}-a", tmp_path / "own-notes-a", tmp_path / f"other-{dead.pid}-a"}
    for folder in (*kept, tmp_path / f"own-{dead.pid}-a"):
        (folder / "part").mkdir(parents=True)
    with scratch_folder(tmp_path, "own-") as scratch:
        assert {*tmp_path.iterdir()} == {*kept, scratch}
    assert {*tmp_path.iterdir()} == kept


def test_a_dead_process_that_nobody_has_collected_counts_as_dead(tmp_path):
    with subprocess.Popen([sys.executable, "-c", ""]) as dead:
        os.waitid(os.P_PID, dead.pid, os.WEXITED | os.WNOWAIT)
        (tmp_path / f"own-{dead.pid}-a").mkdir()
        with scratch_folder(tmp_path, "own-") as scratch:
            assert [*tmp_path.iterdir()] == [scratch]


def test_a_start_clears_what_an_earlier_process_with_the_same_id_left(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    (living := tmp_path / f"orecast-scratch-{os.getppid()}-a").mkdir()
    with temporary_folder() as earlier:
        pass
    earlier.mkdir()
    clear_temporary_folders()
    assert [*tmp_path.iterdir()] == [living]


def test_the_next_workbook_clears_what_a_killed_writer_left(tmp_path, monkeypatch):
    killed = """
import os, pandas, xlsxwriter
from orecast.files.excel_writing import excel_bytes
xlsxwriter.Workbook.close = lambda book: os._exit(9)
excel_bytes({"Sheet": pandas.DataFrame({"a": [1]})})
"""
    assert subprocess.run([sys.executable, "-c", killed], env=os.environ | {"TMPDIR": str(tmp_path)}).returncode == 9
    assert [*tmp_path.iterdir()]
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    excel_bytes({"Sheet": pd.DataFrame({"a": [1]})})
    assert not [*tmp_path.iterdir()]
