"""Random statements of one small deposit, and what they must hold, worked out row by row from model.parquet."""

from itertools import pairwise

import numpy as np
import pandas as pd

from orecast.changes.basis import Version
from tests.classes import ESTIMATE, SEARCH, VARIOGRAM, classified, drilling
from tests.meshes import box_mesh, joined, write_stl

GRID = {"origin": [1000, 2000, 100], "size": [30, 30, 10], "count": [10, 8, 5]}
CUTOFFS = [0.9, 1.3]
CLASSES = ["measured", "indicated", "inferred"]


def write_boxes(path, *corners):
    write_stl(path, joined(*(box_mesh(np.array(low, float), np.array(high, float)) for low, high in corners)))


def surface(west, east, until=1400):
    return pd.DataFrame({"x": [900, until, until, 900], "y": [1900, 1900, 2300, 2300], "z": [west, east, east, west]})


def stated(folder, statement, tables=None, tile_shape=(4, 4, 5), silver_reach=35, **keys):
    """Copper in a lens and in its waste, with a by-product that is assayed only in the south."""
    folder.mkdir(exist_ok=True)
    write_boxes(folder / "lens.stl", ([1013, 2007, 104], [1175, 2190, 160]))
    points = drilling().assign(AG=lambda each: (20 * each["CU"] ** 2).where(each["y"] < 2110))
    project = {
        "blocks": GRID,
        "domains": {"wireframes": {"lens": "lens.stl"}, "rest": "waste"},
        "density": {"by_domain": {"lens": 3.1, "waste": 2.4}},
        "variables": {"CU": {"unit": "%"}, "AG": {"unit": "g/t"}},
        "estimates": {"cu": ESTIMATE, "ag": ESTIMATE | {"variable": "AG", "search": SEARCH | {"radii": silver_reach}}},
        "equivalents": {"eq": {"of": "cu", "prices": {"cu": 9000, "ag": {"price": 25, "per": "oz"}}}},
        "columns": {"zone": "where(ag > 20, 'rich', 'poor')", "level": "where(z > 122, 2, 1)"},
        "report": {"cutoffs": CUTOFFS},
    }
    classification = {"criteria": {"spacing": [32, 50, 75]}, "statement": statement}
    return classified(folder, classification, None, tile_shape, {"points": points} | (tables or {}), **project | keys)


def at_random(folder, seed, kind, has_parts):
    """`kind` is whole, split or imported."""
    random, keys = np.random.default_rng(seed), {}
    folder.mkdir(exist_ok=True)

    def one_of(*choices):
        return choices[random.integers(len(choices))]

    def box(low, size):
        return (start := low + random.uniform(0, 9, 3)), start + size

    write_boxes(folder / "old.stl", box([1040, 2040, 112], [90, 22, 22]))
    write_boxes(folder / "drive.stl", box([1020, 2045, 115], [200, 5, 5]))
    write_boxes(folder / "stopes.stl", box([1050, 2030, 101], [150, 60, 25]), box([1150, 2150, 105], [120, 50, 15]))
    statement = {
        "grades": one_of(["eq", "cu", "ag"], ["cu", "ag"], ["eq", "cu"]),
        "domains": one_of(None, "all", ["Waste"], None),
        "pit": one_of(None, "pit.csv"),
        "mined": one_of([], ["old.stl"], ["old.stl", "drive.stl"]),
        "missing_grades": one_of(None, "zero", "exclude"),
        "by": one_of(["bench"], ["zone", "level"], ["cu_pass", "bench"]),
    }
    tables = {
        "pit": surface(127, 144),
        "topo": surface(146, 149),
        "shell": surface(*random.uniform([95, 135], [115, 160])),
    }
    blocks = GRID | one_of({}, {"topography": "topo.csv"}) | {"rotation": one_of(0, 7)}
    if kind == "split":
        blocks |= {"split": [3, 2, 4]}
    elif kind == "imported":
        centres = (np.indices((20, 8, 5)).reshape(3, -1).T + 0.5) * (15, 30, 10) + GRID["origin"]
        tables["blocks"] = pd.DataFrame(centres, columns=[*"xyz"]).assign(dx=15, dy=30, dz=10)
        blocks = {"file": "blocks.csv", "size": GRID["size"], "parents": GRID["origin"], "topography": "topo.csv"}
    if has_parts:
        parts = [
            ("Open pit", {"within": "shell", "cutoff": one_of(0.8, 1.0, "none")}),
            ("Underground", {"within": "stopes", "cutoff": one_of("none", "none", 1.1)}),
        ]
        statement["parts"] = dict(parts[:: one_of(1, 1, -1)])
        keys["pits"] = {"shell": {"surface": "shell.csv"}}
        keys["stopes"] = {"stopes": {"solids": "stopes.stl"} | one_of({}, {"outside": "shell"})}
    return stated(folder, {key: each for key, each in statement.items() if each}, tables, blocks=blocks, **keys)


def simulation(variable, reach):
    return {
        "variable": variable,
        "realisations": 4,
        "variogram": VARIOGRAM,
        "search": {"radii": reach},
        "discretisation": 1,
    }


def version_of(run):
    return Version(
        run.findings.project, run.summary | {"fingerprints": {"logs": {}, "files": {}}}, run.composites, run.rows.tables
    )


def _taken(stretches):
    """The length of each stretch of a line that no earlier one covers."""
    lengths = [0.0] * len(stretches)
    for low, high in pairwise(sorted(end for each in stretches for end in each)):
        if owners := [n for n, (start, end) in enumerate(stretches) if start <= low and high <= end]:
            lengths[owners[0]] += high - low
    return lengths


def ground_of(run):
    """Returns the tonnes of each part, and of None for outside them, as rows with a class and a weight."""
    model, project = run.model, run.project
    given = project.classification.statement
    mined = model["mined"] if given.leave_out_mined else pd.Series(0.0, model.index)
    is_stated = (model["class"] != "unclassified") | model[given.grades[0]].notna()
    is_stated &= model["domain"].isin(given.domains) | (given.domains == ["all"])
    if given.missing_grades == "exclude":
        is_stated &= model[given.grades].notna().all(axis=1)
    floors = GRID["origin"][2] + (model["z"] - GRID["origin"][2]) // 10 * 10
    model = model.assign(bench=floors, dilution=0.0)
    if not given.parts:
        return {"": model.assign(weight=model["tonnes"] * (1 - mined))[is_stated]}
    stretches = [zip(0 * mined, mined, strict=True)]
    for part in given.parts.values():
        pit = project.stopes[part.within].outside if part.within in project.stopes else None
        start = model[pit] if pit else 0 * mined
        stretches.append(zip(start, (start + model[part.within]).clip(upper=1), strict=True))
    shares = np.array([_taken([*each, (0, 1)]) for each in zip(*stretches, strict=True)])
    found = {None: model.assign(weight=model["tonnes"] * shares[:, -1])[is_stated]}
    for number, (name, part) in enumerate(given.parts.items(), 1):
        own = model.assign(weight=model["tonnes"] * shares[:, number])
        found[name] = own[is_stated & (part.cutoff == "none" or own[given.grades[0]] >= part.cutoff)]
        if part.cutoff == "none" and part.within in project.stopes:
            ore, waste = own[is_ore := is_stated & own["class"].isin(CLASSES)], own[~is_ore]
            by_class = ore.groupby("class")["weight"].sum()
            by_class = by_class / by_class.sum() if by_class.sum() else {"unclassified": 1.0}
            ungraded = waste.assign(**dict.fromkeys(given.grades, np.nan))
            spread = (
                ungraded.assign(**{"class": word}, weight=waste["weight"] * share, dilution=waste["weight"] * share)
                for word, share in by_class.items()
            )
            found[name] = pd.concat([ore, *spread])
    return found


def sums_of(ground, row, grades, by="domain", value=None):
    """Returns the tonnes that a row must have, its dilution, and its content of each grade."""
    is_own = np.isin(ground["class"].to_numpy(str), row["class"].split("_and_"))
    if row["cutoff"] is not None:
        is_own &= ground[grades[0]].to_numpy() >= row["cutoff"]
    if value is not None or by != "domain":
        is_own &= (ground[by].isna() if value is None else ground[by] == value).to_numpy()
    weights = ground["weight"].to_numpy() * is_own
    return [
        weights.sum(),
        ground["dilution"].to_numpy() @ is_own,
        *(weights @ np.nan_to_num(ground[grades].to_numpy(float))),
    ]
