"""Checking a project's pits and stopes against its blocks, and filling in their defaults."""

from typing import Any, TypeVar

import numpy as np

from orecast.blocks.layout import Layout
from orecast.blocks.rows import can_be_weighed
from orecast.errors import SettingError
from orecast.spec.project import Project
from orecast.spec.shapes import Shape
from orecast.spec.stopes import Stopes

S = TypeVar("S", bound=Shape)


def resolve_shapes(project: Project, layout: Layout, dimensions: int) -> Project:
    for name, shape in project.shapes.items():
        key = project.key_of_shape(name)
        if dimensions == 2:
            raise SettingError(key, "needs a 3D project, and the samples have no z. Remove it, or give them a z.")
        if not layout.usual_size:
            raise SettingError(key, "needs blocks, and the model has only points. Give blocks.size.")
        if not (shape.is_brought or can_be_weighed(layout, project.density)):
            raise SettingError(key, "needs tonnes to be optimised. Give density, in t/m3.")
    keys: dict[str, Any] = {
        "pits": {name: _with_classes(each, project) for name, each in project.pits.items()},
        "stopes": {
            name: _with_classes(_with_size(name, each, layout), project) for name, each in project.stopes.items()
        },
    }
    return project.model_copy(update=keys)


def _with_size(name: str, stopes: Stopes, layout: Layout) -> Stopes:
    if not (stopes.size and (block := layout.usual_size)):
        return stopes
    key, size = ("stopes", name, "size"), stopes.size * 3 if len(stopes.size) == 1 else stopes.size
    if len(size) != 3:
        raise SettingError(key, "needs three lengths: along the grid, across it, and up. One serves for all three.")
    whole = np.maximum(np.rint(np.divide(size, block)), 1) * block
    if not np.allclose(size, whole, rtol=1e-4, atol=0):
        typed, usual, nearest = (", ".join(f"{length:g}" for length in each) for each in (size, block, whole))
        raise SettingError(
            key,
            f"[{typed}] is no whole number of blocks of [{usual}]. Write [{nearest}], for example. These are "
            "lengths, and sub-blocks do not count: for a finer stope, use smaller blocks.",
        )
    return stopes.model_copy(update={"size": size, "min_group": stopes.min_group or 2})


def _with_classes(shape: S, project: Project) -> S:
    if shape.is_brought or shape.classes or not project.classification:
        return shape
    return shape.model_copy(update={"classes": ["measured", "indicated", "inferred"]})
