"""Which fits wait for which: those that are `like` another, and those that share a main metal's reach."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from orecast.columns.catalogue import Catalogue
from orecast.errors import Key, SettingError
from orecast.estimation.domain_samples import label
from orecast.estimation.methods.base import Method
from orecast.spec.base import advise
from orecast.spec.domains import code_key
from orecast.spec.estimate import Estimate
from orecast.spec.project import Project

Spelt = Mapping[str, Mapping[str, Method]]
"""Each estimate's methods before they are fitted, by domain."""


@dataclass(frozen=True)
class LeadNames:
    """The estimates that one fit waits for, as in `Leads`."""

    like: dict[str, str] = field(default_factory=dict)
    reach: list[str] = field(default_factory=list)


def leads_of_estimates(project: Project, catalogue: Catalogue, spelt: Spelt) -> dict[str, dict[str, LeadNames]]:
    """Returns them by estimate and domain. No fit waits for itself, however indirectly."""
    leads = {name: likes_of(("estimates", name), each, spelt[name], spelt) for name, each in project.estimates.items()}
    for name, by_domain in leads.items():
        for domain, own in by_domain.items():
            for word, other in own.like.items():
                if chain := _chain(leads, domain, other, name):
                    raise SettingError(
                        _key(("estimates", name), project.estimates[name], domain, word),
                        f"goes round in a circle: {' is like '.join([name, *chain])}. Give one of them its own {word}.",
                    )
    for main, follower in dict.fromkeys(_sharing_reach(project, catalogue)):
        for domain, method in spelt[follower].items():
            if method.chooses_its_search and not _chain(leads, domain, main, follower):
                leads[follower][domain].reach.append(main)
    return leads


def likes_of(section: Key, typed: Estimate, methods: Mapping[str, Method], spelt: Spelt) -> dict[str, LeadNames]:
    """Returns, by domain, the estimates that one estimate or simulation is like. Each must have what is asked of it."""
    for domain, method in methods.items():
        for word, name in method.likes.items():
            key = _key(section, typed, domain, word)
            if name not in spelt:
                advice = advise(name, list(spelt)) if spelt else f"Give the {word} itself."
                raise SettingError(key, f"{name} is no estimate. {advice}")
            if word not in type(other := spelt[name][domain]).model_fields:
                fault = f"{label(name, domain)} uses {other.title}, which has no {word}"
                raise SettingError(key, f"{fault}. Name another estimate, or give the {word} itself.")
            if reason := method.why_not_like(word, other):
                fault = f"{section[-1]} cannot be like {label(name, domain)}, since {reason}"
                raise SettingError(key, f"{fault}. Name another estimate, or give the {word} itself.")
            if bool(other.orientation) != bool(method.orientation):
                fault = f"only one of {section[-1]} and {label(name, domain)} has an orientation, so their axes differ"
                raise SettingError(key, f"{fault}. Give both the orientation, or give the {word} itself.")
    return {domain: LeadNames(method.likes) for domain, method in methods.items()}


def _key(section: Key, typed: Estimate, domain: str, word: str) -> Key:
    for name, own in typed.by_domain.items():
        if code_key(name) == code_key(domain) and word in own.model_fields_set:
            return (*section, "by_domain", name, word, "like")
    return (*section, word, "like")


def _chain(leads: Mapping[str, Mapping[str, LeadNames]], domain: str, first: str, last: str) -> list[str] | None:
    """Returns the estimates from `first` to `last`, each of which waits for the next, if there are such."""
    chains, waiting = {first: [first]}, [first]
    while waiting:
        own = leads[name := waiting.pop()][domain]
        for other in (*own.like.values(), *own.reach):
            if other not in chains:
                chains[other] = [*chains[name], other]
                waiting.append(other)
    return chains.get(last)


def _sharing_reach(project: Project, catalogue: Catalogue) -> Iterator[tuple[str, str]]:
    """Yields a main metal's estimate with each estimate that is reported beside it: a by-product or the density."""
    grades, density = project.grades, project.density and project.density.estimate
    groups = [(each.of, list(each.prices)) for each in project.equivalents.values()]
    if (own := project.classification) and own.estimate:
        groups.insert(0, (own.estimate, list(catalogue.needed_for(own.statement.grades or []))))
    if density:
        metals = [name for main, others in groups for name in (main, *others)]
        groups += [(name, [density]) for name in metals or [name for name in grades if name != density][:1]]
    for main, others in groups:
        if main in grades:
            yield from ((grades[main].estimate, grades[name].estimate) for name in others if name in grades)
