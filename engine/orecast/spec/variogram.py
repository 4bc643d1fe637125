"""Variogram models, of one variable and of several together, and the keys that steer their automatic fit."""

from collections.abc import Sequence
from numbers import Real
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag, model_validator

from orecast.arrays import Floats
from orecast.spec.base import Angles, Count, Length, Lengths, Number, Positive, Section, as_list
from orecast.spec.like import SOURCES, Like

Shape = Literal["spherical", "exponential", "gaussian"]
Measure = Literal["normal_scores", "correlogram", "variogram"]
DATAMINE_SCALES = {"exponential": 3.0, "gaussian": 3**0.5}
"""A practical range, as a multiple of the range that Datamine gives the same structure."""
KINDS = ("of one variable", "of several variables", "to be fitted")
"""pydantic puts one of these in the location of a fault."""

MOST_VARIABLES, MOST_FITTED_STRUCTURES = 20, 3
_ROUND_OFF = 1e-9
_DEPENDENT = 1e-6
"""The share of a variable's variance that the others must leave unexplained."""


class Structure(Section):
    """One nested structure. `ranges` are practical ranges, and `contribution` is the structure's own sill."""

    model: Shape
    contribution: Positive
    ranges: Lengths
    angles: Angles = []


class Variogram(Section):
    nugget: Annotated[Number, Field(ge=0)] = 0.0
    structures: Annotated[list[Structure], BeforeValidator(as_list)] = []

    @model_validator(mode="after")
    def _has_a_sill(self) -> Self:
        if self.sill <= 0:
            raise ValueError("has no sill. Give structures, each with a model, a contribution and ranges")
        return self

    @property
    def sill(self) -> float:
        return self.nugget + sum(structure.contribution for structure in self.structures)

    @property
    def sills(self) -> Floats:
        """As those of a coregionalisation of one variable."""
        return np.reshape([*(each.contribution for each in self.structures), self.nugget], (-1, 1, 1))

    @property
    def shares(self) -> list[float]:
        """Each structure's share of the sill, and last the nugget's. Rounding makes them alike at any sill."""
        return [round(part / self.sill, 13) for part in (*(each.contribution for each in self.structures), self.nugget)]

    def times(self, factor: float) -> "Variogram":
        """The same shape at another height. Only round-off is rounded away, so it gives the same kriging weights."""

        def scaled(part: float) -> float:
            return float(f"{part * factor:.14g}")

        structures = [each.model_copy(update={"contribution": scaled(each.contribution)}) for each in self.structures]
        return Variogram(nugget=scaled(self.nugget), structures=structures)


def _is_a_covariance(rows: list[list[float]]) -> list[list[float]]:
    """Judged as correlations, so that the variables' units have no say."""
    if any(len(row) != len(rows) for row in rows):
        raise ValueError("must be square, with a row and a column for each variable")
    matrix = np.array(rows)
    if not np.allclose(matrix, matrix.T, rtol=_ROUND_OFF, atol=0):
        raise ValueError("must be symmetric")
    deviations = np.sqrt(np.abs(matrix.diagonal()))
    scales = np.where(deviations > 0, deviations, 1.0)
    if matrix[deviations == 0].any() or np.linalg.eigvalsh(matrix / scales / scales[:, None])[0] < -_ROUND_OFF:
        raise ValueError("is not positive semi-definite, so it would give negative variances. Lower its cross terms")
    return rows


Matrix = Annotated[list[list[Number]], Field(min_length=2, max_length=MOST_VARIABLES), AfterValidator(_is_a_covariance)]


class SharedStructure(Section):
    """A structure of several variables. `contribution` is the matrix of their sills and cross sills."""

    model: Shape
    contribution: Matrix
    ranges: Lengths
    angles: Angles = []


class Coregionalisation(Section):
    """A linear model of coregionalisation."""

    nugget: Matrix | None = None
    structures: Annotated[list[SharedStructure], BeforeValidator(as_list)] = []

    @model_validator(mode="after")
    def _has_sills(self) -> Self:
        matrices = [each.contribution for each in self.structures] + [self.nugget] * bool(self.nugget)
        if not matrices:
            raise ValueError("has no sill. Give structures, each with a model, a contribution and ranges")
        if len({len(matrix or ()) for matrix in matrices}) != 1:
            raise ValueError("has matrices of different sizes. Give each a row for every variable")
        if not self.sills.sum(axis=0).diagonal().all():
            raise ValueError("gives one variable no sill. Give it one in some structure")
        return self

    @property
    def sills(self) -> Floats:
        """Each structure's matrix, and last the nugget's."""
        matrices = [np.array(each.contribution) for each in self.structures]
        return np.array([*matrices, self.nugget or 0 * matrices[0]])

    def of_sums(self, factors: Sequence[Sequence[float]]) -> "Coregionalisation":
        """The model of several weighted sums of the variables, each a row of `factors`."""
        *sills, nugget = (np.array(factors) @ self.sills @ np.transpose(factors)).tolist()
        pairs = zip(self.structures, sills, strict=True)
        structures = [each.model_copy(update={"contribution": sill}) for each, sill in pairs]
        return self.model_copy(update={"nugget": nugget, "structures": structures})

    def of_sum(self, factors: Sequence[float] | Floats) -> Variogram:
        """The variogram of a weighted sum of the variables."""
        return self.with_sills((self.sills @ factors @ factors).clip(0))

    @property
    def typical(self) -> Variogram:
        """The mean of the variables' own variograms, each over its sill."""
        sills = self.sills.diagonal(axis1=1, axis2=2)
        return self.with_sills((sills / sills.sum(axis=0)).mean(axis=1))

    def with_sills(self, numbers: Floats) -> Variogram:
        """The same structures for one variable. The nugget comes last."""
        *sills, nugget = numbers.tolist()
        structures = [
            Structure(model=each.model, contribution=sill, ranges=each.ranges, angles=each.angles)
            for each, sill in zip(self.structures, sills, strict=True)
            if sill
        ]
        return Variogram(nugget=nugget, structures=structures)


class Factor(Section):
    """A weighted sum of the variables, which is kriged alone."""

    weights: Annotated[list[Number], Field(min_length=2, max_length=MOST_VARIABLES)]
    variogram: Variogram


class Steering(Section):
    """The automatic variogram, steered: what is fitted, along which axes, in what lags, with how many structures."""

    fit: Measure | None = None
    angles: Angles = []
    lag: Length | None = None
    structures: Annotated[Count, Field(le=MOST_FITTED_STRUCTURES)] | None = None

    @model_validator(mode="before")
    @classmethod
    def _refuse_a_nugget(cls, given: Any) -> Any:
        if isinstance(given, dict) and "nugget" in given:
            raise ValueError(
                "mixes a typed nugget with keys that steer the fit. Remove the nugget, or type the whole model: "
                "nugget, and structures that each have a model, a contribution and ranges"
            )
        return given


class LikeVariogram(Like):
    """The named estimate's variogram in the same domain, scaled to this one's variance."""


def _kind(given: Any) -> str:
    if isinstance(given, Like) or (isinstance(given, dict) and "like" in given):
        return SOURCES[1]
    if not isinstance(given, dict):
        return KINDS[2 if isinstance(given, Steering) else isinstance(given, Coregionalisation)]
    structures = [each for each in as_list(given.get("structures")) if isinstance(each, dict)]
    if not structures and (isinstance(given.get("structures"), Real) or {"fit", "angles", "lag"} & {*given}):
        return KINDS[2]
    sills = [given.get("nugget"), *(each.get("contribution") for each in structures)]
    return KINDS[any(isinstance(sill, list | tuple | np.ndarray) for sill in sills)]


AnyVariogram = Annotated[
    Annotated[Variogram, Tag(KINDS[0])]
    | Annotated[Coregionalisation, Tag(KINDS[1])]
    | Annotated[Steering, Tag(KINDS[2])]
    | Annotated[LikeVariogram, Tag(SOURCES[1])],
    Discriminator(_kind),
]
Means = Annotated[
    Annotated[Number, Tag(KINDS[0])] | Annotated[list[Number], Tag(KINDS[1])],
    Discriminator(lambda given: KINDS[isinstance(given, list | tuple)]),
]


def dependence(covariance: Floats, variables: Sequence[str]) -> str | None:
    """Returns words for the first variable that those before it determine, if there is one. Each must vary."""
    deviations = np.sqrt(covariance.diagonal())
    correlation = covariance / deviations / deviations[:, None]
    for last in range(1, len(variables)):
        slopes = np.linalg.solve(correlation[:last, :last], correlation[:last, last])
        if 1 - slopes @ correlation[:last, last] < _DEPENDENT:
            others = [name for name, slope in zip(variables, slopes, strict=False) if abs(slope) > 1e-3]
            how = "a weighted sum of" if others[1:] else "a multiple of"
            return f"{variables[last]} is {how} {' and '.join(others)}, so it is redundant"
    return None
