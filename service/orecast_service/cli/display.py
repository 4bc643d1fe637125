"""Results as tables in the terminal."""

import sys
from collections.abc import Iterable, Mapping
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Column, Table

from orecast.reporting.wording import coverage, grade_tonnage_table, ledger_lines


def _console() -> Console:
    """Names from the user's files are never read as markup, and a pipe never cuts a number short."""
    return Console(markup=False, emoji=False, highlight=False, width=None if sys.stdout.isatty() else 160)


def show_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"warning: {warning}", file=sys.stderr)


def show_estimates(summary: Mapping[str, Any]) -> None:
    for name, estimate in summary["estimates"].items():
        headings, *rows = grade_tonnage_table(summary, name)
        table = Table(*(Column(heading, justify="right", overflow="fold") for heading in headings), box=box.SIMPLE_HEAD)
        for row in rows:
            table.add_row(*row)
        print(f"{name}: {coverage(estimate)}")
        _console().print(table)


def show_ledger(ledger: Mapping[str, Any]) -> None:
    table = Table(Column(overflow="fold", max_width=40), Column(overflow="fold"), box=None, show_header=False)
    for line in ledger_lines(ledger):
        table.add_row(*line)
    _console().print(table)
