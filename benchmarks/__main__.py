"""python -m benchmarks [GROUP...]

With no group, all run but network, which needs root, soak and fuzz. Exits with 1 if a target is missed.

For a trial, six take a smaller size: the holes along an edge in growth=32, scale=20 and billion=16, the chunks in
dispatch=10000, the jobs in soak=40, and blocks so many times as long in real_job=3.
"""

import os
import sys

# Before NumPy and the peers load: every program gets one thread.
os.environ.update(dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "RAYON_NUM_THREADS"), "1"))
for name in [name for name in os.environ if name.startswith("ORECAST_") and name != "ORECAST_CACHE"]:
    del os.environ[name]

from benchmarks.groups import GROUPS, ONLY_BY_NAME  # noqa: E402
from benchmarks.targets import Targets  # noqa: E402

wanted = [each.split("=") for each in sys.argv[1:] or (name for name in GROUPS if name not in ONLY_BY_NAME)]
if any(name not in GROUPS for name, *_ in wanted):
    sys.exit(f"{__doc__}\nThe groups are {', '.join(GROUPS)}.")
targets = Targets()
for name, *size in wanted:
    for measure in GROUPS[name]:
        measure(targets, *map(int, size))
sys.exit(bool(targets.missed))
