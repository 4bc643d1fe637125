"""What reading the samples finds, each with the rows that it names and the key that answers it; and where they lie."""

import math
import re
from contextlib import suppress
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd

from orecast.drafting.questions import key_named
from orecast.drillholes.plausibility.strays import describe_strays
from orecast.errors import InputError
from orecast.files.table import Table
from orecast.ledger import Ledger
from orecast.pipeline.reading import SourceFile
from orecast.reporting.wording import ledger_lines
from orecast.spec.sources import Source
from orecast.workbench.draft import Draft, Question
from orecast.workbench.tables import shown, sources_of
from orecast.workbench.unfinished import Needs

NEEDS = Needs.SAMPLES
_ROWS = r", rows? (\d+)-(\d+)|, rows? (\d+(?:, \d+)*)"
"""As `table.place` writes them after a table's name."""
_MOST_ROWS = 12
_MOST_PLACES = 20_000


class Query(Question):
    pass


def evidence(draft: Draft, query: Query) -> dict[str, Any]:
    """A finding's `weight` is fault if it stops a run, serious if it could change tonnes or grade, or else warning."""
    describe = _Describer(draft)
    try:
        composites = draft.composites
    except InputError as error:
        return {"findings": [describe(problem, "fault") for problem in error.problems]}
    table, ledger = composites.table.value, composites.ledger
    strays = describe_strays(table) if len(table) else None
    serious = [*([strays] if strays else []), *ledger.most_serious()]
    findings = [describe(text, "serious") for text in serious]
    findings += [describe(text, "warning") for text in ledger.warnings if text not in serious]
    units = {name: each.unit for name, each in composites.variables.items()}
    samples = {"dimensions": composites.dimensions, "units": units, **_samples(table, list(units))}
    return {"findings": findings, "ledger": list(ledger_lines(ledger.to_json())), "samples": samples}


class _Describer:
    """It reads a table only if a finding names it."""

    def __init__(self, draft: Draft) -> None:
        self._project, self._table = draft.project, cache(partial(self._read, draft))
        self._sources = [source for _, _, source in sources_of(draft.project)]

    def _read(self, draft: Draft, number: int) -> Table | None:
        """Messages count the rows of a table with a row for each element as its file does."""
        source: Source = self._sources[number].model_copy(update={"long": None})
        with suppress(InputError):
            return SourceFile.of(source, draft.files).table(Ledger())
        return None

    def __call__(self, message: str, weight: str) -> dict[str, Any]:
        named = {n: table for n, each in enumerate(self._sources) if each.file in message and (table := self._table(n))}
        rows = {table.name: own for table in named.values() if len(own := _rows_named(message, table))}
        tables = {table.name: table for table in named.values()}
        return {
            "message": message,
            "weight": weight,
            "key": key_named(message, self._project),
            "table": next((number for number, table in named.items() if message.startswith(f"{table.name}:")), None),
            "rows": [shown(tables[name], own.head(_MOST_ROWS)) | {"count": len(own)} for name, own in rows.items()],
        }


def _rows_named(message: str, table: Table) -> pd.DataFrame:
    numbers, is_named = table.cells.index.to_numpy(), np.zeros(len(table.cells), bool)
    for first, last, listed in re.findall(rf"(?<![\w/.-]){re.escape(table.name)}(?:{_ROWS})", message):
        if listed:
            is_named |= np.isin(numbers, [int(each) for each in listed.split(", ")])
        else:
            is_named |= (numbers >= int(first)) & (numbers <= int(last))
    return table.cells[is_named]


def _samples(table: pd.DataFrame, variables: list[str]) -> dict[str, Any]:
    """Returns every `step`th composite, and both ends of each hole so that none is missed or drawn short."""
    holes, names = pd.factorize(table["hole"].where(table["from"].notna()))
    step = math.ceil(len(table) / _MOST_PLACES) or 1
    is_end = (np.diff(holes, prepend=-2) != 0) | (np.diff(holes, append=-2) != 0)
    kept = table[is_kept := is_end | (np.arange(len(table)) % step == 0)]
    return {
        "count": len(table),
        "step": step,
        "names": list(names),
        "holes": holes[is_kept],
        "places": [kept[axis].to_numpy(float).round(2) for axis in "xyz"],
        "grades": {name: kept[name].to_numpy(float).round(6) for name in variables},
    }
