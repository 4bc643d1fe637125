"""Checking the keys of a pit that is optimised, and filling in its defaults."""

from collections.abc import Mapping
from dataclasses import replace
from math import prod
from typing import Any

import numpy as np

from orecast.blocks.lattice import Lattice
from orecast.blocks.layout import Layout
from orecast.columns.catalogue import Catalogue, Column
from orecast.columns.sub_block_values import is_amount
from orecast.errors import SettingError
from orecast.files.names import grade_unit
from orecast.ledger import Ledger
from orecast.mining.precedence import NOTABLE_EXCESS, Slope, Walls
from orecast.spec.domains import by_known_domain
from orecast.spec.formula import parse
from orecast.spec.pits import AMOUNTS, MOST_BENCHES, Pit
from orecast.spec.project import Project
from orecast.spec.shapes import column_of

MOST_CELLS = 30_000_000
"""Of the grid together with all the ground that the walls of the deepest pit could need."""

_FACTORS = [0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0, 1.1, 1.2]
_BENCHES = (8, 10, 12, 16, 20, 24, 32, 48, MOST_BENCHES)
_ALLOWED_EXCESS = 3.0


def resolve_pits(project: Project, layout: Layout, domains: tuple[str, ...], ledger: Ledger) -> Project:
    pits = {
        name: pit if pit.is_brought else _resolved(name, pit, Lattice.of(layout), domains, ledger)
        for name, pit in project.pits.items()
    }
    return project.model_copy(update={"pits": pits})


def _resolved(name: str, pit: Pit, blocks: Lattice, domains: tuple[str, ...], ledger: Ledger) -> Pit:
    by_domain = by_known_domain(pit.slope_by_domain or {}, domains, ("pits", name, "slope_by_domain"))
    factors = sorted({1.0, *(_FACTORS if pit.revenue_factors is None else pit.revenue_factors)})
    pit = pit.model_copy(update={"slope_by_domain": by_domain or None, "revenue_factors": factors})
    pit = pit.model_copy(update={"regroup": pit.regroup or _regrouping(pit, blocks)})
    walls = walls_of(pit, cells := cells_of(pit, blocks))
    if not pit.benches:
        enough = (each for each in _BENCHES if replace(walls, benches=each).excess <= _ALLOWED_EXCESS)
        walls = replace(walls, benches=next(enough, MOST_BENCHES))
    if (cells.size != blocks.size).any():
        ledger.note(
            f"The pit {name} is optimised on cells of {' x '.join(f'{each:g}' for each in cells.size)}, each of "
            f"{prod(pit.regroup or ())} blocks. Ore is still chosen block by block. To change this, set "
            f"pits.{name}.regroup."
        )
    if walls.excess > NOTABLE_EXCESS:
        ledger.warn(
            f"pits.{name}.benches: with {walls.benches} of these blocks, a wall may stand {walls.excess:.0f}° steeper "
            "than its slope, so the pit has too little waste. Give more benches, or regroup into taller cells.",
            at_stake=walls.excess / 45,
        )
    return pit.model_copy(update={"benches": walls.benches})


def cells_of(pit: Pit, blocks: Lattice) -> Lattice:
    groups = np.array(pit.regroup or (1, 1, 1))
    return replace(blocks, size=blocks.size * groups, count=-(-blocks.count // groups))


def walls_of(pit: Pit, cells: Lattice) -> Walls:
    """Each distinct slope is a zone, and they go from the steepest to the flattest."""
    slopes: list[Slope] = []
    for slope in (pit.slope, *(pit.slope_by_domain or {}).values()):
        if slope is not None and slope not in slopes:
            slopes.append(slope)
    slopes.sort(key=lambda slope: -np.mean(list(slope.values()) if isinstance(slope, Mapping) else [slope]))
    return Walls(cells.size.tolist(), slopes, pit.benches or _BENCHES[0], cells.rotation)


def zone_of(pit: Pit, walls: Walls, domain: str | None = None) -> int:
    """With no domain, it is that of rock that has no row."""
    slope: Any = (pit.slope_by_domain or {}).get(domain or "", pit.slope)
    return list(walls.slopes).index(slope)


def _regrouping(pit: Pit, blocks: Lattice) -> list[int]:
    """Lengthens the cells' shortest edge until they are few enough."""
    groups, height = np.ones(3, int), blocks.count[2] * blocks.size[2]
    extent = blocks.count * blocks.size + 2 * height * walls_of(pit, blocks).run * np.array([1, 1, 0])
    while np.ceil(extent / (blocks.size * groups)).prod() > MOST_CELLS:
        groups[(blocks.size * (groups + 1)).argmin()] += 1
    return list(map(int, groups))


def check_pits(project: Project, catalogue: Catalogue, ledger: Ledger) -> None:
    for name, pit in project.pits.items():
        _check_formulas(name, pit, catalogue, ledger)


def _check_formulas(name: str, pit: Pit, catalogue: Catalogue, ledger: Ledger) -> None:
    columns = {key: catalogue[column_of(name, key)] for key in pit.formulas}
    for key, column in columns.items():
        if key in pit.conditions:
            _check_condition(name, key, catalogue, ledger)
        elif column.kind != "value":
            raise SettingError(("pits", name, key), "must give a number, as an amount of money per tonne.")
        elif amounts := [each for each in column.inputs if each == "tonnes" or is_amount(catalogue[each])]:
            ledger.warn(
                f"pits.{name}.{key} rests on {amounts[0]}, which is an amount in each block. It must be per tonne, as "
                "the pit multiplies it by each block's tonnes.",
                at_stake=1.0,
            )
    for key in filter(columns.__contains__, ("revenue", "realisations")):
        _refuse_grade(name, key, columns[key], catalogue, ledger)
    if pit.realisations:
        _check_realisations(name, columns, catalogue)


def _refuse_grade(name: str, key: str, revenue: Column, catalogue: Catalogue, ledger: Ledger) -> None:
    """A formula with no price in it is still in the unit of what it names."""
    inputs = [catalogue[each] for each in revenue.inputs]
    if not inputs or any(term.kind == "number" and term.value for term in parse(revenue.formula or "")):
        return
    cure = f"Multiply it by the price and the recovery, as in {inputs[0].name} * 70, or name a column in $/t."
    if all(grade_unit(each.unit) for each in inputs):
        raise SettingError(("pits", name, key), f"is a grade in {inputs[0].unit}, and must be money per tonne. {cure}")
    if all(each.kind == "grade" and not each.unit for each in inputs):
        ledger.warn(f"pits.{name}.{key} is a grade with no unit, and is taken as money per tonne. {cure}", 1.0)


def _check_condition(name: str, key: str, catalogue: Catalogue, ledger: Ledger) -> None:
    if not (column := catalogue[column_of(name, key)]).is_condition or column.realisations:
        raise SettingError(("pits", name, key), "must be a condition on the blocks, such as x > 5200.")
    if not rests_on_place(catalogue, column.name):
        ledger.note(
            f"pits.{name}.{key} holds only in the model's rows. A condition on x, y and z alone also holds in the "
            "ground beyond them."
        )


def rests_on_place(catalogue: Catalogue, name: str) -> bool:
    return all(each.formula or each.name in ("x", "y", "z") for each in catalogue.needed_for([name]).values())


def _check_realisations(name: str, columns: dict[str, Column], catalogue: Catalogue) -> None:
    if not (count := columns["realisations"].realisations):
        raise SettingError(
            ("pits", name, "realisations"),
            "must be the revenue as a formula of simulated grades, such as cu_sim * 70, or a column that is one.",
        )
    for key, column in ({key: columns[key] for key in AMOUNTS[1:]} | {"the density": catalogue["tonnes"]}).items():
        if column.realisations not in (0, count):
            raise SettingError(
                ("pits", name, "realisations"),
                f"has {count:,} realisations, and {key} has {column.realisations:,}. Simulate equally many.",
            )
