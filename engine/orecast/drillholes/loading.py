"""From tables to one checked table of composites."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from orecast.drillholes.batches import Arrival, Changes, Tables
from orecast.drillholes.compositing import SUPPORT
from orecast.drillholes.core_pieces import pieces_of_points
from orecast.drillholes.domains import OUTSIDE, UNLOGGED, Scheme
from orecast.drillholes.downhole import choose_log, from_holes
from orecast.drillholes.drilling import Drilling
from orecast.drillholes.plausibility.repeats import refuse_repeated_samples
from orecast.drillholes.points import dimensions_of, usable_points
from orecast.drillholes.reading import COMPOSITE_COLUMNS, read_records
from orecast.drillholes.records import RecordReader
from orecast.drillholes.shells import shell_rules, shells_of_points
from orecast.errors import SettingError
from orecast.ledger import Ledger
from orecast.spec.data import Composite, DipSign, HoleRules, LengthUnit, Variable
from orecast.spec.domains import WHOLE_DEPOSIT
from orecast.spec.sample_formulas import with_inputs


@dataclass(frozen=True)
class Composited:
    """The composites, and each choice that was left to the data."""

    table: pd.DataFrame
    dimensions: int
    variables: dict[str, Variable]
    dip: DipSign
    composite: Composite | None
    logged: pd.DataFrame
    """x, y, z and the domain's number wherever that is known, assayed or not."""
    uncoded: pd.DataFrame | None
    """x, y and z along core with no rock code, while the project does not say what that core is."""
    drilling: Drilling | None
    changes: Changes
    """What the last batch brought."""
    pieces: pd.DataFrame | None
    """The core and the points of known domain, where domains are drawn from them."""


def load_composites(
    tables: Tables,
    rules: HoleRules,
    variables: Mapping[str, Variable],
    composite: Composite | None,
    unit: LengthUnit,
    ledger: Ledger,
    scheme: Scheme | None = None,
    batches: Sequence[Arrival] = (),
) -> Composited:
    """Reads, checks and composites the samples.

    `tables` has a list for each kind in `TABLE_ROLES` that the project uses.
    """
    variables, has_support = with_inputs(variables, composite), bool(composite and composite.keeps_short_ends)
    _refuse_reserved_names(variables)
    reader = RecordReader(unit, variables, ledger, scheme.spec.column if scheme else None, rules.bad_rows == "skip")
    (records, changes), problems = read_records(tables, batches, rules, reader), reader.grade_problems
    variables, parts, dimensions, dip = reader.variables, [], 3, rules.dip
    logged, pieces, drilling, uncoded = [], [], None, None
    with problems.collect():
        if "assay" in records:
            log = choose_log(tables, records, scheme, ledger)
            drilled = from_holes(records, log, rules, variables, composite, unit, scheme, ledger)
            drilling, composite, uncoded = drilled.drilling, drilled.composite, drilled.uncoded
            dip = drilling.holes.dip
            parts.append(drilling.composites(composite, ledger))
            logged.append(drilled.logged)
            pieces += [] if drilled.pieces is None else [drilled.pieces]
        elif composite:
            raise SettingError(
                ("composite",), "points are not composited. Remove this key, or give collar and assay tables."
            )
    with problems.collect():
        if "points" in records:
            dimensions = dimensions_of(records["points"], "assay" in records, ledger)
            if drilling:
                refuse_repeated_samples(records["points"], drilling.located_assays(), variables)
            parts.append(usable_points(records["points"], dimensions, variables, rules, scheme, ledger))
            logged.append(parts[-1].loc[parts[-1]["domain"] != UNLOGGED, ["x", "y", "z", "domain"]])
            if scheme and scheme.spec.is_drawn:
                shells = shell_rules(scheme, variables, length := composite.nominal if composite else 1.0)
                parts[-1]["domain"] = shells_of_points(parts[-1], shells)
                pieces.append(pieces_of_points(parts[-1], shells, length))
    problems.raise_any()
    table = pd.concat(parts).reindex(columns=[*COMPOSITE_COLUMNS, *variables, *[SUPPORT][:has_support]])
    table = table.astype({"domain": int}).fillna({SUPPORT: 1.0} if has_support else {})
    graded = table.dropna(subset=list(variables), how="all").astype({"hole": "str"}).reset_index(drop=True)
    ledger.add("composites", kept=len(graded), without_any_grade=len(table) - len(graded))
    if scheme:
        _count_without_domain(graded["domain"], ledger)
        scheme.compare_with_wireframes(graded[["x", "y", "z"]].to_numpy(float), graded["domain"].to_numpy(), ledger)
    graded["domain"] = scheme.named(graded["domain"].to_numpy()) if scheme else WHOLE_DEPOSIT
    known = pd.concat(logged).astype({"domain": int})
    core = pd.concat(pieces, ignore_index=True) if pieces else None
    return Composited(graded, dimensions, variables, dip, composite, known, uncoded, drilling, changes, core)


def _refuse_reserved_names(variables: Mapping[str, Variable]) -> None:
    """A measured variable with the name of a position is refused with its table, where the cure is."""
    for name, variable in variables.items():
        if name == SUPPORT or (variable.formula and name.casefold() in COMPOSITE_COLUMNS):
            raise SettingError(("variables", name), "is the name of a column of the composites. Choose another.")


def _count_without_domain(domains: pd.Series, ledger: Ledger) -> None:
    unlogged = (domains == UNLOGGED).sum()
    ledger.add_any("composites", outside_every_domain=(domains == OUTSIDE).sum(), without_a_rock_code=unlogged)
    if unlogged:
        ledger.warn(
            f"Composites with a grade and no rock code, which no estimate uses: {unlogged:,}.",
            unlogged / len(domains) if unlogged > len(domains) / 20 else None,
        )
    if len(domains) and (domains < 0).all():
        raise SettingError(
            ("domains",), "no sample is in any domain. Check the codes, and that the wireframes lie over the samples."
        )
