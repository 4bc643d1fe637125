"""One resolved classification over a partition, and the evidence on its rows."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pyarrow as pa

from orecast.arrays import Columns, Floats, Integers, Mask
from orecast.blocks.axes import to_grid, world_halves
from orecast.blocks.lattice import Lattice
from orecast.blocks.partition import Partition
from orecast.classification.columns import MEASURED, PANELS, as_chunk
from orecast.classification.criteria import CRITERIA, needs_of
from orecast.classification.measures import DEAR, MEASURES, Gauge
from orecast.classification.mined import MinedGround
from orecast.classification.panels import PERIODS, Panels
from orecast.estimation.passes import estimate_targets
from orecast.pipeline.assembling import Assembly
from orecast.pipeline.prepared import Estimator, Prepared
from orecast.pipeline.simulation_tally import Batches
from orecast.simulation.streams import BATCH, batch_count
from orecast.spec.classification import Classification
from orecast.spec.grades import Grade


@dataclass(frozen=True)
class Classifier:
    settings: Classification
    grade: Grade
    estimator: Estimator
    dimensions: int
    mined: MinedGround | None = None
    simulated: Mapping[str, Grade] = field(default_factory=dict)

    @classmethod
    def of(cls, prepared: Prepared) -> "Classifier | None":
        project = prepared.project
        if not ((settings := project.classification) and settings.estimate):
            return None
        grade = project.grades[settings.estimate]
        return cls(
            settings, grade, prepared.estimator(grade.estimate), prepared.dimensions, prepared.mined, project.simulated
        )

    @property
    def partition(self) -> Partition:
        return self.estimator.partition

    @cached_property
    def lattice(self) -> Lattice:
        return Lattice.of(self.partition.layout)

    @cached_property
    def measures(self) -> list[str]:
        return [name for name in MEASURES if name in needs_of(self.settings)]

    @property
    def has_dear_measures(self) -> bool:
        return DEAR[0] in self.measures

    @cached_property
    def kriged(self) -> list[str]:
        """The estimate's own columns that are read."""
        return sorted(needs_of(self.settings) - {*MEASURES, *PERIODS} | {"grade", "pass"})

    @cached_property
    def open_rules(self) -> list[str]:
        """The criteria whose limits come from the whole model."""
        bare = [name for name, rule in self.settings.rules.items() if not rule.limits]
        return [name for name in bare if self.settings.calibrate or CRITERIA[name].limits_from_values]

    @cached_property
    def gauges(self) -> dict[int, Gauge]:
        """By the number of each domain that has samples."""
        samples, recipes = self.estimator.samples, self.estimator.recipes
        return {
            number: Gauge(samples[domain].usable, recipes[domain], self.grade.number, self.dimensions)
            for number, domain in enumerate(self.partition.domains)
            if len(samples[domain].usable)
        }

    def neighbours(self, tile: int) -> list[int]:
        """The other tiles that its smoothing windows may reach."""
        middles, halves = self._boxes
        reach = (np.array([*(self.settings.smoothing or ()), 1][:3]) // 2 + 1) * self.lattice.size
        meets = (np.abs(middles - middles[:, [tile]]) <= halves + halves[:, [tile]] + reach[:, None]).all(axis=0)
        return [other for other in np.flatnonzero(meets).tolist() if other != tile]

    @cached_property
    def _boxes(self) -> tuple[Floats, Floats]:
        """The middles and half widths, by axis of the lattice and tile."""
        layout, rotation = self.partition.layout, self.lattice.rotation
        boxes = list(map(layout.box, range(layout.tile_count)))
        halves = [world_halves(box.half, box.rotation - rotation) for box in boxes]
        return to_grid(np.array([box.centre for box in boxes]), rotation).T.copy(), np.array(halves).T.copy()

    def measure(
        self, wanted: Collection[str], centres: Floats, domains: Integers, passes: Floats | Integers
    ) -> Columns:
        """Only the rows that have a pass are measured."""
        columns = {name: np.full(len(centres), np.nan) for name in self.measures if name in wanted}
        for number, gauge in self.gauges.items() if columns else ():
            if len(rows := np.flatnonzero((domains == number) & (passes > 0))):
                for name, values in gauge.measure(columns, centres.take(rows, 0), passes[rows].astype(int)).items():
                    columns[name][rows] = values
        return columns

    def dear_measures(self, tile: int, assembly: Assembly) -> pa.Table | None:
        if (chunk := assembly.chunk(self.grade.name, tile)) is None:
            return None
        parts = self.partition.parts(tile)
        return as_chunk(
            self.measure(DEAR, self.partition.centres(tile, parts), parts.domains, chunk["pass"].to_numpy())
        )

    def evidence(self, tile: int, assembly: Assembly, is_measured: Mask | bool = True) -> Columns:
        """All that the criteria need, for each of a tile's rows. Measures may be null where they are not asked for."""
        parts, estimated = self.partition.parts(tile), assembly.chunk(self.grade.name, tile)
        if estimated is None:
            blank = np.full(len(parts), np.nan)
            return dict.fromkeys([*self.kriged, *self.measures, *PERIODS], blank) | {"domain": parts.domains}
        evidence = {name: estimated[name].to_numpy() for name in self.kriged} | {"domain": parts.domains}
        centres, passes = self.partition.centres(tile, parts), evidence["pass"] * is_measured
        evidence |= self.measure({*MEASURES} - {*DEAR}, centres, parts.domains, passes)
        if self.has_dear_measures and (measured := assembly.chunks(MEASURED, tile)) is not None:
            evidence |= {name: measured[name].to_numpy() for name in DEAR}
        if self.settings.simulation and (panels := assembly.chunks(PANELS, 0)) is not None:
            for row, period in enumerate(PERIODS):
                numbers = Panels(self.lattice, panels["shape"][row].as_py()).numbers(centres, parts.domains)
                known, errors = (
                    np.append(panels[name][row].values.to_numpy(zero_copy_only=False), last)
                    for name, last in (("numbers", 2**62), ("errors", np.nan))
                )
                evidence[period] = np.where(
                    known[found := np.searchsorted(known, numbers)] == numbers, errors[found], np.nan
                )
        return evidence

    def evidence_at(self, domain: int, centres: Floats, sizes: Floats) -> Columns:
        """On blocks that are not the model's, but for the panels. They are estimated here."""
        gauge, domains = self.gauges[domain], np.full(len(centres), domain)
        estimated = estimate_targets(gauge.samples, centres, gauge.recipe, sizes[:, : self.dimensions])[
            self.grade.number
        ]
        return estimated | self.measure(MEASURES, centres, domains, estimated["pass"]) | {"domain": domains}

    def realisations(self, name: str, tile: int, assembly: Assembly, batches: Batches) -> Iterator[Floats]:
        """A simulated grade's, by realisation and row, a batch at a time."""
        grade = self.simulated[name]
        count = assembly.simulations[grade.estimate].realisations
        for batch in range(batch_count(count)):
            if (values := batches(grade.estimate, tile, batch)) is not None:
                yield values[grade.number, : count - batch * BATCH].astype(float)
