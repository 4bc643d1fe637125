"""Each quick way gives exactly what the plain way does."""

import io
from itertools import product

import numpy as np
import pandas as pd
import pytest

import orecast
from orecast._library import estimates
from orecast.analysis.declustering import cell_weights, mean_by_cell
from orecast.analysis.statistics import weighted_quantiles
from orecast.errors import InputError
from orecast.estimation.capped_samples import _order_by
from orecast.estimation.samples import Samples
from orecast.files import grades, numbers, text_formats
from orecast.files.table import Table
from orecast.ledger import Ledger
from orecast.reporting.charts import listed
from orecast.spec.data import Variable
from tests import twin
from tests.deposits import KRIGING, UTM, random_holes

CELLS = ["", " 1", "1 ", "-0", "+.5", "5.", "1.234", "1,234", "0,5", "1.234.567", "1e999", "inf", "-Infinity", "nan"]
CELLS += ["nan(1)", "0x10", "1_0", "1d3", "1e", ".", "<0.1", "5%", "NS", "\u0661"]


def outcome(read):
    ledger = Ledger()
    try:
        return repr(read(ledger)), ledger
    except InputError as error:
        return str(error), ledger


def table_of(*columns, **keys):
    return Table("a.csv", ["CU", "AU"], pd.DataFrame(dict(enumerate(columns)), dtype="str"), **keys)


@pytest.mark.parametrize(("beside", "decimal"), [("2.5", None), ("2,5", None), ("1.234.567", None), ("2", ",")])
def test_a_column_cast_whole_means_what_it_does_cell_by_cell(monkeypatch, beside, decimal):
    def read(cell):
        table = table_of(["1.234", cell], ["1", beside], decimal=decimal)
        return (
            outcome(lambda _: numbers.to_numbers(table, 0).tolist()),
            outcome(lambda ledger: grades.read_grades(table, 0, "CU", Variable(), ledger).tolist()),
        )

    quick = list(map(read, CELLS))
    monkeypatch.setattr(numbers, "_cast", lambda _: None)
    assert quick == list(map(read, CELLS))


def test_arrow_casts_the_plain_numbers_and_no_others():
    cells = pd.Series(["".join(each) for size in range(1, 5) for each in product("1.+-e ,", repeat=size)], dtype="str")
    is_cast = [numbers._cast(cells[row : row + 1]) is not None for row in cells.index]
    assert is_cast == cells.str.fullmatch(numbers._PLAIN).tolist()


def test_a_word_between_the_cells_that_are_tried_first_is_found():
    assert np.isnan(numbers.to_numbers(table_of(["1", "NS", *["1"] * 2000]), 0)).nonzero()[0].tolist() == [1]


@pytest.mark.parametrize("top", ["", "Cañón drilling\n\n"])
@pytest.mark.parametrize("end", ["", "\n", "\n\n\n", "\n \n", "\n,,\n", "\n\nC,5,6\n", "\nC,5\n", "\nC, 5,  6 "])
def test_a_file_read_at_once_is_the_file_read_row_by_row(monkeypatch, top, end):
    def read(ledger):
        content = f"{top}hole,x,y\nÅ,1,2\nB,3,4{end}".encode()
        return text_formats.read_text("a.csv", content, None, ledger).cells.to_dict()

    quick = outcome(read)
    monkeypatch.setattr(text_formats, "_plain_cells", lambda *_: None)
    assert quick == outcome(read)


@pytest.mark.parametrize("end", ["", "\n"])
def test_no_line_is_cut_between_two_pieces_of_a_long_text(end):
    text = "\n".join(f"{number},a\x0cb" for number in range(40_000)) + end
    assert list(text_formats._lines(text)) == list(io.StringIO(text))


@pytest.mark.parametrize("count", [0, 1, 2, 3000])
def test_samples_are_ordered_as_by_lexsort(count):
    keys = np.random.default_rng(count).choice([-1.5, -0.0, 0.0, 2.0, 7e6], (5, count))
    np.testing.assert_array_equal(_order_by(*keys), np.lexsort(keys[::-1]))


@pytest.mark.parametrize("cell", [[40.0, 30.0], [0.5, 0.5], [40.0, 30.0, 5.0], [1.0, 1.0, 0.1], [1e-6] * 3])
def test_declustering_equals_its_twin_however_many_cells_are_empty(cell):
    random = np.random.default_rng(0)
    places = random.uniform(0, 500, (300, 3))[random.integers(0, 300, 2000)] + random.integers(0, 3, (2000, 3)) / 4
    np.testing.assert_array_equal(cell_weights(places, cell), twin.cell_weights(places, cell))
    widest = np.mean(twin.cell_weights(places, 4 * np.array(cell)) * places[:, 0])
    assert mean_by_cell(places, places[:, 0], cell)[1][-1] == widest


@pytest.mark.parametrize("count", [1, 2, 4, 100, 700, 1001])
def test_quantiles_with_equal_weights_are_those_of_numpy(count):
    values, weights, shares = np.random.default_rng(0).normal(size=count), np.ones(count), np.arange(101) / 100
    expected = np.quantile(values, shares, weights=weights, method="inverted_cdf")
    np.testing.assert_array_equal(weighted_quantiles(values, weights, shares), expected)


def test_listed_values_are_rounded_as_formatting_rounds_them():
    random, powers = np.random.default_rng(0), 10.0 ** np.arange(-30, 30)
    halves = np.outer(random.integers(1000, 10_000, 200) + 0.5, powers).ravel()
    edges = [0.0, -0.0, np.inf, -np.inf, 5e-324, 9999.5, *powers, *np.nextafter(powers, 0)]
    values = np.concatenate([edges, halves, -halves * random.uniform(1, 2, len(halves))])
    assert repr(listed(values)) == repr([float(f"{value:.4g}") for value in values])
    assert listed(np.array([[np.nan, 1.23456], [12345, 0]])) == [[None, 1.235], [12340, 0]]


@pytest.mark.parametrize("holes", [[], [0], [5, 2, 5, 0, 2, 7], [900, 3, 900]])
def test_a_subsets_holes_are_numbered_as_pandas_would(holes):
    holes = np.array(holes, np.int64)
    subset = Samples.at(np.zeros((len(holes), 3)), holes).subset(np.arange(len(holes)))
    np.testing.assert_array_equal(subset.holes, pd.factorize(holes)[0])


@pytest.mark.filterwarnings("ignore::orecast.DataWarning")
@pytest.mark.parametrize("is_listed", [False, True])
def test_the_librarys_frame_is_the_sorted_table_and_can_be_changed(monkeypatch, is_listed):
    samples = random_holes(np.random.default_rng(0))
    samples["domain"] = np.where(samples["x"] < samples["x"].median(), "west", "east")
    blocks = orecast.block_grid([12, 50, 40], origin=UTM - (200, 0, 0), count=[40, 4, 2], density=2.7)
    if is_listed:
        centres = blocks.to_frame()[list("xyz")].sample(frac=1, random_state=0)
        blocks = orecast.block_list(centres.assign(zone=["oxide", None] * 160), size=[12, 50, 40], keep="zone")
    quick = orecast.estimate(samples, blocks, **KRIGING)
    monkeypatch.setattr(estimates, "frame_of", lambda rows: rows.whole().sort_by("block_id").to_pandas())
    pd.testing.assert_frame_equal(quick, orecast.estimate(samples, blocks, **KRIGING), check_exact=True)
    quick.loc[0, ["cu", "i", "cu_samples"]] = 1
    assert quick.loc[0, "cu"] == 1 and quick["cu"].isna().any()
