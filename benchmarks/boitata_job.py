"""`python boitata_job.py PROJECT OUT` does the project of real_job.py with boitata, from tables to a model."""

import json
import sys
from pathlib import Path
from typing import Any

import boitata
import numpy as np
import pandas as pd
from scipy.spatial import KDTree

_INTERVALS = {"hole": "hole_ID", "from_": "depth_from", "to": "depth_to"}


def composites_of(project: dict[str, Any]) -> pd.DataFrame:
    data, domains, metals = project["data"], project["domains"], list(project["variables"])
    collar, survey, assay, log = (pd.read_csv(data[kind]) for kind in ("collar", "survey", "assay", "geology"))
    assay[metals] = assay[metals].where(assay[metals] >= 0, -assay[metals] / 2)
    groups = {code: name for name, codes in domains["groups"].items() for code in codes}
    log = log.rename(columns={"to_depth": "depth_to"}).dropna(subset=domains["column"])
    log["domain"] = log[domains["column"]].str.strip().map(groups).fillna(domains["rest"])
    tables = _without_overlaps(assay), _without_overlaps(log[[*_INTERVALS.values(), "domain"]])
    holes = boitata.Drillholes(
        collar,
        survey.assign(dip=-survey["dip"]).drop_duplicates(["hole_ID", "depth"]),
        boitata.merge_intervals(*tables, **_INTERVALS),
        **{"x": "x", "y": "y", "z": "z", "at": "depth", "azimuth": "azimuth", "dip": "dip", **_INTERVALS},
    )
    found = holes.composite(project["composite"]["length"], metals, domain="domain", residual="merge")
    table = found.to_pandas().assign(x=found.x, y=found.y, z=found.z).rename(columns={"hole_ID": "hole"})
    return table[table["domain"].fillna("") != ""]


def _without_overlaps(table: pd.DataFrame) -> pd.DataFrame:
    table = table[table["depth_to"] > table["depth_from"]].sort_values(["hole_ID", "depth_from"], kind="stable")
    reached = table.groupby("hole_ID")["depth_to"].cummax().groupby(table["hole_ID"]).shift()
    return table[~(table["depth_from"] < reached)]


def kriged(project: dict[str, Any], composites: pd.DataFrame, blocks: pd.DataFrame) -> pd.DataFrame:
    """Both tables have x, y, z and the domain."""
    for name, estimate in project["estimates"].items():
        model, limits, variable = estimate["variogram"], estimate["search"], estimate["variable"]
        structures = [
            boitata.Structure("spherical", each["contribution"], each["ranges"]) for each in model["structures"]
        ]
        search = boitata.Search(limits["radii"], **{key: limits[key] for key in limits if key != "radii"})
        kriging = boitata.BlockKriging(
            boitata.Variogram(structures, nugget=model["nugget"]),
            search,
            tuple(project["blocks"]["size"]),
            discretization=tuple(estimate["discretisation"]),
        )
        found = np.full((2, len(blocks)), np.nan)
        # One domain at a time is several times as fast as boitata's own keyword for domains.
        for domain, own in composites.dropna(subset=variable).groupby("domain", observed=True):
            grades, rows = own[variable].clip(upper=estimate["top_cut"]), (blocks["domain"] == domain).to_numpy()
            kriging.fit(own[[*"xyz"]].to_numpy(), grades.to_numpy(), holes=own["hole"].tolist())
            found[:, rows] = kriging.predict(blocks[[*"xyz"]].to_numpy()[rows], return_variance=True)
        blocks = blocks.assign(**{name: found[0], f"{name}_variance": found[1]})
    return blocks


if __name__ == "__main__":
    given = json.loads(Path(sys.argv[1]).read_text())
    samples, centres = composites_of(given), boitata.BlockModel(*given["blocks"].values()).coords
    # SciPy's tree finds the nearest domain far sooner than boitata.assign_domain does.
    tree = KDTree(samples[[*"xyz"]], balanced_tree=False, compact_nodes=False)
    labels = samples["domain"].to_numpy()[tree.query(centres)[1]]
    kriged(given, samples, pd.DataFrame(centres, columns=[*"xyz"]).assign(domain=labels)).to_parquet(sys.argv[2])
