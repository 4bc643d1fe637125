"""The law of reuse: after any edit, a store that has been used gives the model that a new store gives."""

import shutil
from functools import reduce

import numpy as np
import pandas as pd
import pytest

from orecast.blocks import grid, layout
from tests.campaign import Ran, drill
from tests.deposits import UTM
from tests.everything import DEPOSITS, TILE_SHAPES, company, fold, geology, lenses, open_pit, seam, sub_blocked, trials


@pytest.fixture(autouse=True)
def small_tiles_and_groups(monkeypatch):
    for dimensions, shape in TILE_SHAPES.items():
        monkeypatch.setitem(grid.TILE_SHAPES, dimensions, shape)
    monkeypatch.setattr(layout, "TILES_IN_A_GROUP", 3, raising=False)


def setting(path, *values):
    """Gives an edit that sets a key to one of the values that it does not have."""

    def edit(deposit, random):
        *parents, last = (int(key) if key.isdigit() else key for key in path.split("."))
        section = reduce(lambda found, key: found[key], parents, deposit.keys)
        others = [each for each in values if each != section.get(last)]
        section[last] = others[random.integers(len(others))]

    edit.__name__ = path
    return edit


def moving(table, column, by):
    """Gives an edit that adds to a column in a few rows of a table."""

    def edit(deposit, random):
        own = deposit.tables[table]
        own.loc[random.choice(len(own), min(4, len(own)), replace=False), column] += by

    edit.__name__ = f"{table}.csv {column}"
    return edit


def shuffle_rows(deposit, random):
    deposit.tables = {
        n: each.sample(frac=1, random_state=random, ignore_index=True) for n, each in deposit.tables.items()
    }


def add_hole(deposit, random):
    for kind, rows in drill(random, f"N{random.integers(10**9)}", random.uniform(0, (300, 110))).items():
        deposit.tables[kind] = pd.concat([deposit.tables[kind], rows], ignore_index=True)


def relog_hole(deposit, random):
    geology = deposit.tables["geology"]
    geology.loc[geology["hole"] == random.choice(geology["hole"]), "rock"] = "ore"


def shift_blocks(deposit, random):
    deposit.tables["centres"]["x"] += random.uniform(-3, 3)


def move_wireframe(deposit, random):
    name = min(deposit.boxes)
    deposit.boxes[name] = np.add(deposit.boxes[name], random.uniform(-2, 2, 3).round(2))


def whole_blocks():
    """It has no domains and no topography, and its last tiles lie beyond the drilling."""
    deposit = open_pit()
    deposit.keys["classification"] = {"criteria": {"slope": [0.9, 0.6], "simulation": {"annual_tonnes": 4e5}}}
    del deposit.keys["domains"], deposit.keys["data"]["geology"], deposit.keys["estimates"]["idw"]
    del deposit.keys["columns"], deposit.keys["pits"]
    deposit.keys |= {"density": 2.7, "blocks": {"origin": UTM.tolist(), "size": [20, 15, 10], "count": [26, 8, 4]}}
    return deposit


OF_HOLES = [
    setting("blocks.count", [12, 8, 4], [18, 8, 4], [26, 8, 4], [18, 11, 3]),
    setting("blocks.origin", UTM.tolist(), (UTM - (120, 0, 0)).tolist(), (UTM + 1).tolist()),
    setting("blocks.size", [20, 15, 10], [18, 15, 10]),
    setting("blocks.rotation", 0, 4),
    setting("length_unit", "ft", "m"),
    setting("angle_convention", "datamine", "gslib"),
    setting("variables.CU.unit", "%", "g/t"),
    setting("composite", {"length": 5}, {"length": 10}),
    setting("estimates.cu.search.angles", [20, 5, 0], [70, 5, 10]),
    setting("estimates.cu.variogram.structures.0.angles", [30, 10, 0], [100, 10, 20]),
    setting("estimates.cu.top_cut", 2, 4),
    setting("estimates.cu.discretisation", 2, 3),
    setting("simulations.sim.seed", 1, 2),
    setting("simulations.sim.realisations", 20, 41),
    setting("classification.criteria.slope", [0.9, 0.6], [0.8, 0.5]),
    setting("classification.smoothing", False, True, [5, 5, 1]),
    setting("classification.combine", "worst", "majority"),
    setting("report", {"cutoffs": [0.8, 1.5]}, {"cutoffs": [1]}),
    moving("assay", "CU", 0.5),
    moving("collar", "x", 3),
    add_hole,
    shuffle_rows,
]
EDITS = {
    whole_blocks: [
        setting("blocks.count", [25, 8, 4], [27, 8, 4], [30, 8, 4]),
        setting("classification.criteria.slope", [0.9, 0.6], [0.8, 0.5], [0.7, 0.4]),
        setting("classification.combine", "worst", "majority"),
        setting("density", 2.7, 3.3),
    ]
    * 2,
    open_pit: [
        *OF_HOLES,
        setting("density.by_domain.ore", 2.9, 4.4),
        setting("domains.soft", {"ore": ["wall"]}, {}),
        setting("classification.criteria.simulation.annual_tonnes", 4e5, 2e6),
        setting("classification.calibrate", None, {"file": "blast.csv"}, {"simulation": "sim"}),
        moving("ground", "z", -3),
        moving("pit", "z", 4),
        moving("blast", "CU", 2),
        relog_hole,
        setting("columns.nsr", "cu * 55", "cu * 60 * (class != 'inferred')"),
        setting("columns.risk", "sim * nsr", "sim_p90 - sim"),
        setting("pits.shell.slope", 45, {0: 35, 180: 50}),
    ],
    lenses: [
        *OF_HOLES,
        setting("density", 2.7, {"formula": "2.6 + 0.2 * sim"}),
        setting("domains.overlaps", "best", "first"),
        setting("simulations.sim.method", "sequential", "turning_bands"),
        setting("simulations.sim.soft_data.spacing", [20, 20, 10], [25, 20, 10]),
        move_wireframe,
    ],
    seam: [
        setting("length_unit", "ft", "m"),
        setting("blocks.size", [25, 25], [20, 20]),
        setting("blocks.thickness", 2, 3),
        setting("variables.PB.unit", "%", "ppm"),
        setting("equivalents.zn_eq.prices.base_pb", 1750, 900),
        setting("estimates.sg.search.radii", 20, 35),
        setting("estimates.base.transform", "normal_score", "none"),
        setting("classification.criteria.spacing", [20, 40], [15, 30]),
        setting("classification.statement.units", {"base_pb": "lb"}, {}),
        setting("validation.seed", 1, 2),
        moving("points", "PB", 1),
        moving("points", "SG", 0.1),
        shift_blocks,
        moving("centres", "REC", -0.1),
        shuffle_rows,
    ],
    company: [
        setting("composite.method", "equal", "merge"),
        setting("composite.weight", "SG", None),
        setting("data.holes", "kind == 'DDH'", "max_depth > 0"),
        setting("domains", {"column": "rock", "rest": "wall", "uncoded": "rest"}, {"column": "rock"}),
        setting("variables.SG.fill", "2.6 + CU / 10", "3"),
        moving("assay", "Result", 0.5),
    ],
    sub_blocked: [
        setting("blocks.split", [4, 3, 5], [2, 3, 2]),
        moving("ground", "z", -3),
        moving("pit", "z", 4),
        move_wireframe,
    ],
    geology: [
        setting("domains.model.by_domain.ore.ratios", [1, 0.5], [0.6, 0.3]),
        setting("domains.shells.rich.cutoff", 1.5, 1.2),
        setting("blocks.split", None, [2, 2, 2]),
        moving("added", "x", -15),
        relog_hole,
    ],
    fold: [
        setting("estimates.sheet.orientation.major", 20, 75),
        setting("estimates.walls.orientation", "domain", {"domain": True, "smoothing": 40}),
        moving("middle", "z", 6),
        moving("centres", "DIP", 25),
    ],
    trials: [
        setting("estimates.steered.variogram.lag", 15, 25),
        setting("length_unit", "ft", "m"),
        setting("blocks.rotation", 0, 20),
        setting("outliers", {"tail": 0.05}, {}),
        setting("classification.interpolation", {"points": 9}, {}),
        moving("points", "B", 2),
        shuffle_rows,
    ],
}


def all_of(run):
    manifest, of_the_job = run.stored.manifest, ("chunks", "steps", "seconds")
    found = {key: each for key, each in run.summary.items() if key not in of_the_job}
    found |= {name: digest for name, digest in manifest.files.items() if name != "summary.json"}
    return found | manifest.model_dump(include={"project", "tiles", "realisations", "tiling"})


def assert_used_equals_new(deposit, folder, edits):
    deposit.write(folder / "in")
    shutil.rmtree(folder / "new", ignore_errors=True)
    used, new = (all_of(Ran(folder / "in", folder / store)) for store in ("used", "new"))
    assert not [key for key in new if used[key] != new[key]], f"after editing {edits}"


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0])
@pytest.mark.parametrize("make", EDITS)
def test_after_random_edits_a_used_store_equals_a_new_one(tmp_path, make, seed):
    """Each edit is made once, alone or with the next, so that a step may meet new inputs in any mixture."""
    deposit, random, edits = make(), np.random.default_rng(seed), []
    Ran(deposit.write(tmp_path / "in").parent, tmp_path / "used")
    for edit in [*random.permutation(EDITS[make]), None]:
        if edits and (edit is None or random.random() < 0.7):
            assert_used_equals_new(deposit, tmp_path, edits)
            edits = []
        if edit:
            edit(deposit, random)
            edits.append(edit.__name__)


def test_a_wider_grid_and_a_new_limit_do_not_reuse_the_old_panels(tmp_path):
    deposit = whole_blocks()
    Ran(deposit.write(tmp_path / "in").parent, tmp_path / "used")
    deposit.keys["blocks"]["count"] = [30, 8, 4]
    deposit.keys["classification"]["criteria"]["slope"] = [0.8, 0.5]
    assert_used_equals_new(deposit, tmp_path, "the count and the slope")


@pytest.mark.parametrize("make", [DEPOSITS[0], *(pytest.param(each, marks=pytest.mark.slow) for each in DEPOSITS[1:])])
def test_a_second_run_computes_no_step_and_new_cutoffs_or_limits_read_no_table(tmp_path, make):
    deposit = make()
    for name in {"uniform_conditioning", "indicator_kriging"} & {*deposit.keys["estimates"]}:
        deposit.keys["estimates"][name]["cutoffs"] = [1.0]  # or else their columns follow the report's cut-offs

    def run():
        return Ran(deposit.write(tmp_path / "in").parent, tmp_path / "store")

    first = run()
    assert not run().job.computed
    deposit.keys["report"] = {"cutoffs": [1.1]}
    criteria = deposit.keys["classification"].setdefault("criteria", {})
    criteria |= {"spacing": [18, 36]} if make is seam else {"slope": [0.7, 0.5]}
    steps = {name.partition("[")[0] for name in run().job.computed}
    assert {"total_grades", "vote_tile"} <= steps
    assert "composite_samples" in first.job.computed
    assert not [
        name for name in steps if name.startswith(("read_", "composite_", "fit_", "flag_", "estimate_", "simulate_"))
    ]


def test_a_frozen_run_on_the_same_data_computes_no_tile_again(tmp_path):
    deposit = lenses()
    del deposit.keys["simulations"]
    first = Ran(deposit.write(tmp_path / "in").parent, tmp_path / "store")
    steps = {name.partition("[")[0] for name in Ran(tmp_path / "in", tmp_path / "store", first).job.computed}
    assert not steps & {"flag_tile", "estimate_tile", "vote_tile", "total_grades"}
