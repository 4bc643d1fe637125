"""Small projects that between them use every feature and run every step."""

from copy import deepcopy
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import yaml

from orecast.classification.criteria import CRITERIA
from orecast.estimation.methods import METHODS
from tests.campaign import KINDS, drill, tables_of
from tests.deposits import UTM, random_metals
from tests.folds import Fold
from tests.meshes import box_mesh, write_stl

TILE_SHAPES = {3: (6, 4, 4), 2: (5, 4, 1)}
SHAPE = {"model": "spherical", "contribution": 0.8, "ranges": [90, 60, 30], "angles": [30, 10, 0]}
VARIOGRAM = {"nugget": 0.2, "structures": [SHAPE]}
SEARCH = {"radii": [60, 45, 30], "angles": [20, 5, 0], "min_samples": 2, "max_samples": 8}
SIMULATION = {"variable": "CU", "realisations": 22, "variogram": VARIOGRAM, "search": SEARCH, "discretisation": 1}


@dataclass
class Deposit:
    """A project's keys, its tables by file name, and the corners of its wireframes."""

    keys: dict
    tables: dict
    boxes: dict
    meshes: dict = field(default_factory=dict)

    def write(self, folder):
        folder.mkdir(exist_ok=True)
        for name, table in self.tables.items():
            table.to_csv(folder / f"{name}.csv", index=False)
        for name, corners in self.boxes.items():
            write_stl(folder / f"{name}.stl", box_mesh(*(UTM + np.array(corners))))
        for name, mesh in self.meshes.items():
            write_stl(folder / f"{name}.stl", mesh)
        (folder / "project.yaml").write_text(yaml.safe_dump(self.keys, sort_keys=False))
        return folder / "project.yaml"


def _own(keys):
    """No two keys share a value, so an edit changes one alone."""
    return {key: _own(each) for key, each in keys.items()} if isinstance(keys, dict) else deepcopy(keys)


def _at(offsets):
    return pd.DataFrame(offsets + UTM, columns=[*"xyz"]).round(2)


def _surface(west, east):
    return _at(np.array([[-90, -90, west], [600, -90, east], [-90, 300, west], [600, 300, east]]))


def _holes(random):
    places = (np.indices((8, 4)).reshape(2, -1).T + random.uniform(0.2, 0.8, (32, 2))) * (27, 28)
    return tables_of([drill(random, f"H{number}", at) for number, at in enumerate(places)])


def open_pit():
    """Logged domains, rival estimates, turning bands, and classes that are calibrated on blast holes."""
    random, kriging = np.random.default_rng(0), {"variable": "CU", "search": SEARCH, "variogram": VARIOGRAM}
    blast = (np.indices((40, 16, 1)).reshape(3, -1).T + 0.5) * (5, 7.5, 1) + (0, 0, 25)
    grades = random.lognormal(np.sin(blast[:, 0] / 70) / 2 - 0.3, 0.3).round(2)
    criteria = {"spacing": [25, 50], "slope": [0.9, 0.6], "rci": "auto", "simulation": {"annual_tonnes": 4e5}}
    costs = {"processing_cost": 40, "mining_cost": "4 + 0.05 * (1290 - z)", "slope": 45, "keep_out": "z < 1260"}
    keys = {
        "data": {kind: f"{kind}.csv" for kind in KINDS},
        "variables": {"CU": {"unit": "%"}},
        "composite": {"length": 5},
        "domains": {"column": "rock"},
        "blocks": {"origin": UTM.tolist(), "size": [20, 15, 10], "count": [18, 8, 4], "topography": "ground.csv"},
        "density": {"by_domain": {"ore": 2.9, "wall": 2.6}},
        "estimates": {"cu": kriging | {"top_cut": 4}, "idw": {"variable": "CU", "method": "inverse_distance"}},
        "simulations": {"sim": SIMULATION},
        "classification": {
            "criteria": criteria,
            "calibrate": {"file": "blast.csv"},
            "smoothing": True,
            "statement": {"pit": "pit.csv"},
        },
        "columns": {"nsr": "cu * where(domain == 'ore', 60, 40)", "risk": "sim * 60 - fill(idw, 0)"},
        "pits": {"shell": {"revenue": "nsr", "realisations": "sim * 50", **costs, "slope_by_domain": {"wall": 40}}},
        "report": {"cutoffs": [0.8, 1.5]},
    }
    surfaces = {"ground": _surface(41, 30), "pit": _surface(22, 50), "blast": _at(blast).assign(CU=grades)}
    return Deposit(_own(keys), _holes(random) | surfaces, {})


def lenses():
    """Wireframes that overlap, a sequential simulation with soft data, and limits from the model's percentiles."""
    soft = {"variable": "CU", "realisations": 5, "method": "sequential", "soft_data": {"spacing": [40, 40, 20]}}
    keys = {
        "data": {kind: f"{kind}.csv" for kind in KINDS if kind != "geology"},
        "variables": {"CU": {"unit": "%"}},
        "domains": {"wireframes": {"a": "a.stl", "b": "b.stl"}, "rest": "waste", "overlaps": "best"},
        "blocks": {"origin": UTM.tolist(), "size": [20, 15, 10], "count": [12, 8, 4]},
        "density": {"formula": "2.6 + 0.1 * cu"},
        "estimates": {"cu": {"variable": "CU", "search": SEARCH, "variogram": VARIOGRAM}},
        "simulations": {"sim": soft | {"search": SEARCH, "discretisation": 1}},
        "classification": {"criteria": {"slope": [0.9, 0.6], "rci": "auto"}},
    }
    boxes = {"a": [(5, 5, 3), (125, 95, 33)], "b": [(95, 20, 8), (205, 110, 38)]}
    return Deposit(_own(keys), _holes(np.random.default_rng(1)), boxes)


def sub_blocked():
    """A turned grid that is split at a wireframe and the ground, under a pit, with amounts in each sub-block."""
    grid = {"origin": UTM.tolist(), "size": [20, 15, 10], "count": [9, 6, 4], "rotation": 8}
    keys = {
        "data": {kind: f"{kind}.csv" for kind in KINDS if kind != "geology"},
        "variables": {"CU": {"unit": "%"}},
        "domains": {"wireframes": {"lens": "lens.stl"}, "rest": "waste"},
        "blocks": grid | {"split": [4, 3, 5], "topography": "ground.csv"},
        "density": {"formula": "2.6 + 0.1 * sim"},
        "estimates": {"cu": {"variable": "CU", "search": SEARCH, "variogram": VARIOGRAM}},
        "simulations": {"sim": SIMULATION | {"realisations": 5}},
        "classification": {"criteria": {"spacing": [25, 50]}, "statement": {"pit": "pit.csv", "domains": "all"}},
        "columns": {"nsr": "cu * where(z > 1254, 50, 60)", "volume": "dx * dy * dz", "risk": "sim * tonnes / 100"},
        "pits": {"design": {"surface": "design.csv"}},
        "report": {"cutoffs": [0.8, 1.5]},
    }
    surfaces = {"ground": _surface(41, 22), "pit": _surface(12, 70), "design": _surface(2, 75)}
    boxes = {"lens": [(27, 12, 4), (133, 58, 38)]}
    return Deposit(_own(keys), _holes(np.random.default_rng(4)) | surfaces, boxes)


def imported():
    """A file of sub-blocks with their own codes and densities, whose parents are estimated and simulated."""
    parents = (np.indices((8, 5, 3)).reshape(3, -1).T + 0.5) * (20, 15, 10)
    is_split = np.abs(parents[:, 0] - 2 * parents[:, 1] - 10) < 25
    quarters = (parents[is_split, None] + np.array([[-5, 0, -2], [5, 0, -2], [-5, 0, 3], [5, 0, 3]])).reshape(-1, 3)
    sizes = [[20, 15, 10]] * (~is_split).sum() + [[10, 15, 6], [10, 15, 6], [10, 15, 4], [10, 15, 4]] * is_split.sum()
    centres = np.vstack([parents[~is_split], quarters])
    own = {"rock": np.where(centres[:, 0] - 2 * centres[:, 1] > 10, "ore", "wall"), "SG": 2.5 + centres[:, 2] / 100}
    blocks = _at(centres).assign(**dict(zip(("dx", "dy", "dz"), np.transpose(sizes), strict=True)), **own)
    keys = {
        "data": {kind: f"{kind}.csv" for kind in KINDS},
        "variables": {"CU": {"unit": "%"}},
        "domains": {"column": "rock"},
        "blocks": {"file": "blocks.csv", "size": [20, 15, 10], "parents": "auto", "topography": "ground.csv"},
        "density": {"column": "SG"},
        "estimates": {"cu": {"variable": "CU", "search": SEARCH, "variogram": VARIOGRAM}},
        "simulations": {"sim": SIMULATION | {"realisations": 3, "method": "sequential"}},
        "classification": {"criteria": {"spacing": [25, 50]}, "smoothing": True, "statement": {"pit": "pit.csv"}},
    }
    tables = {"blocks": blocks, "ground": _surface(33, 15), "pit": _surface(12, 70)}
    return Deposit(_own(keys), _holes(np.random.default_rng(5)) | tables, {})


def seam():
    """Listed blocks in 2D, two metals by two methods, an equivalent, and a density to estimate and weigh by."""
    random, search = np.random.default_rng(2), {"radii": 50, "max_samples": 8}
    points = _at(random.uniform(0, 200, (120, 3))).drop(columns="z")
    shared = np.exp(np.sin(points["x"] / 30))
    grades = {name: (shared * random.lognormal(0, 0.3, 120)).round(2) for name in ("PB", "ZN")}
    centres = _at(np.indices((9, 7, 1)).reshape(3, -1).T * 25).drop(columns="z")
    both = {"variables": ["PB", "ZN"], "search": search}
    keys = {
        "data": {"points": "points.csv"},
        "variables": {"PB": {"unit": "%"}, "ZN": {"unit": "%"}},
        "blocks": {"file": "centres.csv", "size": [25, 25], "thickness": 2, "keep": ["REC"]},
        "density": {"estimate": "sg"},
        "estimates": {
            "base": both | {"method": "ordinary_cokriging"},
            "maf": both | {"method": "maf_kriging"},
            "zn": {"variable": "ZN", "weight": "SG", "method": "simple_kriging", "search": search},
            "sg": {"variable": "SG", "method": "nearest_neighbour", "search": {"radii": 20}},
        },
        "equivalents": {"zn_eq": {"of": "base_zn", "prices": {"base_zn": 1900, "base_pb": 1750}}},
        "classification": {"criteria": {"spacing": [20, 40]}, "statement": {"grades": ["zn_eq", "base_pb"]}},
        "columns": {"paid": "zn_eq * REC"},
        "validation": {"holdout": 0.2},
    }
    points = points.assign(**grades, SG=random.uniform(2.6, 3.4, 120).round(2))
    return Deposit(
        _own(keys), {"points": points, "centres": centres.assign(REC=np.linspace(0.7, 0.9, 63).round(3))}, {}
    )


def trials():
    """Every method that takes points and every criterion, with the choices that `auto` makes, on a few blocks."""
    samples, search = random_metals(np.random.default_rng(3), "AB").round(3), {"radii": 70, "max_samples": 8}
    own = {"top_cut_kriging": {"top_cut": 4}, "simple_kriging": {"negative_weights": "clip", "search": "auto"}}
    own |= {"uniform_conditioning": {"panel": [2, 2, 1], "grade_control_spacing": 25}}
    estimates = {
        name: {"method": name, "search": search}
        | ({"variables": ["A", "B"]} if METHODS[name].takes_several_variables else {"variable": "A"})
        | own.get(name, {})
        for name in METHODS
        if name != "accumulation"
    }
    scores = {"variable": "B", "transform": "normal_score", "remove_outliers": ["z_algorithm"], "search": search}
    steered = {
        "variable": "A",
        "variogram": {"fit": "correlogram", "angles": [40, -10, 60], "lag": 15, "structures": 2},
    }
    like = {"variable": "B", "variogram": {"like": "steered"}, "search": {"like": "steered"}}
    along = search | {"radii": [90, 70, 60], "angles": "variogram", "max_per_hole": 4, "min_holes": 2}
    joint = {"variables": ["A", "B"], "method": "lu", "realisations": 4, "discretisation": 1, "search": search}
    keys = {
        "data": {"points": "points.csv"},
        "blocks": {"size": [50, 50, 40]},
        "density": 2.7,
        "estimates": estimates | {"scores": scores, "steered": steered | {"search": along}, "like": like},
        "simulations": {"sim": joint},
        "classification": {
            "estimate": "ordinary_kriging",
            "criteria": dict.fromkeys(sorted({*CRITERIA} - {"simulation"}), "auto") | {"spacing": [30, 60]},
        },
    }
    return Deposit(_own(keys), {"points": samples}, {})


def company():
    """A database as it is kept: a row for each element, faulty rows, dips of both signs, and a log of the ore alone."""
    random = np.random.default_rng(4)
    tables = _holes(random)
    collar, survey, assay, log = (tables[kind] for kind in KINDS)
    metals = assay.assign(AU=(assay["CU"] * random.lognormal(0, 0.3, len(assay))).round(2))
    metals["SG"] = (2.6 + assay["CU"] / 10).round(2).where(assay.index % 2 == 0)
    rows = metals.melt(["hole", "from", "to"], var_name="Element", value_name="Result").dropna()
    rows["Units"] = rows["Element"].map({"CU": "%", "AU": "ppm", "SG": ""})
    is_ppb = (rows["Element"] == "AU") & (rows.index % 3 == 0)
    rows.loc[is_ppb, "Result"], rows.loc[is_ppb, "Units"] = (rows["Result"][is_ppb] * 1000).round(), "ppb"
    standard = pd.DataFrame({"hole": ["H3"], "Element": "CU", "Result": 1.0, "Units": "%"})
    ore = log[log["rock"] == "ore"]
    tables = {
        "collar": collar.assign(kind=np.where(collar.index % 8, "DDH", "RC"), max_depth=40),
        "survey": survey.assign(dip=survey["dip"] * np.where(survey.index // 2 % 2, 1, -1)),
        "assay": pd.concat([rows, standard], ignore_index=True),
        "geology": ore.assign(to=ore["from"] + random.uniform(1, 10, len(ore)).round(1)),
    }
    long = {"file": "assay.csv", "long": {"name": "Element", "value": "Result", "unit": "Units"}}
    statement = {"domains": ["ore"], "mined": ["drive.stl"], "by": ["bench"]}
    statement["parts"] = {"Underground": {"within": "planned", "cutoff": "none"}}
    rules = {"assay": long, "dip": "all_down", "bad_rows": "skip", "holes": "kind == 'DDH'"}
    keys = {
        "data": {kind: f"{kind}.csv" for kind in KINDS} | rules,
        "variables": {"CUEQ": {"formula": "CU + 0.6 * AU", "unit": "%"}, "SG": {"fill": "2.6 + CU / 10"}},
        "composite": {"length": 4, "method": "equal", "weight": "SG"},
        "domains": {"column": "rock", "rest": "wall", "uncoded": "rest"},
        "blocks": {"origin": UTM.tolist(), "size": [20, 15, 10], "count": [12, 8, 4]},
        "density": 2.7,
        "estimates": {"eq": {"variable": "CUEQ", "search": SEARCH, "variogram": VARIOGRAM}},
        "stopes": {"planned": {"solids": "planned.stl"}},
        "classification": {
            "rules": {"measured": "class_computed != 'inferred' and eq_holes > 2", "indicated": "eq_nearest < 30"},
            "solids": {"measured": "planned.stl"},
            "statement": statement,
        },
    }
    return Deposit(_own(keys), tables, {"planned": [(50, 20, 2), (150, 65, 26)], "drive": [(10, 30, 6), (90, 34, 11)]})


def geology():
    """Domains drawn from the log and from added points, a vein by accumulation, and a shell that drops small parts."""
    random = np.random.default_rng(5)
    tables = _holes(random)
    ore = tables["geology"].query("rock == 'ore'")
    thin = ore.assign(to=ore["from"] + random.uniform(0.5, 2, len(ore)).round(1), rock="quartz")
    tables["geology"] = pd.concat([tables["geology"].query("rock == 'wall'"), thin, ore.assign(**{"from": thin["to"]})])
    tables["added"] = _at(np.array([[230.0, 60, 30]])).assign(domain="ore")
    along = {"variable": "CU", "method": "inverse_distance", "orientation": "domain", "search": {"radii": [60, 60, 15]}}
    shapes = {"ore": {"ratios": [1, 0.5]}, "rich": {"angles": [0, 0, 0]}}
    in_vein = {"quartz": {"method": "accumulation", "top_cut": 2, "search": "auto", "variogram": "auto"}}
    keys = {
        "data": {kind: f"{kind}.csv" for kind in KINDS},
        "variables": {"CU": {"unit": "%"}},
        "composite": {"length": 5, "method": "equal"},
        "domains": {
            "column": "rock",
            "groups": {"ore": ["ore"], "quartz": ["quartz"]},
            "rest": "wall",
            "model": {"order": ["quartz", "ore"], "resolution": 10, "points": "added.csv", "by_domain": shapes},
            "veins": ["quartz"],
            "shells": {"rich": {"variable": "CU", "cutoff": 1.5, "within": "ore", "min_length": 5, "min_volume": 5000}},
        },
        "blocks": {"origin": UTM.tolist(), "size": [20, 15, 10], "count": [12, 8, 4]},
        "density": 2.7,
        "estimates": {
            "cu": {"variable": "CU", "search": SEARCH, "variogram": VARIOGRAM, "by_domain": in_vein},
            "along": along,
        },
        "classification": {"criteria": {"slope": [0.9, 0.6]}},
    }
    return Deposit(_own(keys), tables, {})


def fold():
    """A folded bed, with axes from its walls, from a surface and from the blocks' own angles."""
    bed = Fold(side=120.0, thickness=16.0, wavelength=240.0, spacing=30.0)
    search = {"radii": [70, 50, 12], "max_samples": 8}
    plan = UTM[:2] + (np.indices((8, 8)).reshape(2, -1).T + 0.5) * 15
    blocks = pd.DataFrame(np.column_stack([plan, bed.middle(plan)]), columns=[*"xyz"]).round(2)
    angles = {"AZ": 110, "DIP": np.linspace(40, -40, 8).repeat(8).round(), "RAKE": 0}
    top = bed.surface(cells=6).vertices
    keys = {
        "data": {"points": "points.csv"},
        "domains": {"wireframes": {"bed": "bed.stl"}},
        "blocks": {"file": "centres.csv", "size": [15, 15, 6], "keep": [*angles]},
        "density": 3.0,
        "estimates": {
            "walls": {"variable": "ZN", "orientation": "domain"},
            "sheet": {"variable": "ZN", "orientation": {"surface": "middle.csv", "major": 20}, "search": search},
            "typed": {
                "variable": "ZN",
                "method": "inverse_distance",
                "orientation": {"columns": [*angles]},
                "search": search,
            },
        },
        "stopes": {"stopes": {"grade": "walls", "cutoff": 1, "size": [30, 15, 6]}},
        "classification": {"criteria": {"slope": [0.9, 0.6], "rci": "auto"}},
    }
    tables = {"points": bed.samples, "centres": blocks.assign(**angles), "middle": _at(top - UTM)}
    return Deposit(_own(keys), tables, {}, {"bed": bed.wireframe(cells=6)})


DEPOSITS = (open_pit, lenses, seam, trials, company, sub_blocked, imported, geology, fold)
