"""Results as tables in the terminal."""

import json
import sys
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Column, Table

from orecast.reporting import class_tables, drawn_tables, pit_tables, statement_tables
from orecast.reporting.erratic_tables import comparison_table
from orecast.reporting.joint_tables import agreement_table
from orecast.reporting.simulation_tables import headline, resources_table
from orecast.reporting.wording import coverage, estimate_tables, ledger_lines

_ANY_WIDTH, _LONGEST_LINE, _PADDING = 100_000, 40, 3


def _console(width: int | None = None) -> Console:
    """Names from the user's files are never read as markup."""
    return Console(markup=False, emoji=False, highlight=False, width=width or (None if sys.stdout.isatty() else 160))


def show_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"warning: {warning}", file=sys.stderr)


def show_routine_warnings(found: Mapping[str, Any]) -> None:
    show_warnings(_folded(each for each in found["warnings"] if each not in found.get("serious_warnings", ())))


def _folded(warnings: Iterable[str]) -> list[str]:
    """Warnings that give the same advice, each for its own variable, become one that gives it once."""
    folded: dict[str, str] = {}
    for warning in warnings:
        (subject, _, _), (finding, _, advice) = warning.partition(": "), warning.partition(". ")
        kind = advice.replace(f"variables.{subject}.", "") or warning
        folded[kind] = f"{folded[kind]}\n  Likewise {finding}." if kind in folded else warning
    return list(folded.values())


def show_serious_warnings(found: Mapping[str, Any]) -> None:
    """These come last, where they are seen. A summary from an earlier release has none."""
    if serious := found.get("serious_warnings"):
        sys.stdout.flush()
        print("\nCheck these first. Each could change the tonnes or the grade:", file=sys.stderr)
        show_warnings(serious)


def show_table(rows: Sequence[Sequence[str]], labels: int = 1) -> None:
    """The first row is the headings. Too wide for a terminal, it goes on in another table, under the same `labels`."""
    columns = list(zip(*rows, strict=True))
    widths, room = list(map(_least_width, columns)), _console().width if sys.stdout.isatty() else _ANY_WIDTH
    waiting = list(range(labels, len(columns)))
    while True:
        own = [*range(labels), *waiting[:1]]
        del waiting[:1]
        while waiting and sum(widths[number] + _PADDING for number in [*own, waiting[0]]) <= room:
            own.append(waiting.pop(0))
        table = Table(*(Column(columns[n][0], justify="right", width=widths[n]) for n in own), box=box.SIMPLE_HEAD)
        table.show_edge = False
        for row in rows[1:]:
            table.add_row(*(row[number] for number in own))
        _console(_ANY_WIDTH).print("", table, *[""] * (not waiting), sep="\n")
        if not waiting:
            return


def _least_width(column: Sequence[str]) -> int:
    """Only a heading or a long text wraps, and only between its words."""
    whole = (min(cell_len(cell), _LONGEST_LINE) for cell in column[1:])
    return max([1, *whole, *(cell_len(word) for cell in column for word in cell.split())])


def show_statement(summary: Mapping[str, Any]) -> None:
    found = summary["classification"]
    statement = found["statement"]
    print(f"Resource statement. {statement_tables.heading(found)}")
    if len(table := statement_tables.main_table(found, is_brief=True)) > 1:
        show_table(table, labels=2)
    else:
        print("It holds no classified ground.")
    if statement.get("outside"):
        print(statement_tables.outside_line(found))
    print(f"{class_tables.headline(found)}. The classes are evidence for a Competent Person.")
    print(*(f"- {note}" for note in statement_tables.notes(found)), "", sep="\n")
    for name, ranges in statement.get("ranges", {}).items():
        simulation, lacking = summary["simulations"][name], statement_tables.unsimulated_line(found, ranges)
        print(f"{name}: {headline(simulation)}. {lacking}".strip(), "On the statement's ground:")
        show_table(statement_tables.ranges_table(simulation, ranges["rows"], is_brief=True), labels=2)


def show_estimates(summary: Mapping[str, Any]) -> None:
    """Beside a statement, the tables of all estimated blocks are left to the report."""
    statement = summary.get("classification", {}).get("statement")
    for name, estimate in summary["estimates"].items():
        print(f"{name}: {coverage(estimate)}")
        for rows in () if statement else estimate_tables(summary, name):
            show_table(rows)
    for name, found in summary.get("simulations", {}).items():
        if not (statement and name in statement.get("ranges", ())):
            print(f"{name}: {headline(found)}")
            show_table(resources_table(found, found["resources"]))


def show_comparisons(summary: Mapping[str, Any]) -> None:
    for variable, comparison in summary.get("comparison", {}).items():
        print(f"{variable}: of {comparison['held_out']:,} held-out composites, all reach {comparison['shared']:,}")
        show_table(comparison_table(comparison))
    for rivals in summary.get("side_by_side", ()):
        if "data" in rivals:
            print(f"{', '.join(rivals['variables'])}: the composites, and {rivals['blocks']:,} blocks of each model")
            show_table(agreement_table(rivals))


def show_result(summary: Mapping[str, Any], out: Path, as_json: bool) -> None:
    show_routine_warnings(summary)
    if as_json:
        print(json.dumps(summary, indent=2))
    else:
        _show_model(summary, out)
    show_serious_warnings(summary)


def _show_model(summary: Mapping[str, Any], out: Path) -> None:
    if summary.get("classification"):
        show_statement(summary)
    show_estimates(summary)
    show_comparisons(summary)
    for line in (*drawn_tables.headlines(summary), *pit_tables.headlines(summary)):
        print(line)
    chunks, seconds = summary["chunks"], sum(summary["seconds"].values()) - summary["seconds"].get("critical_path", 0)
    work = f"{chunks['computed']:,} chunks computed and {chunks['reused']:,} reused, in {seconds:.1f} s"
    print(f"Version {summary['version']} of {summary['project']}: {work}.")
    print(f"The model is in {out}. Open {out / 'report.html'} to see it, its validation and its data ledger.")


def show_records(records: Sequence[Mapping[str, Any]], columns: str, as_json: bool) -> None:
    """JSON has every field, and the table those in `columns`."""
    if as_json:
        print(json.dumps(records, indent=2))
        return
    table = Table(*(Column(name.replace("_", " "), overflow="fold") for name in columns.split()), box=box.SIMPLE_HEAD)
    for record in records:
        table.add_row(*(_cell(name, record[name]) for name in columns.split()))
    _console().print(table)


def _cell(name: str, value: Any) -> str:
    if value is None:
        return ""
    return f"{datetime.fromisoformat(value).astimezone():%Y-%m-%d %H:%M}" if name.endswith("_at") else str(value)


def show_ledger(ledger: Mapping[str, Any]) -> None:
    table = Table(Column(overflow="fold", max_width=40), Column(overflow="fold"), box=None, show_header=False)
    for line in ledger_lines(ledger):
        table.add_row(*line)
    _console().print(table)
