"""From a project's classification to its resolved keys."""

from typing import Any

import numpy as np

from orecast.blocks.layout import Layout
from orecast.blocks.listed import Listed
from orecast.blocks.rows import can_be_weighed, has_volume
from orecast.classification.rules import choose_rules
from orecast.errors import Key, SettingError
from orecast.ledger import Ledger
from orecast.pipeline.statement_parameters import of_metals, resolve_statement
from orecast.spec.base import advise
from orecast.spec.classification import Classification
from orecast.spec.domains import by_known_domain
from orecast.spec.project import Project
from orecast.spec.resolving import per_axis

_KEY = ("classification",)
_FEWEST_REALISATIONS = 20
_USUAL_PATCH = 8


def resolve_classification(
    project: Project, layout: Layout, domains: tuple[str, ...], dimensions: int, ledger: Ledger
) -> Classification | None:
    """Quick, so that a fault in the keys is found before anything is fitted."""
    if not (given := project.classification):
        return None
    name = given.estimate or next(iter(of_metals(project)), next(iter(project.grades)))
    estimate, key = project.grades[name].settings, ("estimates", project.grades[name].estimate, "by_domain")
    estimate = estimate.model_copy(update={"by_domain": by_known_domain(estimate.by_domain, domains, key)})
    methods = {domain: estimate.in_domain(domain) for domain in domains}
    keys: dict[str, Any] = {
        "estimate": name,
        "criteria": (rules := choose_rules(given, methods, project.length_unit, ledger)),
        "preset": None,
        "smoothing": resolve_window(given.smoothing, layout, dimensions),
        "statement": resolve_statement(project, given.statement, name, domains, dimensions, ledger),
    }
    keys |= _guards(given, given.model_copy(update=keys), layout, ledger)
    if given.annual_tonnes and not has_volume(layout):
        raise SettingError(
            (*_KEY, "annual_tonnes"),
            "needs blocks with a volume. Give blocks.size, and in 2D blocks.thickness, or remove it.",
        )
    if given.solids and dimensions == 2:
        raise SettingError((*_KEY, "solids"), "needs a 3D project. Use rules, or give the samples a z.")
    if given.calibrate and given.calibrate.simulation:
        truth = _simulated(project, given.calibrate.simulation, name, (*_KEY, "calibrate", "simulation"))
        keys["calibrate"] = given.calibrate.model_copy(update={"simulation": truth})
    if given.simulation:
        if "simulation" not in rules:
            raise SettingError(
                (*_KEY, "simulation"), "is for a criterion that is not among the criteria. Add it there."
            )
        if not can_be_weighed(layout, project.density):
            raise SettingError(
                (*_KEY, "simulation"), "needs blocks with tonnes. Give density, and in 2D blocks.thickness."
            )
        source = _simulated(project, given.simulation.of, name, (*_KEY, "simulation", "of"))
        keys["simulation"] = given.simulation.model_copy(update={"of": source})
    return given.model_copy(update=keys)


def _guards(given: Classification, resolved: Classification, layout: Layout, ledger: Ledger) -> dict[str, Any]:
    """A project that names its criteria or calibrates them has no guard that it does not ask for."""
    if given.removes_patches and not layout.usual_size:
        raise SettingError((*_KEY, "min_patch"), "needs blocks, and these are points. Give blocks.size, or remove it.")
    if given.removes_patches and _has_larger_blocks(layout):
        cure = "If they are parents and sub-blocks, write blocks.parents. Otherwise remove it."
        raise SettingError((*_KEY, "min_patch"), f"counts blocks of the usual size, and some are larger. {cure}")
    has_auto_spacing = "spacing" in given.in_use and resolved.has_studied_spacing
    if given.calibrate or (given.criteria and not has_auto_spacing):
        return {"combine": given.combine or "majority", "cap": given.cap or "none"}
    patch = given.min_patch or (_USUAL_PATCH if layout.usual_size and not given.smoothing else None)
    if patch and not given.min_patch and _has_larger_blocks(layout):
        ledger.note("classification: some blocks are larger than the usual size, so isolated patches are not removed.")
        patch = None
    return {"combine": given.combine or "median", "cap": given.cap or "spacing", "min_patch": patch}


def _has_larger_blocks(layout: Layout) -> bool:
    """Among cells of the usual size, such a block would seem to touch none of its neighbours."""
    size, tiles = np.array(layout.usual_size), range(layout.tile_count if isinstance(layout, Listed) else 0)
    return any((layout.sizes(tile)[:, : len(size)] > 1.001 * size).any() for tile in tiles)


def resolve_window(window: list[int] | None, layout: Layout, dimensions: int) -> list[int] | None:
    if window and not layout.usual_size:
        raise SettingError((*_KEY, "smoothing"), "needs blocks, and these are points. Give blocks.size, or remove it.")
    return window and per_axis(window, dimensions, (*_KEY, "smoothing"))


def _simulated(project: Project, wanted: str | None, name: str, key: Key) -> str:
    """The simulated grade of the same variable."""
    variable = project.variable_of(name)
    own = [each for each in project.simulated.values() if project.variable_of(each.name) == variable]
    if not (found := [each for each in own if wanted in (None, each.name, each.estimate)]):
        cure = advise(wanted, [each.name for each in own]) if wanted and own else "Add one under simulations."
        raise SettingError(key, f"needs a simulation of {variable}. {cure}")
    if project.simulations[found[0].estimate].realisations < _FEWEST_REALISATIONS:
        raise SettingError(key, f"needs {_FEWEST_REALISATIONS} realisations or more, and 100 are better. Ask for more.")
    return found[0].name
