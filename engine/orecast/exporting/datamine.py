"""Datamine .dm in extended precision: blocks as a model in the order of IJK, and composites or points as a table."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from orecast.arrays import Floats
from orecast.blocks.axes import to_grid
from orecast.errors import some_of
from orecast.exporting.cells import EDGES, XYZ, Cells, centres_of, sizes_of
from orecast.exporting.datamine_names import short_names
from orecast.exporting.facts import title_of
from orecast.exporting.legends import Legends, as_numbers, legends_of
from orecast.exporting.parent_cells import parents_of
from orecast.exporting.source import Source
from orecast.exporting.spool import Shelves, spooling
from orecast.files import datamine as fields
from orecast.files import datamine_pages as pages
from orecast.ledger import Ledger

_NUMBERS_ON_A_SHELF = 1 << 20
_WORD = np.dtype("<f8")
_OF_A_CELL = ("IJK", *fields.CENTRE, *fields.EDGES)
_OF_A_POINT = ("X", "Y", "Z")
_RESERVED = (*_OF_A_CELL, *_OF_A_POINT, *fields.FRAME, "XP", "YP", "ZP", "PID")


@dataclass(frozen=True)
class _Field:
    name: str
    default: float = pages.ABSENT
    is_constant: bool = False
    texts: Floats | None = None
    """For text, the words of the file that spell each code from 0, which is blank."""

    @property
    def width(self) -> int:
        return 1 if self.texts is None else self.texts.shape[1]


def refusal(source: Source) -> str | None:
    if not source.are_points and "dz" in source.lacking:
        return "A Datamine model needs a height for its cells. Give blocks.thickness, or use .vtu or .csv."
    if (count := len(_columns(source))) > (room := _room(source)):
        return (
            f"A .dm file has room for {room} of these columns, and there are {count}. Use .csv, which Datamine "
            "imports, or on the command line choose some with --columns."
        )
    if not source.are_points and parents_of(source) is None:
        return (
            "A Datamine model needs each block within one parent cell of a regular grid, and these are not. "
            "Use .vtu or .csv, or give the parents' size as blocks.size."
        )
    return None


def write(source: Source, ledger: Ledger) -> Iterator[bytes]:
    columns, cells = _columns(source), None if source.are_points else parents_of(source)
    legends, names = legends_of(source, columns), short_names(columns, _RESERVED)
    texts = _texts_that_fit(legends, _room(source) - len(columns))
    stored = [*_placing(cells), *(_Field(names[each], texts=texts.get(each)) for each in columns)]
    with spooling() as spool:
        shelves, done, nulls = Shelves(spool, _places_on_a_shelf(source, cells, len(stored))), 0, 0
        for piece in source.pieces([*XYZ, *(EDGES if cells else ()), *columns]):
            placed, values = _placed(piece, cells), as_numbers(piece, columns, legends)
            places = placed[0].astype(np.int64) if cells else done + np.arange(len(piece))
            shelves.add(places, np.vstack([placed, values]))
            done, nulls = done + len(piece), nulls + int((~np.isfinite(values)).sum())
        _account(source, names, nulls, legends, texts, ledger)
        yield _first_page(title_of(source), [*stored, *_frame(cells)], done)
        yield from _data_pages(_records(numbers, stored) for numbers in shelves.rows(len(stored)))


def _columns(source: Source) -> list[str]:
    return [name for name in source.attributes if name not in (*XYZ, *EDGES)]


def _room(source: Source) -> int:
    if source.are_points:
        return pages.MOST_ENTRIES - len(_OF_A_POINT)
    return pages.MOST_ENTRIES - len(_OF_A_CELL) - len(fields.FRAME if source.rotation else fields.ORIGIN + fields.COUNT)


def _texts_that_fit(legends: Legends, room: int) -> dict[str, Floats]:
    """A text takes an entry of the first page for every four letters. Those that there is no room for stay codes."""
    texts = {}
    for name in sorted(legends, key=lambda name: (name not in ("hole", "domain", "class"), name.endswith("_status"))):
        spelt = _spelt(["", *legends[name]])
        if spelt.shape[1] - 1 <= room:
            texts[name], room = spelt, room - spelt.shape[1] + 1
    return texts


def _spelt(texts: Sequence[str], least_words: int = 1) -> Floats:
    """Returns a row of words for each text. They are typed as numbers only so that a record is one array."""
    encoded, step = [each.encode() for each in texts], pages.LETTERS_IN_A_WORD
    width = max(least_words, -(-max(map(len, encoded)) // step))
    letters = np.frombuffer(b"".join(each.ljust(width * step) for each in encoded), np.uint8).reshape(-1, width, step)
    return np.pad(letters, [(0, 0), (0, 0), (0, _WORD.itemsize - step)], constant_values=ord(" ")).view(_WORD)[..., 0]


def _placing(cells: Cells | None) -> list[_Field]:
    """The default of XINC, YINC and ZINC is the parents' size."""
    if cells is None:
        return [_Field(name, 0.0) for name in _OF_A_POINT]
    return [_Field(name, default) for name, default in zip(_OF_A_CELL, [0, 0, 0, 0, *cells.size], strict=True)]


def _frame(cells: Cells | None) -> list[_Field]:
    if cells is None:
        return []
    names, values = [*fields.ORIGIN, *fields.COUNT], [*cells.corner, *cells.count]
    if cells.rotation:
        names, values = [*fields.FRAME], [0, 0, 0, *cells.count, *cells.corner, cells.rotation, 0, 0, 3, 1, 3]
    return [_Field(name, value, is_constant=True) for name, value in zip(names, values, strict=True)]


def _placed(piece: pa.Table, cells: Cells | None) -> Floats:
    """Returns the fields that place each row. A rotated model has its centres on its own axes."""
    centres = centres_of(piece)
    if cells is None:
        return centres.T
    parents = cells.places(cells.indices(centres), "k")
    centres = to_grid(centres - cells.corner, cells.rotation) if cells.rotation else centres
    return np.vstack([parents, centres.T, sizes_of(piece).T])


def _places_on_a_shelf(source: Source, cells: Cells | None, field_count: int) -> int:
    """The sub-blocks of a parent share its place."""
    rows = _NUMBERS_ON_A_SHELF // field_count
    if cells is None or source.cells:
        return rows
    volume = sum(sizes_of(piece).prod(axis=1).sum() for piece in source.pieces(EDGES))
    return max(int(rows * volume / source.rows / cells.size.prod()), 1)


def _records(numbers: Floats, stored: Sequence[_Field]) -> Floats:
    parts = [
        np.where(np.isfinite(values), values, pages.ABSENT)[:, None]
        if field.texts is None
        else field.texts[np.nan_to_num(values).astype(np.intp)]
        for field, values in zip(stored, numbers, strict=True)
    ]
    return np.hstack(parts, dtype=_WORD)


def _first_page(title: str, listed: Sequence[_Field], rows: int) -> bytes:
    entries, length, blank = [], 0, _spelt([""])[0, 0]
    for field in listed:
        kind, default = ("N", field.default) if field.texts is None else ("A", blank)
        for part in range(1, field.width + 1):
            length += not field.is_constant
            place = 0 if field.is_constant else length
            entries.append([*_spelt([field.name], 2)[0], *_spelt([kind])[0], place, part, blank, default])
    full_pages, on_last_page = divmod(rows - 1, pages.RECORD_WORDS // length)
    heading = _spelt([f"{'ORECAST':16}{title.encode('ascii', 'replace').decode():.64}"], pages.MARK_WORD)[0]
    words = [*heading, pages.EXTENDED_MARK, len(entries), full_pages + 2, on_last_page + 1, *np.ravel(entries)]
    return np.pad(np.array(words, _WORD), (0, pages.PAGE_WORDS - len(words))).tobytes()


def _data_pages(batches: Iterable[Floats]) -> Iterator[bytes]:
    """A page holds whole records. Those that do not fill one wait for the next batch."""
    waiting: Any = np.empty(0, _WORD)
    for records in batches:
        on_a_page = pages.RECORD_WORDS // records.shape[1] * records.shape[1]
        words = np.concatenate([waiting, records.ravel()])
        full, waiting = np.split(words, [len(words) // on_a_page * on_a_page])
        if len(full):
            yield np.pad(full.reshape(-1, on_a_page), [(0, 0), (0, pages.PAGE_WORDS - on_a_page)]).tobytes()
    if len(waiting):
        yield np.pad(waiting, (0, pages.PAGE_WORDS - len(waiting))).tobytes()


def _account(
    source: Source, names: Mapping[str, str], nulls: int, legends: Legends, texts: Mapping[str, Floats], ledger: Ledger
) -> None:
    if renamed := [f"{column} is {name}" for column, name in names.items() if name != column.upper()]:
        ledger.note(f"Names are in capitals, and have up to eight letters: {', '.join(renamed)}.")
    if nulls:
        ledger.note(f"Nulls, which are written as absent: {nulls:,}.")
    for column in (each for each in legends if each not in texts):
        codes = some_of([f"{code} {word}" for code, word in enumerate(legends[column], 1)], 20)
        ledger.warn(
            f"There is no room for {column} as text, so {names[column]} holds codes: {codes}. "
            "Choose fewer columns to have the text."
        )
    if foreign := [names[each] for each in texts if not "".join(legends[each]).isascii()]:
        ledger.warn(f"Text beyond ASCII is written as UTF-8, which Datamine may show wrongly: {some_of(foreign)}.")
    if source.partial_rows and not source.are_points:
        ledger.warn(
            f"{source.partial_rows:,} of the model's rows are only part of a block. Each is written as a whole cell, "
            f"so a block in two domains is there twice. Weigh each cell by {names['proportion']}, or its tonnes will "
            "count in full."
        )
    if source.rotation and not source.are_points:
        ledger.note(
            f"The model is turned {source.rotation:g} degrees clockwise, so XC, YC and ZC are on its own axes, which "
            "start at X0, Y0 and Z0. A program that ignores ANGLE1 shows it in the wrong place."
        )
