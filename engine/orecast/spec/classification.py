"""The keys of the classification."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from orecast.spec.base import Count, Length, Name, Number, Positive, Section, as_list, or_word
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
    """How the blocks of one `estimate` are classed. `smoothing` is a window, in blocks."""

    estimate: Name | None = None
    criteria: _Rules | None = None
    preset: Name | None = None
    calibrate: Calibrate | None = None
    confidence: Annotated[Number, Field(gt=0, le=1)] | None = None
    combine: Literal["majority", "worst"] = "majority"
    smoothing: Annotated[_Window | None, BeforeValidator(_as_window, json_schema_input_type=bool | Count | _Window)] = (
        None
    )
    simulation: Panels | None = None
    interpolation: Interpolation | None = None
    rci: Rci | None = None
    statement: Statement = Statement()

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
    def has_blast_holes(self) -> bool:
        return bool(self.calibrate and self.calibrate.file)

    @property
    def knows_mined_ground(self) -> bool:
        return self.has_blast_holes or self.statement.has_survey
