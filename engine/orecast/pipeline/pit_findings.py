"""What the summary says of an optimised pit and its risk, and the warnings that it deserves."""

from typing import Any

import numpy as np

from orecast.arrays import Floats
from orecast.ledger import Ledger
from orecast.mining.block_values import ORE, TONNES, UNVALUED, content_of
from orecast.mining.pits import UNMODELLED, VALUE
from orecast.pipeline.frozen_shapes import TO_CHOOSE_ANEW
from orecast.pipeline.pit_parameters import walls_of
from orecast.pipeline.pit_solving import Optimised, Risk, Totals
from orecast.pipeline.pit_values import Valuing, lattice_of
from orecast.pipeline.prepared import Prepared
from orecast.reporting.pit_tables import in_tonnes
from orecast.reporting.wording import number
from orecast.spec.shapes import column_of
from orecast.totals.grade_tonnage import metal_unit
from orecast.totals.simulated_totals import spread_of
from orecast.totals.statement import metal_scale

_NOTABLE = 0.02
_NEAR_FACTOR = 0.8
_WIDE_GAP = 0.2
_Grades = dict[str, dict[str, Any]]


def record_pit(entry: dict[str, Any], prepared: Prepared, name: str, found: Optimised, ledger: Ledger) -> None:
    pit, grades = prepared.project.pits[name], _described(prepared, Valuing.of(prepared, name).grades)
    factors, cells = found.factors, lattice_of(prepared, name)
    figures = _figures(found.totals, grades) | {"depth": np.array(found.depths)}
    nested = [
        {"revenue_factor": factor, **_each(figures, lambda values, place=place: _or_null(values[place]))}
        for place, factor in enumerate(factors)
    ]
    entry |= {
        "cell_size": cells.size.tolist(),
        "benches": pit.benches,
        "slope_excess": round(walls_of(pit, cells).excess, 1),
        "currency": _currency(prepared, name),
        "grades": grades,
        "inside": nested[factors.index(1)],
        "nested": nested,
    }
    if not len(found.chosen.value.floors):
        entry["empty_because"] = _why_empty(prepared, name, found, nested)
        ledger.warn(f"The pit {name} is empty, as {entry['empty_because']}.", at_stake=1.0)
    if (unvalued := found.tonnes["unvalued"]) > _NOTABLE * found.tonnes["graded"]:
        ledger.warn(
            f"pits.{name}.revenue has no value in {in_tonnes(unvalued)} that have some of its grades, and that rock "
            "earns nothing. To count a missing grade as zero, write it as in fill(mo, 0).",
            at_stake=unvalued / found.tonnes["graded"],
        )
    if pit.keep_out and not found.tonnes["barred"]:
        ledger.note(f"pits.{name}.keep_out holds in none of the model's blocks.")
    if prepared.catalogue[column_of(name, "revenue")].realisations:
        ledger.note(f"pits.{name}.revenue is simulated, so the pit is optimised on each block's mean revenue.")
    if name in prepared.frozen_shapes and entry["inside"]["value"] < 0:
        ledger.warn(f"The frozen pit {name} no longer pays for itself. {TO_CHOOSE_ANEW}", at_stake=1.0)
    if "empty_because" not in entry:
        _account_for_ground(entry["inside"], prepared, name, found, ledger)
        _warn_of_marginal_ore(name, entry["inside"]["ore_tonnes"], nested, ledger)


def record_risk(entry: dict[str, Any], prepared: Prepared, name: str, risk: Risk, ledger: Ledger) -> None:
    grades = _described(prepared, Valuing.of(prepared, name, by_realisation=True).grades)
    entry["risk"] = {
        "realisations": len(risk.in_own[VALUE]),
        "grades": grades,
        "in_chosen_pit": _each(_figures(risk.in_chosen, grades), _spread),
        "in_own_pits": _each(_figures(risk.in_own, grades), _spread),
        "chance_of_loss": float((risk.in_chosen[VALUE] < 0).mean()),
        "empty_pits": int((risk.in_own[TONNES] == 0).sum()),
    }
    if (lacking := float(risk.in_chosen[UNVALUED].mean())) > _NOTABLE * entry["inside"]["ore_tonnes"]:
        ledger.warn(
            f"pits.{name}.realisations has no value in {in_tonnes(lacking)} of the pit's ore, so the realisations' "
            "ore and value are too low. Widen the simulation's search, or fill the formula from the estimate."
        )
    else:
        _warn_of_disagreement(name, entry, ledger)


def _warn_of_disagreement(name: str, entry: dict[str, Any], ledger: Ledger) -> None:
    """Choosing ore on a realisation's grades moves its tonnes a great deal, but its metal only a little."""
    estimated = {own["variable"]: entry["inside"]["metals"][grade]["metal"] for grade, own in entry["grades"].items()}
    for grade, own in entry["risk"]["grades"].items():
        metal, spread = estimated.get(own["variable"]), entry["risk"]["in_chosen_pit"]["metals"][grade]["metal"]
        if metal and not spread["p10"] <= metal <= spread["p90"] and abs(gap := spread["p50"] / metal - 1) > _WIDE_GAP:
            ledger.warn(
                f"In the pit {name}, the realisations' ore has {abs(gap):.0%} {'less' if gap < 0 else 'more'} "
                f"{own['variable']} metal than the model's, which lies outside their P10 to P90. The estimate and the "
                "simulation disagree there. Compare their maps and their caps before you rely on either."
            )


def _figures(totals: Totals, grades: _Grades) -> dict[str, Any]:
    """A grade and a strip ratio are null where there is no ore."""
    ore = totals[ORE]
    per_ore, waste = 1 / np.where(ore > 0, ore, np.nan), np.maximum(totals[TONNES] - ore, 0)
    contents = {name: totals[content_of(name)] for name in grades}
    return {
        "rock_tonnes": totals[TONNES],
        "ore_tonnes": ore,
        "waste_tonnes": waste,
        "unmodelled_tonnes": totals[UNMODELLED],
        "strip_ratio": waste * per_ore,
        "value": totals[VALUE],
        "metals": {
            name: {"grade": each * per_ore, "metal": each * grades[name]["metal_per_tonne"]}
            for name, each in contents.items()
        },
    }


def _each(figures: dict[str, Any], function: Any) -> dict[str, Any]:
    return {key: _each(each, function) if isinstance(each, dict) else function(each) for key, each in figures.items()}


def _or_null(value: float) -> float | None:
    return None if np.isnan(value) else float(value)


def _spread(values: Floats) -> dict[str, float] | None:
    return spread_of(values[~np.isnan(values)])


def _described(prepared: Prepared, names: list[str]) -> _Grades:
    """Metal is in the unit that the statement has for the same variable."""
    project, catalogue, found = prepared.project, prepared.catalogue, {}
    asked = project.classification.statement.units if project.classification else {}
    units = {catalogue[name].variable: unit for name, unit in asked.items()}
    for column in (catalogue[name] for name in names):
        scale, unit = metal_scale(column.unit, units.get(column.variable)) or metal_unit(column.unit)
        own = {"variable": column.variable or column.name, "unit": column.unit}
        found[column.name] = own | {"metal_unit": unit, "metal_per_tonne": scale}
    return found


def _currency(prepared: Prepared, name: str) -> str | None:
    columns = prepared.catalogue.needed_for([column_of(name, "revenue")]).values()
    units = {each.unit for each in columns if each.kind == "value" and each.unit and each.unit.endswith("/t")}
    return units.pop().removesuffix("/t") if len(units) == 1 else None


def _why_empty(prepared: Prepared, name: str, found: Optimised, nested: list[dict[str, Any]]) -> str:
    pit, tonnes = prepared.project.pits[name], found.tonnes
    if name in prepared.frozen_shapes:
        return "it is kept from the frozen model, and holds none of today's rock"
    if not tonnes["rock"]:
        return "all the model's rock is mined"
    if not tonnes["may_earn"]:
        return f"the statement has no unmined block that is {' or '.join(map(str.capitalize, pit.classes or ()))}"
    if found.highest_revenue == -np.inf:
        return "no block that may earn has a revenue"
    if tonnes["ore"]:
        reason = f"none of the {in_tonnes(tonnes['ore'])} of ore pays for mining itself and the rock above it"
        reason += ", or can be reached past the ground of keep_out" if pit.keep_out else ""
    else:
        reason = (
            f"no block's revenue is above its processing cost. The highest is {number(found.highest_revenue, 3)} per "
            "tonne, so check the prices and the units"
        )
    factors = [each["revenue_factor"] for each in nested if each["rock_tonnes"]]
    return reason + (f". There is a pit at the revenue factor {factors[0]:g}" if factors else "")


def _warn_of_marginal_ore(name: str, ore: float, nested: list[dict[str, Any]], ledger: Ledger) -> None:
    near = (each for each in reversed(nested) if _NEAR_FACTOR <= each["revenue_factor"] < 1)
    if smaller := next((each for each in near if each["ore_tonnes"] < ore / 2), None):
        ledger.warn(
            f"The pit {name} is sensitive to the prices and costs. With {1 - smaller['revenue_factor']:.0%} less "
            f"revenue it would hold {in_tonnes(smaller['ore_tonnes'])} of its {in_tonnes(ore)} of ore. "
            "Look at the nested pits, and at whether the mining cost rises with depth."
        )


def _account_for_ground(
    inside: dict[str, Any], prepared: Prepared, name: str, found: Optimised, ledger: Ledger
) -> None:
    project, floors = prepared.project, found.chosen.value.floors
    share = inside["unmodelled_tonnes"] / inside["rock_tonnes"]
    if not prepared.blocks.ground:
        top = prepared.lattice.corner[2] + prepared.lattice.count[2] * prepared.lattice.size[2]
        ledger.warn(
            f"The pit {name} takes the ground to be level at the top of the blocks, at {top:,.10g}, and all under it "
            "to be rock. If that is not so, its waste is wrong. Give blocks.topography.",
            at_stake=0.2,
        )
    if share > 1e-3:
        density = project.density and project.density.default
        ledger.note(
            f"The pit {name} takes {in_tonnes(inside['unmodelled_tonnes'])} of rock that has no row in the model, "
            f"which is {share:.0%} of its tonnes. It lies beyond the grid or outside every domain. It earns nothing, "
            f"and has {f'a density of {density:g} and ' if density else 'the density and '}the mean mining cost of the "
            "model's rock on its bench."
        )
    if floors.levels.min() <= found.lowest_level:
        ledger.warn(
            f"The pit {name} reaches the bottom of the model, so the blocks limit its depth, and not the prices. "
            "If the ore goes on below, extend the blocks."
        )
