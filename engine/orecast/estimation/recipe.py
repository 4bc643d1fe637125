"""All that an estimate depends on, beside its samples and the targets' centres."""

import numpy as np

from orecast.arrays import Floats
from orecast.blocks.axes import to_world
from orecast.blocks.layout import Layout
from orecast.spec.base import Section
from orecast.spec.estimate import AngleConvention, Parameters


class Recipe(Section):
    """The resolved parameters of one domain, and the size and rotation of its blocks. Points have no size."""

    estimate: Parameters
    angle_convention: AngleConvention = "gslib"
    block_size: list[float] | None = None
    rotation: float = 0.0

    @classmethod
    def of(cls, estimate: Parameters, convention: AngleConvention, layout: Layout | None) -> "Recipe":
        if layout is None:
            return cls(estimate=estimate, angle_convention=convention)
        return cls(
            estimate=estimate, angle_convention=convention, block_size=layout.usual_size, rotation=layout.spec.rotation
        )

    def fingerprint(self) -> bytes:
        """The samples show a plain cap and the outliers removed, and the cell only helped to choose the rest."""
        idle = {"declustering_cell", "remove_outliers"}
        if self.estimate.is_plain_cap:
            idle.add("top_cut")
        return self.model_dump_json(exclude={"estimate": idle}).encode()

    def discretisation_points(self) -> Floats:
        """The centres of a block's equal cells, about the block's own. A single point is a point target."""
        if not (self.block_size and self.estimate.discretisation):
            return np.zeros((1, 3))
        cells = zip(self.block_size, self.estimate.discretisation, strict=True)
        lines = [((np.arange(count) + 0.5) / count - 0.5) * size for size, count in cells]
        lines += [np.zeros(1)] * (3 - len(lines))
        return to_world(np.stack(np.meshgrid(*lines, indexing="ij"), axis=-1).reshape(-1, 3), self.rotation)
