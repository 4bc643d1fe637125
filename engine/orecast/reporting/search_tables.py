"""The resolved methods and searches as text."""

from collections.abc import Mapping, Sequence
from typing import Any

from orecast.estimation.methods.base import Method
from orecast.reporting.evidence_tables import Table, grouped
from orecast.reporting.wording import as_typed, method_name, number, percent
from orecast.spec.base import AngleConvention, DatamineAxes
from orecast.spec.erratic import TopCut
from orecast.spec.estimate import Estimate
from orecast.spec.orientation import Orientation
from orecast.spec.project import Project
from orecast.spec.search import Search
from orecast.variography.anisotropy import principal_axes, trend_and_plunge

_ANGLES = {
    "gslib": "GSLIB's: the major axis's azimuth, its dip (negative down), and a rotation about it",
    "leapfrog": "Leapfrog's: dip, dip azimuth and pitch",
    "datamine": "Datamine's: clockwise turns about Z, X and Z",
    "vulcan": "Vulcan's: bearing, plunge (negative down) and dip",
    "surpac": "Surpac's (ZXY LRL): bearing, plunge (negative down) and dip",
}
_LIMITS = {
    "min_samples": "Fewest samples",
    "max_samples": "Most samples",
    "max_per_hole": "Most per hole",
    "max_per_octant": "Most per octant",
    "min_holes": "Fewest holes",
}
_SHOWN_ELSEWHERE = (
    "method",
    "top_cut",
    "top_cuts",
    "variogram",
    "factors",
    "search",
    "discretisation",
    "declustering_cell",
    "anamorphosis",
    "indicator_variograms",
    "class_grades",
)


def angles_in_words(convention: AngleConvention) -> str:
    if not isinstance(convention, DatamineAxes):
        return _ANGLES[convention]
    first, second, third = ("XYZ"[axis - 1] for axis in convention.datamine)
    return f"Datamine's: clockwise turns about {first}, {second} and {third}, with radii along the turned X, Y and Z"


def search_table(project: Project, estimate: Estimate, domains: Sequence[str]) -> Table:
    """It has no rows if no domain has a search, as in the fuzzy methods."""
    headings = ["Domain", "Pass", f"Radii ({project.length_unit})", "Angles (°)", "Major axis", *_LIMITS.values()]
    rows = {
        domain: [[str(place), *_pass(project, own, each)] for place, each in enumerate(own.passes, 1)]
        for domain, own in zip(domains, map(estimate.in_domain, domains), strict=True)
    }
    return [headings, *grouped(_once_if_alike(rows))]


def _pass(project: Project, method: Method, search: Search) -> list[str]:
    limits = (number(getattr(search, key)) for key in _LIMITS)
    if method.orientation:
        return [as_typed(search.radii), "local", "local", *limits]
    if search.follows_variogram:  # in a domain that has no samples
        return [as_typed(search.radii), "the variogram's", "-", *limits]
    angles = search.fixed_angles
    trend, plunge = trend_and_plunge(principal_axes(angles or [0.0], project.angle_convention)[0])
    major = f"{trend:03.0f}" + f"/{plunge:02.0f}" * (len(search.radii) == 3)
    return [as_typed(search.radii), as_typed(angles, ", "), major if len({*search.radii}) > 1 else "-", *limits]


def method_table(estimate: Estimate, domains: Sequence[str]) -> Table:
    rows = {domain: [_method(estimate.in_domain(domain))] for domain in domains}
    return [["Domain", "Method", "Discretisation", "Top cut", "Other settings"], *grouped(_once_if_alike(rows))]


def _method(own: Method) -> list[str]:
    cuts = "; ".join(f"{variable} {top_cut_text(cut)}" for variable, cut in (own.top_cuts or {}).items() if cut)
    given = {key: value for key, value in own if key not in _SHOWN_ELSEWHERE}
    shown = {key.replace("_", " "): _setting(value) for key, value in given.items() if value not in (None, [])}
    method = method_name(own.method)
    return [
        method,
        as_typed(own.points_per_axis) or "-",
        cuts or top_cut_text(own.top_cut, own.has_threshold),
        "; ".join(f"{key}: {text}" for key, text in shown.items()),
    ]


def _setting(value: Any) -> str:
    if isinstance(value, Orientation):
        return _orientation(value)
    if isinstance(value, list):
        return ", ".join(map(_setting, value))
    return f"{value:g}" if isinstance(value, float) else str(value).replace("_", " ")


def _orientation(own: Orientation) -> str:
    if own.columns:
        return f"the columns {', '.join(own.columns)}"
    major = "down dip" if own.major is None else f"towards {own.major % 360:03.0f}"
    smoothing = f", smoothed over {own.smoothing:g}" if own.smoothing else ""
    return f"{own.surface.file if own.surface else 'the walls of the domain'}{smoothing}, with the major axis {major}"


def top_cut_text(cut: TopCut | None, is_threshold: bool = False) -> str:
    if not (cut and cut.value):
        return "none"
    if is_threshold:
        return f"no cap; threshold {cut.value:g}"
    return f"{cut.value:g}" + (f" beyond {cut.beyond:g}" if cut.beyond else "")


def _once_if_alike(rows: Mapping[str, Table]) -> Mapping[str, Table]:
    first, *others = rows.values()
    return {"every domain": first} if others and all(each == first for each in others) else rows


def passes_table(estimates: Mapping[str, Any]) -> Table:
    """`estimates` are the summary's."""
    own = {name: each for name, each in estimates.items() if "blocks_by_pass" in each}
    most = max(len(each["blocks_by_pass"]) for each in own.values())
    rows = [["Grade", *(f"Pass {place + 1}" for place in range(most)), "Not estimated"]]
    for name, each in own.items():
        whole, passes = sum(each["blocks"].values()), each["blocks_by_pass"]
        counts = [*passes, whole - each["blocks"]["estimated"]]
        *cells, rest = (f"{count:,} ({percent(count / whole if whole else None)})" for count in counts)
        rows.append([name, *cells, *["-"] * (most - len(passes)), rest])
    return rows
