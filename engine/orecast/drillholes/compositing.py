"""Composites weighted by length, or by length and density, and the account of their metal."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from orecast.arrays import Floats, Integers, without_round_off
from orecast.drillholes import composite_breaks
from orecast.drillholes.core_gaps import warn_of_unassayed_core
from orecast.drillholes.desurvey import HolePath
from orecast.drillholes.domain_intervals import Runs
from orecast.drillholes.holes import Holes
from orecast.drillholes.records import grade_column
from orecast.errors import SettingError
from orecast.ledger import Ledger
from orecast.spec.data import Composite, Variable
from orecast.spec.domains import is_named_waste

SUPPORT = "composite_support"
"""The column that gives a run of under half the length its smaller weight in the statistics.

It shares a table with the user's own columns, of which one may well be called support.
"""

_MOST_COMPOSITES = 50_000_000
_NOTABLE_LOSS = 0.02


@dataclass(frozen=True)
class _Weight:
    """The density that weights the other variables, and its `column` among a hole's numbers."""

    name: str
    column: int
    unsampled: float | None
    mean: float


def resolve_composite(given: Composite | None, intervals: pd.DataFrame, ledger: Ledger) -> Composite:
    """Returns the settings with their defaults. The default length is the commonest among the assayed intervals."""
    given = given or Composite()
    if given.bench:
        return given.model_copy(update={"datum": given.datum or 0.0})
    if given.length:
        return given
    assayed = intervals.dropna(subset=intervals.filter(like="grade ").columns, how="all")
    source = assayed if len(assayed) else intervals
    length = max(float((source["to"] - source["from"]).round(4).mode().max()), 1e-4)
    ledger.note(f"Composites are {length:g} long, the commonest sample length. To change this, set composite.length.")
    return given.model_copy(update={"length": length})


def composite_holes(
    intervals: pd.DataFrame,
    holes: Holes,
    runs: Mapping[str, Runs],
    settings: Composite,
    variables: Mapping[str, Variable],
    domains: Sequence[str],
    ledger: Ledger,
) -> pd.DataFrame:
    """Returns the composites of all holes.

    `intervals` are sorted and do not overlap. A composite sits at the middle of its interval.
    """
    numbers = intervals[["from", "to", *map(grade_column, variables)]].to_numpy()
    names, blocks, sums, nominal = [], [], [], settings.nominal
    weight, fills = (
        _weight(intervals, settings, variables),
        any(v.unsampled_grade is not None for v in variables.values()),
    )
    for key, rows in intervals.groupby("key").indices.items():
        hole, path = numbers[rows], holes.paths[key]
        edges = _edges(path, runs[key], hole[:, :2], settings, fills)
        least = settings.min_coverage * (np.diff(edges) if settings.keeps_short_ends else nominal)
        grades, own = _composite_hole(hole, edges, least, variables, weight, ledger)
        sums.append(own)
        middles = (edges[:-1] + edges[1:]) / 2
        blocks.append(np.column_stack([edges[:-1], edges[1:], path.at(middles), runs[key].at(middles), *grades]))
        names += [holes.names[key]] * len(middles)
    composites = pd.DataFrame(np.vstack(blocks), columns=["from", "to", "x", "y", "z", "domain", *variables])
    composites.insert(0, "hole", names)
    for name in variables:
        composites[name] = without_round_off(composites[name].to_numpy())
    if settings.bench and (long := int((composites["to"] - composites["from"] > 3 * nominal).sum())):
        ledger.warn(
            f"Nearly flat holes give bench composites that are over three benches long ({long:,} in all). Consider "
            "setting composite.length instead of composite.bench."
        )
    for name, (metal, assayed) in zip(variables, np.concatenate(sums, axis=2), strict=True):
        _warn_of_lost_metal(name, composites, metal, domains, settings, ledger)
        warn_of_unassayed_core(name, variables[name], composites, assayed, domains, ledger)
        if weight and (length := ledger.counts["variables"][name].get("length_without_density")):
            ledger.warn(
                f"{name}: {length / assayed.sum():.0%} of its assayed length has no {weight.name} to weight it by, and "
                f"takes the mean of its composite, or else of all samples. To give it one, set variables.{weight.name}"
                ".fill."
            )
    if settings.keeps_short_ends:
        shares = np.round((composites["to"] - composites["from"]) / nominal, composite_breaks.DEPTH_DECIMALS)
        composites[SUPPORT] = shares.where(shares < 0.5, 1.0)
        has_grade = composites[list(variables)].notna().any(axis=1)
        ledger.add_any("composites", under_half_the_length=((shares < 0.5) & has_grade).sum())
    return composites


def _weight(intervals: pd.DataFrame, settings: Composite, variables: Mapping[str, Variable]) -> _Weight | None:
    if not settings.weight:
        return None
    name = next(name for name in variables if name.casefold() == (settings.weight or "").casefold())
    measured = intervals.dropna(subset=grade_column(name))
    if measured.empty or (measured[grade_column(name)] <= 0).any():
        raise SettingError(("composite", "weight"), f"{name} must be a density, with some values and all above 0.")
    mean = np.average(measured[grade_column(name)], weights=measured["to"] - measured["from"])
    return _Weight(name, 2 + list(variables).index(name), variables[name].unsampled_grade, float(mean))


def refuse_too_many(settings: Composite, depths: pd.Series) -> None:
    if depths.sum() / settings.nominal > _MOST_COMPOSITES:
        raise SettingError(
            ("composite",),
            f"a length of {settings.nominal:g} makes over {_MOST_COMPOSITES:,} composites. Check this length and the "
            "depths of the holes.",
        )


def _edges(path: HolePath, runs: Runs, assays: Floats, settings: Composite, fills_gaps: bool) -> Floats:
    last_assay = assays[-1, 1]
    if settings.keeps_short_ends:
        within = None if fills_gaps else assays
        return composite_breaks.by_runs(settings.nominal, last_assay, runs.tops, within, settings.method == "equal")
    if settings.bench:
        return composite_breaks.by_bench(path, settings.bench, settings.datum or 0, last_assay, runs.tops)
    return composite_breaks.by_length(settings.nominal, last_assay, runs.tops)


def _warn_of_lost_metal(
    name: str, composites: pd.DataFrame, metal: Floats, domains: Sequence[str], settings: Composite, ledger: Ledger
) -> None:
    """Warns where `min_coverage` drops a notable share of a domain's metal.

    Each domain is checked alone, since a thin vein can lose half its metal while the deposit loses almost nothing.
    """
    is_dropped, numbers = composites[name].isna().to_numpy(), composites["domain"].to_numpy()
    for number, label in enumerate([f"{name} in {domain}" for domain in domains] or [name]):
        whole, dropped = metal[numbers == number].sum(), metal[is_dropped & (numbers == number)].sum()
        if dropped > _NOTABLE_LOSS * whole > 0:
            cure = (
                ""
                if settings.keeps_short_ends or settings.bench
                else " To keep short ends, set composite.method: equal."
            )
            ledger.warn(
                f"{label}: composite.min_coverage drops {dropped / whole:.0%} of the assayed grade x length.{cure}",
                at_stake=None if domains and is_named_waste(domains[number]) else dropped / whole,
            )


def _composite_hole(
    hole: Floats,
    edges: Floats,
    least: Floats | float,
    variables: Mapping[str, Variable],
    weight: _Weight | None,
    ledger: Ledger,
) -> tuple[list[Floats], list[tuple[Floats, Floats]]]:
    """Returns each variable's composite grades in one hole, and their grade x length and assayed length.

    A composite with too little assayed length has no grade, but still has its grade x length.
    """
    ends = np.union1d(edges, hole[:, :2])
    tops, lengths = ends[:-1], np.diff(ends)
    composite = np.searchsorted(edges, tops, side="right") - 1
    interval = np.searchsorted(hole[:, 0], tops, side="right") - 1
    pieces = np.where(((interval >= 0) & (tops < hole[interval, 1]))[:, None], hole[interval], np.nan)
    masses = lengths * _densities(pieces[:, weight.column], lengths, composite, weight) if weight else lengths
    means, sums = [], []
    for column, (name, variable) in enumerate(variables.items(), start=2):
        grades = pieces[:, column]
        metal_in = np.nansum(hole[:, column] * (hole[:, 1] - hole[:, 0]))
        if (filler := variable.unsampled_grade) is not None:
            blank = np.isnan(grades) & (tops < hole[-1, 1])
            filled = lengths[blank].sum()
            ledger.add("variables", name, length_given_unsampled_value=filled)
            grades, metal_in = np.where(blank, filler, grades), metal_in + filled * filler
        is_assayed, grades = ~np.isnan(grades), np.nan_to_num(grades)
        covered, metal = np.bincount(composite, lengths * is_assayed), np.bincount(composite, lengths * grades)
        sums.append((metal.astype(float), covered.astype(float)))
        kept = (covered > 0) & (covered >= least - 10.0**-composite_breaks.DEPTH_DECIMALS)
        means.append(np.divide(metal, covered, out=np.full(len(metal), np.nan), where=kept))
        ledger.add(
            "variables",
            name,
            composites_under_min_coverage=((covered > 0) & ~kept).sum(),
            grade_length_in=metal_in,
            grade_length_out=(means[-1] * covered)[kept].sum(),
            grade_length_dropped=metal[~kept].sum(),
        )
        if weight and column != weight.column:
            by_mass = np.bincount(composite, masses * grades), np.bincount(composite, masses * is_assayed)
            np.divide(*by_mass, out=means[-1], where=kept)
            lacking = lengths[is_assayed & np.isnan(pieces[:, weight.column])].sum() * (weight.unsampled is None)
            ledger.add_any("variables", name, length_without_density=lacking)
    return means, sums


def _densities(measured: Floats, lengths: Floats, composite: Integers, weight: _Weight) -> Floats:
    """Returns each piece's density. One without it takes the mean of its composite, or else of all the samples."""
    is_known = ~np.isnan(measured)
    known, mass = np.bincount(composite, lengths * is_known), np.bincount(composite, lengths * np.nan_to_num(measured))
    means = np.divide(mass, known, out=np.full(len(known), weight.mean), where=known > 0)
    return np.where(is_known, measured, weight.unsampled or means[composite])
