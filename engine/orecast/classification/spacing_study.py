"""The drill spacing study: the widest spacings at which a quarter's and a year's production are known to 15%.

A volume of production holds N prisms, each estimated by its own hole with the relative variance e. At 90% confidence
its error is 1.645 sqrt(e / N).
"""

from collections.abc import Mapping
from dataclasses import dataclass
from math import floor, inf, isnan, log10
from typing import Any

import numpy as np

from orecast.arrays import Floats
from orecast.classification.classes import MEASURED_ERROR
from orecast.classification.drilled_ground import DrilledGround
from orecast.classification.extension_variance import PRISM_METRES, DomainErrors
from orecast.classification.panels import PERIODS
from orecast.spec.classification import Limits

USUAL_DENSITY, USUAL_LIFE = 2.7, 10
"""In t/m3 for blocks with no density, and in years for those with no volume."""

_AT_90_PERCENT = 1.645
_LEAST_ORE = 0.1
"""A domain with a lower share of ore in its drilled ground is waste."""
_PATTERN = 1.25
"""Ground within a pattern of holes has at most about so many times the pattern's usual spacing."""


def taylors_rate(ore: float) -> float:
    """Returns the tonnes mined in a year, over a life of 0.2 T^0.25 years."""
    return float(ore / (0.2 * ore**0.25))


@dataclass(frozen=True)
class SpacingStudy:
    """`errors` and `drilled` are by domain. `metre` is in the project's unit, and `thickness` is a 2D model's."""

    errors: Mapping[str, DomainErrors]
    drilled: Mapping[str, DrilledGround]
    dimensions: int
    metre: float
    thickness: float | None
    has_volume: bool

    def findings(self, annual_tonnes: float | None, ore_grade: float) -> dict[str, Any]:
        """Returns the rate of mining and where it came from, and each domain's limits and curves of error."""
        if annual_tonnes:
            found: dict[str, Any] = {"rate_from": "project", "annual_tonnes": annual_tonnes}
            yearly = self._volumes(annual_tonnes)
        elif self.has_volume:
            ore = self._ore_tonnes()
            found = {"rate_from": "taylor", "annual_tonnes": _rounded(taylors_rate(ore)), "ore_tonnes": _rounded(ore)}
            yearly = self._volumes(found["annual_tonnes"])
        else:
            found = {"rate_from": "life", "annual_tonnes": None, "years": USUAL_LIFE}
            yearly = dict.fromkeys(self.errors, _rounded(sum(self._ore().values()) / USUAL_LIFE))
        limits = self._limits(yearly)
        return found | {
            "ore_grade": ore_grade,
            "ore_from": "blocks" if self._has_ore else "holes",
            "assumed_density": USUAL_DENSITY if self.has_volume and self._has_no_density else None,
            "main_domain": self._main,
            "domains": {name: self._described(name, yearly[name], limits[name]) for name in self.errors},
        }

    @property
    def _has_ore(self) -> bool:
        return any(each.ore.any() for each in self.drilled.values())

    @property
    def _has_no_density(self) -> bool:
        return not self.drilled or any(isnan(each.tonnes) for each in self.drilled.values())

    def _ore(self, limits: Mapping[str, Limits] | None = None) -> dict[str, float]:
        """Returns each domain's amount of ore, perhaps only as far as its limits give it a class.

        A domain whose samples all lie across a soft boundary is not studied, and has the main domain's limits.
        """
        if not self._has_ore:
            return {name: self._about_the_holes(name) / 2 for name in self.errors}
        return {
            name: own.ore_within(limits.get(name, limits[self._main])[2] or 0 if limits else inf)
            for name, own in self.drilled.items()
        }

    def _about_the_holes(self, name: str) -> float:
        """Returns the ground that the holes stand for, for a model that has no blocks of ore between them."""
        own = self.errors[name]
        depth = own.drilled_length / own.holes if own.prism.height else self._heights(name, own.drill_spacing)
        return max(float(depth) * own.area, 1e-9)

    def _tonnes_per_volume(self, name: str) -> float:
        grounds = [self.drilled[name]] if name in self.drilled else list(self.drilled.values())
        if self._has_no_density:
            return USUAL_DENSITY / self.metre**3
        return sum(each.tonnes for each in grounds) / sum(each.amount for each in grounds)

    def _volumes(self, tonnes: float) -> dict[str, float]:
        return {name: tonnes / self._tonnes_per_volume(name) for name in self.errors}

    def _ore_tonnes(self) -> float:
        """Ore that the limits leave without a class feeds no mine, so it is taken out until the two agree."""

        def weighed(ore: Mapping[str, float]) -> float:
            return sum(amount * self._tonnes_per_volume(name) for name, amount in ore.items())

        tonnes = weighed(self._ore())
        while 0 < (classed := weighed(self._ore(self._limits(self._volumes(taylors_rate(tonnes)))))) < 0.99 * tonnes:
            tonnes = classed
        return tonnes

    @property
    def _main(self) -> str:
        """The domain with the most ore, of those that can be studied."""
        ore = self._ore()
        return max(self.errors, key=lambda name: (self.errors[name].variances is not None, ore.get(name, 0)))

    def _is_waste(self, name: str) -> bool:
        own = self.drilled.get(name)
        return name != self._main and not (own and own.ore.sum() >= _LEAST_ORE * own.amount)

    def _heights(self, name: str, spacings: Any) -> Any:
        own = self.errors[name]
        if self.dimensions == 2:
            return self.thickness or 1.0
        if own.prism.height or own.prism.is_cube:
            return own.prism.height or spacings
        if name not in self.drilled:
            return self.metre
        return min(self.drilled[name].amount / max(own.area, 1e-9), PRISM_METRES * self.metre)

    def _curve(self, name: str, volume: float, spacings: Floats) -> tuple[Floats, Floats]:
        """Returns the error of a volume of production at each spacing, and the count of prisms in it."""
        own = self.errors[name]
        assert own.variances is not None
        variances = np.exp(np.interp(np.log(spacings), np.log(own.spacings), np.log(own.variances)))
        prisms = volume / (spacings**2 * self._heights(name, spacings))
        return _AT_90_PERCENT * np.sqrt(variances / prisms), prisms

    def _widest(self, name: str, volume: float) -> float | None:
        """However even the grade is, a volume needs a hole of its own."""
        tried = self.errors[name].spacings
        spacings = np.geomspace(tried[0], tried[-1], 1000)
        errors, prisms = self._curve(name, volume, spacings)
        passing = spacings[np.logical_and.accumulate((errors <= MEASURED_ERROR) & (prisms >= 1))]
        return self._rounded_down(passing[-1]) if len(passing) else None

    def _own_limits(self, name: str, yearly: float) -> Limits:
        """Ground that is drilled on a pattern, within the variogram's range, is Inferred however large its error."""
        own = self.errors[name]
        measured, indicated = (
            None if own.variances is None else self._widest(name, yearly * share) for share in PERIODS.values()
        )
        pattern = min(_PATTERN * own.drill_spacing, own.longest_range or inf)
        return [measured, indicated, max(2 * (indicated or 0), self._rounded_down(max(pattern, 1e-6)))]

    def _rounded_down(self, length: float) -> float:
        """To two significant digits in metres, so that a deposit has the same classes in feet."""
        metres = length / self.metre
        unit = 10.0 ** (floor(log10(metres)) - 1)
        return float(f"{floor(metres / unit + 1e-9) * unit * self.metre:.4g}")

    def _limits(self, yearly: Mapping[str, float]) -> dict[str, Limits]:
        """Waste is classed no more readily than the ore: its even grade says little of the few blocks that pay."""
        limits = {name: self._own_limits(name, yearly[name]) for name in self.errors}
        main = limits[self._main]
        for name, own in limits.items():
            if self.errors[name].variances is None:
                limits[name] = main
            elif self._is_waste(name):
                limits[name] = [a and b and min(a, b) for a, b in zip(own, main, strict=True)]
        return limits

    def _described(self, name: str, yearly: float, limits: Limits) -> dict[str, Any]:
        own = self.errors[name]
        found = {"limits": limits, "holes": own.holes, "drill_spacing": own.drill_spacing, "mean": own.mean}
        found |= {"is_waste": self._is_waste(name), "curves": None}
        if own.variances is not None:
            spacings = np.linspace(0, min(1.25 * (limits[2] or 0), own.spacings[-1]), 41)[1:]
            curves = {key: self._curve(name, yearly * share, spacings)[0].tolist() for key, share in PERIODS.items()}
            found["curves"] = {"spacing": spacings.tolist(), **curves}
        return found


def _rounded(amount: float) -> float:
    return float(f"{amount:.2g}")
