"""From the criteria as the user wrote them to those that will be worked out, with every limit that is known."""

from collections.abc import Mapping
from itertools import pairwise

from orecast.classification.criteria import CRITERIA
from orecast.classification.measures import NEED_A_VARIOGRAM
from orecast.errors import Key, Problems, SettingError, dotted
from orecast.estimation.methods.base import Method
from orecast.ledger import Ledger
from orecast.spec.base import advise
from orecast.spec.classification import Classification, Limits, Rule
from orecast.spec.data import LengthUnit
from orecast.spec.domains import WHOLE_DEPOSIT, by_known_domain

_KEY = ("classification", "criteria")
_FLATTERING = ("clark", "rvi", "rci")


def choose_rules(
    given: Classification, methods: Mapping[str, Method], unit: LengthUnit, ledger: Ledger
) -> dict[str, Rule]:
    """Returns the checked rule of each criterion to work out. `methods` has the estimate's method in each domain."""
    presets = sorted({name for each in CRITERIA.values() for name in each.presets})
    if given.preset and given.preset not in presets:
        raise SettingError(
            ("classification", "preset"), f"{given.preset} is not offered. {advise(given.preset, presets)}"
        )
    problems, rules = Problems(), {}
    wanted = dict(given.criteria or _usual_rules(given, methods, ledger))
    if given.is_capped:
        wanted.setdefault("spacing", Rule(votes=False))
    for name, rule in wanted.items():
        with problems.collect():
            if name not in CRITERIA:
                raise SettingError((*_KEY, name), f"is not a criterion. {advise(name, list(CRITERIA))}")
            if fault := _fault(name, methods):
                raise SettingError((*_KEY, name), f"{fault} Remove it, or classify another estimate.")
            by_domain = by_known_domain(rule.by_domain, methods, (*_KEY, name, "by_domain"))
            keys = {"limits": _limits(name, rule, given, unit, ledger), "preset": None, "by_domain": by_domain}
            rules[name] = rule.model_copy(update=keys)
            for limits in filter(None, [rules[name].limits, *by_domain.values()]):
                _refuse_disorder(name, limits)
    problems.raise_any()
    if given.preset and not any(given.preset in CRITERIA[name].presets for name in rules):
        raise SettingError(
            ("classification", "preset"), f"{given.preset} has limits for none of the chosen criteria. Remove it."
        )
    return rules


def _usual_rules(given: Classification, methods: Mapping[str, Method], ledger: Ledger) -> dict[str, Rule]:
    """Returns the default criteria. Some do not vote: clark repeats efficiency, and rvi and rci are too generous."""
    is_wanted = {"rci": bool(given.rci), "simulation": bool(given.simulation)}
    wanted = [name for name in CRITERIA if is_wanted.get(name, True)]
    names = [name for name in wanted if not _fault(name, methods)]
    if lacking := [name for name in wanted if name not in names]:
        ledger.note(f"classification: the estimate's method does not give {', '.join(lacking)}, so they do not vote.")
    return {
        name: Rule(
            votes=name not in _FLATTERING
            or (name != "clark" and bool(given.calibrate or given.preset in CRITERIA[name].presets))
        )
        for name in names
    }


def _fault(name: str, methods: Mapping[str, Method]) -> str | None:
    for domain, each in methods.items():
        offered = {"spacing", "quarter", "year", "nearest", "holes", "samples", *each.diagnostics}
        if not {*CRITERIA[name].needs} <= offered.union(NEED_A_VARIOGRAM if each.has_variogram else ()):
            where = "" if domain == WHOLE_DEPOSIT else f", which estimates {domain}"
            return f"cannot be worked out from {each.title}{where}."
    return None


def _limits(name: str, rule: Rule, given: Classification, unit: LengthUnit, ledger: Ledger) -> Limits | None:
    """Returns a criterion's limits, or None if they will come from the model or the criterion needs none."""
    criterion, key = CRITERIA[name], (*_KEY, name)
    if name == "simulation" and not given.simulation:
        raise SettingError(key, "needs its settings, as in simulation: {of: cu_sim, annual_tonnes: 2e6}.")
    if rule.limits:
        return rule.limits
    if preset := rule.preset or (given.preset if given.preset in criterion.presets else None):
        return _of_preset(
            key, preset, criterion.presets, 1 / 0.3048 if (name, unit) == ("spacing", "ft") else 1, ledger
        )
    return None if given.calibrate else criterion.limits


def _of_preset(key: Key, preset: str, presets: Mapping[str, Limits], scale: float, ledger: Ledger) -> Limits:
    if preset not in presets:
        raise SettingError(key, f"has no preset {preset}. {advise(preset, ['auto', *presets])}")
    ledger.note(f"{dotted(key)} has the limits of the preset {preset}.")
    return [each and round(each * scale, 6) for each in presets[preset]]


def _refuse_disorder(name: str, limits: Limits) -> None:
    """Refuses limits out of order. In a criterion with two values, the first limit applies to the other value."""
    criterion = CRITERIA[name]
    signed = [each for each in criterion.signed(limits)[len(criterion.parts) - 1 :] if each is not None]
    if any(first > second for first, second in pairwise(signed)):
        way = "fall" if criterion.higher_is_better else "rise"
        raise SettingError((*_KEY, name), f"has limits that must {way} from Measured to Indicated. Check their order.")
