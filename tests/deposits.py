"""Small random deposits, estimates and projects for the tests."""

from copy import deepcopy

import numpy as np
import pandas as pd
import yaml

UTM = np.array([512_345.67, 7_456_123.37, 1_234.5])

KRIGING = {
    "variable": "CU",
    "variogram": {"nugget": 0.2, "structures": [{"model": "spherical", "contribution": 0.8, "ranges": 80}]},
    "search": {"radii": 60, "max_samples": 12},
}


def random_holes(random, holes=25, per_hole=12, extent=200.0):
    """Samples down inclined holes, at UTM coordinates."""
    collars = random.uniform(0, extent, (holes, 3)) * (1, 1, 0.05) + (0, 0, 60)
    headings = random.normal(0, 0.3, (holes, 3)) + np.array([0, 0, -1])
    places = collars[:, None] + headings[:, None] * np.arange(per_hole)[:, None] * 5.0
    table = pd.DataFrame(places.reshape(-1, 3) + UTM, columns=list("xyz"))
    return table.assign(
        hole=np.repeat([f"H{n}" for n in range(holes)], per_hole), CU=random.lognormal(0, 0.8, len(table))
    )


def random_metals(random, names="ABC", missing=0.0):
    """`random_holes` with correlated metals, each of which a share of the samples lacks."""
    table = random_holes(random)
    shared = table.pop("CU") * np.exp(np.sin(table["x"] / 40) + np.cos(table["y"] / 30))
    for name in names:
        table[name] = (shared * random.lognormal(0, 0.5, len(table))).mask(random.random(len(table)) < missing)
    return table


def random_angles(random):
    return [random.uniform(0, 360), random.uniform(-90, 90), random.uniform(-90, 90)]


def random_variogram(random):
    structures = [
        {
            "model": str(random.choice(["spherical", "exponential", "gaussian"])),
            "contribution": random.uniform(0.1, 2),
            "ranges": random.uniform(20, 250, 3).tolist(),
            "angles": random_angles(random),
        }
        for _ in range(random.integers(1, 4))
    ]
    is_smooth = all(structure["model"] == "gaussian" for structure in structures)
    return {"nugget": random.uniform(0.01, 0.5) * (is_smooth or random.random() < 0.7), "structures": structures}


def random_coregionalisation(random, variables):
    def matrix():
        factor = random.normal(size=(variables, variables + 1))
        return (factor @ factor.T).tolist()

    structures = [each | {"contribution": matrix()} for each in random_variogram(random)["structures"]]
    return {"nugget": matrix(), "structures": structures}


def random_search(random):
    most = int(random.choice([1, 2, 3, 5, 8, 13, 24, 33, 64, 150]))
    search = {"radii": random.uniform(20, 150, 3).tolist(), "angles": random_angles(random), "max_samples": most}
    limits = {key: int(random.integers(1, 7)) for key in ("max_per_hole", "max_per_octant") if random.random() < 0.4}
    return search | limits | {"min_samples": int(random.integers(1, min(most, 4) + 1))}


def write_project(folder, samples=None, **keys):
    """A project over `random_holes`, with any key replaced, or removed by None. Gives its path."""
    folder.mkdir(exist_ok=True)
    (random_holes(np.random.default_rng(0)) if samples is None else samples).to_csv(folder / "points.csv", index=False)
    project = {
        "data": {"points": "points.csv"},
        "blocks": {"origin": UTM.tolist(), "size": [5, 5, 10], "count": [40, 40, 6]},
        "density": 2.7,
        "estimates": {"cu": deepcopy(KRIGING)},
    } | keys
    text = yaml.safe_dump({key: value for key, value in project.items() if value is not None}, sort_keys=False)
    (folder / "project.yaml").write_text(text)
    return folder / "project.yaml"
