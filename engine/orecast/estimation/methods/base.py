"""Everything that the rest of Orecast may ask of an estimation method."""

from __future__ import annotations

from abc import abstractmethod
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import ConfigDict

from orecast.errors import SettingError
from orecast.spec.base import Lengths, Name, Positive, Section, or_word
from orecast.spec.erratic import Detectors, GivenTopCut, TopCut
from orecast.spec.orientation import GivenOrientation

if TYPE_CHECKING:
    from collections.abc import Mapping

    from orecast.arrays import Columns, Floats, Integers, Mask
    from orecast.blocks.tiles import Box
    from orecast.estimation.accounts import Account, Question
    from orecast.estimation.auto_parameters import Chooser
    from orecast.estimation.domain_samples import DomainSamples
    from orecast.estimation.leads import Leads
    from orecast.estimation.sampler import Sampler
    from orecast.estimation.samples import Samples
    from orecast.estimation.targets import Support, Targets
    from orecast.spec.base import AngleConvention
    from orecast.spec.resolving import Resolver
    from orecast.spec.search import Search
    from orecast.spec.variogram import Steering, Variogram

_FOLDS = 5


class Method(Section):
    """How one domain is estimated. Its fields are its keys in the project file, and None stands for `auto`.

    A run calls `resolve`, `take_samples` and `fit` once, and then `within_reach` and `predict` for each tile.
    """

    model_config = ConfigDict(defer_build=True)

    method: str
    remove_outliers: Annotated[Detectors | None, or_word("none")] = None
    top_cut: GivenTopCut = None
    top_cuts: Annotated[dict[Name, GivenTopCut] | None, or_word("none")] = None
    declustering_cell: Annotated[Lengths | None, or_word("auto")] = None
    weight: Annotated[Name | None, or_word("none")] = None
    mean_density: Annotated[Positive | None, or_word("auto")] = None
    orientation: GivenOrientation = None

    takes_several_variables: ClassVar[bool] = False
    has_variogram: ClassVar[bool] = False
    has_threshold: ClassVar[bool] = False
    """Whether its `top_cut` is a threshold that keeps the metal above it. No text may call that a cap or a top cut."""
    has_point_samples: ClassVar[bool] = True
    """Whether a block is the mean of many volumes like its samples, so that a change of support applies."""
    global_part: ClassVar[str | None] = "every sample"
    """Words for what makes any sample able to change any block. None if a block depends only on those near it."""

    # Its settings

    @classmethod
    def of(cls, keys: Mapping[str, Any]) -> Self:
        """Returns the method with those of these checked keys that it has, and its defaults for the rest."""
        given = {key: keys[key] for key in cls.model_fields if keys.get(key) is not None}
        # Every key counts as set, so that typing a default does not change a step's key.
        return cls.model_construct(set(cls.model_fields), **given)

    def changed(self, **keys: Any) -> Self:
        return self.model_copy(update=keys)

    @property
    def title(self) -> str:
        """Its name in messages."""
        return self.method

    @property
    def keys_in_use(self) -> set[str]:
        """Any other key that is given gets a warning, and is dropped."""
        return set(type(self).model_fields) - (set() if self.weight else {"mean_density"})

    def advice_on(self, unused: list[str]) -> str:
        """Returns what to add to the warning about these keys."""
        return ""

    def resolve(self, resolver: Resolver) -> Self:
        """Checks the keys, and fills in the defaults. It sees no samples, so that faults are found early."""
        self.check_top_cut(resolver)
        self._check_weight(resolver)
        self._check_orientation(resolver)
        cell = self.declustering_cell
        return self.changed(declustering_cell=cell and resolver.per_axis(cell, "declustering_cell"))

    def check_top_cut(self, resolver: Resolver) -> None:
        if self.top_cuts:
            raise SettingError(resolver.key("top_cuts"), "is for several variables. Write top_cut.")
        if self.top_cut and self.top_cut.beyond and not self.can_cap_by_distance:
            raise SettingError(resolver.key("top_cut", "beyond"), f"does not go with {self.title}. Remove it.")
        if self.cap and self.cap.is_auto:
            raise SettingError(
                resolver.key("top_cut"),
                "auto finds the grade above which grades no longer depend on their place. That grade is no cap, since "
                "cutting there loses real metal. Use method: top_cut_kriging, which puts it back, or give a number "
                "or a quantile.",
            )

    def _check_weight(self, resolver: Resolver) -> None:
        if not self.weight:
            return
        if not self.can_weigh_by_density:
            raise SettingError(
                resolver.key("weight"),
                f"does not go with {self.title}. It needs a weighted sum of one variable's own grades: "
                "ordinary_kriging, simple_kriging, inverse_distance or nearest_neighbour, with no transform. Use one "
                "of those, or write weight: none.",
            )
        if self.weight.casefold() in map(str.casefold, resolver.variables):
            fault = f"{self.weight} is the variable that is estimated. Name the density, or remove weight."
            raise SettingError(resolver.key("weight"), fault)

    def _check_orientation(self, resolver: Resolver) -> None:
        if not self.orientation:
            return
        if not self.can_follow_orientation:
            raise SettingError(
                resolver.key("orientation"),
                f"{self.title} cannot follow a local orientation. Use kriging, cokriging or inverse_distance, or write "
                "orientation: none.",
            )
        self.orientation.check_dimensions(resolver.dimensions, resolver.key("orientation"))

    @property
    def can_follow_orientation(self) -> bool:
        """Whether it turns its search and its variogram to the local axes that its samples carry."""
        return False

    @property
    def can_weigh_by_density(self) -> bool:
        """Whether it follows `weight`. Its weights must then not depend on the grades."""
        return False

    @property
    def weighs_a_mean(self) -> bool:
        """Whether a known mean takes the weight that the samples leave."""
        return False

    def check_replacement(self, other: Method, resolver: Resolver) -> None:
        """Warns if the method of a domain inherits a key of this one's, and gives it another meaning."""

    @property
    def can_cap_by_distance(self) -> bool:
        """Whether it follows `top_cut.beyond`."""
        return False

    @property
    def likes(self) -> dict[str, str]:
        """The estimate that each key is `like`. The fit waits for theirs, and finds them in `Chooser.leads`."""
        return {key: name for key, value in self if (name := getattr(value, "like", None))}

    def why_not_like(self, key: str, other: Method) -> str | None:
        """Returns the reason, if there is one, why it cannot take this key from a method that has it."""
        return None

    @property
    def variogram_to_lend(self) -> Variogram | None:
        """The shape that `variogram: {like: ...}` takes from it. None where it had no samples to fit one to."""
        return None

    def following(self, leads: Leads, sampler: Sampler) -> Self:
        """Returns it with what it copies from the estimates that it is like, before it takes its samples."""
        return self

    # Its samples and its fit

    @property
    def cap(self) -> TopCut | None:
        """The top cut that lowers the samples' grades before the method sees them."""
        return self.top_cut

    def take_samples(self, sampler: Sampler) -> tuple[Method, DomainSamples]:
        """Returns the method with a grade in the place of its top cut's quantile, and its samples."""
        return sampler.of_one_variable(self)

    @property
    def steering(self) -> Steering | None:
        """The keys that steer the fit of its variogram. The chooser follows them, and `fit` sees a plain `auto`."""
        return None

    def fit(self, samples: DomainSamples, chooser: Chooser) -> tuple[Method, DomainSamples]:
        """Fills in what is `auto`, in a domain that has samples. It may add to them, or fall back on another method."""
        return self, samples

    def essentials(self) -> Self:
        """Returns it without the keys that have done their work once the samples are made.

        The samples show the outliers that were removed and the height of a plain cap, and the cell only helped to
        choose the rest. They carry the local axes too. So a tile whose samples are the same is reused when those keys
        change.
        """
        cut = TopCut() if self.cap and not self.cap.beyond else self.top_cut
        mean_density = self.mean_density if self.weighs_a_mean else None
        done = dict.fromkeys(("declustering_cell", "remove_outliers", "orientation"))
        return self.changed(top_cut=cut, mean_density=mean_density, **done)

    # Its reach

    @property
    def passes(self) -> list[Search]:
        """The passes of its search, if it has one."""
        return []

    @property
    def chooses_its_search(self) -> bool:
        return False

    def within_reach(self, samples: Samples, box: Box, convention: AngleConvention) -> Samples:
        """Returns at least every sample that could change a block in the box."""
        return samples

    def has_enough(self, samples: Samples) -> bool:
        """Whether these samples could give any block a grade."""
        return len(samples) > 0

    # Its prediction and its columns

    @property
    def points_per_axis(self) -> list[int] | None:
        """How it discretises a block. None if it estimates the centre alone."""
        return None

    @property
    def panel_shape(self) -> list[int] | None:
        """The blocks along each axis that it estimates together. Its `Targets` are then whole panels, with cells."""
        return None

    @property
    def rising_cutoffs(self) -> list[float]:
        """Those for which it gives columns. A method with the key `cutoffs` takes the report's, unless it has some."""
        return []

    @property
    def diagnostics(self) -> tuple[str, ...]:
        """The columns that it adds to the model, beside those of every method."""
        return ()

    @property
    def private_columns(self) -> tuple[str, ...]:
        """The columns that it stores for the totals alone.

        `removed` is the grade that the top cut takes, and `unweighted` marks a block that `weight` could not weigh.
        """
        removed = ("removed",) if self.top_cut or self.top_cuts else ()
        return (*removed, "unweighted") if self.weight else removed

    @abstractmethod
    def predict(self, samples: Samples, targets: Targets) -> list[Columns]:
        """Returns each variable's columns, as `columns.chunk_columns` names them."""

    @property
    def basis_of_weights(self) -> object | None:
        """All that its kriging weights follow from, beside the samples' places. None if it cannot share them."""
        return None

    def example(self) -> Self:
        """Returns it with settings that can estimate any two samples. Doing so loads its kernels."""
        return self

    # Its explanation of a block

    @abstractmethod
    def explain(self, samples: Samples, question: Question) -> Account | None:
        """Returns the arithmetic behind one block's grade, or None if these samples give it no grade."""

    # What validation and the report ask

    @property
    def kriges_scores(self) -> bool:
        return False

    def variogram_of(self, variable: int) -> Variogram | None:
        """Returns the variogram of one variable's grades or scores, as they are kriged."""
        return None

    @property
    def block_variance_ratio(self) -> float | None:
        """The variance of the blocks that it aims at, over that of the samples. None leaves it to the variogram."""
        return None

    def true_grades(self, samples: Samples) -> Floats:
        """Returns the grades that it aims to predict. Only a plain cap gives up the high ones."""
        return samples.uncut if self.top_cut and self.top_cut.beyond else samples.grades

    def are_cut(self, samples: Samples) -> Mask:
        return samples.excess > 0

    def cross_validate(self, samples: Samples, rows: Integers, support: Support, variable: int) -> Columns:
        """Predicts these samples without their own holes. To save time, a fifth of the holes are left out at once."""
        folds, grades = samples.holes % _FOLDS, np.full(len(rows), np.nan)
        for fold in np.unique(folds[rows]):
            is_in = folds[rows] == fold
            targets = support.at(samples.places[rows[is_in]])
            grades[is_in] = self.predict(samples.subset(folds != fold), targets)[variable]["grade"]
        return {"grade": grades}

    def validate_from_afar(self, samples: Samples, targets: Targets, distance: float) -> list[Columns] | None:
        """Predicts each target without the samples within a distance of it. None if it cannot hide them."""
        return None

    def evidence(self, samples: DomainSamples, weights: Floats, support: Support) -> dict[str, Any]:
        """Returns the studies behind its settings, for the report. `weights` decluster the domain's own samples."""
        return {}

    @property
    def summary(self) -> dict[str, str]:
        """What it adds to its estimate in summary.json."""
        return {}

    @property
    def cure_for_negative_grades(self) -> str:
        return ""
