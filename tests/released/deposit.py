"""Three small projects on an invented deposit, which between them store every kind of thing."""

import numpy as np
import pandas as pd
import yaml

from tests.campaign import KINDS, drill, tables_of, write_tables
from tests.deposits import UTM

_VARIOGRAM = {"nugget": 0.2, "structures": [{"model": "spherical", "contribution": 0.8, "ranges": 90}]}
_SEARCH = {"radii": 70, "min_samples": 3, "max_samples": 8}
_PIT = {
    "format": 1,
    "name": "pit",
    "data": {kind: f"{kind}.csv" for kind in KINDS},
    "variables": {"CU": {"unit": "%"}},
    "domains": {"column": "rock"},
    # Two tiles, two batches of realisations, blocks cut by the ground, and some beyond every search.
    "blocks": {"origin": UTM.tolist(), "size": [10, 30, 20], "count": [36, 2, 2], "topography": "ground.csv"},
    "density": {"by_domain": {"ore": 2.9, "wall": 2.6}},
    "estimates": {"cu": {"variable": "CU", "search": _SEARCH, "top_cut": {"quantile": 0.98}}},
    "simulations": {
        "cu_sim": {"variable": "CU", "realisations": 22, "cutoffs": [0.8], "variogram": _VARIOGRAM, "search": _SEARCH}
    },
    "classification": {
        "criteria": {"spacing": [25, 50], "slope": [0.9, 0.6], "simulation": {"annual_tonnes": 4e5}},
        "calibrate": {"file": "blast.csv"},
        "smoothing": True,
    },
    "report": {"cutoffs": [0.8, 1.5]},
}
_SEAM = {
    "format": 1,
    "name": "seam",
    "data": {"points": "points.csv"},
    "variables": {"PB": {"unit": "%"}, "ZN": {"unit": "%"}},
    "blocks": {"file": "centres.csv", "size": [20, 20], "thickness": 2, "rotation": 30},
    "density": 3.1,
    "estimates": {
        "base": {"variables": ["PB", "ZN"], "method": "ordinary_cokriging", "search": _SEARCH},
        "near": {"variable": "ZN", "method": "inverse_distance", "search": _SEARCH},
    },
    "equivalents": {"zn_eq": {"of": "base_zn", "prices": {"base_zn": 1900, "base_pb": 1750}}},
    "classification": {},
}
_MINE = {
    "format": 1,
    "name": "prospect",
    "data": {kind: f"{kind}.csv" for kind in KINDS},
    "variables": {"CU": {"unit": "%"}},
    "composite": {"length": 5, "method": "equal"},
    "domains": {
        "column": "rock",
        "groups": {"ore": ["ore"]},
        "rest": "waste",
        "model": {
            "resolution": 10,
            "reach": 50,
            "by_domain": {"ore": {"angles": [0, 0, 0], "ratios": [1, 0.5], "shift": 0}},
        },
    },
    "blocks": {"origin": UTM.tolist(), "size": [20, 20, 10], "count": [6, 4, 4], "split": [2, 1, 2]},
    "density": 2.7,
    "estimates": {"cu": {"variable": "CU", "search": _SEARCH, "variogram": _VARIOGRAM}},
    "columns": {"nsr": {"formula": "cu * 60", "unit": "$/t"}},
    "pits": {"shell": {"revenue": "nsr", "processing_cost": 40, "mining_cost": 6, "slope": 45, "keep_out": "z < 1245"}},
    "stopes": {"panels": {"grade": "cu", "cutoff": 0.8, "size": [20, 20, 10], "outside": "shell", "min_group": 1}},
    "classification": {
        "criteria": {"spacing": [20, 30, 60]},
        "cap": "spacing",
        "statement": {
            "by": ["bench"],
            "parts": {"Open pit": {"within": "shell", "cutoff": 0.7}, "Below": {"within": "panels", "cutoff": "none"}},
        },
    },
    "report": {"cutoffs": [0.7]},
}


def write_pit(folder):
    """Gives the project file, and the tables of a later batch of drilling."""
    random = np.random.default_rng(0)
    places = (np.indices((10, 3)).reshape(2, -1).T + random.uniform(0.2, 0.8, (30, 2))) * (27, 20)
    write_tables(folder, tables_of([drill(random, f"H{number}", at) for number, at in enumerate(places)]))
    corners = np.array([[-50, -50, 41], [400, -50, 33], [-50, 100, 41], [400, 100, 33]])
    _table(corners).to_csv(folder / "ground.csv", index=False)
    blast = (np.indices((40, 4, 1)).reshape(3, -1).T + 0.5) * (5, 15, 1) + (0, 0, 25)
    grades = random.lognormal(np.sin(blast[:, 0] / 70) / 2 - 0.3, 0.3).round(2)
    _table(blast).assign(CU=grades).to_csv(folder / "blast.csv", index=False)
    batch = write_tables(folder, tables_of([drill(random, "N1", (280, 30))]), "new-")
    return _write(folder, _PIT), {kind: folder / name for kind, name in batch.items()}


def write_seam(folder):
    folder.mkdir()
    random = np.random.default_rng(1)
    points = _table(random.uniform(0, 120, (60, 3))).drop(columns="z")
    shared = np.exp(np.sin(points["x"] / 30))
    grades = {name: (shared * random.lognormal(0, 0.3, 60)).round(2) for name in ("PB", "ZN")}
    points.assign(**grades).to_csv(folder / "points.csv", index=False)
    _table(np.indices((4, 4, 1)).reshape(3, -1).T * 30).drop(columns="z").to_csv(folder / "centres.csv", index=False)
    return _write(folder, _SEAM)


def write_mine(folder):
    """Drawn domains, sub-blocks, a calculated column, a pit and stopes. Gives a later batch too."""
    random = np.random.default_rng(2)
    places = (np.indices((5, 3)).reshape(2, -1).T + random.uniform(0.2, 0.8, (15, 2))) * (24, 26)
    write_tables(folder, tables_of([drill(random, f"M{number}", at) for number, at in enumerate(places)]))
    batch = write_tables(folder, tables_of([drill(random, "M15", (61, 27))]), "new-")
    return _write(folder, _MINE), {kind: folder / name for kind, name in batch.items()}


def _table(offsets):
    return pd.DataFrame(offsets + UTM, columns=[*"xyz"]).round(2)


def _write(folder, keys):
    (folder / "project.yaml").write_text(yaml.safe_dump(keys, sort_keys=False))
    return folder / "project.yaml"
