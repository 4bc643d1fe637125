"""The standard estimate by each peer, timed with the search and without files."""

import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd

from benchmarks import deposit


@dataclass(frozen=True)
class Timed:
    answers: pd.DataFrame  # grade and variance
    cpu_seconds: float

    @property
    def rate(self) -> float:
        return len(self.answers) / self.cpu_seconds


def gstat(samples: pd.DataFrame, centres: pd.DataFrame, keys: dict[str, Any] = deposit.ESTIMATE) -> Timed:
    """With several variables it cokriges, and the answers are each one's grade and variance."""
    with in_r("gstat.R", samples, centres, keys) as (folder, seconds):
        answers = pd.read_csv(folder / "gstat.csv")
    return Timed(answers if "variables" in keys else answers.set_axis(["grade", "variance"], axis=1), seconds)


@contextmanager
def in_r(
    script: str, samples: pd.DataFrame, centres: pd.DataFrame, keys: dict[str, Any]
) -> Iterator[tuple[Path, float]]:
    """Gives the script's folder and its seconds. Left to itself gstat discretises a block by Gauss quadrature."""
    variogram = keys["variogram"]
    job = {
        "variables": [f'"{name}"' for name in keys.get("variables") or [keys["variable"]]],
        "nugget": np.ravel(variogram["nugget"]),
        "sills": np.ravel([each["contribution"] for each in variogram["structures"]]),
        "ranges": [each["ranges"][0] for each in variogram["structures"]],
        "anisotropy": [deposit.AZIMUTH, 0, 0, *deposit.RATIOS],
        "offsets": ((np.arange(deposit.POINTS_PER_AXIS) + 0.5) / deposit.POINTS_PER_AXIS - 0.5) * deposit.BLOCK,
        "neighbours": [deposit.NEIGHBOURS],
        "radius": [deposit.RADIUS],
        "realisations": [keys.get("realisations", 0)],
    }
    with TemporaryDirectory() as folder:
        Path(folder, "job.R").write_text("".join(f"{k} <- c({', '.join(map(str, v))})\n" for k, v in job.items()))
        samples.to_csv(Path(folder, "samples.csv"), index=False)
        centres[["x", "y", "z"]].to_csv(Path(folder, "centres.csv"), index=False)
        seconds = subprocess.check_output(["Rscript", Path(__file__).with_name(script)], cwd=folder, text=True)
        yield Path(folder), float(seconds.split()[-1])


def boitata_model() -> tuple[Any, Any]:
    """Without a rotation of its own, and one that is not zero, boitata's search follows the variogram's anisotropy."""
    import boitata

    structures = [boitata.Structure("spherical", sill, major) for sill, major in deposit.SPHERICALS]
    variogram = boitata.Variogram(
        structures, nugget=deposit.NUGGET, rotation=(deposit.AZIMUTH, 0, 0), ratios=deposit.RATIOS
    )
    return variogram, boitata.Search(deposit.RADIUS, max_samples=deposit.NEIGHBOURS, rotation=(45, 0, 0), ratios=(1, 1))


def boitata(samples: pd.DataFrame, centres: pd.DataFrame) -> Timed:
    import boitata

    kriging = boitata.BlockKriging(
        *boitata_model(), (deposit.BLOCK,) * 3, discretization=(deposit.POINTS_PER_AXIS,) * 3
    )
    places, targets = samples[["x", "y", "z"]].to_numpy(), centres[["x", "y", "z"]].to_numpy()
    start = time.process_time()
    grade, variance = kriging.fit(places, samples["grade"].to_numpy()).predict(targets, return_variance=True)
    seconds = time.process_time() - start
    return Timed(pd.DataFrame({"grade": np.asarray(grade), "variance": np.asarray(variance)}), seconds)
