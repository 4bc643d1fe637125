"""The factors of an equivalent grade, which is a calculated column that adds up metals by their worth."""

from collections.abc import Mapping

from orecast.errors import Key, SettingError, dotted
from orecast.files.names import PPM, grade_unit
from orecast.ledger import Ledger
from orecast.spec.equivalents import Equivalent
from orecast.spec.formula import quoted
from orecast.spec.project import Project

_GRAMS_PER_TONNE = {unit: grams for unit, grams in PPM.items() if unit != "oz/t"}
"""An oz/t may be per tonne or per short ton, so it cannot be priced against another unit."""
_PRECIOUS_UNITS, _LEAST_PRECIOUS_PRICE = ("g/t", "ppb", "oz/t"), 50_000
"""Per tonne. Silver has never been so cheap, and gold is far from so dear by the ounce."""


def factors_of_equivalents(project: Project, ledger: Ledger) -> dict[str, dict[str, float]]:
    """For each equivalent, what each metal's grade is multiplied by. The project's variables must be resolved."""
    return {
        name: metal_factors(
            each, {metal: project.unit_of(metal) for metal in each.prices}, ("equivalents", name), ledger
        )
        for name, each in project.equivalents.items()
    }


def metal_factors(
    equivalent: Equivalent, units: Mapping[str, str | None], key: Key, ledger: Ledger
) -> dict[str, float]:
    symbols = {metal: grade_unit(unit) or unit for metal, unit in units.items()}
    factors = equivalent.factors(_scales(equivalent, symbols, key, ledger))
    for metal, price in equivalent.prices.items():
        if symbols[metal] in _PRECIOUS_UNITS and not price.per and price.price < _LEAST_PRECIOUS_PRICE:
            ledger.warn(
                f"{dotted((*key, 'prices'))}: {metal} is in {symbols[metal]}, and its price, {price.price:g}, is taken "
                f"per tonne of metal. If it is per ounce, write {{price: {price.price:g}, per: oz}}."
            )
    return factors


def _scales(equivalent: Equivalent, units: Mapping[str, str | None], key: Key, ledger: Ledger) -> dict[str, float]:
    """A unit that all share cancels, even if it is unknown."""
    if not (odd := [metal for metal, unit in units.items() if unit not in _GRAMS_PER_TONNE]):
        return {metal: _GRAMS_PER_TONNE[unit or ""] for metal, unit in units.items()}
    unit, are_priced_alike = units[odd[0]], len({price.per or "t" for price in equivalent.prices.values()}) == 1
    if len(set(units.values())) > 1 or not (unit or are_priced_alike):
        fault = (
            f"is in {unit}" + ", which may be per tonne or per short ton" * (unit == "oz/t") if unit else "has no unit"
        )
        raise SettingError(
            (*key, "prices", odd[0]),
            f"cannot be set against the other prices, as the grade {fault}. Give it in %, ppm, g/t or ppb.",
        )
    if not unit:
        ledger.warn(
            f"{dotted((*key, 'prices'))}: no grade has a unit, so all are taken to share one. Give each its unit."
        )
    return dict.fromkeys(units, 1.0)


def formula_of(factors: Mapping[str, float], fills_by_products: bool, clips_by_products: bool) -> str:
    """Returns an equivalent's formula. A by-product that is filled adds nothing where it is missing.

    One that is clipped takes nothing away where it is negative, so the equivalent is never under its main metal.
    """
    main, *others = map(quoted, factors)
    others = [f"fill({each}, 0)" if fills_by_products else each for each in others]
    others = [f"max({each}, 0)" if clips_by_products else each for each in others]
    return " + ".join(f"{factor!r} * {each}" for factor, each in zip(factors.values(), [main, *others], strict=True))


def in_words(factors: Mapping[str, float]) -> str:
    base, *others = factors
    return " + ".join([base, *(f"{factors[metal]:.6g} x {metal}" for metal in others)])
