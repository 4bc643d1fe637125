import os
import subprocess
import sys

from orecast.files.scratch import scratch_folder


def test_the_folders_of_the_dead_go_and_those_of_the_living_stay(tmp_path):
    (dead := subprocess.Popen([sys.executable, "-c", ""])).wait()
    kept = {tmp_path / f"own-{os.getpid()}-a", tmp_path / "own-notes-a", tmp_path / f"other-{dead.pid}-a"}
    for folder in (*kept, tmp_path / f"own-{dead.pid}-a"):
        (folder / "part").mkdir(parents=True)
    with scratch_folder(tmp_path, "own-") as scratch:
        assert {*tmp_path.iterdir()} == {*kept, scratch}
    assert {*tmp_path.iterdir()} == kept
