"""What init makes of files that it has never seen."""

import io
import re
from math import prod

import numpy as np
import pandas as pd
import pytest
import trimesh

from orecast import InputError
from orecast.drafting.draft import draft_project
from orecast.drafting.questions import open_questions, with_stand_ins
from orecast.drafting.sizes import MOST_BLOCKS
from orecast.files.local import files_in
from orecast.ledger import Ledger
from orecast.spec.document import ProjectDocument


class Drafted:
    def __init__(self, names, files, **flags):
        self.text, self.found = draft_project("pit", names, files, **flags)
        questions = open_questions(ProjectDocument("pit.yaml", self.text), self.found, files, Ledger())
        self.questions = {question.key: question for question in questions}
        self.stoppers = [question.key for question in questions if question.stops_run]
        self.project = with_stand_ins(ProjectDocument("pit.yaml", self.text), self.found)
        self.kinds = {each.name: each.kind for each in self.found.placed}
        self.variables = [estimate.variable for estimate in self.project.estimates.values()]

    def line_of(self, key):
        return self.text.splitlines()[self.questions[key].line - 1].strip()


def draft(tables, **flags):
    files = {name: t if isinstance(t, bytes) else t.to_csv(index=False).encode() for name, t in tables.items()}
    return Drafted(list(files), files.__getitem__, **flags)


def deposit(spacing=40, sample=2.0, depth=100, side=5):
    """Vertical holes on a square grid."""
    random, holes = np.random.default_rng(0), [f"H{n}" for n in range(side**2)]
    x, y = np.indices((side, side)).reshape(2, -1) * spacing
    collar = pd.DataFrame({"hole": holes, "x": x + 5e5, "y": y + 7e6, "z": 500 + x / 50})
    survey = pd.DataFrame({"hole": holes, "depth": 0, "azimuth": 0, "dip": -90})
    tops = pd.DataFrame({"from": np.arange(0, depth, sample)})
    assay = collar[["hole"]].merge(tops.assign(to=tops["from"] + sample), how="cross")
    assay["Cu_pct"] = random.lognormal(-1, 0.5, len(assay)).round(3)
    logged = pd.DataFrame({"from": [0, 30], "to": [30, depth], "ROCK": ["no", "007"]})
    return {"a.csv": collar, "b.csv": survey, "c.csv": assay, "d.csv": collar[["hole"]].merge(logged, how="cross")}


def with_assays(tables=None, **columns):
    tables = tables or deposit()
    return tables | {"c.csv": tables["c.csv"].assign(**columns)}


def noise(scale):
    return lambda table: (np.random.default_rng(1).lognormal(0, 0.1, len(table)) * scale).round(4)


def box(low, high):
    return trimesh.creation.box(bounds=[low, high])


def test_tables_are_known_by_their_content_whatever_their_names():
    misnamed = dict(zip(["assay.csv", "lithology.csv", "collar.csv", "survey.csv"], deposit().values(), strict=True))
    drafted = draft(misnamed)
    assert [drafted.kinds[name] for name in misnamed] == ["collar", "survey", "assay", "geology"]
    assert drafted.project.variables["Cu_pct"].unit == "%"
    assert not drafted.stoppers


def test_one_workbook_in_spanish_with_the_angles_on_the_collar():
    collar, _, assay, geology = deposit().values()
    sheets = {
        "Léame": pd.DataFrame({"Notas": ["Campaña 2024"], "Autor": ["N. N."]}),
        "Hoja 1": collar.assign(a=0, d=-90).set_axis(
            ["Sondaje", "Este_UTM", "Norte_UTM", "Cota", "Azimut", "Inclinación"], axis=1
        ),
        "Hoja 2": assay.assign(m=range(len(assay)), r=noise(90)).set_axis(
            ["Sondaje", "Desde", "Hasta", "Ley de Cu (%)", "Muestra", "Recuperación (%)"], axis=1
        ),
        "Hoja 3": geology.set_axis(["Sondaje", "Desde", "Hasta", "Litología"], axis=1),
    }
    with pd.ExcelWriter(book := io.BytesIO(), engine="xlsxwriter") as writer:
        for title, table in sheets.items():
            table.to_excel(writer, sheet_name=title, index=False)
    drafted = draft({"datos.xlsx": book.getvalue()})
    data = drafted.project.data
    assert [each[0].sheet for each in (data.collar, data.assay, data.geology)] == ["Hoja 1", "Hoja 2", "Hoja 3"]
    assert data.collar[0].columns == drafted.project.blocks.topography.columns == {"x": "Este_UTM", "y": "Norte_UTM"}
    assert drafted.variables == ["Ley de Cu (%)"]
    assert list(drafted.found.unused_files) == ["datos.xlsx, sheet Léame"]
    assert not drafted.stoppers


def test_one_table_that_repeats_the_collar_on_every_row_is_holes_and_not_points():
    collar, survey, assay, _ = deposit().values()
    flat = assay.merge(collar).merge(survey.drop(columns="depth")).assign(dip=lambda table: table["to"] / 20 - 90)
    drafted = draft({"all.csv": flat})
    assert [(each.name, each.kind) for each in drafted.found.placed] == [("all.csv", "collar"), ("all.csv", "assay")]
    assert (drafted.variables, drafted.stoppers) == (["Cu_pct"], [])
    assert "share their coordinates" in draft({"all.csv": flat.drop(columns="from")}).found.warnings[0]


def test_several_files_of_one_kind_share_their_variables():
    tables = deposit()
    assay = tables.pop("c.csv")
    drafted = draft(tables | {"2023.csv": assay[:500], "2024.csv": assay[500:].rename(columns={"Cu_pct": "CU"})})
    assert [source.file for source in drafted.project.data.assay] == ["2023.csv", "2024.csv"]
    assert (drafted.variables, drafted.stoppers) == (["Cu"], [])


def test_every_file_is_placed_or_has_a_reason():
    tables = deposit()
    extra = {
        "notes.pdf": b"%PDF\0\0",
        "rqd.csv": tables["d.csv"].drop(columns="ROCK").assign(RQD=noise(80)),
        "alteration.csv": tables["d.csv"].rename(columns={"ROCK": "Alteration"}),
        "veins.csv": tables["b.csv"].assign(alpha=40, beta=120),
        "soil.csv": tables["a.csv"][["x", "y"]].assign(Cu=noise(1)),
        "elsewhere.csv": tables["a.csv"][["x", "y", "z"]] + 1e5,
    }
    drafted = draft(tables | extra)
    assert (set(drafted.kinds), set(drafted.found.unused_files)) == (set(tables), set(extra))
    assert all(f"Not used: {name}" in drafted.text for name in extra)


def test_without_samples_it_says_what_each_file_lacks():
    tables = deposit()
    with pytest.raises(InputError, match=r"c\.csv: is the assay table, but there is no collar table"):
        draft({"c.csv": tables["c.csv"]})
    with pytest.raises(InputError, match=r"p.csv: was taken for the topography. Its columns are: x, y, z"):
        draft({"p.csv": tables["a.csv"][["x", "y", "z"]]})


def test_numbers_that_are_no_grades_are_left_out_with_a_reason():
    others = {
        "SampleID": lambda table: table.index * 3,
        "Tag": lambda table: table.index + 7000,
        "Span": lambda table: table["to"] - table["from"],
        "Core Recovery (%)": noise(90),
        "Cu_recovery": noise(80),
        "Date": 20240131,
        "Weight_kg": noise(3),
        "Random Number": noise(0.5),
        "Rig": lambda table: table.index % 3,
        "Zn": lambda table: np.where(table.index < 5, 1.5, np.nan),
    }
    words = {"AuPPM": lambda table: np.resize(["NS", "<0.01", "1.2", "0.4"], len(table)), "Fe_wt%": noise(30)}
    tables = with_assays(**others, **words)
    drafted = draft(tables | {"d.csv": tables["d.csv"].assign(Pyrite=noise(2))})
    units = {name: variable.unit for name, variable in drafted.project.variables.items()}
    assert units == {"Cu_pct": "%", "AuPPM": "g/t", "Fe_wt%": "%"}
    assert set(drafted.found.unused_columns) == {*others, "Pyrite"}
    assert "# zn: {variable: Zn}" in drafted.text


def test_of_many_elements_those_at_ore_grade_are_estimated():
    background = "Al As Ba Be Bi Ca Cd Co Cr Fe Ga K La Mg Mn Mo Na Ni P Pb S Sb Sc Sr Th Ti U V W Y Zr".split(" ")  # noqa: SIM905
    drafted = draft(
        with_assays(**{f"{each}_ppm": noise(30) for each in background}, Zn_ppm=noise(4e4), Au_ppb=noise(9))
    )
    assert drafted.variables == ["Cu_pct", "Zn_ppm"]
    everything = re.sub(r"  # (\S+: \{variable)", r"  \1", drafted.text)
    assert len(ProjectDocument("pit.yaml", everything).parse().estimates) == len(background) + 3


def test_odd_names_are_quoted_and_no_estimate_collides():
    headers = ["tonnes", "Cu", "Cu%", "null", "it's: #1 {a}", "Медь", "two\nlines"]
    tables = with_assays(**{header: noise(1) for header in headers})
    tables["#1: it's [new].csv"] = tables.pop("c.csv")
    drafted = draft(tables)
    assert drafted.variables == ["Cu_pct", *(header.replace("\n", " ") for header in headers)]
    assert not any(name == "tonnes" or "_" in name for name in drafted.project.estimates)
    assert not drafted.stoppers


@pytest.mark.parametrize(("spacing", "sample", "depth"), [(20, 1, 60), (50, 2, 100), (200, 3, 300), (100, 1, 8)])
def test_blocks_and_composites_follow_the_drilling(spacing, sample, depth):
    project = draft(deposit(spacing, sample, depth)).project
    width, _, height = project.blocks.size
    assert width == spacing / 2
    assert sample <= project.composite.length <= height <= depth / 4
    assert project.composite.length % sample == 0


def test_twin_holes_and_a_stray_do_not_change_the_size():
    tables = deposit()
    twins = {name: table.assign(hole=table["hole"] + "T") for name, table in tables.items()}
    twins["a.csv"]["x"] += 1
    twins["a.csv"].loc[0, ["x", "y"]] = 7e6, 5e5
    drafted = draft({name: pd.concat([table, twins[name]]) for name, table in tables.items()})
    assert drafted.project.blocks.size == draft(tables).project.blocks.size
    assert "hole H0T" in drafted.questions["blocks"].problems[0]


def test_close_drilling_in_a_wide_field_makes_a_bounded_model():
    tables = deposit(spacing=4, side=8)
    tables["a.csv"].loc[:19, ["x", "y"]] += np.linspace(250, 5000, 20)[:, None]
    size = draft(tables).project.blocks.size
    assert MOST_BLOCKS / 10 < prod(np.array([5000, 5000, 100]) / size) <= MOST_BLOCKS


def test_points_down_unnamed_holes_get_the_spacing_of_the_holes():
    collar, _, assay, _ = deposit().values()
    points = assay.merge(collar).assign(z=lambda table: table["z"] - table["to"])[["x", "y", "z", "Cu_pct"]]
    assert draft({"p.csv": points}).project.blocks.size == draft(deposit()).project.blocks.size


def test_the_collars_are_the_ground_only_for_holes_from_the_surface():
    tables = deposit()
    assert draft(tables).project.blocks.topography.file == "a.csv"
    tables["b.csv"].loc[:2, "dip"] = 60
    assert draft(tables).project.blocks.topography is None


def test_a_surface_and_block_centres():
    tables = deposit()
    centres = pd.DataFrame(np.indices((6, 5, 4)).reshape(3, -1).T * (10, 10, 5) + (5e5, 7e6, 450), columns=list("xyz"))
    blocks = draft(tables | {"e.csv": centres, "f.csv": tables["a.csv"][["x", "y", "z"]]}).project.blocks
    assert (blocks.file.file, blocks.size, blocks.topography.file) == ("e.csv", [10, 10, 5], "f.csv")
    thinner = centres.assign(dx=10, dy=10, dz=np.resize([5, 2.5], len(centres)), Cu=noise(1))
    assert draft(tables | {"e.csv": thinner}).project.blocks.size == [10, 10, 5]
    turned = thinner.assign(x=centres["x"] + (centres["y"] - 7e6) / 7)
    assert "rotated" in draft(tables | {"e.csv": turned}).found.unused_files["e.csv"]


def test_a_block_file_brings_its_density_and_is_not_cut_by_the_collars():
    centres = pd.DataFrame(np.indices((6, 5, 4)).reshape(3, -1).T * 10 + (5e5, 7e6, 450), columns=list("xyz"))
    project = draft(deposit() | {"e.csv": centres.assign(Density=3.3)}).project
    assert (project.density.column, project.blocks.topography) == ("Density", None)
    split = pd.concat([centres[1:], centres.iloc[0] + pd.DataFrame({"x": [-2.5, 2.5], "y": 0, "z": 0})])
    assert "may differ in size" in draft(deposit() | {"e.csv": split}).found.unused_files["e.csv"]


def test_a_closed_mesh_is_a_domain_an_open_one_the_ground_and_a_wall_neither():
    solid = box((5e5, 7e6, 420), (5e5 + 160, 7e6 + 160, 510))
    top, wall = (solid.submesh([solid.face_normals[:, axis] > 0.5])[0] for axis in (2, 0))
    meshes = {"high grade.obj": solid, "top.obj": top, "fault.obj": wall}
    drafted = draft(deposit() | {name: mesh.export(file_type="obj").encode() for name, mesh in meshes.items()})
    assert drafted.project.domains.wireframes == {"high grade": "high grade.obj"}
    assert drafted.project.blocks.topography.file == "top.obj"
    assert "not a closed solid" in drafted.found.unused_files["fault.obj"]


def test_density_is_measured_or_given_and_never_invented():
    drafted = draft(deposit())
    assert drafted.project.density is None
    assert drafted.line_of("density").startswith("# density:")
    assert draft(deposit(), density=2.9).project.density.default == 2.9
    measured = draft(with_assays(SG=noise(2.7)), density=2.9).project
    assert (measured.estimates[measured.density.estimate].variable, measured.density.default) == ("SG", 2.9)


def test_densities_that_cannot_be_estimated_are_only_offered():
    tables = deposit()
    pieces = tables["c.csv"][["hole", "from"]][::10].assign(to=lambda table: table["from"] + 0.1, SG=noise(2.7))
    for drafted in (draft(tables | {"sg.csv": pieces}), draft(with_assays(SG=noise(2700)))):
        assert drafted.project.density is None
        assert "SG" in drafted.found.unused_columns


def test_a_doubtful_unit_stops_the_run_until_it_is_answered():
    tables = deposit(sample=5)
    drafted = draft(tables, density=2.7)
    assert drafted.stoppers == ["length_unit"]
    with pytest.raises(InputError, match=f"line {drafted.questions['length_unit'].line}: length_unit.*m, ft"):
        ProjectDocument("pit.yaml", drafted.text).parse()
    assert draft(tables, unit="m").project.length_unit == "m"
    stated = draft(tables | {"c.csv": tables["c.csv"].rename(columns={"from": "from_ft"})})
    assert (stated.project.length_unit, stated.stoppers) == ("ft", [])
    assert "x and y are read as feet too" in stated.found.warnings[0]


def test_the_rock_codes_parse_once_uncommented():
    before, section, after = re.split(r"(?m)(^# domains:\n(?:#.*\n)+)", draft(deposit()).text)
    assert re.search(r"007.*logged length: 1,750", section)
    domains = ProjectDocument("pit.yaml", before + re.sub("(?m)^# ", "", section) + after).parse().domains
    assert (domains.column, domains.groups) == ("ROCK", {"007": ["007"], "no": ["no"]})


def test_each_question_points_at_the_line_that_answers_it():
    tables = deposit()
    del tables["b.csv"]
    tables["c.csv"].loc[1, ["from", "Cu_pct"]] = 1, 9
    drafted = draft(tables)
    assert drafted.stoppers == ["data.vertical", "data.overlaps"]
    assert [drafted.line_of(key).split("  ")[0] for key in drafted.stoppers] == ["vertical: false", "overlaps: error"]


def test_a_table_that_a_run_would_refuse_still_gives_a_project():
    tables = deposit()
    drafted = draft(tables | {"a.csv": tables["a.csv"].assign(east=tables["a.csv"]["x"] + 1)})
    assert drafted.line_of("data.collar") == "collar: a.csv"
    assert drafted.project.blocks.size == draft(tables).project.blocks.size


@pytest.mark.slow
@pytest.mark.parametrize(
    ("pattern", "variables", "stoppers"),
    [
        ("wolfpass/*.csv", "CU_pct AU_gpt DENSITY", []),
        ("copper_creek/*.csv", "Cu_pct Mo_pct Ag_ppm Au_ppm", ["data.overlaps"]),
        ("babbitt/*.*", "CU NI S", ["length_unit"]),
        ("walker_lake/samples.csv", "V U", []),
        ("jura/samples.csv", "Cd Co Cr Cu Ni Pb Zn", []),
        ("coalash/*.csv", "coalash", []),
        ("formats/oilsands.dat", "Bitumen Fines Chlorides", ["variables.Chlorides.negatives"]),
    ],
)
def test_public_data(shared, pattern, variables, stoppers):
    paths = sorted((shared / "data").glob(pattern))
    drafted = Drafted([path.name for path in paths], files_in(paths[0].parent))
    assert (drafted.variables, drafted.stoppers, drafted.found.unused_files) == (variables.split(), stoppers, {})


def with_a_stray():
    grades = deposit()["c.csv"]["Cu_pct"].clip(upper=1).to_numpy(copy=True)
    grades[100:104] = 40
    return with_assays(Cu_pct=grades, Mo_pct=noise(0.001))


def test_a_suggested_cap_is_a_comment_that_can_take_the_place_of_its_estimate():
    drafted = draft(with_a_stray())
    assert drafted.project.estimates["cu"].top_cut is None and "No top cut is suggested for Mo_pct" in drafted.text
    [offered] = re.findall(r"(?m)^  # (cu: .*)", drafted.text)
    capped = ProjectDocument("pit.yaml", re.sub(r"(?m)^  cu: .*", f"  {offered}", drafted.text)).parse()
    assert 0.5 < capped.estimates["cu"].top_cut.value <= 1


def test_caps_are_suggested_while_a_question_on_the_data_is_open():
    tables = with_a_stray()
    drafted = draft(tables | {"c.csv": pd.concat([tables["c.csv"], tables["c.csv"][:1].assign(Cu_pct=0.9, to=3.0)])})
    assert drafted.stoppers == ["data.overlaps"] and "# cu: {variable: Cu_pct, top_cut: " in drafted.text


def test_the_main_metal_is_classified_and_its_cutoffs_start_at_an_ore_grade():
    tables = deposit()
    tables["c.csv"].insert(3, "Ag_ppm", noise(1)(tables["c.csv"]))
    project = draft(tables).project
    assert list(project.estimates) == ["ag", "cu"] and project.classification.estimate == "cu"
    assert project.report.cutoffs == {"cu": [0.2, 0.3, 0.5, 1]}


def test_a_metal_that_never_reaches_an_ore_grade_keeps_the_automatic_cutoffs():
    assert draft(with_assays(Cu_pct=noise(0.01))).project.report.cutoffs == {}
