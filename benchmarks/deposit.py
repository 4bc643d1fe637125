"""The standard deposit: vertical holes on a jittered 50 m pattern, 100 composites each, in 10 m blocks."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml

HOLE_SPACING, DEPTH, COMPOSITE, BLOCK = 50, 300, 3, 10
FINE_BLOCK = (5, 5, 6)
NUGGET, AZIMUTH, RATIOS = 0.2, 30, (2 / 3, 1 / 3)
SPHERICALS = ((0.5, 120), (0.3, 400))
RADIUS, NEIGHBOURS, POINTS_PER_AXIS = 200, 32, 3
_WAVES = 100

ESTIMATE: dict[str, Any] = {
    "variable": "grade",
    "variogram": {
        "nugget": NUGGET,
        "structures": [
            {
                "model": "spherical",
                "contribution": sill,
                "ranges": [major, major * RATIOS[0], major * RATIOS[1]],
                "angles": [AZIMUTH, 0, 0],
            }
            for sill, major in SPHERICALS
        ],
    },
    "search": {"radii": RADIUS, "min_samples": 1, "max_samples": NEIGHBOURS},
    "discretisation": [POINTS_PER_AXIS] * 3,
}


def joint_estimate(count: int, method: str) -> dict[str, Any]:
    """The standard estimate for several metals. Each structure has its own correlations, so no shortcut applies."""

    def matrix(sill: float, correlation: float) -> list[list[float]]:
        return [[sill * correlation ** abs(row - column) for column in range(count)] for row in range(count)]

    structures = [
        each | {"contribution": matrix(each["contribution"], correlation)}
        for each, correlation in zip(ESTIMATE["variogram"]["structures"], (0.6, 0.8), strict=True)
    ]
    variogram = {"nugget": matrix(NUGGET, 0.3), "structures": structures}
    shared = {key: ESTIMATE[key] for key in ("search", "discretisation")}
    return {"variables": [f"m{number}" for number in range(count)], "method": method, "variogram": variogram, **shared}


@dataclass(frozen=True)
class Deposit:
    side: int = 20
    """Holes along an edge."""
    block: tuple[int, int, int] = (BLOCK, BLOCK, BLOCK)

    @cached_property
    def samples(self) -> pd.DataFrame:
        random = np.random.default_rng(1)
        holes, per_hole = self.side**2, DEPTH // COMPOSITE
        pattern = (np.column_stack(np.divmod(np.arange(holes), self.side)) + 0.5) * HOLE_SPACING
        collars = pattern + random.uniform(-15, 15, pattern.shape)
        lifts = random.uniform(-1, 1, holes)
        hole, step = np.divmod(np.arange(holes * per_hole), per_hole)
        table = pd.DataFrame(
            {"x": collars[hole, 0], "y": collars[hole, 1], "z": (step + 0.5) * COMPOSITE + lifts[hole]}
        )
        frequencies = random.normal(size=(3, _WAVES)).T / (60, 60, 25)
        phases, places = random.uniform(0, 2 * np.pi, _WAVES), table.to_numpy()
        smooth = sum(np.cos(places @ frequency + phase) for frequency, phase in zip(frequencies, phases, strict=True))
        score = np.sqrt((1 - NUGGET) * 2 / _WAVES) * smooth + np.sqrt(NUGGET) * random.normal(size=len(table))
        return table.assign(grade=np.exp(0.8 * score - 0.8**2 / 2)).round(6).assign(hole=[f"H{n}" for n in hole])

    def with_metals(self, count: int) -> pd.DataFrame:
        """The samples with m0, m1 and so on, which each share half their variance with the grade."""
        own = np.random.default_rng(2).lognormal(0, 0.8, (count, len(self.samples)))
        metals = {f"m{number}": np.sqrt(self.samples["grade"] * each).round(6) for number, each in enumerate(own)}
        return self.samples.drop(columns="grade").assign(**metals)

    @property
    def blocks(self) -> dict[str, list[int]]:
        extent = np.array([self.side * HOLE_SPACING] * 2 + [DEPTH])
        return {"origin": [0, 0, 0], "size": list(self.block), "count": (extent // self.block).tolist()}

    @property
    def block_count(self) -> int:
        return int(np.prod(self.blocks["count"]))

    def write_mine(self, folder: Path, **pit: Any) -> Path:
        """With a rich core in poor ground, a grade shell round it, classes, and an optimised pit."""
        across = self.samples[["x", "y"]].to_numpy() / (self.side * HOLE_SPACING) - 0.5
        richness = 0.05 + 1.5 * np.exp(-((across / (0.2, 0.15)) ** 2).sum(axis=1))
        shells = {"core": {"variable": "grade", "cutoff": 0.3}}
        return self.write_project(
            folder,
            self.samples.assign(grade=(self.samples["grade"] * richness).round(6)),
            domains={"shells": shells, "rest": "host", "model": {"resolution": list(self.block)}},
            classification={},
            pits={"pit": {"revenue": "ok * 60", "processing_cost": 18, "mining_cost": 3, "slope": 45} | pit},
        )

    def write_project(self, folder: Path, samples: pd.DataFrame | None = None, **keys: Any) -> Path:
        (self.samples if samples is None else samples).to_csv(folder / "samples.csv", index=False)
        project = {
            "data": {"points": "samples.csv"},
            "blocks": self.blocks,
            "density": 2.7,
            "estimates": {"ok": ESTIMATE},
        }
        (folder / "project.yaml").write_text(yaml.safe_dump(project | keys))
        return folder / "project.yaml"
