"""What the viewer is sent, against the model's own rows."""

import io
from contextlib import closing
from dataclasses import dataclass
from functools import partial

import httpx
import numpy as np
import pandas as pd
import pytest

from orecast.blocks.axes import to_grid, to_world
from orecast.reporting.wording import number
from orecast.viewing.filters import Body, Filter
from orecast.viewing.planes import Plane
from orecast.viewing.scene import Layer
from orecast.viewing.slicing import slice_of
from orecast.viewing.solid import solid_of
from orecast_service.database.connection import Database
from orecast_service.database.schema import ModelRow
from orecast_service.scenes import Scenes
from orecast_workers.storage.artifacts import Storage
from tests.deposits import KRIGING, UTM, random_holes, write_project
from tests.everything import sub_blocked
from tests.meshes import box_mesh, write_stl
from tests.site import Site

GRID = {"origin": UTM.tolist(), "size": [5, 6, 10], "count": [40, 34, 6]}
SHORT = KRIGING | {"search": {"radii": 30, "min_samples": 2, "max_samples": 8}}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    with Site(tmp_path_factory.mktemp("site"), "local") as site:
        headers = {"Authorization": f"Bearer {site.token}"}
        site.http = site.enter_context(httpx.Client(base_url=f"{site.service.url}/v1", headers=headers, timeout=120))
        yield site


@dataclass
class Seen:
    site: Site
    project: object

    def __post_init__(self):
        model = self.site.client.wait(self.site.submit(self.project).id)
        self.route, self.job, self.summary = f"/models/{model.id}", model.job, self.site.client.summary(model.id)
        self.rows, self.view = self.table("blocks"), self.ask("")
        self.rows[[*"uvw"]] = to_grid(self.rows[[*"xyz"]].to_numpy() - self.view["pivot"], self.view["rotation"])

    def table(self, route):
        return pd.read_parquet(io.BytesIO(self.site.http.get(f"{self.route}/{route}").content))

    def ask(self, what, **query):
        return self.site.http.get(f"{self.route}/view/{what}".rstrip("/"), params=query).raise_for_status().json()

    def row_at(self, place, rows=None):
        """The largest part of the block that holds a place, which is given as it is drawn."""
        rows = self.rows if rows is None else rows
        centres, sizes = (np.column_stack([rows[name] for name in names]) for names in ("uvw", ("dx", "dy", "dz")))
        offsets = (place - centres) / np.nan_to_num(sizes, nan=1)
        held = rows[(np.floor(offsets + 0.5 + 1e-6) == 0).all(axis=1)]
        return held.sort_values("proportion", ascending=False, kind="stable").iloc[0] if len(held) else None

    def assert_slice(self, column, axis, index, rows=None, **query):
        level = self.view["low"][axis] + (index + 0.5) * self.view["step"][axis]
        found = self.ask("slice", column=column, axis=axis, index=index, **query)
        return self._assert_drawn(found, lambda spot: np.insert(spot, axis, level), column, rows)

    def assert_sections(self, column, rows=None, **query):
        """Through corners, along faces, and at odd angles."""
        turn, half = self.view["rotation"], self.view["step"][1] / 2
        for azimuth, offset in ((turn + 45, 0), (turn + 90, half), (turn + 180, 7), (0, -12.5), (117.3, 9), (301, -20)):
            found = self.ask("slice", column=column, azimuth=azimuth, offset=offset, **query)
            self._assert_drawn(found, partial(self.place_in_section, azimuth, offset), column, rows)

    def place_in_section(self, azimuth, offset, spot):
        """It is worked out east and north, and returned as it is drawn."""
        sine, cosine = np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))
        x, y, _ = to_world(np.array([self.view["middle"]]), self.view["rotation"])[0]
        place = [x + spot[0] * sine - offset * cosine, y + spot[0] * cosine + offset * sine, spot[1]]
        return to_grid(np.array([place]), self.view["rotation"])[0]

    def _assert_drawn(self, found, place_of, column, rows):
        """Any spot of the picture, and not only a cell's middle, shows the block that holds it."""
        shown, edges = dict(zip(found["cells"], found["values"][0], strict=True)), found["edges"]
        assert shown and len(shown) == len(found["cells"])
        words = [word.lower() for word, _ in next(c for c in self.view["columns"] if c["name"] == column)["categories"]]
        lows, highs = np.array([each[0] for each in edges]), np.array([each[-1] for each in edges])
        for spot in lows + np.random.default_rng(0).uniform((-0.1, 0), (1.1, 1), (50, 2)) * (highs - lows):
            across, up = np.array(list(map(np.searchsorted, edges, spot))) - 1
            cell = across + up * (len(edges[0]) - 1) if lows[0] < spot[0] < highs[0] else None
            if (row := self.row_at(place_of(spot), rows)) is None:
                assert cell not in shown
            elif words:
                assert words[int(shown[cell])] == row[column].lower().replace("_", " ")
            else:
                assert shown[cell] == (None if pd.isna(row[column]) else pytest.approx(row[column], rel=1e-5))
        return found


@pytest.fixture(scope="module")
def turned(site, tmp_path_factory):
    """Rotated, of several tiles, cut by the ground, a wireframe and a pit, simulated and classified."""
    folder = tmp_path_factory.mktemp("turned")
    write_stl(folder / "ore.stl", box_mesh(*(UTM + np.array([[62, 21, -5], [147, 118, 43]]))))
    for name, (west, east) in {"ground": (40, 70), "mined": (-10, 110), "design": (-60, 130)}.items():
        corners = UTM + np.array([[-500, -500, west], [900, -500, east], [900, 900, east], [-500, 900, west]])
        pd.DataFrame(corners, columns=[*"xyz"]).to_csv(folder / f"{name}.csv", index=False)
    statement = {"pit": "mined.csv", "domains": "all", "parts": {"Open pit": {"within": "design", "cutoff": 0.777}}}
    keys = {
        "name": "turned",
        "blocks": GRID | {"rotation": 20, "topography": "ground.csv"},
        "domains": {"wireframes": {"ore": "ore.stl"}, "rest": "waste"},
        "estimates": {"cu": SHORT},
        "simulations": {"s": {"variable": "CU", "realisations": 22}},
        "classification": {"criteria": {"slope": [0.7, 0.45]}, "statement": statement},
        "pits": {"design": {"surface": "design.csv"}},
        "report": {"cutoffs": [0.777, 1.5]},
    }
    return Seen(site, write_project(folder, **keys))


@pytest.mark.parametrize("column", ["cu", "cu_slope", "cu_status", "s_p90", "class", "domain", "tonnes"])
def test_each_cell_of_a_slice_shows_the_block_at_its_place(turned, column):
    for axis, index in ((2, 2), (1, 32), (0, 17)):
        turned.assert_slice(column, axis, index)


def test_a_slice_counts_shared_blocks_and_can_show_one_domain_or_a_realisation(turned):
    bench = turned.rows[turned.rows["k"] == 2]
    found = turned.ask("slice", column="cu", axis=2, index=2)
    assert (found["blocks"], found["shared"]) == (bench["block_id"].nunique(), bench["block_id"].duplicated().sum())
    assert found["shared"] and None in found["values"][0]
    turned.assert_slice("cu", 2, 2, turned.rows.query("domain == 'ore'"), domain="ore")
    turned.assert_slice("s", 2, 2, turned.rows.assign(s=turned.table("realisations/s/21")["s"]), realisation=21)


def test_a_section_at_any_azimuth_shows_the_block_at_each_place(turned):
    turned.assert_sections("cu")
    turned.assert_sections("domain", turned.rows.query("design > 0"), shape="design")


def test_an_oblique_section_has_its_holes_and_the_outline_of_a_wireframe_that_was_brought(turned):
    section, composites = {"azimuth": 70, "offset": -15}, turned.table("composites")
    start, ahead = (turned.place_in_section(70, offset, (0, 0)) for offset in (-15, -14))
    depths = (to_grid(composites[[*"xyz"]].to_numpy() - UTM * (1, 1, 0), 20) - start) @ (ahead - start)
    found = turned.ask("holes", column="cu", reach=12, **section)
    assert found["values"] and found["values"] == pytest.approx(composites["CU"][abs(depths) <= 12].tolist(), rel=1e-5)
    ore, design = turned.ask("wireframes", **section)
    spots = np.array(ore["places"], float).T
    places = [turned.place_in_section(70, -15, spot) for spot in spots[~np.isnan(spots[:, 0])]]
    from_middle = (to_world(np.array(places), 20) - (104.5, 69.5, UTM[2] + 19)) / (42.5, 48.5, 24)
    assert (ore["name"], design["name"]) == ("ore", "design") and len(places) >= 5
    assert abs(from_middle).max(axis=1) == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize(
    ("filters", "share"),
    [
        ({"classes": "measured,inferred", "domain": "ore"}, "`class` in ('measured', 'inferred') and domain == 'ore'"),
        ({"shape": "design"}, "design"),
        ({"shape": "design", "outside": True}, "1 - design"),
        ({"unmined": True}, "1 - mined"),
        ({"shape": "design", "unmined": True}, "(design - mined) * (design > mined)"),
    ],
)
def test_the_totals_and_the_solid_follow_the_filters(turned, filters, share):
    rows = turned.rows.assign(taken=turned.rows["tonnes"] * turned.rows.eval(share)).query("taken > 1e-6")
    above, found = rows.query("cu >= 1.5"), turned.ask("totals", grade="cu", **filters)
    [row] = [each for each in found["rows"] if each["cutoff"] == 1.5]
    assert 0 < row["blocks"] == len(above) < (turned.rows["cu"] >= 1.5).sum()
    assert (row["tonnes"], row["grade"]) == pytest.approx(
        (above["taken"].sum(), np.average(above["cu"], weights=above["taken"]))
    )
    assert found["unestimated"]["tonnes"] == pytest.approx(rows["taken"][rows["cu"].isna()].sum())
    assert turned.ask("solid", column="cu", grade="cu", cutoff=1.5, **filters)["rows"] == len(above)


def test_the_statements_own_filters_give_its_tonnes(turned):
    found = turned.ask("totals", grade="cu", classes="measured,indicated", shape="design", unmined=True)
    at = [each["cutoff"] for each in found["rows"]].index(0.777)
    own, stated = found["rows"][at], found["stated"]["measured_and_indicated"][at]
    assert own["tonnes"] and (own["tonnes"], own["grade"]) == pytest.approx((stated["tonnes"], stated["grade"]))


def test_a_click_explains_first_the_part_that_is_drawn(turned):
    shared = turned.rows.dropna(subset="cu").groupby("block_id").filter(lambda rows: len(rows) == 2)
    rich = shared.sort_values("cu").groupby("block_id").tail(1).query("proportion < 0.3").iloc[0]

    def drawn(**query):
        return [(each["domain"] == rich["domain"], each["is_drawn"]) for each in turned.ask("block", **place, **query)]

    place, cutoff = {"column": "cu", **rich[[*"xyz"]]}, {"grade": "cu", "cutoff": rich["cu"]}
    assert drawn() == [(False, True), (True, False)]
    assert drawn(domain=rich["domain"]) == drawn(solid=True, **cutoff) == [(True, True), (False, False)]
    assert drawn(classes="") == [(False, False), (True, False)]


def test_the_sliders_totals_are_the_reports_and_sums_over_the_rows(turned):
    rows = {row["cutoff"]: row for row in turned.ask("totals", grade="cu")["rows"]}
    assert len(rows) > 80 and all(
        rows[each["cutoff"]] == pytest.approx(each) for each in turned.summary["resources"]["cu"]
    )
    ore = turned.rows.assign(s=turned.table("realisations/s/3")["s"]).query("domain == 'ore'")
    cutoff = float(str(np.sort(ore["s"].dropna().to_numpy())[-100]))
    above, found = (
        ore[ore["s"] >= np.float32(cutoff)],
        turned.ask("totals", grade="s", realisation=3, domain="ore", cutoff=cutoff),
    )
    [row] = [each for each in found["rows"] if each["cutoff"] == cutoff]
    assert row["blocks"] == len(above) >= 100
    assert (row["tonnes"], row["grade"]) == pytest.approx(
        (above["tonnes"].sum(), np.average(above["s"], weights=above["tonnes"]))
    )


def test_the_solid_is_the_skin_of_the_blocks_above_the_cutoff(turned):
    found = turned.ask("solid", column="cu", grade="cu", cutoff=1.2)
    above = turned.rows.query("cu >= 1.2").sort_values("proportion", ascending=False, kind="stable")
    body = {(row.i, row.j, row.k): row.cu for row in above.drop_duplicates("block_id").itertuples()}
    steps = [side * np.eye(3, dtype=int)[axis] for axis in range(3) for side in (-1, 1)]
    faces = {cell: sum(1 << n for n, step in enumerate(steps) if tuple(cell + step) not in body) for cell in body}
    cells = list(zip(*np.unravel_index(found["cells"], found["count"]), strict=True))
    assert dict(zip(cells, found["faces"], strict=True)) == {cell: own for cell, own in faces.items() if own}
    assert found["values"] == pytest.approx([body[cell] for cell in cells], rel=1e-5)
    assert (found["rows"], found["every"]) == ((turned.rows["cu"] >= 1.2).sum(), 1)


def test_the_holes_of_a_slab_lie_over_their_blocks(turned):
    found, composites = turned.ask("holes", column="cu", axis=1, index=20, reach=15), turned.table("composites")
    near = composites[abs(to_grid(composites[[*"xyz"]].to_numpy() - UTM, 20)[:, 1] - 20.5 * 6) <= 15]
    assert len(near) and found["values"] == pytest.approx(near["CU"].tolist(), rel=1e-5)
    assert to_world(np.transpose(found["places"]), 20) + turned.view["pivot"] == pytest.approx(
        near[[*"xyz"]].to_numpy(), abs=1e-3
    )


def test_a_click_explains_each_part_of_the_block(turned):
    shared = turned.rows.dropna(subset="cu").groupby("block_id").filter(lambda rows: len(rows) == 2).iloc[:2]
    first = shared.sort_values("proportion").iloc[-1]
    found = turned.ask("block", column="class", x=first["x"] + 1, y=first["y"] - 1, z=first["z"] + 4)
    assert [each["heading"].split()[1] for each in found] == [str(first["block_id"])] * 2
    assert found[0]["heading"].endswith(first["domain"]) and len(found[0]["samples"]) == first["cu_samples"]
    assert "weights sum to 1.0000" in " ".join(found[0]["sentences"])
    value = turned.table("realisations/s/21")["s"][first.name]
    [told, _] = turned.ask("block", column="s", realisation=21, **first[[*"xyz"]])
    assert told["sentences"][0] == f"s in realisation 21 is {number(float(value))}."
    assert f"is {number(first['s_mean'])}, the mean of 22 realisations" in " ".join(told["sentences"])
    [listed] = [table for table in told["tables"] if table[0][0] == "Rank"]
    assert number(float(value)) in [cell for row in listed for cell in row] and told["samples"]
    assert turned.ask("block", column="cu", x=0, y=0, z=0) == []


def test_the_tiles_of_a_finished_job_are_full(turned):
    stacks = turned.site.http.get(f"/jobs/{turned.job}/tiles").json()
    assert len(stacks) == 4 and all(each["done"] == each["total"] and not each["reused"] for each in stacks)
    assert sum(each["total"] for each in stacks) == turned.summary["chunks"]["total"]


@pytest.mark.parametrize(
    ("what", "query", "words"),
    [
        ("slice", {"column": "cuu", "axis": 2, "index": 0}, "Did you mean cu?"),
        ("slice", {"column": "cu", "axis": 2, "index": 6}, "0 to 5"),
        ("slice", {"column": "cu", "azimuth": 30, "offset": 400}, "outside the model"),
        ("slice", {"column": "cu"}, "its index or its azimuth"),
        ("totals", {"grade": "cu", "classes": "measured,infered"}, "Did you mean inferred?"),
        ("totals", {"grade": "cu", "shape": "desing"}, "Did you mean design?"),
        ("range", {"column": "s", "realisation": 22}, "0 to 21"),
        ("totals", {"grade": "cu_slope"}, "no grade"),
        ("solid", {"column": "cu", "domain": "or"}, "Did you mean ore?"),
    ],
)
def test_what_the_model_lacks_is_refused(turned, what, query, words):
    response = turned.site.http.get(f"{turned.route}/view/{what}", params=query)
    assert response.status_code == 422 and words in response.json()["detail"]


def test_sub_blocks_are_drawn_at_their_own_sizes(site, tmp_path):
    cells = np.indices((9, 9, 3)).reshape(3, -1).T
    halves = (np.indices((2, 2, 2)).reshape(3, -1).T + 0.5) / 2
    is_cut = cells.sum(axis=1) % 3 == 0
    centres = np.vstack([cells[~is_cut][5:] + 0.5, (cells[is_cut][:, None] + halves).reshape(-1, 3)])
    sizes = np.where(np.arange(len(centres)) < (~is_cut).sum() - 5, 20, 10)
    blocks = pd.DataFrame(UTM + to_world(centres * 20, 30), columns=[*"xyz"]).assign(dx=sizes, dy=sizes, dz=sizes)
    blocks.to_csv(tmp_path / "blocks.csv", index=False)
    seen = Seen(site, write_project(tmp_path, name="listed", blocks={"file": "blocks.csv", "rotation": 30}))
    assert seen.view["count"] == [18, 18, 6]
    for axis, index in ((2, 0), (2, 3), (1, 1), (0, 17)):
        seen.assert_slice("cu", axis, index)
    seen.assert_sections("cu")
    richest = seen.rows.query("dx == 10").nlargest(1, "cu").iloc[0]
    found = seen.ask("solid", column="cu", grade="cu", cutoff=richest["cu"])
    middles = found["first"] + np.transpose(np.unravel_index(found["cells"], found["count"])) * found["step"]
    assert np.isclose(middles, richest[[*"uvw"]].to_numpy(float)).all(axis=1).any()
    assert len(middles) == ((seen.rows.query("cu >= @richest.cu")["dx"] / 10) ** 3).sum()


def test_split_blocks_are_drawn_and_explained_as_sub_blocks(site, tmp_path):
    deposit = sub_blocked()
    deposit.keys["name"] = "split"
    seen = Seen(site, deposit.write(tmp_path))
    assert seen.view["step"] == [5, 5, 2] and seen.assert_slice("domain", 2, 14)["shared"] == 0
    drawn = seen.table("realisations/risk/4")["risk"]
    seen.assert_slice("risk", 1, 9, seen.rows.assign(risk=drawn), realisation=4)
    seen.assert_sections("tonnes")
    assert seen.ask("solid", column="domain", domain="lens")["rows"] == (seen.rows["domain"] == "lens").sum()
    row = seen.rows[(seen.rows["dx"] < 20) & drawn.notna()].iloc[-1]
    [found] = seen.ask("block", column="risk", realisation=4, **row[[*"xyz"]])
    assert found["edges"] == row[["dx", "dy", "dz"]].tolist() and number(drawn[row.name]) in found["sentences"][0]


def test_domains_with_no_wireframes_are_outlined_along_their_blocks(site, tmp_path):
    samples = random_holes(np.random.default_rng(0))
    samples["rock"] = np.where(samples["x"] - UTM[0] > samples["y"] - UTM[1], "east", "west")
    keys = {"name": "logged", "domains": {"column": "rock"}, "blocks": GRID | {"size": 20, "count": [10, 10, 3]}}
    seen = Seen(site, write_project(tmp_path, samples, **keys))
    bench = seen.rows.query("k == 1").sort_values("proportion").drop_duplicates("block_id", keep="last")
    image = bench.pivot(index="j", columns="i", values="domain").to_numpy()
    [contacts] = seen.ask("wireframes", axis=2, index=1)
    starts, ends, _ = np.array(contacts["places"], float).T.reshape(-1, 3, 2).transpose(1, 0, 2)
    faces = (image[1:] != image[:-1]).sum() + (image[:, 1:] != image[:, :-1]).sum()
    assert faces and abs(ends - starts).sum() == pytest.approx(20 * faces)
    for start, end in zip(starts, ends, strict=True):
        along = np.sign(end - start)
        sides = (seen.row_at([*(start + along + side * along[::-1]), UTM[2] + 30]) for side in (-1, 1))
        assert {row["domain"] for row in sides} == {"east", "west"}


def test_a_thinned_view_shows_real_blocks_and_says_so(turned, monkeypatch):
    monkeypatch.setattr("orecast.viewing.slicing._MOST_CELLS_ALONG", 15)
    monkeypatch.setattr("orecast.viewing.solid._MOST_CELLS", 3000)
    monkeypatch.setattr("orecast.viewing.solid._MOST_FACES", 300)
    with closing(Database(turned.site.database_url)) as database, database.reading() as session:
        manifest = session.get_one(ModelRow, int(turned.route.split("/")[-1])).manifest
    scene = Scenes(Storage(str(turned.site.storage))).open(manifest)[1]
    layer, estimated = Layer(scene.columns["cu"]), turned.rows.dropna(subset="cu")
    solid = solid_of(scene, Body(layer), Filter())
    plan = slice_of(scene, [layer], Plane.of_cells(scene.frame, 2, 2), Filter())
    assert solid["every"] > 3 and plan["every"] == 9
    middles = solid["first"] + np.transpose(np.unravel_index(solid["cells"], solid["count"])) * solid["step"]
    assert solid["values"] == pytest.approx([turned.row_at(each, estimated)["cu"] for each in middles], rel=1e-5)
    across, up = (np.convolve(each, [0.5, 0.5], "valid") for each in plan["edges"])
    middles = [(across[cell % len(across)], up[cell // len(across)], UTM[2] + 25) for cell in plan["cells"]]
    expected = [turned.row_at(each)["cu"] for each in middles]
    assert plan["values"][0] == pytest.approx(expected, rel=1e-5, nan_ok=True)


def test_flat_models_and_points(site, tmp_path):
    flat = random_holes(np.random.default_rng(0))[["x", "y", "CU"]]
    seen = Seen(site, write_project(tmp_path / "flat", flat, name="flat", blocks={"size": 10}))
    assert seen.assert_slice("cu", 2, 0)["blocks"] == len(seen.rows)
    seen = Seen(site, write_project(tmp_path / "points", name="points", blocks={"file": "points.csv"}))
    slices = [seen.ask("slice", column="cu", axis=2, index=index) for index in range(seen.view["count"][2])]
    drawn = sorted(each for own in slices for each in zip(own["across"], own["up"], own["values"][0], strict=True))
    assert np.array(drawn) == pytest.approx(np.array(sorted(seen.rows[["x", "y", "cu"]].values.tolist())), rel=1e-5)
    assert seen.ask("totals", grade="cu")["rows"][0]["tonnes"] is None
