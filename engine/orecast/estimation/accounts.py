"""The arithmetic behind one block's grade, in a form that every method can fill in and one page can show."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from math import fsum

import numpy as np

from orecast.arrays import Columns, Floats, Integers
from orecast.estimation.neighbours import Neighbourhoods
from orecast.estimation.samples import Samples
from orecast.estimation.targets import Support, Targets


@dataclass(frozen=True)
class Question:
    """Asks for the grade of one of the estimate's `variables` in one block, which the given pass estimated."""

    target: Targets
    variables: Sequence[str]
    variable: int
    passes: Integers
    panel: Targets | None = None
    """For a method that has panels, the blocks of this block's panel in its domain."""

    @property
    def support(self) -> Support:
        return self.target.support


@dataclass(frozen=True)
class Term:
    """One line of a sum. A subtotal of the samples has no single `value`."""

    name: str
    weight: float
    value: float | None
    contribution: float
    details: dict[str, float] = field(default_factory=dict)
    """The figures from which its weight or its value follows."""

    @classmethod
    def of(cls, name: str, weight: float, value: float, **details: float) -> "Term":
        figures = {key: float(each) for key, each in details.items()}
        return cls(name, float(weight), float(value), float(weight * value), figures)


@dataclass(frozen=True)
class Sum:
    result: str
    """What the terms add up to, such as "score" or "grade"."""
    terms: list[Term]

    @property
    def total(self) -> float:
        return fsum(term.contribution for term in self.terms)


@dataclass(frozen=True)
class Account:
    """The last of the `sums` is the block's grade, and the `notes` say in sentences how the sums come about."""

    sums: list[Sum]
    notes: list[str] = field(default_factory=list)
    samples: Samples | None = None
    values: Floats = field(default_factory=lambda: np.zeros((0, 0)))
    """By sample and variable, what each weight multiplies: a grade as this block sees it, or a score."""
    weights: Floats = field(default_factory=lambda: np.zeros((0, 0)))
    details: dict[str, Floats] = field(default_factory=dict)
    """Further figures for each sample."""
    anamorphosis: tuple[Floats, Floats] | None = None
    """The scores, and their grades, through which a score was transformed back."""

    @classmethod
    def of_weights(
        cls, found: Neighbourhoods, weights: Floats, question: Question, means: Sequence[float] | Floats | None = None
    ) -> "Account":
        """Returns the account of a weighted sum of a block's neighbours. Simple kriging also weighs known `means`."""
        samples, notes = found.samples, []
        values = samples.as_kriged.grades
        if found.top_cut and found.top_cut.beyond:
            values = np.where(found.are_uncut()[0], samples.uncut, values)
            notes.append(f"The top cut applies only to samples over {found.top_cut.beyond:g} from the block's centre.")
        values, kind = values.reshape(weights.shape), "grade" if samples.scores is None else "score"
        terms = [
            Term(f"Samples of {name}", fsum(own[has]), None, fsum((own * each)[has]))
            for name, own, each, has in zip(question.variables, weights.T, values.T, samples.present.T, strict=True)
        ]
        if means is not None:
            rest = np.eye(len(terms))[question.variable] - [term.weight for term in terms]
            parts = zip(question.variables, rest, means, strict=True)
            terms += [Term.of(f"Mean {kind} of {name}", weight, mean) for name, weight, mean in parts]
            notes.append(f"The mean {kind} takes the weight that the samples leave.")
        return cls([Sum(kind, terms)], notes, samples, values, weights)

    @property
    def total(self) -> float:
        return self.sums[-1].total

    def with_note(self, note: str) -> "Account":
        return replace(self, notes=[*self.notes, note])

    def with_details(self, **details: Floats) -> "Account":
        return replace(self, details=self.details | details)

    def with_term(self, term: Term) -> "Account":
        """Adds a term to the last sum."""
        *earlier, last = self.sums
        return replace(self, sums=[*earlier, Sum(last.result, [*last.terms, term])])

    def with_sum(self, result: str, terms: list[Term]) -> "Account":
        return replace(self, sums=[*self.sums, Sum(result, terms)])


def weights_in(found: Neighbourhoods, estimate: Callable[[Neighbourhoods], Columns]) -> Floats:
    """Returns the weights of a linear estimate, by sample and variable. `found` is one block's, and compact.

    A weight is what the estimate gains when that value alone goes from 0 to 1. So the weights shown are those of the
    kernel that made the model, and not of a second copy of the method.
    """
    zeros, weights = found.samples.grades * 0.0, np.zeros(found.samples.present.shape)
    base = estimate(found.carrying(zeros))["grade"][0]
    for place in np.flatnonzero(found.samples.present):
        trial = zeros.copy()
        trial.flat[place] = 1.0
        weights.flat[place] = estimate(found.carrying(trial))["grade"][0] - base
    return weights
