"""Kernels check no index, so one that strays would spoil memory in silence. Here they are compiled with the checks."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow

FILES = (
    "test_kernel_twin.py",
    "test_cokriging.py",
    "test_several_metals.py",
    "test_normal_scores.py",
    "test_conditioning.py",
    "test_soft_data.py",
    "test_criteria.py",
    "test_declustering.py",
    "test_nearest_labels.py",
    "test_local_orientation.py",
    "test_recoverable.py::test_an_indicator_is_kriged_as_a_grade_is",
    "test_pit_solver.py",
    "test_stope_packing.py",
)


def test_no_kernel_strays_outside_its_arrays():
    command = [sys.executable, "-m", "pytest", "-q", *(Path(__file__).with_name(name) for name in FILES)]
    done = subprocess.run(command, env=os.environ | {"NUMBA_BOUNDSCHECK": "1"}, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
