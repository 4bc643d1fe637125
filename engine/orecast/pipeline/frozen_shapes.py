"""Optimised pits and stopes among a model's fitted tables, so that a frozen run keeps them."""

from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from orecast.arrays import digest_of
from orecast.blocks.lattice import Lattice
from orecast.columns.catalogue import Catalogue
from orecast.columns.of_shapes import resting_on
from orecast.estimation.fitted import FITTED, Fitted
from orecast.graph.refs import Ref
from orecast.graph.steps import Activity, step
from orecast.ledger import Ledger
from orecast.mining.cell_shapes import CellShape
from orecast.spec.document import as_keys
from orecast.spec.project import Project
from orecast.spec.sources import Source

TO_CHOOSE_ANEW = "For a new shape, run with the pits and stopes optimised again."
_XYZ = ["x", "y", "z"]


def basis_of(project: Project, catalogue: Catalogue, name: str) -> str:
    """Returns a digest of the keys and the formulas that a shape was optimised for."""
    shapes, names = project.with_files(lambda *_: Source(file="-")).shapes, sorted(resting_on(project, catalogue, name))
    basis = [as_keys(shapes[each]) if each in shapes else catalogue[each].formula for each in names]
    return digest_of(repr([each for each in basis if each]).encode()).hex()


@step(Activity.REPORTING, "model", version=1)
def add_shapes_to_fitted(content: Ref[bytes], shapes: dict[str, tuple[str, Ref[CellShape]]]) -> bytes:
    """Each shape comes with its basis. Its table has the first cell of each box, and then the cell after each."""
    fitted = without_shapes(Fitted.from_bytes(FITTED, content.value))
    facts: dict[str, Any] = {}
    for name, (basis, ref) in shapes.items():
        lattice = {key: np.asarray(each).tolist() for key, each in asdict(ref.value.lattice).items()}
        facts[name] = {"basis": basis, "lattice": lattice}
        if len(ref.value):
            fitted.tables[_title(name)] = pd.DataFrame(
                np.vstack([ref.value.starts, ref.value.stops]), None, _XYZ, float
            )
    return Fitted(fitted.tables, fitted.facts | {"shapes": facts}).to_bytes()


def without_shapes(fitted: Fitted) -> Fitted:
    titles = set(map(_title, fitted.facts.get("shapes", ())))
    tables = {title: table for title, table in fitted.tables.items() if title not in titles}
    return Fitted(tables, {key: each for key, each in fitted.facts.items() if key != "shapes"})


def shapes_kept(fitted: Fitted, project: Project, catalogue: Catalogue, ledger: Ledger) -> dict[str, Ref[CellShape]]:
    """Returns the frozen shapes that the project still asks for in the same words."""
    kept = {}
    for name, facts in fitted.facts.get("shapes", {}).items():
        if name not in project.shapes or project.shapes[name].is_brought:
            continue
        title = ".".join(project.key_of_shape(name))
        if facts["basis"] != basis_of(project, catalogue, name):
            ledger.warn(f"{title} is optimised again, as its keys or its formulas are not the frozen model's.")
            continue
        corner, size, count = (np.array(facts["lattice"][key]) for key in ("corner", "size", "count"))
        table = fitted.tables.get(_title(name), pd.DataFrame(columns=_XYZ))
        starts, stops = table[_XYZ].to_numpy(np.int64).reshape(2, len(table) // 2, 3)
        kept[name] = Ref(CellShape(Lattice(corner, size, count, facts["lattice"]["rotation"]), starts, stops))
        ledger.note(f"{title} keeps the frozen model's shape. {TO_CHOOSE_ANEW}")
    return kept


def _title(name: str) -> str:
    return f"cells of the shape {name}"
