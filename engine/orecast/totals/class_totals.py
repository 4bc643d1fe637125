"""The sums that judge a classification, on the ground of its statement."""

import numpy as np

from orecast.arrays import Columns, Floats, Integers, Mask
from orecast.blocks.lattice import Lattice
from orecast.blocks.rows import Rows
from orecast.classification.classes import Class
from orecast.classification.panels import PERIODS
from orecast.columns.tile_values import TileValues
from orecast.spec.classification import Classification
from orecast.sums import Draw, lots, lowest
from orecast.totals.class_support import ClassSupport
from orecast.totals.reported import Terms
from orecast.totals.slices import Slice
from orecast.totals.tile_statement import reported_in

_PARENTS = 1000
"""So many blocks are halved, to see what that changes."""


class ClassTotals:
    """Of the classes of one `grade`. The `lattice` is None for points, which have no benches and no halves."""

    SUMS = ("views", "by_criterion", "support", "doubts", "mined", "parents")

    def __init__(
        self,
        settings: Classification,
        terms: Terms,
        views: tuple[Slice, ...],
        lattice: Lattice | None,
        has_tonnes: bool,
        is_signed: bool,
    ) -> None:
        self._terms, self.views, self._lattice = terms.without_shapes, views, lattice
        self.grade = settings.estimate or ""
        self._has_tonnes, self._is_signed = has_tonnes, is_signed
        self._voters = [name for name, rule in settings.in_use.items() if rule.votes]
        spacing = settings.in_use.get("spacing")
        self._has_typed_spacing = bool(spacing and spacing.votes and spacing.limits and not spacing.tuned)
        self._voted, self._computed = settings.voted_column, settings.computed_column
        self._has_blast_holes = settings.has_blast_holes
        self.by_criterion = {name: np.zeros(len(Class)) for name in ("class", *settings.in_use)}
        self.support, self.parents = ClassSupport(settings), Draw(_PARENTS)
        self.doubts: dict[str, float] = {}
        self.mined: list[Columns] = []

    @property
    def columns(self) -> list[str]:
        """Those that it reads, if the model has them."""
        periods = [f"criterion_simulation_{period}" for period in PERIODS]
        classes = ["class", "true_grade", "mined", *(f"class_{name}" for name in self.by_criterion)]
        classes += self.support.columns
        return ["tonnes", "block_id", self.grade, f"{self.grade}_holes", *self._terms.columns, *classes, *periods]

    def take_tile(self, tile: TileValues, extrapolation: Floats | None) -> None:
        """Fills an empty one from a tile."""
        rows, classes, estimates = tile.rows, tile.codes("class"), tile.numbers(self.grade)
        whole, has_grade = rows.tonnes if self._has_tonnes else rows.volumes, ~np.isnan(estimates)
        weights = whole * reported_in(tile, self._terms).stated
        if not (weights.any() or has_grade.any()):
            return
        self._add_votes(tile, weights)
        self.support.take_tile(tile, weights, extrapolation)
        self._add_doubts(tile, weights, estimates, tile.numbers(f"{self.grade}_holes"))
        for view in self.views:
            view.add(rows, np.where(has_grade, classes, np.nan))
        if self._has_blast_holes:
            self._add_mined(rows, classes, whole, estimates, tile.numbers("true_grade"))
        if self._lattice and has_grade.any():
            self._add_parents(tile, has_grade)

    def _add_votes(self, tile: TileValues, weights: Floats) -> None:
        for name, sums in self.by_criterion.items():
            sums += np.bincount(tile.codes(name if name == "class" else f"class_{name}"), weights, len(Class))

    def _add_doubts(self, tile: TileValues, weights: Floats, estimates: Floats, holes: Floats) -> None:
        """Measured and Indicated ground that a Competent Person would question."""
        classes, votes = tile.codes("class"), {name: tile.codes(f"class_{name}") for name in self._voters}
        voted = tile.codes(self._voted)
        doubts = {
            "minority": 2 * np.sum([each >= voted for each in votes.values()], axis=0, dtype=np.int8) < len(votes),
            "one_hole": holes == 1,
            "negative": (estimates < 0) & (not self._is_signed),
        }
        if self._has_typed_spacing:
            doubts["spacing"] = tile.codes(self._computed) > votes["spacing"]
        is_confident = classes >= Class.INDICATED.value
        self.doubts = {name: float(weights[is_doubted & is_confident].sum()) for name, is_doubted in doubts.items()}

    def _add_mined(self, rows: Rows, classes: Integers, weights: Floats, estimates: Floats, truths: Floats) -> None:
        lattice = self._lattice
        assert lattice
        if len(at := np.flatnonzero(~np.isnan(truths + estimates) & (weights > 0))):
            columns = {"class": classes[at], "weight": weights[at], "model": estimates[at], "blast_holes": truths[at]}
            self.mined.append(columns | {"bench": lattice.floors(rows.centres[at])})

    def _add_parents(self, tile: TileValues, has_grade: Mask) -> None:
        rows, drawn = tile.rows, lots(tile.numbers("block_id").astype(np.int64))
        at = np.flatnonzero(has_grade)[lowest(drawn[has_grade], _PARENTS)]
        sizes = np.broadcast_to(rows.sizes, rows.centres.shape)
        parents = {"lot": drawn[at], "centres": rows.centres[at], "sizes": sizes[at], "domain": rows.parts.domains[at]}
        for period in PERIODS:
            column = f"criterion_simulation_{period}"
            parents[period] = tile.numbers(column)[at] if column in tile.catalogue else np.zeros(len(at))
        self.parents = Draw(_PARENTS, parents)
