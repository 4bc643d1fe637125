"""Each step from Python, on the demo's tables.

orecast demo && python examples/library.py orecast-demo
"""

import sys
from pathlib import Path

import orecast

folder = Path(sys.argv[1])
collar, survey, assay = (orecast.read_table(folder / f"{name}.csv") for name in ("collar", "survey", "assay"))

domains = {"wireframes": {"porphyry": str(folder / "porphyry.obj")}, "rest": "host"}
composites = orecast.composite(collar, survey, assay, variables="CU", domains=domains, length=10)
print(composites.attrs["ledger"]["holes"])

blocks = orecast.block_grid([20, 20, 10], around=composites, density=2.7)
search = {"radii": [160, 90, 70], "angles": [25, -10, 0], "min_samples": 7, "max_samples": 20, "max_per_hole": 6}
model = orecast.estimate(composites, blocks, variable="CU", top_cut=1.8, search=search)
print(orecast.grade_tonnage(model, "cu", [0.2, 0.3, 0.5], units={"cu": "%"}))
