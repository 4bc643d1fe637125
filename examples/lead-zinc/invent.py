"""Writes the tables of this example: an invented lens of zinc and lead, with silver assayed in a third of the holes."""

from pathlib import Path

import numpy as np
import pandas as pd

ACROSS, SPACING, SAMPLES, LENGTH = 8, 40, 24, 2
random, folder = np.random.default_rng(0), Path(__file__).parent

holes = np.array([f"DH{number:02}" for number in range(ACROSS**2)])
collars = (np.indices((ACROSS, ACROSS)).reshape(2, -1).T + random.uniform(0.3, 0.7, (len(holes), 2))) * SPACING
hole, step = np.divmod(np.arange(len(holes) * SAMPLES), SAMPLES)
places = np.column_stack([collars[hole], (step + 0.5) * LENGTH])


def field(*scales: float) -> np.ndarray:
    waves = places / scales @ random.normal(size=(3, 200)) + random.uniform(0, 2 * np.pi, 200)
    return np.asarray(np.cos(waves).sum(axis=1) / 10)


lens, galena, veins = field(45, 35, 6), field(35, 25, 4), field(30, 25, 5)
noise = random.normal(size=(3, len(places)))
zinc = 0.9 * lens + 0.4 * noise[0]
lead = 0.6 * lens + 0.6 * galena + 0.25 * noise[0] + 0.4 * noise[1]
silver = 0.85 * lead + 0.35 * veins + 0.35 * noise[2]
assay = {
    "hole": holes[hole],
    "from": step * LENGTH,
    "to": (step + 1) * LENGTH,
    "ZN": (4 * np.exp(0.6 * zinc)).round(2),
    "PB": (1.5 * np.exp(0.75 * lead)).round(2),
    "AG": np.where(hole % 3 == 0, 30 * np.exp(0.8 * silver), np.nan).round(1),
}
collar = {"hole": holes, "x": collars[:, 0].round(1), "y": collars[:, 1].round(1), "z": 300}
pd.DataFrame(collar).to_csv(folder / "collar.csv", index=False)
pd.DataFrame(assay).to_csv(folder / "assay.csv", index=False)
