"""Each step from Python, on the demo's tables.

orecast demo && python examples/library.py orecast-demo
"""

import sys
from pathlib import Path

import orecast

folder = Path(sys.argv[1])
collar, survey, assay = (orecast.read_table(folder / f"{name}.csv") for name in ("collar", "survey", "assay"))

composites = orecast.composite(collar, survey, assay, variables="CU", length=10)
print(composites.attrs["ledger"]["holes"])

blocks = orecast.block_grid([20, 20, 10], around=composites, density=2.7)
structure = {"model": "spherical", "contribution": 0.06, "ranges": [400, 230, 150], "angles": [40, -15, 0]}
model = orecast.estimate(
    composites,
    blocks,
    variable="CU",
    variogram={"nugget": 0.006, "structures": [structure]},
    search={"radii": 120, "min_samples": 6, "max_samples": 24, "max_per_hole": 6},
)
print(orecast.grade_tonnage(model, "cu", [0.2, 0.3, 0.5], unit="%"))
