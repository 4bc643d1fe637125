"""Copper Creek with four domains, three metals and a limit per hole: each program as a whole command."""

import json
import sys
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.command import metered, orecast_command
from benchmarks.scale import show_steps
from benchmarks.targets import Targets

DATA = Path(__file__).resolve().parents[2] / "shared/data/copper_creek"
_METALS = {
    "cu": ("Cu_pct", "%", 11, 0.2, 40),
    "mo": ("Mo_pct", "%", 0.7, 0.4, 30),
    "ag": ("Ag_ppm", "g/t", 33, 0.3, 50),
}
"""The variable, its unit, its top cut, its nugget and its short range. No two metals can share their weights."""

_ROUNDS, _BLOCKS_COMPARED = 3, 5000


def project(coarseness: int = 1) -> dict[str, Any]:
    """For a trial, the blocks are so many times as long."""
    size, count = np.multiply([20, 20, 15], coarseness), np.floor_divide([120, 115, 95], coarseness)
    tables = {kind: str(DATA / f"{kind}.csv") for kind in ("collar", "survey", "assay")}
    groups = {"breccia": ["Breccia", "Alt-Min Breccia"], "volcanic": ["Volcanic"], "intrusive": ["Intrusive"]}
    return {
        "name": "copper_creek",
        "data": tables | {"geology": str(DATA / "lithology.csv"), "dip": "negative_down", "overlaps": "first"},
        "variables": {variable: {"unit": unit, "unsampled": "ignore"} for variable, unit, *_ in _METALS.values()},
        "composite": {"length": 6.1, "method": "equal"},
        "domains": {"column": "rock class", "groups": groups, "rest": "other"},
        "blocks": {"origin": [547500, 3622800, 0], "size": size.tolist(), "count": count.tolist()},
        "density": 2.6,
        "estimates": {name: _estimate(variable, *rest) for name, (variable, _, *rest) in _METALS.items()},
    }


def _estimate(variable: str, top_cut: float, nugget: float, short: float) -> dict[str, Any]:
    structures = [
        {"model": "spherical", "contribution": round(share * (1 - nugget), 6), "ranges": reach}
        for share, reach in ((0.6, short), (0.4, 400))
    ]
    return {
        "variable": variable,
        "top_cut": top_cut,
        "variogram": {"nugget": nugget, "structures": structures},
        "search": {"radii": 200, "min_samples": 4, "max_samples": 32, "max_per_hole": 8},
        "discretisation": [3, 3, 3],
    }


def beside_boitata(targets: Targets, coarseness: int = 1) -> None:
    if not DATA.is_dir():
        print("\nCopper Creek is not in ../shared/data.")
        return
    with TemporaryDirectory() as name:
        (path := (folder := Path(name)) / "project.json").write_text(json.dumps(given := project(coarseness)))
        runs = [
            metered(orecast_command("run", path, "--workers", 1, "--out", folder / "results"), folder / f"home-{turn}")
            for turn in range(1 + _ROUNDS)
        ][1:]  # the first may compile
        peer = metered(
            [sys.executable, Path(__file__).with_name("boitata_job.py"), path, folder / "peer.parquet"], folder
        )
        ours, theirs = (pd.read_parquet(folder / each) for each in ("results/model.parquet", "peer.parquet"))
        seconds = median(run.cpu_seconds for run in runs)
        print(f"\nCopper Creek: {len(ours):,} blocks, of which {ours['cu'].count():,} get a copper grade")
        print(f"orecast run takes {seconds:.1f} CPU seconds, and boitata {peer.cpu_seconds:.1f}")
        targets.at_least("times boitata's speed", peer.cpu_seconds / seconds, 1)
        show_steps(json.loads((folder / "results/summary.json").read_bytes())["steps"])
        for metal in _METALS:
            difference = abs(ours[metal].sum() / theirs[metal].sum() - 1)
            targets.at_most(f"difference in {metal} metal, each from its own composites", difference, 0.05)
        _compare_kriging(targets, given, ours, pd.read_parquet(folder / "results/composites.parquet"))


def _compare_kriging(targets: Targets, given: dict[str, Any], model: pd.DataFrame, composites: pd.DataFrame) -> None:
    from benchmarks.boitata_job import kriged

    some = model.dropna(subset=list(_METALS)).sample(frac=1, random_state=0).head(_BLOCKS_COMPARED)
    theirs = kriged(given, composites.dropna(subset="domain"), some[["x", "y", "z", "domain"]])
    agreeing = np.isclose(some[list(_METALS)], theirs[list(_METALS)], rtol=1e-5).mean()
    targets.at_least("share of the grades that agree to 1e-5, from the same composites", agreeing, 0.99)
