"""Tables with a row for each element of each sample, as laboratories and databases keep them."""

from dataclasses import replace

import numpy as np
import pandas as pd

from orecast.errors import InputError, cured_by_key
from orecast.files.analytes import analyte_in
from orecast.files.column_values import Column, columns_of, excerpt
from orecast.files.columns import find_variable, is_mapped, named_column
from orecast.files.names import words_of
from orecast.files.role_guesses import best_named
from orecast.files.row_units import WORDS_FOR_VALUE, unit_columns, unit_key
from orecast.files.table import Table
from orecast.ledger import Ledger
from orecast.spec.sources import LongLayout

_MOST_ELEMENTS, _MOST_CELLS = 300, 200_000_000


def widened(table: Table, layout: LongLayout, ledger: Ledger) -> Table:
    """Returns the table with a row for each sample, and a column for each element and for its unit.

    A sample that has an element twice gets two rows, which then overlap as in any other table.
    """
    names, values = (named_column(table, header, f"long.{key}") for key, header in list(layout)[:2])
    units = named_column(table, layout.unit, "long.unit") if layout.unit else _only_unit_column(table)
    elements = table.names_in(names).str.normalize("NFKC").str.strip().str.rstrip(".")
    if (is_unnamed := (elements == "") & (table.cells[values].str.strip() != "")).any():
        raise InputError(f"{table.place(elements.index[is_unnamed])}: has a value and no {layout.name}. Fill it in.")
    numbers, spellings = pd.factorize(elements.str.lower())
    if not (places := _places(table)):
        raise InputError(f"{table.name}: has no columns that say which sample a row belongs to. Name them in columns.")
    keys = [table.cells[position].str.strip().to_numpy() for position in places]
    repeats = elements.groupby([*keys, numbers], sort=False).cumcount().to_numpy()
    samples = elements.groupby([*keys, repeats], sort=False).ngroup().to_numpy()
    firsts = np.unique(samples, return_index=True)[1]
    if len(spellings) > _MOST_ELEMENTS or len(spellings) * len(firsts) > _MOST_CELLS:
        raise InputError(
            f"{table.name}: the column {layout.name} has {len(spellings):,} different names, for {len(firsts):,} "
            "samples, which is too many. Check that it names the elements, and export only those that you need."
        )
    kept = [position for position in table.cells if position not in (names, values, units)]
    headers, columns = [table.headers[n] for n in kept], [table.cells[n].iloc[firsts] for n in kept]
    index, rows_of = table.cells.index[firsts], {}
    for rows in elements.groupby(numbers).indices.values():
        if name := elements.iloc[rows[0]]:
            source = np.full(len(firsts), -1)
            source[samples[rows]] = rows
            rows_of[len(headers)] = np.where(source < 0, index, table.cells.index[source])
            for header, position in ((name, values), (unit_key(name), units))[: 1 + (units is not None)]:
                headers.append(header)
                columns.append(pd.Series(table.cells[position].array.take(source, allow_fill=True), index).fillna(""))
    ledger.add("files", table.name, samples=len(firsts), elements=len(rows_of))
    origins = dict(enumerate(kept)) | dict.fromkeys(rows_of, values)
    return replace(
        table,
        headers=headers,
        cells=pd.DataFrame(dict(enumerate(columns))),
        units={n: unit for n, old in origins.items() if (unit := table.unit_of(old))},
        typed=frozenset(n for n, old in origins.items() if old in table.typed),
        long=layout,
        rows_of_elements=rows_of,
    )


def _only_unit_column(table: Table) -> int | None:
    found = unit_columns(table)
    if found[1:]:
        raise InputError(f"{table.name}: has several columns of units. Name the right one as long.unit.")
    return found[0].position if found else None


def _places(table: Table) -> list[int]:
    """Returns the positions of the columns that say where a sample is."""
    columns, found = columns_of(excerpt(table)), []
    for role in ("hole", "from", "to", "x", "y", "z"):
        mapped = find_variable(table, role) if is_mapped(table, role) else None
        found += [mapped] if mapped is not None else [each.position for each in best_named(columns, role)[:1]]
    return found


def long_layout(table: Table) -> LongLayout | None:
    """Returns the layout of a table that seems to have a row for each element, or else None."""
    if table.long:
        return None
    columns = columns_of(part := excerpt(table))
    listing = [each for each in columns if _lists_elements(each)]
    if not listing or not (places := _places(table)):
        return None
    if not any(
        part.cells.duplicated(places).sum() > part.cells.duplicated([*places, n.position]).sum() for n in listing
    ):
        # Sorted by element, a sample's rows lie far apart.
        listing = [n for n in listing if table.cells.duplicated(places).sum() > len(table.cells) / 4]
    numbers = [each for each in columns if each.position not in places and each.is_numeric and len(each.finite)]
    if not listing or not numbers or any(analyte_in(each.header) for each in numbers):
        return None
    value = max(numbers, key=lambda each: (bool(WORDS_FOR_VALUE & {*words_of(each.header)}), _variety(each)))
    units = unit_columns(table)
    return LongLayout(name=listing[0].header, value=value.header, unit=units[0].header if units else None)


def _lists_elements(column: Column) -> bool:
    counts = column.text.value_counts()
    analytes = (
        counts[[bool(analyte_in(name)) for name in counts.index]] if len(counts) <= _MOST_ELEMENTS else counts[:0]
    )
    return bool(len(analytes) > 1 and analytes.sum() >= counts.sum() / 2)


def _variety(column: Column) -> tuple[bool, int]:
    """A result has fractions and many different values, unlike a sample's number or a detection limit."""
    return bool((column.finite % 1).any()), len(np.unique(column.finite))


def refuse_unmarked(table: Table) -> None:
    """Read as it stands, such a table would mix the grades of different elements."""
    if layout := long_layout(table):
        keys = ", ".join(f"{key}: {header}" for key, header in layout if header)
        raise cured_by_key(
            f"{table.name}: has a row for each element, which the column {layout.name} names.",
            f"Say so beside the file, as in {{file: ..., long: {{{keys}}}}}, and use the elements as variables.",
            "Lay it out as the project's own table is.",
        )
