"""Which tonnes a statement reports. The run, the library, the diff and the viewer all decide it here."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from orecast.arrays import Floats, Integers, Mask
from orecast.classification.classes import Class
from orecast.spec.domains import WHOLE_DEPOSIT
from orecast.spec.project import Project
from orecast.spec.statement import Part

Numbers = Callable[[str], Floats]
"""Gives a column's value in each row, with NaN for null."""

WHOLE = ""
"""The name of the one part of a statement that no shape bounds."""

_ROUND_OFF = 1e-12


@dataclass(frozen=True)
class PartTerms:
    """Stopes may lie `outside` a pit, and their column then leaves that pit's ground out already."""

    within: str | None = None
    cutoff: float | None = None
    is_stopes: bool = False
    outside: str | None = None

    @classmethod
    def of(cls, part: Part, stopes: Mapping[str, str | None]) -> "PartTerms":
        """`stopes` has each set of stopes, and the pit that it lies outside."""
        cutoff = None if part.cutoff == "none" else part.cutoff
        return cls(part.within, cutoff, part.within in stopes, stopes.get(part.within))

    @property
    def is_diluted(self) -> bool:
        """A stope is mined whole. Unless a cut-off picks among its blocks, its waste is reported too."""
        return self.is_stopes and self.cutoff is None


@dataclass(frozen=True)
class Terms:
    """The cut-offs are on the first of the `grades`. With no `domains` named, all are reported."""

    grades: list[str]
    domains: list[str] | None = None
    leaves_out_mined: bool = False
    needs_every_grade: bool = False
    parts: dict[str, PartTerms] = field(default_factory=lambda: {WHOLE: PartTerms()})

    @classmethod
    def of(cls, project: Project) -> "Terms":
        """The project is resolved, and has a classification."""
        own = project.classification
        assert own and own.statement.grades
        given = own.statement
        domains = None if given.domains == [WHOLE_DEPOSIT] else given.domains
        is_left_out = bool(given.leave_out_mined and own.knows_mined_ground)
        terms = cls(own.statement.grades, domains, is_left_out, given.missing_grades == "exclude")
        stopes = {name: each.outside for name, each in project.stopes.items()}
        parts = {name: PartTerms.of(each, stopes) for name, each in given.parts.items()}
        return replace(terms, parts=parts) if parts else terms

    @property
    def has_shapes(self) -> bool:
        return WHOLE not in self.parts

    @property
    def without_shapes(self) -> "Terms":
        return replace(self, parts={WHOLE: PartTerms()})

    @property
    def share_columns(self) -> list[str]:
        shapes = (name for part in self.parts.values() for name in (part.within, part.outside) if name)
        return list(dict.fromkeys([*["mined"] * self.leaves_out_mined, *shapes]))

    @property
    def columns(self) -> list[str]:
        """The numbers that `reported` reads."""
        return [*self.grades[: None if self.needs_every_grade else 1], *self.share_columns]


@dataclass(frozen=True)
class Reported:
    """What becomes of each row. Its numbers are shares of the row."""

    terms: Terms
    unmined: Floats
    inside: dict[str, Floats]
    """By part: not mined, within the part's shape, and in no earlier part's."""
    is_known: Mask
    """It has a class, or the grade that the cut-offs are on."""
    is_in_domains: Mask
    has_its_grades: Mask
    is_classified: Mask
    grade: Floats

    @cached_property
    def is_stated(self) -> Mask:
        return self.is_known & self.is_in_domains & self.has_its_grades

    @property
    def stated(self) -> Floats:
        """Before any shape bounds it."""
        return self.unmined * self.is_stated

    @property
    def outside(self) -> Floats:
        """Not mined, and in no part's shape."""
        return _without_round_off(self.unmined - sum(self.inside.values()))

    def meets_cutoff(self, part: str) -> Mask:
        cutoff = self.terms.parts[part].cutoff
        return np.ones(len(self.grade), bool) if cutoff is None else self.grade >= cutoff

    def is_dilution(self, part: str) -> Mask:
        """Waste, and all other rock in a stope that is no classified resource. It counts at no grade."""
        return ~(self.is_stated & self.is_classified) & self.terms.parts[part].is_diluted

    def ore(self, part: str) -> Floats:
        """Returns what a part reports at the row's own grades and class."""
        return self.inside[part] * (self.is_stated & self.meets_cutoff(part) & ~self.is_dilution(part))

    @property
    def resource(self) -> Floats:
        """The ore of all the parts."""
        shares: Floats = np.sum([self.ore(part) for part in self.inside], axis=0)
        return shares


def reported(terms: Terms, numbers: Numbers, classes: Integers, domains: Integers, names: Sequence[str]) -> Reported:
    """Each row's domain is given as its place among their `names`."""
    grade, is_classified = numbers(terms.grades[0]), classes > Class.UNCLASSIFIED
    has_its_grades = np.ones(len(grade), bool)
    for name in terms.grades if terms.needs_every_grade else ():
        has_its_grades &= ~np.isnan(numbers(name))
    is_in_domains = np.array([terms.domains is None or name in terms.domains for name in names], bool)[domains]
    unmined = 1 - numbers("mined") if terms.leaves_out_mined else np.ones(len(grade))
    inside = shares_of_parts(terms, numbers, 1 - unmined) if terms.has_shapes else {WHOLE: unmined}
    is_known = is_classified | ~np.isnan(grade)
    return Reported(terms, unmined, inside, is_known, is_in_domains, has_its_grades, is_classified, grade)


def shares_of_parts(terms: Terms, numbers: Numbers, mined: Floats) -> dict[str, Floats]:
    """Returns the share of each row that each part takes, after what is mined and after the parts before it.

    The columns do not say where in a row a share lies. So that no tonne is in two parts, shares are taken to overlap
    as much as they can: each is a stretch of the line from 0 to 1 that starts at 0, or at the end of the pit that it
    lies outside. That is exact for one pit within another, and wherever one of two shares is the whole row.
    """
    zero: Floats = np.zeros(len(mined))
    starts, ends = [zero], [mined]
    for part in terms.parts.values():
        starts.append(numbers(part.outside) if part.outside else zero)
        ends.append(np.minimum(starts[-1] + (numbers(part.within) if part.within else 1), 1))
    at = np.flatnonzero(np.any(np.greater(ends[1:], starts[1:]), axis=0))
    low, high = np.take(starts, at, axis=1), np.take(ends, at, axis=1)
    edges = np.sort(np.vstack([low, high]), axis=0)
    lengths, middles = np.diff(edges, axis=0), (edges[1:] + edges[:-1]) / 2
    shares = np.zeros((len(low), len(mined)))
    for own, start, end in zip(shares, low, high, strict=True):
        is_own = (middles > start) & (middles < end)
        own[at], lengths = (lengths * is_own).sum(axis=0), lengths * ~is_own
    return dict(zip(terms.parts, _without_round_off(shares[1:]), strict=True))


def _without_round_off(shares: Floats) -> Floats:
    return np.where(shares > _ROUND_OFF, shares, 0.0)
