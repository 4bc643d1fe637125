"""Tonnes: the ground, the density, and blocks of several sizes."""

import numpy as np
import pandas as pd
import pytest

import orecast
from orecast import InputError
from tests.deposits import KRIGING
from tests.meshes import box_mesh, write_stl
from tests.projects import modelled

GRID = {"origin": [0, 0, 0], "size": [10, 10, 10], "count": [4, 4, 2]}
SLOPE = {"x": [-9, 50, -9, 50], "y": [-9, -9, 50, 50], "z": [0.5, 30, 0.5, 30]}


@pytest.fixture
def points():
    random = np.random.default_rng(0)
    table = pd.DataFrame(random.uniform(0, 1, (80, 3)) * (40, 40, 5), columns=list("xyz"))
    return table.assign(
        CU=random.lognormal(size=80), rock=np.where(table["x"] < 20, "west", "east"), SG=2 + table["y"] / 40
    )


@pytest.fixture
def run(tmp_path, points):
    def run(tables=None, **keys):
        usual = {"data": {"points": "points.csv"}, "blocks": GRID, "density": 2.0, "estimates": {"cu": KRIGING}}
        return modelled(tmp_path, {"points": points} | (tables or {}), **usual | keys)

    return run


def test_the_ground_cuts_the_blocks(run):
    cut, whole = run({"topo": SLOPE}, blocks=GRID | {"topography": "topo.csv"}), run()
    assert cut.model["tonnes"].sum() == pytest.approx(2 * 40 * (40 * 20 - 30 * 15 / 2))
    assert cut.ledger["blocks"]["above_ground"] == 4 and len(cut.model) == cut.summary["blocks"] == 28
    assert cut.model["cu"].tolist() == whole.model["cu"][cut.model["block_id"]].tolist()
    assert cut.summary["estimates"]["cu"]["grade"] == pytest.approx(
        np.average(cut.model["cu"], weights=cut.model["tonnes"])
    )
    assert not cut.warns("topography")


def test_a_surface_that_does_not_fit_the_data_is_noticed(run):
    blocks = GRID | {"topography": "topo.csv", "origin": [0, 0, -40], "count": [4, 4, 6]}
    low = run({"topo": {"x": [0, 20, 0], "y": [0, 0, 20], "z": [-20] * 3}}, blocks=blocks)
    assert low.warns("80 of 80 composites lie above the topography") and low.warns("beyond the edge of the topography")
    with pytest.raises(InputError, match="every block is above the ground"):
        run(blocks=GRID | {"topography": "topo.csv"})


def test_density_by_domain_leaves_no_domain_out(run):
    domains = {"column": "rock"}
    model = run(domains=domains, density={"by_domain": {"West": 3}, "default": 2}).model
    assert model.groupby("domain")["tonnes"].unique().map(list).to_dict() == {"east": [2000], "west": [3000]}
    with pytest.raises(InputError, match=r"density: gives none to some or all blocks of east"):
        run(domains=domains, density={"by_domain": {"west": 3}})


def test_an_estimated_density_ignores_impossible_values_and_counts_its_gaps(run, points):
    points.loc[:4, "SG"] = 0
    estimates = {"cu": KRIGING, "sg": {"variable": "SG", "method": "inverse_distance", "search": {"radii": 9}}}
    found = run(estimates=estimates, density={"estimate": "sg"})
    model, usual = found.model, found.project.density.by_domain["all"]
    assert found.ledger["variables"]["SG"]["outside_valid_range"] == 5 and model["sg"].min() > 2
    assert usual == pytest.approx(2.5, abs=0.08) and model["sg"].isna().sum() >= 16
    np.testing.assert_allclose(model["tonnes"], 1000 * model["sg"].fillna(usual))
    assert found.summary["estimates"]["cu"]["blocks_with_their_domains_density"] == model["sg"].isna().sum()
    assert found.summary["estimates"]["cu"]["tonnes"] == pytest.approx(model["tonnes"].sum())
    assert found.warns("have no density of their own")
    pd.testing.assert_frame_equal(found.resolved().model, model)


def test_sub_blocks_are_kriged_at_their_own_size_with_their_own_density_and_domain(run, points):
    rows = [
        (5, 5, 5, 10, 10, 10, "west", 3.0),
        (12.5, 5, 5, 5, 10, 10, "west", None),
        (17.5, 5, 2, 5, 10, 4, "east", 2.5),
    ]
    listed = pd.DataFrame(rows, columns=[*"xyz", "dx", "dy", "dz", "rock", "SG"])
    keys = {"blocks": {"file": "listed.csv"}, "domains": {"column": "rock"}}
    found = run({"listed": listed}, **keys, density={"column": "sg", "default": 2})
    assert found.model["tonnes"].tolist() == [3000, 1000, 500] and found.model["domain"].equals(listed["rock"])
    for (*centre, dx, dy, dz, rock, _), (_, row) in zip(rows, found.model.iterrows(), strict=True):
        block = orecast.block_list(pd.DataFrame([centre], columns=list("xyz")), size=[dx, dy, dz])
        alone = orecast.estimate(points[points["rock"] == rock], block, **KRIGING)
        assert [row["cu"], row["cu_variance"]] == pytest.approx(alone[["cu", "cu_variance"]].iloc[0].tolist())
    weightless = run(**keys, density=None)
    assert weightless.summary["estimates"]["cu"]["grade"] == pytest.approx(
        np.average(found.model["cu"], weights=[10, 5, 2])
    )
    with pytest.raises(InputError, match="gives none to some or all blocks"):
        run(**keys, density={"column": "sg"})


def test_a_model_with_proportions_can_be_read_back_as_blocks(run):
    first = run({"topo": SLOPE}, blocks=GRID | {"topography": "topo.csv"})
    again = run({"model": first.model}, blocks={"file": "model.csv"})
    np.testing.assert_allclose(again.model[["tonnes", "cu"]], first.model[["tonnes", "cu"]])


def test_a_block_with_a_proportion_is_not_cut_again_in_silence(run, tmp_path):
    first = run({"topo": SLOPE}, blocks=GRID | {"topography": "topo.csv"})
    again = run({"model": first.model}, blocks={"file": "model.csv", "topography": "topo.csv"})
    assert again.warns(f"cuts {(first.model['proportion'] < 1).sum()} blocks that already have a proportion")
    write_stl(tmp_path / "ore.stl", box_mesh([0, 0, 0], [35, 35, 15]))
    with pytest.raises(InputError, match=r"domains.wireframes: would cut \d+ blocks that already have a proportion"):
        run(blocks={"file": "model.csv"}, domains={"wireframes": {"ore": "ore.stl"}})


@pytest.mark.parametrize(
    ("elevation", "words"), [(-20, "far above or below all their neighbours"), (-32768, "omits that point")]
)
def test_one_false_elevation_is_noticed(run, elevation, words):
    ground = pd.DataFrame(np.indices((5, 5)).reshape(2, -1).T * 10, columns=["x", "y"]).assign(z=20)
    assert not run({"topo": ground}, blocks=GRID | {"topography": "topo.csv"}).warns("topo.csv")
    ground.loc[12, "z"] = elevation
    assert run({"topo": ground}, blocks=GRID | {"topography": "topo.csv"}).warns(words)


def drilled_from(run, collars):
    collars = collars.assign(hole=[f"H{n}" for n in range(len(collars))], azimuth=0, dip=-90)
    assay = collars[["hole"]].assign(**{"from": 0, "to": 2, "CU": np.linspace(1, 2, len(collars))})
    data, blocks = {"collar": "collar.csv", "assay": "assay.csv"}, GRID | {"count": [4, 4, 8]}
    return run({"collar": collars, "assay": assay}, data=data, blocks=blocks | {"topography": "collar.csv"})


def test_underground_collars_dig_no_funnel_into_the_ground(run):
    surface = pd.DataFrame(np.indices((5, 5)).reshape(2, -1).T * 10, columns=["x", "y"]).assign(z=70)
    found = drilled_from(run, pd.concat([surface, pd.DataFrame({"x": [14, 15, 16], "y": 15, "z": 10})]))
    assert found.model["tonnes"].sum() == pytest.approx(2 * 40 * 40 * 70)
    assert found.ledger["topography"]["underground_collars"] == 3 and found.warns("taken to be underground")


def test_collars_on_a_steep_hillside_or_beside_a_false_elevation_are_on_the_surface(run):
    plan = pd.DataFrame(np.indices((5, 5)).reshape(2, -1).T * 10, columns=["x", "y"])
    assert drilled_from(run, plan.assign(z=2 * plan["x"])).model["tonnes"].sum() == pytest.approx(2 * 40**3)
    assert not drilled_from(run, plan.assign(z=np.where(plan.index == 12, 79, 20))).warns("underground")


def test_unsampled_ground_cannot_be_given_a_density_of_nothing(run):
    estimates = {"sg": KRIGING | {"variable": "SG"}}
    with pytest.raises(InputError, match=r"variables.SG.unsampled: 0 is no rock's density"):
        run(estimates=estimates, density={"estimate": "sg"}, variables={"SG": {"unsampled": 0}})


@pytest.mark.parametrize(
    ("density", "message"),
    [
        (2700, r"line \d+: density: 2700 is no rock's density"),
        ("heavy", "density: must be a number"),
        ({"estimate": "sg"}, "density.estimate: sg is no estimate"),
        ({"column": "SG"}, "names a column of blocks.file, and there is no such file"),
        ({"by_domain": {"ore": 2.7}}, "density.by_domain.ore: is no domain"),
    ],
)
def test_a_slip_in_the_density_is_named(run, density, message):
    with pytest.raises(InputError, match=message):
        run(density=density)
