"""The keys of the classification."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from orecast.spec.base import Count, Length, Name, Number, Positive, Section, as_list, or_word
from orecast.spec.columns import Formula
from orecast.spec.first_release import unfolded
from orecast.spec.sources import OneSource
from orecast.spec.statement import Statement

Limits = Annotated[list[Number | None], Field(min_length=2, max_length=3)]
"""Of Measured, of Indicated, and perhaps of Inferred. Null in the first two lets no block in."""


class Rule(Section):
    """One criterion's `limits`, or a `preset` of them. With neither, they are calibrated or the defaults."""

    limits: Annotated[Limits | None, or_word("auto")] = None
    preset: Name | None = None
    by_domain: dict[Name, Limits] = {}
    votes: bool = True
    tuned: bool | None = None
    """Whether a calibration gave the limits, so that held-out blocks must be scored with others."""

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if self.limits and self.preset:
            raise ValueError("has both limits and a preset. Keep one")
        return self


class Panels(Section):
    """The simulation criterion's: `annual_tonnes` are mined in panels that are `benches` blocks high."""

    of: Name | None = None
    annual_tonnes: Positive
    benches: Annotated[Count, Field(le=1000)] = 1


class Interpolation(Section):
    """`points` is the N of Yamamoto's error."""

    points: Annotated[Count, Field(ge=2, le=1_000_000)] = 16


class Rci(Section):
    """`distance` bounds Indicated. By default it is the variogram's range."""

    distance: Length | None = None


_OWN_SETTINGS: dict[str, type[Section]] = {"simulation": Panels, "interpolation": Interpolation, "rci": Rci}


class Calibrate(Section):
    """The truth: the blast holes in a `file`, in blocks that have `min_holes`; or a `simulation`'s realisations."""

    file: OneSource | None = None
    variable: Name | None = None
    min_holes: Count = 3
    simulation: Name | None = None
    by_domain: bool = False

    @model_validator(mode="after")
    def _has_one_truth(self) -> Self:
        if bool(self.file) == bool(self.simulation):
            raise ValueError("needs either a file of blast holes, or a simulation")
        return self


class _ByClass(Section):
    @property
    def given(self) -> dict[str, str]:
        return {word: each for word, each in self if each}

    @model_validator(mode="after")
    def _names_a_class(self) -> Self:
        if not self.given:
            raise ValueError("names no class. Give measured, indicated or inferred")
        return self


class ClassRules(_ByClass):
    """For each class, a condition on the model's columns. A block takes the best class whose condition it meets."""

    measured: Formula | None = None
    indicated: Formula | None = None
    inferred: Formula | None = None


_File = Annotated[str, Field(min_length=1)]


class ClassSolids(_ByClass):
    """For each class, a closed wireframe. A block takes the best class whose wireframe holds its centre."""

    measured: _File | None = None
    indicated: _File | None = None
    inferred: _File | None = None


def _as_rule(given: Any) -> Any:
    if given is None or isinstance(given, str):
        return {} if (given or "auto").strip().casefold() == "auto" else {"preset": given}
    return given if isinstance(given, dict | Rule) else {"limits": as_list(given)}


def _as_rules(given: Any) -> Any:
    return given if isinstance(given, dict) else dict.fromkeys(map(str, as_list(given)))


def _as_window(given: Any) -> Any:
    return None if given is False or given is None else [3] if given is True else as_list(given)


def _odd(count: int) -> int:
    if count % 2 == 0 or count > 9:
        raise ValueError(f"is a window of {count} blocks. Give 1, 3, 5, 7 or 9, so that it has a middle")
    return count


_WrittenRule = Rule | Limits | Name | Panels | Interpolation | Rci | None
_Rules = Annotated[
    dict[Name, Annotated[Rule, BeforeValidator(_as_rule)]],
    Field(min_length=1),
    BeforeValidator(_as_rules, json_schema_input_type=dict[Name, _WrittenRule] | list[Name] | Name),
]
_Window = Annotated[list[Annotated[Count, AfterValidator(_odd)]], Field(min_length=1, max_length=3)]


class Classification(Section):
    """How the blocks of one `estimate` are classed. `smoothing` is a window, and `min_patch` a count, in blocks.

    Left out, `combine`, `cap` and `min_patch` depend on whether the criteria are left to Orecast too.
    """

    estimate: Name | None = None
    criteria: _Rules | None = None
    preset: Name | None = None
    calibrate: Calibrate | None = None
    confidence: Annotated[Number, Field(gt=0, le=1)] | None = None
    annual_tonnes: Annotated[Positive, Field(le=1e15)] | None = None
    combine: Literal["median", "majority", "worst"] | None = None
    cap: Literal["spacing", "none"] | None = None
    min_patch: Annotated[Count, Field(le=30)] | None = None
    smoothing: Annotated[_Window | None, BeforeValidator(_as_window, json_schema_input_type=bool | Count | _Window)] = (
        None
    )
    simulation: Panels | None = None
    interpolation: Interpolation | None = None
    rci: Rci | None = None
    rules: ClassRules | None = None
    solids: ClassSolids | None = None
    statement: Statement = Statement()

    @model_validator(mode="before")
    @classmethod
    def _take_keys_from_preset(cls, given: Any) -> Any:
        return unfolded(given) if isinstance(given, dict) else given

    @model_validator(mode="before")
    @classmethod
    def _lift_own_settings(cls, given: Any) -> Any:
        """A criterion's own settings may also stand beside its limits."""
        if not (isinstance(given, dict) and isinstance(given.get("criteria"), dict)):
            return given
        given = {**given, "criteria": (criteria := dict(given["criteria"]))}
        for name, kind in _OWN_SETTINGS.items():
            rule = criteria.get(name)
            if isinstance(rule, dict) and (own := {key: rule[key] for key in kind.model_fields if key in rule}):
                if given.get(name):
                    raise ValueError(f"has settings for {name} both in criteria and beside them. Keep them together")
                given[name], criteria[name] = own, {key: each for key, each in rule.items() if key not in own}
        return given

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        if self.confidence and not self.calibrate:
            raise ValueError("confidence is measured against a truth. Add calibrate, or remove confidence")
        if self.statement.leave_out_mined and not self.knows_mined_ground:
            raise ValueError(
                "statement.leave_out_mined needs to know what is mined. Add its key pit or mined, or blast holes"
            )
        if self.criteria and not any(rule.votes for rule in self.criteria.values()):
            raise ValueError("no criterion votes. Let one")
        return self

    @property
    def in_use(self) -> dict[str, Rule]:
        return self.criteria or {}

    @property
    def is_capped(self) -> bool:
        return self.cap == "spacing"

    @property
    def has_studied_spacing(self) -> bool:
        """Whether the limits of spacing are left to the drill spacing study."""
        return "spacing" in self.in_use and not (self.in_use["spacing"].limits or self.calibrate)

    @property
    def has_study(self) -> bool:
        """Beside typed limits, the study shows what error they accept."""
        return self.has_studied_spacing or self.is_capped or bool(self.annual_tonnes)

    @property
    def removes_patches(self) -> bool:
        return (self.min_patch or 1) > 1

    @property
    def computed_column(self) -> str:
        """The column of the classes that the criteria give, whatever the Competent Person makes of them."""
        return "class_computed" if self.rules or self.solids else "class"

    @property
    def voted_column(self) -> str:
        """The column of the computed classes before neighbouring blocks have any say."""
        return "class_unsmoothed" if self.smoothing or self.removes_patches else self.computed_column

    @property
    def has_blast_holes(self) -> bool:
        return bool(self.calibrate and self.calibrate.file)

    @property
    def knows_mined_ground(self) -> bool:
        return self.has_blast_holes or self.statement.has_survey
