"""python -m benchmarks: every figure in docs/performance.md. Exits with 1 if one misses its target."""

import os
import sys

# Before NumPy and the peers load: every program gets one thread.
os.environ.update(dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "RAYON_NUM_THREADS"), "1"))

from benchmarks.command import whole_command
from benchmarks.kriging import beside_peers, variations
from benchmarks.targets import Targets

targets = Targets()
gstat_rate = beside_peers(targets)
variations()
whole_command(targets, gstat_rate)
sys.exit(bool(targets.missed))
