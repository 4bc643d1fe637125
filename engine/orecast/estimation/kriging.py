"""Solving the kriging systems of one variable, and the diagnostics that come from their weights."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from orecast.arrays import Columns, Floats, Integers
from orecast.compiled.lanes import WIDTH, lanes_array
from orecast.estimation.kernels import covariance, kriging
from orecast.estimation.kernels.turning import Turning
from orecast.estimation.neighbours import Neighbourhoods
from orecast.estimation.targets import Support
from orecast.spec.base import AngleConvention
from orecast.spec.search import MOST_NEIGHBOURS
from orecast.spec.variogram import SharedStructure, Structure, Variogram
from orecast.variography.anisotropy import unit_transform
from orecast.variography.model import COINCIDENT, structured_covariance

ERROR_SHARE = "error_share"
"""Beside the columns: the variance as a share of the sill."""

NO_OTHERS = kriging.Others(np.zeros((0, 0)), np.zeros((0, 0)), np.zeros(0, np.int64), np.zeros((0, 0)))

_ROUND_OFF = 1e-14
_SHAPES = {"spherical": covariance.SPHERICAL, "exponential": covariance.EXPONENTIAL, "gaussian": covariance.GAUSSIAN}
_CORRECTIONS = {"keep": kriging.KEEP, "shift": kriging.SHIFT, "clip": kriging.CLIP}


def krige(
    found: Neighbourhoods, variogram: Variogram, support: Support, mean: float | None = None, negatives: str = "keep"
) -> Columns:
    """Kriges the targets: by simple kriging if there is a `mean`, and by ordinary kriging if not.

    z* = w.z and KV = BV - 2 w.c + w'Cw. `negatives` says what is done with negative weights. The grade is NaN where the
    system cannot be solved.
    """
    correction = _CORRECTIONS[negatives]
    sums = kriging_sums(found, variogram, support, mean, correction)
    return columns_of(sums, variogram, support, found.turns, correction)


def kriging_sums(
    found: Neighbourhoods,
    variogram: Variogram,
    support: Support,
    mean: float | None = None,
    correction: int = kriging.KEEP,
) -> kriging.Sums:
    return sums_of_each(found, variogram, support, kriging.Rule(mean is None, np.array([mean or 0.0]), correction))[0]


def sums_of_each(
    found: Neighbourhoods,
    variogram: Variogram,
    support: Support,
    rule: kriging.Rule,
    others: kriging.Others = NO_OTHERS,
) -> list[kriging.Sums]:
    """Returns the sums of the samples' own variable, and for each of the `others` those that follow from its grades."""
    targets, work = len(found.centres), kriging.workspace(int(found.counts.max()))
    results = np.empty((len(rule.means), len(kriging.Sums._fields), targets + WIDTH))
    results[:, kriging.Sums._fields.index("removed")] = 0.0
    kriging.krige(found.for_kernel(), kernel_model(variogram, support, found.turns), rule, others, work, results)
    return [kriging.Sums(*own[:, :targets])._replace(solved=results[0, 0, :targets]) for own in results]


def kernel_model(variogram: Variogram, support: Support, turns: Floats | None) -> covariance.Model:
    """Returns one variable's model as the kernels read it, with a sill of 1."""
    *shares, nugget = variogram.shares
    model = unit_model(variogram.structures, support.points(), support.convention, np.array(shares, float), turns)
    return model._replace(point_nugget=model.point_nugget * nugget)


def unit_model(
    structures: Sequence[Structure | SharedStructure],
    points: Floats,
    convention: AngleConvention,
    shares: Floats | None = None,
    turns: Floats | None = None,
) -> covariance.Model:
    """Returns the model as the kernels read it. The nugget has a sill of 1, as has each structure without `shares`.

    `turns` gives each target its own axes.
    """
    shapes = np.array([_SHAPES[each.model] for each in structures], np.int64)
    shares = np.ones(len(structures)) if shares is None else shares
    transforms = np.array([unit_transform(each.ranges, each.angles, convention) for each in structures])
    transforms = transforms.reshape(-1, 3, 3)
    families, ranges = _families(shapes, transforms)
    if turns is None:
        turning, scaled = None, np.einsum("sac,pc->spa", transforms, points, order="C")
    else:
        turning = Turning(np.ascontiguousarray(turns), np.ascontiguousarray(points), lanes_array(3, 3))
        scaled = lanes_array(len(structures), len(points), 3)
    return covariance.Model(
        shapes=shapes,
        shares=shares,
        transforms=transforms,
        points=scaled,
        families=families,
        cubics=np.array([covariance.cubics_of(ranges[a:b], shares[a:b]) for a, b in pairwise(families)]).reshape(
            -1, 2, 4
        ),
        point_nugget=float(len(points) == 1),
        coincident=COINCIDENT,
        room=lanes_array(max(len(points), MOST_NEIGHBOURS), 2),
        turning=turning,
    )


def _families(shapes: Integers, transforms: Floats) -> tuple[Integers, Floats]:
    """Pairs the spherical structures that share an ellipsoid. Returns each family's start, and the relative ranges."""
    firsts, first = [], 0
    lengths, ranges = np.linalg.norm(transforms, axis=2, keepdims=True), np.ones(len(shapes))
    for number, transform in enumerate(transforms):
        ratio = lengths[first, 0, 0] / lengths[number, 0, 0]
        is_alike = (abs(ratio * transform - transforms[first]) <= _ROUND_OFF * lengths[first]).all()
        if number == first + 1 and is_alike and shapes[number] == shapes[first] == covariance.SPHERICAL:
            ranges[number] = ratio
        else:
            firsts.append(first := number)
    return np.array([*firsts, len(shapes)], np.int64), ranges


def _block_share(variogram: Variogram, support: Support, turns: Floats | None) -> float | Floats:
    """Returns the block's variance as a share of the sill: one for all blocks, or with `turns` one for each."""
    if len(points := support.points()) == 1:
        return 1.0
    if turns is None:
        shared = zip(variogram.structures, variogram.shares, strict=False)
        structures = [each.model_copy(update={"contribution": share}) for each, share in shared]
        unit = variogram.model_copy(update={"structures": structures})
        return float(structured_covariance(unit, points[:, None] - points, support.convention).mean())
    (lags, weights), shares = support.lags(), np.zeros(len(turns) + WIDTH)
    model = unit_model(variogram.structures, lags, support.convention, np.array(variogram.shares[:-1], float), turns)
    covariance.average_in_blocks(model, weights, lanes_array(1, 3), shares)
    return shares[: len(turns)]


@np.errstate(all="ignore")
def columns_of(
    sums: kriging.Sums, variogram: Variogram, support: Support, turns: Floats | None, correction: int = kriging.KEEP
) -> Columns:
    """Returns kriging's columns. The grade and variance use the corrected weights, and the rest the uncorrected."""
    block_share = _block_share(variogram, support, turns)
    error_share = np.maximum(block_share - 2 * sums.with_block + sums.with_self, 0.0)
    clark = _finite(error_share / block_share)
    columns = {
        "efficiency": 1 - clark,
        "slope": _finite(sums.with_block / sums.with_self),
        "correlation": _finite(sums.with_block / np.sqrt(block_share * sums.with_self)),
        "weight_of_mean": 1 - sums.simple_weight,
        "clark": clark,
        "negative_weight": sums.negative_weight,
        ERROR_SHARE: error_share,
        **columns_of_grades(sums, error_share * variogram.sill),
    }
    if correction != kriging.KEEP:
        columns["uncorrected"] = sums.grade
        columns["grade"] = np.where(sums.solved == 1, sums.corrected_grade, np.nan)
        columns["variance"] = np.maximum(block_share - sums.corrected_gain, 0.0) * variogram.sill
    return columns


@np.errstate(all="ignore")
def columns_of_grades(sums: kriging.Sums, variance: Floats) -> Columns:
    """Returns those that differ between variables that share their weights."""
    positive_grade = np.where(sums.grade > 0, sums.grade, np.nan)
    return {
        "grade": np.where(sums.solved == 1, sums.grade, np.nan),
        "variance": variance,
        "relative_sd": np.sqrt(variance) / positive_grade,
        "rvi": np.sqrt(np.sqrt(variance * sums.scatter)) / positive_grade,
        "interpolation_variance": sums.interpolation_variance,
        "removed": sums.removed,
    }


def _finite(values: Floats) -> Floats:
    values[np.isinf(values)] = np.nan
    return values
