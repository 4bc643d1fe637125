"""The keys that cut a deposit into domains."""

import re
from collections.abc import Iterable
from itertools import combinations
from typing import Annotated, Any, Literal, Self
from unicodedata import normalize

from pydantic import BeforeValidator, Field, model_validator

from orecast.errors import Key, SettingError
from orecast.spec.base import Length, Name, Section, advise, as_list
from orecast.spec.modelled_domains import ModelOrMethod, Names, Shell

WHOLE_DEPOSIT = "all"
"""The domain of every sample and block in a project that has no domains."""


def _without_limits(given: Any) -> Any:
    return given if isinstance(given, dict) else dict.fromkeys(map(str, as_list(given)))


_Limits = dict[Name, Length | None]
Reach = Annotated[_Limits, BeforeValidator(_without_limits, json_schema_input_type=_Limits | list[Name] | Name)]


def is_named_waste(domain: str) -> bool:
    """Only these names leave no doubt. The rest of the ground may well be ore, as the fresh rock under an oxide is."""
    return bool(re.fullmatch(r"(waste|barren)([ _-]?(rock|\d+))?", code_key(domain)))


def code_key(code: str) -> str:
    """Codes and names that differ only in case or outer spaces are one, and so are 3 and 3.0."""
    return re.sub(r"^(-?\d+)[.,]0+$", r"\1", normalize("NFKC", code).strip().casefold())


class Domains(Section):
    """Samples take their domain from `column`, or else from `wireframes`. Blocks take theirs the other way round.

    `rest` names the ground in no group or wireframe, which is otherwise left out. `soft` gives, for a domain, the
    others whose samples it may use, each perhaps only within a distance of its own samples. `uncoded` says whether core
    with no code is part of the rest, or unknown. `model`, `veins` and `shells` draw domains from the drilling.
    """

    column: Name | None = None
    groups: dict[Name, Annotated[list[Name], BeforeValidator(as_list), Field(min_length=1)]] = {}
    wireframes: dict[Name, Annotated[str, Field(min_length=1)]] = {}
    rest: Name | None = None
    overlaps: Literal["error", "first", "best"] = "error"
    soft: dict[Name, Reach] = {}
    uncoded: Literal["ignore", "rest"] | None = None
    model: ModelOrMethod | None = None
    veins: Names = []
    shells: dict[Name, Shell] = {}

    @property
    def is_implicit(self) -> bool:
        """Whether the logged domains are drawn. Beside shells or veins they are, unless wireframes give them."""
        if self.model:
            return bool(self.column) and self.model.method != "nearest"
        return bool(self.column and (self.veins or self.shells) and not self.wireframes)

    @property
    def is_drawn(self) -> bool:
        return bool(self.is_implicit or self.veins or self.shells)

    @property
    def for_samples(self) -> "Domains":
        """Returns the keys that give the samples their domains, so that a change of another composites nothing."""
        model = self.model and type(self.model)(method=self.model.method)
        shells = {name: each.model_copy(update={"min_volume": None}) for name, each in self.shells.items()}
        return self.model_copy(update={"soft": {}, "model": model, "shells": shells})

    @model_validator(mode="after")
    def _is_one_scheme(self) -> Self:
        if not (self.column or self.wireframes or self.shells):
            raise ValueError("needs a column of rock codes, wireframes or shells")
        if self.groups and not self.column:
            raise ValueError("groups need the column that holds their codes. Add column")
        if self.uncoded and not self.column:
            raise ValueError("uncoded is for core that a log leaves out. Add column, or remove uncoded")
        if self.rest and not (self.groups or self.wireframes or self.uncoded == "rest") and self.column:
            raise ValueError("without groups every code is a domain, so there is no rest. Add groups, or remove rest")
        if twice := _repeated(code for codes in self.groups.values() for code in {*map(code_key, codes)}):
            raise ValueError(f"the code {twice} is in two groups. Keep it in one")
        if twice := _repeated(map(code_key, self.groups)) or _repeated(map(code_key, self.wireframes)):
            raise ValueError(f"names the domain {twice} twice, in different letter case. Keep one")
        return self

    @model_validator(mode="after")
    def _can_be_drawn(self) -> Self:
        model, named = self.model, [*self.groups, *self.wireframes, *filter(None, [self.rest])]
        if not self.column and (self.veins or (model and (model.method == "implicit" or model.order))):
            raise ValueError("implicit domains and veins are drawn from a log. Add the column of its rock codes")
        if twice := _repeated([*{*map(code_key, named)}, *map(code_key, self.shells)]):
            raise ValueError(f"the shell {twice} has the name of another domain. Rename it")
        if twice := _repeated(map(code_key, self.veins)) or _repeated(map(code_key, model.order if model else [])):
            raise ValueError(f"lists the domain {twice} twice. Keep one")
        hostless = [name for name, shell in self.shells.items() if not shell.within]
        if hostless and not self.rest and (self.column or self.wireframes):
            raise ValueError(f"the shell {hostless[0]} needs a domain to lie in. Give it within, or name domains.rest")
        for (rich, first), (poor, second) in combinations(self.shells.items(), 2):
            alike = {(code_key(each.variable), code_key(each.within or self.rest or "")) for each in (first, second)}
            if len(alike) == 1 and second.cutoff >= first.cutoff:
                raise ValueError(f"the shell {rich} would leave nothing for {poor}. List the richest shell first")
        if self.is_drawn and self.column and not (self.is_implicit or self.wireframes):
            raise ValueError("shells and veins need the other domains drawn too. Set model: implicit")
        if self.is_drawn and self.overlaps == "best":
            raise ValueError("overlaps: best cannot be used beside domains that are drawn. Set it to first")
        if model and not self.is_drawn and model != type(model)(method=model.method):
            raise ValueError("model has keys for drawing, and nothing is drawn. Set method: implicit, or remove them")
        return self


def _repeated(words: Iterable[str]) -> str | None:
    seen: set[str] = set()
    for word in words:
        if word in seen:
            return word
        seen.add(word)
    return None


def find_domain(name: str, domains: Iterable[str], key: Key) -> str:
    """A domain that the project names, as the model spells it."""
    known = {code_key(domain): domain for domain in domains}
    if code_key(name) not in known:
        raise SettingError((*key, name), f"is no domain of this project. {advise(name, list(known.values()))}")
    return known[code_key(name)]


def by_known_domain(given: dict[str, Any], domains: Iterable[str], key: Key) -> dict[str, Any]:
    found = {find_domain(name, domains, key): value for name, value in given.items()}
    if len(found) < len(given):
        raise SettingError(key, "names one domain twice, in different letter case. Keep one.")
    return found
