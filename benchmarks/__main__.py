"""python -m benchmarks [GROUP...]

The groups are kriging, variogram, automatic, erratic, joint, simulation, classification, incremental, viewing, service,
recovery and start; soak and fuzz run only when they are named. Exits with 1 if a target is missed.
"""

import os
import sys

# Before NumPy and the peers load: every program gets one thread.
os.environ.update(dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "RAYON_NUM_THREADS"), "1"))
for name in [name for name in os.environ if name.startswith("ORECAST_") and name != "ORECAST_CACHE"]:
    del os.environ[name]

from benchmarks import (  # noqa: E402
    automatic,
    classification,
    command,
    erratic,
    incremental,
    joint,
    kriging,
    public_gold,
    service,
    simulation,
    soak,
    start,
    variogram,
    viewing,
)
from benchmarks.targets import Targets  # noqa: E402

GROUPS = (
    "kriging",
    "variogram",
    "automatic",
    "erratic",
    "joint",
    "simulation",
    "classification",
    "incremental",
    "viewing",
    "service",
    "recovery",
    "start",
)
wanted, targets = sys.argv[1:] or GROUPS, Targets()
if not set(wanted) <= {*GROUPS, "soak", "fuzz"}:
    sys.exit(__doc__)
if "kriging" in wanted:
    gstat_rate = kriging.beside_peers(targets)
    kriging.variations()
    command.whole_command(targets, gstat_rate)
if "variogram" in wanted:
    variogram.beside_peers(targets)
if "automatic" in wanted:
    automatic.planted_anisotropy(targets)
    automatic.invented_anisotropy()
    automatic.growth(targets)
if "erratic" in wanted:
    erratic.speeds(targets)
    erratic.analyse(targets)
    erratic.planted_threshold(targets)
    erratic.invented_threshold()
    erratic.block_errors(targets)
    public_gold.held_out_errors()
if "joint" in wanted:
    joint.beside_gstat(targets)
    joint.beside_separate_kriging(targets)
    joint.memory(targets)
    joint.block_errors()
if "simulation" in wanted:
    simulation.beside_peers(targets)
    simulation.large_run(targets)
if "classification" in wanted:
    classification.walker_lake(targets)
    classification.added_time(targets)
if "incremental" in wanted:
    incremental.five_holes(targets)
if "viewing" in wanted:
    viewing.large_model(targets)
if "service" in wanted:
    service.celery_beside_local(targets)
    service.crowd(targets)
if "recovery" in wanted:
    service.recovery(targets)
if "start" in wanted:
    start.small_commands(targets)
if "soak" in wanted:
    soak.under_faults(targets)
if "fuzz" in wanted:
    soak.fuzzed_files(targets)
sys.exit(bool(targets.missed))
