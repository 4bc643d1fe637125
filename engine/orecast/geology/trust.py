"""How far drawn domains can be trusted: what they say of holes left out, and how much of each is a guess."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import scipy  # its parts are slow to import, and load when first used
from scipy.spatial import ConvexHull, QhullError

from orecast.arrays import Floats, Integers, Mask
from orecast.files.meshes import Mesh
from orecast.geology.cells import Window
from orecast.geology.core import Core, spread_over
from orecast.geology.rules import Body, Rules
from orecast.geology.trials import FOLDS, Trial, folds_of, tried_pieces
from orecast.geometry.strips import strips_of, volume_of
from orecast.geometry.surfaces import Surface
from orecast.geometry.trees import tree_of

_PROBES = 1 << 16
_RAYS = 1 << 12
_ALONG_THE_HOLE = np.linspace(-1, 1, 41) ** 3
"""Probes about a contact, in cells. They crowd beside it, or a thin vein would slip between two."""


@dataclass(frozen=True)
class LeftOut:
    """Lengths of left-out core by its logged domain, and by the domain that it was given. The last is no domain."""

    drawn: Floats
    nearest: Floats
    """The same where each piece takes the domain of the nearest core in the other holes."""
    shell_grades: dict[int, tuple[float, float]]
    """The mean grade of each shell's own core, and of the left-out core that fell inside it."""

    @classmethod
    def of(cls, core: Core, trial: Trial, shifts: Mapping[int, float], count: int) -> "LeftOut":
        tried, folds, given = trial.core, folds_of(core), trial.domains(shifts)
        rows, is_known = tried_pieces(core), _is_known(core, trial.rules)
        nearest, own_folds, is_scored = np.full(len(tried), -1), folds[rows], is_known[rows]
        for fold in range(FOLDS):
            if (others := (folds != fold) & is_known).any():
                rows = tree_of(core.places[others]).query(tried.places[own_folds == fold])[1]
                nearest[own_folds == fold] = core.domains[others][rows]
        lengths = tried.lengths * core.lengths.sum() / tried.lengths.sum()

        def table(found: Integers) -> Floats:
            sums = np.zeros((count + 1, count + 1))
            np.add.at(sums, (tried.domains, found), lengths * is_scored)
            return sums

        def mean_grade(body: Body, found: Integers) -> float:
            is_used = (found == body.number) & (tried.shell_sides[:, body.shell] != 0)
            grades = np.nan_to_num(tried.shell_grades[is_used, body.shell])
            return float(np.average(grades, weights=lengths[is_used])) if is_used.any() else np.nan

        shells = trial.rules.of_kind("shell")
        grades = {each.number: (mean_grade(each, tried.domains), mean_grade(each, given)) for each in shells}
        return cls(table(given), table(nearest), grades)


def _is_known(core: Core, rules: Rules) -> Mask:
    """Core with no assay is given to a shell's host, but nobody knows that it belongs there."""
    is_known = np.ones(len(core), bool)
    for body in rules.of_kind("shell"):
        is_known &= (core.domains != body.host) | (body.sides(core) != 0)
    return is_known


def wrong_share(table: Floats) -> float:
    return float((table.sum() - np.trace(table)) / (table.sum() or 1.0))


def nearest_volumes(core: Core, whole: Window, ground: Surface | None, count: int) -> Floats:
    """Returns the volume that each domain would have if all ground took the domain of the nearest core."""
    places = whole.places(scipy.stats.qmc.Sobol(3, scramble=False).random(_PROBES) * whole.stop)
    places = places[places[:, 2] < ground.elevation(places[:, :2])] if ground else places
    domains = core.domains[tree_of(core.places).query(places)[1]]
    volumes: Floats = np.bincount(domains[domains >= 0], minlength=count) * (whole.stop * whole.size).prod() / _PROBES
    return volumes


@dataclass(frozen=True)
class Checked:
    """One wireframe, set against the core that it was drawn from."""

    volume: float = 0.0
    extrapolated: float = 0.0
    """The share of its volume that lies outside the drilling, or further than half its reach from its own core."""
    contacts: int = 0
    honoured: int = 0
    """The contacts that its wall passes within a cell of."""
    core_inside: float | None = None
    """The share of its own core among the blocks that lies inside it."""
    several_intercepts: int = 0
    open_intercepts: int = 0
    """For a vein, the holes that meet it more than once, and those whose log begins or ends in it."""

    @classmethod
    def of(cls, mesh: Mesh, body: Body, rules: Rules, core: Core, reach: float, whole: Window) -> "Checked":
        is_own, is_modelled = core.domains == body.number, whole.depths_of(core.places) > 0
        # Veins and what cuts them are not cut out of each other's wireframes.
        uncut = body.younger if body.kind == "vein" else [each.number for each in rules.of_kind("vein")]
        rows = core.contacts(np.where(is_own, 1, np.isin(core.domains, uncut).astype(int) - 1))
        rows = rows[is_modelled[rows]]
        if not len(mesh.faces):
            return cls(contacts=len(rows))
        steps = core.spans[rows] / core.lengths[rows, None] * whole.size.max()
        probes = core.tops[rows] + _ALONG_THE_HOLE[:, None, None] * steps
        own, lengths = core.places[is_own & is_modelled], core.lengths[is_own & is_modelled]
        low, high = mesh.vertices.min(axis=0), mesh.vertices.max(axis=0)
        plan = low[:2] + scipy.stats.qmc.Sobol(2, rng=0).random(_RAYS) * (high - low)[:2]
        sides, is_inside, stretches = np.zeros(probes.shape[:2], bool), np.zeros(len(own), bool), []
        for strip in strips_of(mesh):
            sides |= strip.contains(probes)
            is_inside |= strip.contains(own)
            stretches.append(strip.stretches_inside(plan))
        inside = float(lengths[is_inside].sum() / lengths.sum()) if lengths.sum() else None
        places, weights = _places_along(plan, *map(np.concatenate, zip(*stretches, strict=True)))
        is_far = tree_of(core.places[is_own]).query(places, distance_upper_bound=reach)[0] > reach / 2
        extrapolated = weights[is_far | ~_is_among(core, places)].sum() / (weights.sum() or 1.0)
        honoured = int((sides.any(axis=0) & ~sides.all(axis=0)).sum())
        doubts = _doubtful_intercepts(core, body.sides(core) > 0) if body.kind == "vein" else ()
        return cls(volume_of(mesh), float(extrapolated), len(rows), honoured, inside, *doubts)


def _doubtful_intercepts(core: Core, is_inside: Mask) -> tuple[int, int]:
    is_inside = is_inside & (core.lengths > 0)
    firsts = np.unique(core.runs(is_inside), return_index=True)[1]
    is_open = is_inside & (~core.follows | ~np.append(core.follows[1:], False))
    return int((np.bincount(core.holes[is_inside][firsts]) > 1).sum()), len(np.unique(core.holes[is_open]))


def _places_along(plan: Floats, rays: Integers, bottoms: Floats, lengths: Floats) -> tuple[Floats, Floats]:
    """Returns places along stretches of vertical rays, and the length of ray that each stands for."""
    order = np.argsort(rays, kind="stable")
    heights = bottoms[order] + lengths[order] * (np.arange(8)[:, None] + 0.5) / 8
    return np.column_stack([np.tile(plan[rays[order]], (8, 1)), heights.ravel()]), np.tile(lengths[order], 8)


def _is_among(core: Core, places: Floats) -> Mask:
    """Returns which places lie within the convex hull of the drilling."""
    is_end = ~core.follows | ~np.append(core.follows[1:], False)
    rows = np.union1d(np.flatnonzero(is_end), spread_over(np.arange(len(core)), 2000))
    try:
        hull = ConvexHull(core.places[rows] - core.places[0])
    except QhullError:  # The holes lie in one plane.
        return np.zeros(len(places), bool)
    is_inside = np.ones(len(places), bool)
    for *normal, offset in hull.equations:
        is_inside &= ((places - core.places[0]) * normal).sum(axis=1) + offset <= 0
    return is_inside
