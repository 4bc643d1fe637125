"""A project made ready for its tiles. It is small: all that is large stands in it by reference."""

from dataclasses import dataclass, field
from functools import cached_property

from orecast.blocks.domain_flagging import FlagCounts
from orecast.blocks.lattice import Lattice
from orecast.blocks.rows import can_be_weighed
from orecast.columns.catalogue import Catalogue
from orecast.estimation.recipe import Recipe
from orecast.geometry.solids import Solid
from orecast.graph.refs import Ref
from orecast.ledger import Ledger
from orecast.mining.cell_shapes import CellShape
from orecast.pipeline.drawing import Drawing
from orecast.pipeline.fitting import Fits
from orecast.pipeline.laying_out import BlockModel
from orecast.pipeline.mined_ground import Truths
from orecast.pipeline.sample_summaries import Outlined
from orecast.pipeline.shape_files import ShapeFile
from orecast.pipeline.simulation_fitting import SimulationFits
from orecast.spec.estimate import Estimate
from orecast.spec.grades import Grade
from orecast.spec.project import Project


@dataclass(frozen=True)
class Prepared:
    project: Project
    """Resolved, but for the class limits that the model itself decides."""
    blocks: BlockModel
    counts: FlagCounts
    estimates: dict[str, Fits] = field(default_factory=dict)
    simulations: dict[str, SimulationFits] = field(default_factory=dict)
    truths: Ref[Truths] | None = None
    outlines: dict[str, Ref[Outlined]] = field(default_factory=dict)
    """By estimated grade, simulated grade and calculated column."""
    ledger: Ledger = field(default_factory=Ledger)
    drawing: Ref[Drawing] | None = None
    shape_files: dict[str, Ref[ShapeFile]] = field(default_factory=dict)
    frozen_shapes: dict[str, Ref[CellShape]] = field(default_factory=dict)
    """The optimised pits and stopes that are kept from a frozen model."""
    class_solids: dict[str, Ref[Solid]] = field(default_factory=dict)
    """The Competent Person's, by the words of their classes."""

    @property
    def row_count(self) -> int:
        return sum(self.counts.rows.values())

    @property
    def written_row_count(self) -> int:
        """That of model.parquet, in which each sub-block is a row."""
        return self.counts.blocks.get("rows", self.row_count)

    @cached_property
    def has_tonnes(self) -> bool:
        return can_be_weighed(self.blocks.layout.value, self.project.density)

    @cached_property
    def lattice(self) -> Lattice:
        return Lattice.of(self.blocks.layout.value)

    @cached_property
    def grades(self) -> dict[str, Grade]:
        return self.project.grades

    @cached_property
    def simulated(self) -> dict[str, Grade]:
        return self.project.simulated

    @cached_property
    def catalogue(self) -> Catalogue:
        """Realisations that the library is given for the classes are no part of the model."""
        simulations = {name: self.project.simulations[name] for name in self.simulations}
        return self.blocks.catalogue(self.project.model_copy(update={"simulations": simulations}))

    @property
    def classified(self) -> Grade:
        assert self.project.classification and self.project.classification.estimate
        return self.grades[self.project.classification.estimate]

    def simulated_rows(self, name: str) -> dict[str, list[int]]:
        """For each of a simulation's fits that has samples, returns the numbers of the domains whose rows it fills."""
        fits = self.simulations[name]
        sampled = [domain for domain, fit in fits.domains.items() if fit.value.usable]
        if fits.soft:
            return dict.fromkeys(sampled, fits.soft.value.rocks.value.sampled.tolist())
        return {domain: [self.blocks.domains.index(domain)] for domain in sampled}

    def recipe(self, estimate: Estimate, domain: str) -> Recipe:
        return Recipe.of(estimate.in_domain(domain), self.project.angle_convention, self.blocks.layout.value)
