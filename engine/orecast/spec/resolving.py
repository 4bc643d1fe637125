"""Spelling out what a project leaves to defaults, once the data have shown whether it is 2D or 3D."""

from collections.abc import Sequence, Set
from dataclasses import dataclass
from typing import TypeVar, cast

from orecast.errors import Key, SettingError, dotted
from orecast.ledger import Ledger
from orecast.spec.base import AngleConvention, is_datamine, starts_with_azimuth
from orecast.spec.blocks import Blocks
from orecast.spec.data import LengthUnit
from orecast.spec.search import Search
from orecast.spec.variogram import DATAMINE_SCALES, Coregionalisation, SharedStructure, Steering, Structure, Variogram

Value = TypeVar("Value")
Oriented = TypeVar("Oriented", bound=Search | Structure | SharedStructure)
Model = TypeVar("Model", bound=Variogram | Coregionalisation)

_WHY = {2: "The samples have no z, so the project is 2D", 3: "The samples have a z, so the project is 3D"}


def resolve_blocks(blocks: Blocks, dimensions: int) -> Blocks:
    if blocks.thickness and dimensions == 3:
        raise SettingError(("blocks", "thickness"), f"is for 2D blocks. {_WHY[3]}: give three numbers in size.")
    given = {key: getattr(blocks, key) for key in ("size", "origin", "count", "split")}
    given["parents"] = None if blocks.parents == "auto" else blocks.parents
    spelt = {key: per_axis(values, dimensions, ("blocks", key)) for key, values in given.items() if values}
    # Every key counts as given, so that a frozen run, which types the defaults, reuses the totals.
    return blocks.model_copy(update=dict(blocks) | spelt)


@dataclass(frozen=True)
class Resolver:
    """What a method needs to check its keys in one domain, and to spell them out."""

    section: Key
    """The estimate's place in the project file."""
    domain: str
    overridden: Set[str]
    """The keys that are written under by_domain for this domain."""
    written: Set[str]
    """The keys that were written for this domain's method, and not for another that it replaces."""
    variables: Sequence[str]
    dimensions: int
    has_size: bool
    unit: LengthUnit
    convention: AngleConvention
    ledger: Ledger
    is_local: bool = False
    """Whether the domain has an orientation, which gives the ellipsoids their angles."""

    def key(self, word: str, *within: str | int) -> Key:
        """Returns the place in the project file from which this domain takes a key."""
        return (*self.section, *(("by_domain", self.domain) if word in self.overridden else ()), word, *within)

    def warn(self, word: str, text: str) -> None:
        """Warns about the section that holds a key."""
        self.ledger.warn(f"{dotted(self.key(word)[:-1])}: {text}")

    def per_axis(self, values: list[Value], word: str) -> list[Value]:
        return per_axis(values, self.dimensions, self.key(word))

    def search(self, passes: list[Search]) -> list[Search]:
        keys = [self.key("search", number) for number in range(len(passes))] if passes[1:] else [self.key("search")]
        return [self._pass(search, key) for search, key in zip(passes, keys, strict=True)]

    def _pass(self, search: Search, key: Key) -> Search:
        if (search.min_holes or 1) > 1 and not (search.max_per_hole or search.max_per_octant):
            self.ledger.warn(
                f"{dotted(key)} has min_holes and no max_per_hole. Beside a long hole, the nearest samples may all "
                "come from it, and the pass then gives the block no grade. Add max_per_hole."
            )
        if search.follows_variogram:
            return search.model_copy(update={"radii": per_axis(search.radii, self.dimensions, (*key, "radii"))})
        return _oriented(self._unturned(search, key), "radii", self.dimensions, self.convention, key, self.ledger)

    def variogram(self, model: Model, key: Key) -> Model:
        given: Sequence[Structure | SharedStructure] = model.structures
        structures = [self._unturned(each, (*key, "structures", number)) for number, each in enumerate(given)]
        model = cast(Model, model.model_copy(update={"structures": structures}))
        return resolve_variogram(model, self.dimensions, self.convention, key, self.ledger)

    def steering(self, steering: Steering) -> Steering:
        key, wanted = self.key("variogram", "angles"), 1 if self.dimensions == 2 else 3
        if steering.angles and self.is_local:
            raise SettingError(key, "does not go with orientation, which gives each block its own angles. Remove them.")
        if len(steering.angles) not in (0, wanted):
            raise SettingError(key, f"has {len(steering.angles)}. {_WHY[self.dimensions]}: give {wanted}.")
        if steering.angles and self.dimensions == 2:
            _warn_of_azimuth(self.convention, self.ledger)
        return steering

    def _unturned(self, section: Oriented, key: Key) -> Oriented:
        """Under an orientation, returns it with angles of 0, which stand for the local axes."""
        if not self.is_local:
            return section
        if any(section.angles):
            raise SettingError(
                (*key, "angles"),
                "does not go with orientation, which gives each block its own angles. Remove them, and list the "
                "lengths along the local major, semi-major and minor axes.",
            )
        return cast(Oriented, section.model_copy(update={"angles": [0.0] * (1 if self.dimensions == 2 else 3)}))


def resolve_variogram(
    variogram: Model, dimensions: int, convention: AngleConvention, key: Key, ledger: Ledger
) -> Model:
    given: Sequence[Structure | SharedStructure] = variogram.structures
    structures = [
        _oriented(structure, "ranges", dimensions, convention, (*key, "structures", number), ledger)
        for number, structure in enumerate(given)
    ]
    for number, structure in enumerate(given):
        if is_datamine(convention) and (factor := DATAMINE_SCALES.get(structure.model)):
            ledger.warn(
                f"{dotted((*key, 'structures', number))}: these ranges are taken as practical ranges, where the "
                f"{structure.model} model reaches 95% of its sill. Datamine's are shorter. If they were copied from "
                f"Datamine, multiply them by {factor:.4g}: "
                f"[{', '.join(f'{factor * each:.5g}' for each in structure.ranges)}]."
            )
    return cast(Model, variogram.model_copy(update={"structures": structures}))


def _oriented(
    section: Oriented, name: str, dimensions: int, convention: AngleConvention, key: Key, ledger: Ledger
) -> Oriented:
    lengths, angles = per_axis(getattr(section, name), dimensions, (*key, name)), section.angles
    wanted = 1 if dimensions == 2 else 3
    if len(angles) not in (0, wanted):
        raise SettingError((*key, "angles"), f"has {len(angles)}. {_WHY[dimensions]}: give {wanted}.")
    if len(set(lengths[:2])) > 1:
        if not angles:
            heading = "north" if starts_with_azimuth(convention) or dimensions == 2 else "east"
            ledger.warn(f"{dotted(key)} has unequal {name} and no angles, so the first of them points {heading}.")
        elif dimensions == 2:
            _warn_of_azimuth(convention, ledger)
    return cast(Oriented, section.model_copy(update={name: lengths, "angles": angles or [0.0] * wanted}))


def _warn_of_azimuth(convention: AngleConvention, ledger: Ledger) -> None:
    if not starts_with_azimuth(convention):
        package = "datamine" if is_datamine(convention) else convention
        ledger.warn(f"In 2D the one angle is the azimuth of the first axis, also with angle_convention: {package}.")


def per_axis(values: list[Value], dimensions: int, key: Key) -> list[Value]:
    if len(values) not in (1, dimensions):
        raise SettingError(key, f"has {len(values)} numbers. {_WHY[dimensions]}: give {dimensions}.")
    return values * dimensions if len(values) == 1 else values
