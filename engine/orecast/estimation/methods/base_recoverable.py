"""What uniform conditioning and indicator kriging share: a change of support, cut-offs, and localisation in panels."""

from __future__ import annotations

from abc import abstractmethod
from math import prod
from typing import TYPE_CHECKING, Annotated, Any, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field

from orecast.errors import SettingError
from orecast.estimation.methods.base_kriging import DIAGNOSTICS, KrigingMethod
from orecast.spec.base import Count, Cutoffs, Lengths, Number, Positive, as_list, cutoff_name, or_word
from orecast.spec.variogram import Coregionalisation, Variogram

if TYPE_CHECKING:
    from orecast.arrays import Columns, Floats, Integers
    from orecast.estimation.accounts import Account, Question
    from orecast.estimation.auto_parameters import Chooser
    from orecast.estimation.domain_samples import DomainSamples
    from orecast.estimation.methods.base import Method
    from orecast.estimation.neighbours import Neighbourhoods
    from orecast.estimation.recoverable.block_kriging import BlockKriging
    from orecast.estimation.samples import Samples
    from orecast.estimation.targets import Support, Targets
    from orecast.spec.resolving import Resolver
    from orecast.variography.discrete_gaussian import Distribution

_MOST_ALONG, _MOST_IN_A_PANEL = 32, 4096
_DRIFT = 0.1
_AT_ONCE = 2048


def _is_a_panel(counts: list[int]) -> list[int]:
    if max(counts) > _MOST_ALONG or prod(counts * 3 if len(counts) == 1 else counts) > _MOST_IN_A_PANEL:
        raise ValueError(
            f"may have {_MOST_ALONG} blocks along an axis, and {_MOST_IN_A_PANEL:,} in all. These are numbers of "
            "blocks, not lengths"
        )
    if max(counts) == 1:
        raise ValueError("needs more than one block. Give the blocks along each axis, such as [4, 4, 2]")
    return counts


def _is_at_most_one(ratio: float) -> float:
    if ratio > 1:
        raise ValueError(
            f"is {ratio:g}, but blocks cannot vary more than their samples. Give their variance as a share of the "
            "samples', such as 0.6"
        )
    return ratio


_Panel = Annotated[
    list[Count], BeforeValidator(as_list), Field(min_length=1, max_length=3), AfterValidator(_is_a_panel)
]
_Ratio = Annotated[Number, Field(ge=0), AfterValidator(_is_at_most_one)]


class RecoverableMethod(KrigingMethod):
    """Gives a block, or a panel of them, a distribution of block grades. `variogram` is that of the grades.

    With a panel, each block takes a share of the panel's distribution, in the order of the blocks' own estimates.
    """

    panel: Annotated[_Panel | None, or_word("none")] = None
    cutoffs: Annotated[Cutoffs | None, or_word("auto")] = None
    variance_ratio: Annotated[_Ratio | None, or_word("auto")] = None
    grade_control_spacing: Annotated[Lengths | None, or_word("none")] = None
    information_effect: Annotated[Annotated[Positive, Field(le=1)] | None, or_word("auto")] = None

    @abstractmethod
    def with_distribution(self, samples: Samples, chooser: Chooser) -> Self:
        """Fills in what it takes from the distribution of the samples. It has its variogram and its search by then."""

    @abstractmethod
    def distributions(self, kriged: Columns, ratio: float) -> Floats:
        """Returns the distribution of block grades for each of some blocks or panels. See `distributions.py`."""

    @property
    def block_kriging(self) -> BlockKriging:
        """What estimates each block before the change of support."""
        return self.grade_kriging

    @property
    def pooled_columns(self) -> list[str]:
        """The columns of `block_kriging` that `distributions` reads. A panel has the mean of its blocks'."""
        return ["grade"]

    def above(self, kriged: Columns, ratio: float) -> tuple[Floats, Floats]:
        """Returns the share at or above each cut-off, and that share times its grade."""
        from orecast.estimation.recoverable.distributions import CELLS

        cutoffs, starts = np.array(self.rising_cutoffs), range(0, len(kriged["grade"]), _AT_ONCE)
        batches = ({name: values[start : start + _AT_ONCE] for name, values in kriged.items()} for start in starts)
        shares, metal = zip(*(CELLS.above(self.distributions(each, ratio), cutoffs) for each in batches), strict=True)
        return np.vstack(shares), np.vstack(metal)

    # Its settings

    @property
    def can_follow_orientation(self) -> bool:
        return True

    @property
    def can_cap_by_distance(self) -> bool:
        return False

    @property
    def panel_shape(self) -> list[int] | None:
        return self.panel

    def resolve(self, resolver: Resolver) -> Self:
        if isinstance(self.variogram, Coregionalisation):
            raise SettingError(resolver.key("variogram"), f"has matrices, and {self.method} takes that of the grades.")
        given = {key: getattr(self, key) for key in ("panel", "grade_control_spacing")}
        return super().resolve(resolver).changed(**{k: resolver.per_axis(v, k) for k, v in given.items() if v})

    def variogram_of(self, variable: int) -> Variogram:
        assert isinstance(self.variogram, Variogram)
        return self.variogram

    @property
    def block_variance_ratio(self) -> float | None:
        return None if self.variance_ratio is None else self.variance_ratio * (self.information_effect or 1.0)

    def ratio_on(self, support: Support) -> float:
        """Points vary as the samples do."""
        ratio = self.block_variance_ratio
        return ratio if support.size and ratio is not None else 1.0

    # Its fit

    def fit(self, samples: DomainSamples, chooser: Chooser) -> tuple[Method, DomainSamples]:
        chosen = self.changed(variogram=self.variogram or chooser.variogram(samples.basis))
        chosen = chosen.with_search(samples, chooser)
        chosen = chosen._with_support(samples.basis, chooser) if chooser.support.size else chosen
        return chosen.with_distribution(samples.basis, chooser), samples

    def _with_support(self, basis: Samples, chooser: Chooser) -> Self:
        from orecast.estimation.block_variance import information_effect, typical_turns, variance_ratio
        from orecast.variography.discrete_gaussian import Distribution

        variogram, turns = self.variogram_of(0), typical_turns(basis)
        ratio, effect = self.variance_ratio, self.information_effect
        if ratio is None:
            ratio = round(variance_ratio(variogram, chooser.support, turns), 4)
            chooser.note(f"By the variogram, blocks have {ratio:.1%} of the samples' variance.")
            variance = Distribution.of(basis.grades, chooser.weights).variance
            if ratio * variogram.sill > variance > 0 and abs(variogram.sill - 1) > 0.01:
                chooser.warn(
                    f"the variogram gives blocks a variance of {ratio * variogram.sill:.4g}, which cannot be, as the "
                    f"samples have {variance:.4g}. Only its shape is used, so blocks get {ratio * variance:.4g}. "
                    "Check its sill and its long ranges, or give variance_ratio."
                )
        if effect is None and (spacing := self.grade_control_spacing):
            effect = max(round(information_effect(variogram, chooser.support, spacing, turns), 4), 1e-4)
            chooser.note(f"Estimates from the grade control will keep {effect:.1%} of the blocks' variance.")
        return self.changed(variance_ratio=ratio, information_effect=effect)

    def warn_of_drift(self, key: str, mean: float, samples: Distribution, chooser: Chooser) -> None:
        """Warns if a typed or frozen distribution, which has this mean, is not that of today's samples."""
        if abs(mean - samples.mean) > _DRIFT * max(abs(mean), abs(samples.mean)):
            chooser.warn(
                f"{key} gives a mean of {mean:.4g}, and the declustered samples have {samples.mean:.4g}. To take it "
                f"from these samples, remove {key}, or refit the parameters."
            )

    # Its prediction and its columns

    @property
    def rising_cutoffs(self) -> list[float]:
        return sorted({*(self.cutoffs or ())})

    @property
    def cutoff_columns(self) -> list[str]:
        return [f"{kind}_{cutoff_name(each)}" for each in self.rising_cutoffs for kind in ("above", "grade_above")]

    @property
    def diagnostics(self) -> tuple[str, ...]:
        return (*DIAGNOSTICS, *(("unlocalised", "panel_grade") if self.panel else ()), *self.cutoff_columns)

    @property
    def grade_kriging(self) -> BlockKriging:
        from orecast.estimation.recoverable.block_kriging import BlockKriging

        return BlockKriging.of(dict(self) | {"method": None})

    def estimate(self, found: Neighbourhoods, support: Support) -> list[Columns]:
        """The columns that need a change of support stay empty, since `predict` makes that for whole panels."""
        [columns] = self.block_kriging.estimate(found, support)
        return [dict.fromkeys(self.diagnostics, np.full(len(found.centres), np.nan)) | columns]

    def predict(self, samples: Samples, targets: Targets) -> list[Columns]:
        from orecast.estimation.recoverable.recovering import recover

        return [recover(self, samples, targets, self.block_kriging.predict(samples, targets)[0])]

    def cross_validate(self, samples: Samples, rows: Integers, support: Support, variable: int) -> Columns:
        """A sample is a point, so its grade is not localised."""
        from orecast.estimation.recoverable.recovering import recover

        kriged = self.block_kriging.cross_validate(samples, rows, support, variable)
        return recover(self, samples, support.at(samples.places[rows]), kriged)

    def validate_from_afar(self, samples: Samples, targets: Targets, distance: float) -> list[Columns] | None:
        from orecast.estimation.recoverable.recovering import recover

        kriged = self.block_kriging.validate_from_afar(samples, targets, distance)
        return kriged and [recover(self, samples, targets, kriged[0])]

    def explain_from(self, found: Neighbourhoods, question: Question) -> Account:
        return self.grade_kriging.explain_from(found, question)

    def explain(self, samples: Samples, question: Question) -> Account | None:
        from orecast.estimation.recoverable.explaining import with_localisation

        account = super().explain(samples, question)
        return with_localisation(account, self, samples, question) if account and self.panel else account

    def evidence(self, samples: DomainSamples, weights: Floats, support: Support) -> dict[str, Any]:
        from orecast.estimation.recoverable.left_out import probabilities_left_out

        own = {"probabilities": probabilities_left_out(self, samples, weights, support)}
        return self.grade_kriging.evidence(samples, weights, support) | own
