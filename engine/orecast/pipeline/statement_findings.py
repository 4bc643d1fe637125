"""What the summary says of the statement."""

from dataclasses import dataclass
from math import inf
from typing import Any

from orecast.classification.classes import Class
from orecast.errors import SettingError
from orecast.graph.refs import NOTHING, Ref
from orecast.graph.steps import Graph
from orecast.ledger import Stakes
from orecast.pipeline.prepared import Prepared
from orecast.pipeline.statement_parameters import KEY, described
from orecast.pipeline.statement_totals import EmptyStatement, Ranges, total_ranges, total_statement
from orecast.pipeline.summing import add_model_sum
from orecast.reporting.statement_notes import notes_of, warnings_of
from orecast.reporting.statement_tables import heading
from orecast.reporting.wording import rounded
from orecast.spec.statement import Statement
from orecast.totals.reported import PartTerms
from orecast.totals.statement import GROUPS, Row, StatementTotals
from orecast.totals.statement_sums import StatementSums


@dataclass(frozen=True)
class StatementResults:
    sums: Ref[StatementSums]
    ranges: Ref[dict[str, Ranges] | None]

    @classmethod
    def add(cls, graph: Graph, prepared: Prepared, empty: EmptyStatement) -> "StatementResults":
        groups = len(prepared.blocks.groups)
        ranges = add_model_sum(graph, total_ranges, groups=groups) if empty.ranges.value else NOTHING
        return cls(add_model_sum(graph, total_statement, groups=groups), ranges)

    def record(self, summary: dict[str, Any], prepared: Prepared) -> Stakes:
        """Adds to the summary's classification, which is there already."""
        project, sums = prepared.project, self.sums.value
        assert project.classification
        given, terms, left_out = project.classification.statement, sums.terms, sums.left_out
        if given.missing_grades == "error":
            _refuse_gaps(sums)
        found = summary["classification"]["statement"] = {
            "cutoff_grade": terms.grades[0],
            "grades": {name: described(project, name) | {"lacking": sums.lacking[name]} for name in terms.grades},
            "domains": terms.domains or list(prepared.blocks.domains),
            "ore_in_other_domains": {"cutoff": sums.lowest_cutoff, "amount": sums.ore_in_other_domains},
            "missing_grades": given.missing_grades,
            "lacking": {name: amount for name, amount in sums.lacking.items() if amount},
            "left_out": left_out["mined"] if terms.leaves_out_mined else None,
            **{why: amount for why, amount in left_out.items() if why != "mined"},
            **_tables(sums.total, given, prepared),
            "parts": {},
            "outside": None,
            "ranges": {name: _ranges(each) for name, each in (self.ranges.value or {}).items()},
        }
        if terms.has_shapes:
            found["parts"] = {
                name: _of_part(terms.parts[name]) | _tables(totals, given, prepared)
                for name, totals in sums.parts.items()
            }
            found |= {"outside": _tables(sums.outside, given, prepared), "in_doubt": sums.in_doubt}
        found["heading"] = heading(summary["classification"])
        found["notes"] = notes_of(summary, project, prepared.catalogue, prepared.blocks.domains)
        routine, serious = warnings_of(summary["classification"], project)
        summary["warnings"] += [*serious, *routine]
        return dict.fromkeys(serious, inf)


def _refuse_gaps(sums: StatementSums) -> None:
    unit = "t" if sums.has_tonnes else "in volume"
    if gaps := [f"{rounded(amount)} {unit} has no {name}" for name, amount in sums.lacking.items() if amount]:
        raise SettingError(
            (*KEY, "missing_grades"),
            f"is error, and of the classified ground {', and '.join(gaps)}. "
            "Widen that search, or write zero or exclude.",
        )


def _of_part(part: PartTerms) -> dict[str, Any]:
    return {"within": part.within, "shape": "stopes" if part.is_stopes else "pit", "cutoff": part.cutoff}


def _tables(totals: StatementTotals, given: Statement, prepared: Prepared) -> dict[str, Any]:
    by = {name: _breakdown(totals, name, prepared) for name in given.by}
    return {"rows": totals.rows(prepared.blocks.domains), "by": by}


def _breakdown(totals: StatementTotals, name: str, prepared: Prepared) -> list[Row]:
    """Benches run from the top down. A `value` of None is that of the rows in which the column is null."""
    column = prepared.catalogue.get(name)

    def shown(value: float | None) -> Any:
        if value is None or not column:
            return value
        return column.words[int(value)] if column.words else bool(value) if column.is_condition else int(value)

    values = totals.values(name)[:: 1 if column else -1]
    return [{"value": shown(value), **row} for value in values for row in totals.rows_where(name, value)]


def _ranges(ranges: Ranges) -> dict[str, Any]:
    groups = {name: classes for name, classes in GROUPS.items() if Class.UNCLASSIFIED not in classes}
    by_class = [[{"class": name, **row} for row in ranges.totals.rows(None, own)] for name, own in groups.items()]
    return {"unsimulated": ranges.unsimulated, "rows": [row for rows in zip(*by_class, strict=True) for row in rows]}
