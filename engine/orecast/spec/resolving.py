"""Spelling out what a project leaves to defaults, once the data have shown whether it is 2D or 3D."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar, cast

from orecast.errors import Key, SettingError, dotted
from orecast.ledger import Ledger
from orecast.spec.blocks import Blocks
from orecast.spec.data import LengthUnit
from orecast.spec.erratic import TopCut
from orecast.spec.estimate import AngleConvention, Estimate, Overrides, Parameters, Search
from orecast.spec.joint import check_count, resolve_joint
from orecast.spec.variogram import Coregionalisation, Factor, SharedStructure, Structure, Variogram

Value = TypeVar("Value")
Oriented = TypeVar("Oriented", bound=Search | Structure | SharedStructure)
Model = TypeVar("Model", bound=Variogram | Coregionalisation)

_DISCRETISATION = {2: [4, 4], 3: [4, 4, 2]}
_SIGMA = {"m": 100.0, "ft": 328.0}
_WHY = {2: "The samples have no z, so the project is 2D", 3: "The samples have a z, so the project is 3D"}


def resolve_blocks(blocks: Blocks, dimensions: int) -> Blocks:
    if blocks.thickness and dimensions == 3:
        raise SettingError(("blocks", "thickness"), f"is for 2D blocks. {_WHY[3]}: give three numbers in size.")
    given = {key: getattr(blocks, key) for key in ("size", "origin", "count")}
    spelt = {key: per_axis(values, dimensions, ("blocks", key)) for key, values in given.items() if values}
    return blocks.model_copy(update=spelt)


def resolve_parameters(
    section: Key,
    estimate: Estimate,
    domain: str,
    dimensions: int,
    has_size: bool,
    unit: LengthUnit,
    convention: AngleConvention,
    ledger: Ledger,
) -> Parameters:
    """One domain's parameters, with all spelt out but those that are `auto`."""
    given, own = estimate.in_domain(domain), estimate.by_domain.get(domain, Overrides()).model_fields_set

    def key(word: str) -> Key:
        return (*section, *(("by_domain", domain) if word in own else ()), word)

    update: dict[str, Any] = dict.fromkeys(given.idle_keys)
    if idle := [word for word in update if word in own or not any(each.uses(word) for each in estimate.variants)]:
        method = given.method + " of normal scores" * given.uses("back_transform")
        cure = " It needs transform: normal_score." * (idle == ["back_transform"] and given.uses("transform"))
        ledger.warn(f"{dotted(key(idle[0])[:-1])}: {method} does not use {' or '.join(idle)}.{cure}")
    check_count(given, estimate.variable_names, key)
    is_written = "top_cut" in (own if "method" in own else own | estimate.model_fields_set)
    if given.is_joint:
        update |= resolve_joint(given, estimate.variable_names, key)
    elif given.top_cuts:
        raise SettingError(key("top_cuts"), "is for several variables. Write top_cut.")
    else:
        update["top_cut"] = _top_cut(given, is_written, key)
    if given.top_cut and not is_written and estimate.is_top_cut_kriging and not given.is_top_cut_kriging:
        ledger.warn(
            f"{dotted(key('method')[:-1])}: {given.method} takes the threshold of top_cut_kriging as a plain cap, "
            "which loses the metal above it. Give this domain its own top_cut, or none."
        )
    if given.uses("search") and (passes := given.search):
        places = [(*key("search"), n) for n in range(len(passes))] if passes[1:] else [key("search")]
        update["search"] = [
            _oriented(search, "radii", dimensions, convention, place, ledger)
            for search, place in zip(passes, places, strict=True)
        ]
    if given.uses("variogram"):
        update["variogram"] = given.variogram and resolve_variogram(
            given.variogram, dimensions, convention, key("variogram"), ledger
        )
        update["discretisation"] = _discretisation(given, dimensions, has_size, key("discretisation"))
    if given.uses("factors") and given.factors:
        update["factors"] = [
            _resolve_factor(each, dimensions, convention, (*key("factors"), number, "variogram"), ledger)
            for number, each in enumerate(given.factors)
        ]
    if given.uses("back_transform"):
        update["back_transform"] = given.back_transform or "conditional_expectation"
    if given.uses("negative_weights"):
        update["negative_weights"] = given.negative_weights or "keep"
    if given.uses("clusters"):
        update["sigma"] = given.sigma or _SIGMA[unit]
        _check_cluster_counts(given, key("clusters"))
    if given.uses("power") and given.power is None:
        update["power"] = 2.0
    if given.declustering_cell:
        update["declustering_cell"] = per_axis(given.declustering_cell, dimensions, key("declustering_cell"))
    return given.model_copy(update=update)


def _top_cut(given: Parameters, is_written: bool, key: Callable[[str], Key]) -> TopCut | None:
    cut, is_shared = given.top_cut, given.uses("variogram") and isinstance(given.variogram, Coregionalisation)
    if cut and cut.beyond and (given.is_top_cut_kriging or not given.uses("search")):
        raise SettingError((*key("top_cut"), "beyond"), f"does not go with {given.method}. Remove it.")
    if cut and cut.beyond and given.uses("back_transform"):
        raise SettingError((*key("top_cut"), "beyond"), "does not go with normal scores. Remove it.")
    if not given.is_top_cut_kriging:
        if is_shared:
            raise SettingError(key("variogram"), f"has matrices, and {given.method} takes one number for each sill.")
        if cut and cut.is_auto:
            raise SettingError(
                key("top_cut"),
                "auto finds the grade above which grades no longer depend on their place. That is no cap: a cut "
                "there loses real metal. Use method: top_cut_kriging, which puts it back, or a number or a quantile.",
            )
        return cut
    if is_written and not cut:
        raise SettingError(key("top_cut"), "top_cut_kriging needs one. Give a number or auto, or another method.")
    cut = cut or TopCut()
    if cut.is_auto and (is_shared or given.mean_above_cut):
        word = "variogram" if is_shared else "mean_above_cut"
        raise SettingError(key(word), "belongs to one threshold, and top_cut is auto. Give top_cut as a number.")
    if isinstance(given.variogram, Coregionalisation) and given.variogram.sills.shape[1] != 2:
        raise SettingError(key("variogram"), "needs 2 x 2 matrices: for the cut grade, and then the indicator.")
    return cut


def _check_cluster_counts(given: Parameters, key: Key) -> None:
    classes = len(given.grade_classes or ()) + 1 if given.uses("grade_classes") else 1
    if len(given.clusters or [0]) not in (1, classes):
        raise SettingError(key, "takes one number; or, beside grade_classes in modified_fuzzy, one for each class.")


def resolve_variogram(
    variogram: Model, dimensions: int, convention: AngleConvention, key: Key, ledger: Ledger
) -> Model:
    given: Sequence[Structure | SharedStructure] = variogram.structures
    structures = [
        _oriented(structure, "ranges", dimensions, convention, (*key, "structures", number), ledger)
        for number, structure in enumerate(given)
    ]
    return cast(Model, variogram.model_copy(update={"structures": structures}))


def _resolve_factor(factor: Factor, dimensions: int, convention: AngleConvention, key: Key, ledger: Ledger) -> Factor:
    variogram = resolve_variogram(factor.variogram, dimensions, convention, key, ledger)
    return Factor(weights=factor.weights, variogram=variogram)


def _discretisation(estimate: Parameters, dimensions: int, has_size: bool, key: Key) -> list[int] | None:
    if has_size:
        return per_axis(estimate.discretisation or _DISCRETISATION[dimensions], dimensions, key)
    if max(estimate.discretisation or [1]) > 1:
        raise SettingError(key, "the targets are points. Give blocks.size to make them blocks, or remove this key.")
    return None


def _oriented(
    section: Oriented, name: str, dimensions: int, convention: AngleConvention, key: Key, ledger: Ledger
) -> Oriented:
    lengths, angles = per_axis(getattr(section, name), dimensions, (*key, name)), section.angles
    wanted = 1 if dimensions == 2 else 3
    if len(angles) not in (0, wanted):
        raise SettingError((*key, "angles"), f"has {len(angles)}. {_WHY[dimensions]}: give {wanted}.")
    if len(set(lengths[:2])) > 1:
        if not angles:
            heading = "north" if convention == "gslib" or dimensions == 2 else "east"
            ledger.warn(f"{dotted(key)} has unequal {name} and no angles, so the first of them points {heading}.")
        elif dimensions == 2 and convention != "gslib":
            ledger.warn(
                f"In 2D the one angle is the azimuth of the first axis, also with angle_convention: {convention}."
            )
    return cast(Oriented, section.model_copy(update={name: lengths, "angles": angles or [0.0] * wanted}))


def per_axis(values: list[Value], dimensions: int, key: Key) -> list[Value]:
    if len(values) not in (1, dimensions):
        raise SettingError(key, f"has {len(values)} numbers. {_WHY[dimensions]}: give {dimensions}.")
    return values * dimensions if len(values) == 1 else values
