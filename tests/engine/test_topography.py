import numpy as np
import pytest
from scipy.interpolate import LinearNDInterpolator

from orecast.errors import InputError
from orecast.files.meshes import read_mesh
from orecast.geometry.shares import block_shares
from orecast.geometry.solids import Solid
from orecast.geometry.surfaces import Surface
from orecast.ledger import Ledger
from tests.meshes import box_mesh

SLOPE = [[0, 0, 10], [100, 0, 30], [0, 100, 10], [100, 100, 30]]


def surface_of(places, ledger=None):
    return Surface.of_points("topo.csv", np.array(places, float), ledger or Ledger())


def test_beyond_the_edge_the_nearest_point_gives_the_elevation():
    ground, xy = surface_of(SLOPE), np.array([[50, 50], [100, 100], [100, 40], [25, -30], [150, 170], [-1, 50]])
    assert ground.elevation(xy) == pytest.approx([20, 30, 30, 15, 30, 10])
    assert ground.covers(xy).tolist() == [True, True, True, False, False, False]


def test_a_long_outline_is_searched_exactly():
    angles = np.linspace(0, 2 * np.pi, 500, endpoint=False)
    ring = np.column_stack([np.cos(angles), np.sin(angles), np.random.default_rng(0).random(500)]) * 100
    assert surface_of(ring).elevation(ring[:, :2] * 3) == pytest.approx(ring[:, 2])


@pytest.mark.parametrize(
    ("places", "expected"),
    [
        ([[0, 0, 7]], [7, 7, 7]),
        ([[0, 0, 0], [10, 10, 4]], [0, 2, 4]),
        ([[10, 10, 4], [0, 0, 0], [5, 5, 9]], [0, 9, 4]),
    ],
)
def test_a_point_or_a_line_of_collars(places, expected):
    ground, xy = surface_of(places), np.array([[0, 0], [0, 10], [30, 20]])
    assert ground.elevation(xy) == pytest.approx(expected) and ground.covers(xy).tolist() == [True, False, False]


def test_repeated_places_are_counted():
    ground = surface_of([*SLOPE, [0, 0, 14], SLOPE[1]], ledger := Ledger())
    assert ground.elevation(np.zeros((1, 2))) == pytest.approx([12]) and "differ by 4" in ledger.warnings[0]
    assert ledger.counts["files"]["topo.csv"] == {"repeated_points": 2, "places_with_several_elevations": 1}


def test_a_blank_elevation_is_refused():
    with pytest.raises(InputError, match=r"topo\.csv"):
        surface_of([*SLOPE, [5, 5, np.nan]])


def test_the_top_of_a_closed_mesh_is_the_ground():
    ground = Surface.of_mesh(box_mesh([0, 0, 0], [10, 10, 5]), ledger := Ledger())
    assert ground.elevation(np.array([[3, 4], [20, 4]])).tolist() == [5, 5] and "under others" in ledger.warnings[0]


def test_the_ground_cuts_blocks_and_solids():
    centres, sizes = np.array([[25, 50, z] for z in (-5, 5, 15, 25, 35)], float), np.full((5, 3), 10.0)
    alone = block_shares(centres, sizes, 0, [], surface_of(SLOPE))
    assert alone.rest[[0, 1, 3, 4]].tolist() == [1, 1, 0, 0] and alone.rest[2] == pytest.approx(0.5)
    shares = block_shares(centres, sizes, 0, [Solid.of(box_mesh([0, 0, 2], [25, 99, 99]), Ledger())], surface_of(SLOPE))
    assert shares.inside[:, 0] == pytest.approx([0, 0.4, 0.225, 0, 0])
    assert shares.inside[:, 0] + shares.rest == pytest.approx(alone.rest)


def test_surveyed_points_agree_with_scipy(shared):
    places = np.loadtxt(shared / "data/formats/topo.csv", delimiter=",", skiprows=1)
    ground, middle = surface_of(places), places[:, :2].mean(axis=0)
    xy = np.random.default_rng(0).uniform(ground.low[:2] - 20, ground.high[:2] + 20, (5000, 2))
    expected = LinearNDInterpolator(places[:, :2] - middle, places[:, 2])(xy - middle)
    assert (ground.covers(xy) == np.isfinite(expected)).all()
    assert ground.elevation(xy)[ground.covers(xy)] == pytest.approx(expected[np.isfinite(expected)])


def test_a_drawing_of_the_ground_passes_through_its_vertices(shared):
    mesh = read_mesh("pit.dxf", (shared / "data/formats/KIRRA_DXF_3DFACE.dxf").read_bytes(), ledger := Ledger())
    ground = Surface.of_mesh(mesh, ledger)
    assert len(mesh.faces) == 489 and ground.covers(mesh.vertices[:, :2]).all()
    assert ground.elevation(mesh.vertices[:, :2]) == pytest.approx(mesh.vertices[:, 2])
    with pytest.raises(InputError, match="not a closed solid"):
        Solid.of(mesh, ledger)
