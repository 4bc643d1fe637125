"""An estimate as the project file writes it, and the method that it gives each domain."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self, TypeVar

from pydantic import Field, SerializerFunctionWrapHandler, create_model, model_serializer, model_validator

from orecast.errors import Key, SettingError
from orecast.estimation.methods import METHODS
from orecast.estimation.methods.base import Method
from orecast.spec.base import Name, Section
from orecast.spec.orientation import Orientation
from orecast.spec.resolving import Resolver
from orecast.spec.sources import Rewrite, Source
from orecast.spec.variogram import MOST_VARIABLES

_RELEASED_ORDER = """method remove_outliers top_cut top_cuts transform back_transform mean_above_cut variogram factors
    search discretisation negative_weights mean power grade_classes clusters sigma declustering_cell"""
"""A frozen model holds a digest of the keys in this order. Any newer key follows them."""


def _keys_of_every_method() -> dict[str, Any]:
    """Returns the type and the default of each key. Its default in the file is always null."""
    keys: dict[str, Any] = {}
    for method in METHODS.values():
        for name, field in method.model_fields.items():
            kind = field.rebuild_annotation()
            entry = kind if field.default is None else kind | None, None
            if keys.setdefault(name, entry) != entry:
                raise TypeError(f"{method.__name__} gives the key {name} another type than an earlier method does.")
    keys["method"] = Literal[tuple(METHODS)], "ordinary_kriging"
    return {name: keys[name] for name in (*_RELEASED_ORDER.split(), *keys)}


# The file takes any method's keys beside any method, since a domain that changes the method inherits them.
_KEYS = _keys_of_every_method()
if TYPE_CHECKING:

    class _Keys(Section):
        method: str = ""
        weight: str | None = None
        orientation: Orientation | None = None

else:
    _Keys = create_model("_Keys", __base__=Section, **_KEYS)

Keys = TypeVar("Keys", bound=_Keys)


class Overrides(_Keys):
    """What one domain does otherwise than its estimate."""

    @model_serializer(mode="wrap")
    def _only_what_was_given(self, dump: SerializerFunctionWrapHandler) -> Any:
        return {key: value for key, value in dump(self).items() if key in self.model_fields_set}


class _Subject(Section):
    variable: Annotated[str, Field(min_length=1)] | None = None
    variables: Annotated[list[Name], Field(min_length=2, max_length=MOST_VARIABLES)] | None = None


# Fields are written out from the last base to the first, so the variable comes first in resolved.yaml.
class Estimate(_Keys, _Subject):
    """How one `variable` is estimated, or several `variables` together. For those the default is cokriging."""

    by_domain: dict[Name, Overrides] = {}

    @model_validator(mode="before")
    @classmethod
    def _cokrige_several(cls, given: Any) -> Any:
        is_joint = isinstance(given, dict) and given.get("variables")
        return {"method": "ordinary_cokriging", **given} if is_joint else given

    @model_validator(mode="after")
    def _has_a_subject(self) -> Self:
        if bool(self.variable) == bool(self.variables):
            raise ValueError("needs either variable, or variables to estimate several together")
        if len({name.casefold() for name in self.variable_names}) < len(self.variable_names):
            raise ValueError("names a variable twice. Keep one")
        return self

    @property
    def variable_names(self) -> list[str]:
        return self.variables or [self.variable or ""]

    @property
    def weight_names(self) -> list[str]:
        """The densities by which it is weighted, in any domain."""
        return list(dict.fromkeys(filter(None, (each.weight for each in (self, *self.by_domain.values())))))

    @property
    def surfaces(self) -> list[Source]:
        """Those that its orientations follow, in any domain."""
        found = (each.orientation for each in (self, *self.by_domain.values()))
        return [each.surface for each in found if each and each.surface]

    @property
    def follows_walls(self) -> bool:
        """Whether any domain takes its orientation from its own wireframe."""
        return any(each.orientation and each.orientation.domain for each in (self, *self.by_domain.values()))

    def with_files(self, key: Key, rewrite: Rewrite) -> Self:
        """Returns it with the surface of each orientation replaced."""

        def moved(own: Keys, key: Key) -> Keys:
            if not (own.orientation and (surface := own.orientation.surface)):
                return own
            new = own.orientation.model_copy(update={"surface": rewrite((*key, "orientation", "surface"), surface)})
            return own.model_copy(update={"orientation": new})

        by_domain = {name: moved(own, (*key, "by_domain", name)) for name, own in self.by_domain.items()}
        whole = moved(self, key)
        return whole.model_copy(update={"by_domain": by_domain}) if by_domain else whole

    def with_cutoffs(self, cutoffs: list[float]) -> Self:
        """Gives these to an estimate that takes cut-offs and has none. One domain's own serve every domain."""
        takers = [each for each in self.variants if "cutoffs" in each.keys_in_use]
        keys = {"cutoffs": sorted({cutoff for each in takers for cutoff in each.rising_cutoffs}) or cutoffs}
        if not (takers and keys["cutoffs"]):
            return self
        by_domain = {
            name: own.model_copy(update=keys) if "cutoffs" in own.model_fields_set else own
            for name, own in self.by_domain.items()
        }
        return self.model_copy(update=keys | ({"by_domain": by_domain} if by_domain else {}))

    def of_variable(self, number: int) -> "Estimate":
        """Returns the estimate as the totals and the columns of one of its variables see it."""
        if not self.variables:
            return self
        name = self.variables[number]
        cuts = {domain: (self.in_domain(domain).top_cuts or {}).get(name) for domain in (None, *self.by_domain)}
        by_domain = {domain: own.model_copy(update={"top_cut": cuts[domain]}) for domain, own in self.by_domain.items()}
        keys = {"variable": name, "variables": None, "top_cut": cuts[None], "by_domain": by_domain}
        return self.model_copy(update=keys)

    def in_domain(self, domain: str | None) -> Method:
        """Returns the method that the key `method` names there, with those of the keys that it has."""
        keys = self._keys_in(domain)
        return METHODS[keys["method"]].of(keys)

    @property
    def variants(self) -> list[Method]:
        return [self.in_domain(domain) for domain in (None, *self.by_domain)]

    def resolve(self, domain: str, resolver: Resolver) -> Method:
        """Returns a domain's method, checked, and with everything spelt out except what is `auto`."""
        method = self.in_domain(domain)
        given = sorted(key for key, value in self._keys_in(domain).items() if value is not None)
        idle = [key for key in given if key not in method.keys_in_use]
        used_elsewhere = {key for each in self.variants for key in each.keys_in_use} - resolver.overridden
        if unused := [key for key in idle if key not in used_elsewhere]:
            resolver.warn(unused[0], f"{method.title} does not use {' or '.join(unused)}.{method.advice_on(unused)}")
        self._check_variable_count(method, resolver)
        method = method.changed(**{key: None for key in idle if key in type(method).model_fields})
        resolved = method.resolve(replace(resolver, is_local=bool(method.orientation)))
        self.in_domain(None).check_replacement(method, resolver)
        return resolved

    def _keys_in(self, domain: str | None) -> dict[str, Any]:
        keys = {key: getattr(self, key) for key in _KEYS}
        if own := self.by_domain.get(domain or ""):
            keys |= {key: getattr(own, key) for key in own.model_fields_set}
        return keys

    def _check_variable_count(self, method: Method, resolver: Resolver) -> None:
        if method.takes_several_variables and not self.variables:
            fault = "is for several variables. Give them, as variables: [PB, ZN]."
        elif self.variables and not method.takes_several_variables:
            *others, last = (name for name, each in METHODS.items() if each.takes_several_variables)
            fault = f"is for one variable. Give each its own estimate, or use {', '.join(others)} or {last}."
        else:
            return
        raise SettingError(resolver.key("method"), f"{method.method} {fault}")

    @classmethod
    def from_domains(cls, variables: Sequence[str], domains: dict[str, Method]) -> "Estimate":
        """Returns the estimate that gives each domain its method. A key that they all share is written once."""
        keys = {name: dict.fromkeys(_KEYS) | dict(method) for name, method in domains.items()}
        first = next(iter(keys.values()))
        shared = {key: value for key, value in first.items() if all(each[key] == value for each in keys.values())}
        own = {
            name: {key: value for key, value in each.items() if key not in shared and value is not None}
            for name, each in keys.items()
        }
        overrides = {name: Overrides(**each) for name, each in own.items() if each}
        subject = {"variables": list(variables)} if variables[1:] else {"variable": variables[0]}
        return cls.model_validate({"method": first["method"], **subject, **shared, "by_domain": overrides})
