"""Finding the column that plays a role or holds a variable."""

from collections.abc import Callable, Iterable, Mapping
from itertools import product

import numpy as np

from orecast.errors import InputError, Problems, cured_by_key, some_of
from orecast.files.analytes import analyte_of
from orecast.files.column_values import columns_of, excerpt
from orecast.files.names import LENGTH_UNITS, LIKE_ELEVATION, ROLES, fold, grade_unit, split_unit
from orecast.files.role_guesses import best_fits, best_named
from orecast.files.role_values import TESTS, Roles, values_fit
from orecast.files.table import Table
from orecast.ledger import Ledger
from orecast.spec.base import advise
from orecast.spec.data import LengthUnit

_FEWEST_SWAPPED = 5


def find_roles(
    table: Table,
    unit: LengthUnit,
    required: Iterable[str],
    optional: Iterable[str] = (),
    variables: Iterable[str] = (),
    ledger: Ledger | None = None,
) -> dict[str, int]:
    """Returns the position of each role's column. Only a required role matches a vague header such as `id`.

    The values choose among columns with usual names. Where they speak for a column with another name, that is an error.
    """
    required, optional, problems, named = list(required), list(optional), Problems(), {}
    with problems.collect():
        _check_mapping(table, [*required, *optional, *variables])
    for role in [*required, *optional]:
        with problems.collect():
            named[role] = columns_named(table, role, vaguely=role in required)
    with problems.collect():
        named |= _judged_by_values(table, named, ledger or Ledger())
    for role, positions in named.items():
        with problems.collect():
            if positions:
                _check_unit(table, _only(table, role, positions), unit)
            elif role in required:
                raise missing_column(table, role, _best_guess(table, role, named))
            elif role == "z" and not is_mapped(table, role):
                _refuse_likely_elevation(table)
    problems.raise_any()
    return {role: positions[0] for role, positions in named.items() if positions}


def columns_named(table: Table, role: str, vaguely: bool = True) -> list[int]:
    """Returns the position that the user chose for a role, or else those of the different columns with its name."""
    if is_mapped(table, role):
        return [] if (position := _mapped(table, role)) is None else [position]
    taken = {fold(header) for header in table.mapping.values() if header}
    free = [
        position
        for position, header in enumerate(table.headers)
        if not (fold(header) in taken or position in table.rows_of_elements)
        if role == "proportion" or not grade_unit(table.unit_of(position))
    ]
    tiers = ([n for n in free if table.plain_names[n] in names] for names in ROLES[role][: 1 + vaguely])
    return _different(table, next(filter(None, tiers), []))


def _judged_by_values(table: Table, named: Mapping[str, list[int]], ledger: Ledger) -> dict[str, list[int]]:
    """Returns the roles for which the values leave one of several columns. Raises if they leave only another."""
    columns, settled = {each.position: each for each in columns_of(excerpt(table))}, dict[str, list[int]]()
    _refuse_swapped(
        table, {role: columns[own[0]] for role, own in named.items() if len(own) == 1 and own[0] in columns}
    )
    for group in (group for group in TESTS if all(named.get(role) for role in group)):
        known = {role: columns[own[0]] for role, own in named.items() if len(own) == 1 and role not in group}
        known |= {role: columns[named[role][0]] for role in group if is_mapped(table, role)}
        ways = [
            dict(zip(group, map(columns.__getitem__, each), strict=True))
            for each in product(*(named[n] for n in group))
        ]
        fitting = [way for way in ways if values_fit(group, known | way)]
        if len(fitting) == 1 < len(ways):
            settled |= {role: [column.position] for role, column in fitting[0].items()}
            ledger.note(f"{table.name}: of the columns with like names, the values fit {{{_as_keys(fitting[0])}}}.")
        elif not fitting:
            # Only a header that could be an element, as Y and N could, gives way to a column with no telling name.
            sure = {role: column for role, column in ways[0].items() if not analyte_of(column)}
            better = best_fits(group, list(columns.values()), known, unnamed=False)
            if not better and len(sure) < len(group):
                better = best_fits(group, list(columns.values()), known | sure, unnamed=True)
            if wrong := [role for role in group if better and better[0][role].position not in named[role]]:
                raise cured_by_key(
                    f"{table.name}: the column {ways[0][wrong[0]].header} is named like {wrong[0]}, but the values of "
                    f"{better[0][wrong[0]].header} fit that role and its own do not.",
                    f"Name the right one beside the file, as in {{file: ..., columns: {{{_as_keys(better[0])}}}}}.",
                )
    return settled


def _refuse_swapped(table: Table, roles: Roles) -> None:
    """Otherwise every row would be blamed, and the cure on offer would be to skip them."""
    for first, second in (pair for pair in (("from", "to"), ("dip", "azimuth")) if {*pair} <= {*roles}):
        values, swapped = roles[first].numbers, {first: roles[second], second: roles[first]}
        is_wrong = np.abs(values) > 90 if first == "dip" else values > roles[second].numbers
        is_usual = is_wrong.sum() >= max(_FEWEST_SWAPPED, len(values) / 2)
        if is_usual and all(values_fit(group, {**roles, **swapped}) for group in TESTS if {*group} <= {*swapped}):
            raise cured_by_key(
                f"{table.name}: the values of {roles[first].header} and {roles[second].header} each fit the other's "
                "role. If they are swapped,",
                f"say so beside the file, as in {{file: ..., columns: {{{_as_keys(swapped)}}}}}.",
                "say so under Columns.",
            )


def _best_guess(table: Table, role: str, named: Mapping[str, list[int]]) -> str | None:
    columns = {each.position: each for each in columns_of(excerpt(table))}
    known = {other: columns[own[0]] for other, own in named.items() if len(own) == 1}
    if not (group := next((group for group in TESTS if role in group), None)):
        return next((each.header for each in best_named(list(columns.values()), role)), None)
    others = {other: column for other, column in known.items() if other not in group}
    ways = best_fits(group, list(columns.values()), others, unnamed=True)
    return ways[0][role].header if ways else None


def _as_keys(roles: Roles) -> str:
    return ", ".join(f"{role}: {column.header}" for role, column in roles.items())


def find_variable(table: Table, variable: str) -> int | None:
    """Returns the position of a variable's column, or None.

    Headers are matched in any letter case, and failing that without their punctuation or unit.
    """
    if is_mapped(table, variable):
        return _mapped(table, variable)
    return _first_match(
        table,
        variable,
        lambda header: header.casefold() == variable.strip().casefold(),
        lambda header: fold(header) == fold(variable),
        lambda header: fold(split_unit(header)[0]) == fold(variable),
    )


def missing_column(table: Table, name: str, guess: str | None = None) -> InputError:
    headers = some_of([header for header in table.headers if header], 30)
    guessed = f" The best guess is {guess}." if guess else ""
    return cured_by_key(
        f"{table.name}: has no column for {name}. Its columns are: {headers}.{guessed}",
        f"Name the right one beside the file, as in {{file: ..., columns: {{{name}: {guess or 'HEADER'}}}}}.",
    )


def named_column(table: Table, header: str, purpose: str) -> int:
    """Returns the position of a column that the project names by its header."""
    position = _first_match(table, purpose, header.__eq__, lambda each: fold(each) == fold(header))
    if position is None:
        raise InputError(
            f"{table.name}: has no column {header}, which the project gives as the column for {purpose}. "
            f"{advise(header, table.headers)}"
        )
    return position


def _first_match(table: Table, name: str, *tests: Callable[[str], bool]) -> int | None:
    for test in tests:
        if matches := [position for position, header in enumerate(table.headers) if test(header)]:
            return _only(table, name, _different(table, matches))
    return None


def _different(table: Table, positions: list[int]) -> list[int]:
    return [n for n in positions if n == positions[0] or not table.cells[n].equals(table.cells[positions[0]])]


def _only(table: Table, name: str, positions: list[int]) -> int:
    if positions[1:]:
        rivals = " and ".join(table.headers[position] for position in positions)
        raise cured_by_key(
            f"{table.name}: the columns {rivals} could each be {name}.",
            f"Rename one, or choose beside the file, as in {{file: ..., columns: {{{name}: HEADER}}}}.",
        )
    return positions[0]


def is_mapped(table: Table, name: str) -> bool:
    return _mapping_key(table, name) is not None


def _mapping_key(table: Table, name: str) -> str | None:
    return next((key for key in table.mapping if key.casefold() == name.casefold()), None)


def _mapped(table: Table, name: str) -> int | None:
    wanted = table.mapping[_mapping_key(table, name) or name]
    return None if wanted is None else named_column(table, wanted, name)


def _refuse_likely_elevation(table: Table) -> None:
    """Refuses a table with a header that looks like the elevation, since missing it would make the deposit 2D."""
    for header in table.headers:
        if LIKE_ELEVATION.fullmatch(fold(header)):
            raise cured_by_key(
                f"{table.name}: the column {header} may be the elevation.",
                f"Say so beside the file, as in {{file: ..., columns: {{z: {header}}}}}, or write z: null if the data "
                "are 2D.",
                "Under Columns, choose it, or choose None if the data are 2D.",
            )


def _check_mapping(table: Table, valid: list[str]) -> None:
    for key in table.mapping:
        if key.casefold() not in map(str.casefold, valid):
            raise InputError(f"{table.name}: unknown key {key} under columns. {advise(key, valid)}")


def _check_unit(table: Table, position: int, unit: LengthUnit) -> None:
    stated = LENGTH_UNITS.get(table.unit_of(position) or "", unit)
    if stated != unit:
        raise InputError(
            f"{table.name}: the column {table.headers[position]} is in {stated}, and the project in {unit}. "
            f"Convert the column{f', or set length_unit: {stated}' if stated in ('m', 'ft') else ''}."
        )
