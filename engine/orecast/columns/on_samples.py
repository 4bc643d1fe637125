"""A calculated column worked out on the composites, for its usual cut-offs and for the dots on its maps."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from orecast.arrays import Floats
from orecast.blocks.layout import Layout
from orecast.columns.catalogue import Catalogue
from orecast.drillholes.compositing import SUPPORT
from orecast.spec.density import DensityRule

_USUAL_DENSITY, _MOST_STAND_INS = 2.7, 1009


def stand_ins(catalogue: Catalogue, layout: Layout, density: DensityRule | None, metres: float) -> dict[str, Floats]:
    """Returns typical values for the columns that blocks have and samples lack. They serve only to set a scale."""
    typed = [*density.by_domain.values(), density.default or 0] if density else []
    usual, sizes = float(np.median([each for each in typed if each] or _USUAL_DENSITY)), layout.sizes(0)[0]
    found = {"density": usual, "tonnes": usual * np.prod(sizes * metres), "proportion": 1.0}
    found |= {name: 1.0 for name, column in catalogue.items() if column.made_by == "shape"}
    found |= zip(("dx", "dy", "dz"), sizes, strict=True)
    values = {name: np.array([each]) for name, each in found.items()}
    if kept := [name for name, column in catalogue.items() if column.made_by == "block file"]:
        tiles = [layout.listed(tile) for tile in range(layout.tile_count)]
        rows = np.random.default_rng(0).integers(layout.block_count, size=_MOST_STAND_INS)
        values |= {name: np.concatenate([each[name] for each in tiles])[rows] for name in kept}
    return {name: each for name, each in values.items() if name in catalogue}


def on_samples(name: str, catalogue: Catalogue, composites: pd.DataFrame, others: Mapping[str, Floats]) -> pd.DataFrame:
    """Returns x, y, z, hole, domain, any support and `value`. If no composite has every grade, one takes its mean."""
    variables = list({each.variable: None for each in catalogue.values() if each.variable and each.kind == "grade"})
    table = composites.dropna(subset="domain")
    table = table.dropna(subset=variables, how="all") if variables else table
    located = table.filter(["x", "y", "z", "hole", "domain", SUPPORT])
    for trial in (table, table.fillna(table[variables].mean())):
        found = located.assign(value=_values(name, catalogue, trial, others, {}))
        if len(found := found.dropna(subset="value")):
            break
    return found


def _values(
    name: str, catalogue: Catalogue, table: pd.DataFrame, others: Mapping[str, Floats], known: dict[str, Floats]
) -> Floats:
    if name not in known:
        column = catalogue[name]
        if column.formula:
            values = catalogue.programs[name](lambda each: _values(each, catalogue, table, others, known))
        elif name == "domain":
            values = pd.Index(column.words).get_indexer(table["domain"]).astype(float)
        elif column.variable or name in ("x", "y", "z"):
            values = table[column.variable or name].to_numpy(float)
        else:
            values = np.resize(others.get(name, np.nan), len(table))
        known[name] = np.broadcast_to(values, len(table))
    return known[name]
