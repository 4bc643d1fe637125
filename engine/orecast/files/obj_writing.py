"""How Orecast writes OBJ. Coordinates keep every digit, so a file reads back as the very same triangles."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pyarrow import csv

from orecast.files.meshes import Mesh
from orecast.files.rounding import are_round

_LINES_AT_ONCE = 1 << 16


def obj_pieces(meshes: Iterable[Mesh]) -> Iterator[bytes]:
    """Yields one file, with an object for each mesh. Their names must have no spaces."""
    first = 1
    for mesh in meshes:
        yield f"o {mesh.name}\n".encode()
        yield from _lines("v", mesh.vertices, pa.decimal128(18, 3) if are_round(mesh.vertices) else None)
        yield from _lines("f", mesh.faces + first)
        first += len(mesh.vertices)


def _lines(word: str, rows: NDArray[Any], kind: pa.DataType | None = None) -> Iterator[bytes]:
    options = csv.WriteOptions(include_header=False, delimiter=" ", quoting_style="none")
    for part in (rows[start : start + _LINES_AT_ONCE] for start in range(0, len(rows), _LINES_AT_ONCE)):
        columns = (pa.array(each).cast(kind) if kind else each for each in part.T)
        table = pa.table([pa.repeat(word, len(part)), *columns], [*"wabc"])
        csv.write_csv(table, buffer := pa.BufferOutputStream(), options)
        yield buffer.getvalue().to_pybytes()


def own_obj(name: str, content: bytes) -> Mesh:
    """Reads back one mesh as `obj_pieces` wrote it, and no other OBJ. It is far faster than the general reader."""
    table = csv.read_csv(
        pa.BufferReader(content),
        csv.ReadOptions(skip_rows=1, column_names=[*"wabc"], use_threads=False),
        csv.ParseOptions(delimiter=" "),
        csv.ConvertOptions(include_columns=[*"abc"], column_types=dict.fromkeys("abc", pa.float64())),
    )
    rows, count = np.column_stack([each.to_numpy() for each in table.columns]), content.count(b"\nv ")
    return Mesh(name, rows[:count].copy(), rows[count:].astype(np.int64) - 1)
