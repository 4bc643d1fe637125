"""Finding each target's samples."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from orecast.arrays import Columns, Floats, Integers, Mask
from orecast.compiled.ordering import z_order
from orecast.errors import InputError
from orecast.estimation.kernels.aiming import Sought
from orecast.estimation.kernels.gathering import Found
from orecast.estimation.kernels.octree import plant
from orecast.estimation.kernels.ranking import MOST_SAMPLES
from orecast.estimation.kernels.search import search, workspace
from orecast.estimation.kernels.tree import scale
from orecast.estimation.kernels.weighting import describe_neighbours, take_nearest
from orecast.estimation.samples import Samples
from orecast.spec.base import AngleConvention
from orecast.spec.erratic import TopCut
from orecast.spec.search import Search
from orecast.variography.anisotropy import unit_transform
from orecast.variography.model import COINCIDENT

_SLOTS_AT_ONCE = 1 << 20
_ROUND_OFF = 1e-13


@dataclass(frozen=True)
class Neighbourhoods:
    """Targets that have enough samples. Row t of `members` lists target t's first `counts[t]`, nearest first."""

    samples: Samples
    rows: Integers  # of these targets among those asked for
    centres: Floats
    members: Integers
    counts: Integers
    transform: Floats  # from an offset to units of the search's radii
    top_cut: TopCut | None = None  # that the samples of one variable have had
    turns: Floats | None = None  # for each target, from an offset to its own axes, in which `transform` then applies

    def subset(self, targets: Integers | Mask) -> "Neighbourhoods":
        kept = {name: getattr(self, name)[targets] for name in ("rows", "centres", "members", "counts")}
        return replace(self, turns=None if self.turns is None else self.turns[targets], **kept)

    @property
    def transforms(self) -> Floats:
        """From an offset in the world to units of the radii: one for each target, or one for all."""
        return _turned(self.transform, self.turns)

    def carrying(self, values: Floats) -> "Neighbourhoods":
        return replace(self, samples=self.samples.carrying(values))

    def among(self, wanted: Mask) -> "Neighbourhoods":
        """Returns the same targets with only the neighbours that are wanted, which may be none."""
        if wanted.all():
            return self
        is_kept = wanted.take(self.members, mode="clip") & (np.arange(self.members.shape[1]) < self.counts[:, None])
        members = np.take_along_axis(self.members, np.argsort(~is_kept, axis=1, kind="stable"), axis=1)
        return replace(self, members=members, counts=is_kept.sum(axis=1, dtype=np.int32))

    def of_variable(self, number: int) -> "Neighbourhoods":
        samples = self.samples
        if samples.grades.ndim == 1:
            return self
        return self.among(samples.present[:, number]).carrying(samples.grades[:, number])

    def compact(self) -> "Neighbourhoods":
        """Returns the neighbourhood of its one target, with no samples but the neighbours, nearest first."""
        [count] = self.counts
        members = np.arange(count, dtype=np.int32)[None]
        return replace(self, samples=self.samples.take(self.members[0, :count]), members=members)

    def for_kernel(self) -> Found:
        samples = self.samples
        excess = samples.excess if self.top_cut else np.zeros(0)
        return Found(
            samples.places, samples.grades, excess, self._uncut_within, self.centres, self.members, self.counts
        )

    def are_uncut(self) -> Mask:
        """Returns, by target and sample, whether the sample is too near the target for the top cut to apply."""
        is_near: Mask = ((self.samples.places - self.centres[:, None]) ** 2).sum(axis=2) <= self._uncut_within
        return is_near

    @property
    def _uncut_within(self) -> float:
        return (self.top_cut.beyond + COINCIDENT) ** 2 if self.top_cut and self.top_cut.beyond else -1.0

    def are_enough(self, settings: Search) -> Mask:
        """Returns whether each target has the samples and the holes that a pass asks for."""
        has_samples = self.counts >= settings.min_samples
        return has_samples & (self.describe()["holes"] >= settings.min_holes) if settings.min_holes else has_samples

    def nearest_sample(self) -> Columns:
        grades, removed = np.empty((2, len(self.counts)))
        take_nearest(self.for_kernel(), grades, removed)
        return {"grade": grades, "removed": removed}

    def describe(self) -> Columns:
        holes, nearest = np.empty_like(self.counts), np.empty(len(self.counts))
        samples = self.samples
        work = np.full(samples.hole_count, -1), np.empty(self.members.shape[1], np.int64)
        describe_neighbours(
            samples.places, samples.holes, self.centres, self.members, self.counts, *work, holes, nearest
        )
        return {"samples": self.counts, "holes": holes, "nearest": np.where(self.counts, nearest, np.nan)}


def find_neighbourhoods(
    samples: Samples,
    centres: Floats,
    settings: Search,
    convention: AngleConvention,
    left_out: Integers | None = None,
    within: Floats | None = None,
    hidden: float = 0.0,
) -> Iterator[Neighbourhoods]:
    """Runs one pass of the search, and yields its results in batches of bounded memory.

    For each target, `left_out` has a hole that it may not use, and `within` a smaller reach, squared and in radii.
    No target uses the samples within the plain distance `hidden`. If the samples carry local axes, the ellipsoid is
    turned to those of each target.
    """
    slots = min(settings.max_samples, len(samples), 8 * (settings.max_per_octant or settings.max_samples))
    if slots < settings.min_samples or not len(centres):
        return
    transform = unit_transform(settings.radii, settings.fixed_angles, convention)
    if len(samples) > MOST_SAMPLES:
        raise InputError(f"A search has {len(samples):,} samples in reach, and can take {MOST_SAMPLES:,}. Shorten it.")
    per_hole, per_octant = (
        each if each and each < slots else None for each in (settings.max_per_hole, settings.max_per_octant)
    )
    space = np.eye(3) if samples.axes else transform
    tree_places, tree_centres = _scaled(samples.places, centres[0], space), _scaled(centres, centres[0], space)
    round_off = _ROUND_OFF * max(tree_places.max(), -tree_places.min(), tree_centres.max(), -tree_centres.min())
    forest, order = plant(tree_places, samples.holes, per_hole, round_off), z_order(tree_centres)
    work, level = workspace(forest, slots, per_hole, per_octant), COINCIDENT / max(settings.radii)
    for start in range(0, len(order), _SLOTS_AT_ONCE // slots):
        rows = order[start : start + _SLOTS_AT_ONCE // slots]
        batch = np.take(centres, rows, axis=0)
        turns = samples.turns_at(batch)
        sought = Sought(
            places=samples.places,
            holes=samples.holes,
            centres=batch,
            tree_centres=np.take(tree_centres, rows, axis=0),
            transforms=_turned(transform, turns),
            is_turned=turns is not None,
            left_out=np.zeros(0, np.int64) if left_out is None else left_out[rows],
            within=np.zeros(0) if within is None else np.minimum(within[rows], 1.0),
            hidden=float(hidden),
            level=level,
        )
        members, counts = np.empty((len(rows), slots), np.int32), np.empty(len(rows), np.int32)
        search(sought, forest, *work, members, counts)
        found = Neighbourhoods(samples, rows, batch, members, counts, transform, turns=turns)
        if (enough := found.are_enough(settings)).any():
            yield found if enough.all() else found.subset(enough)


def _turned(transform: Floats, turns: Floats | None) -> Floats:
    return transform[None] if turns is None else np.matmul(transform, turns)


def _scaled(places: Floats, origin: Floats, transform: Floats) -> Floats:
    scaled = np.empty(places.shape)
    scale(np.ascontiguousarray(places, float), np.array(origin, float), transform, scaled)
    return scaled
