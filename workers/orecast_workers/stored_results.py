"""The results of steps in storage. An address is a value's form and its blob's digest, such as `table:3fa9`."""

from collections import OrderedDict
from collections.abc import Callable, Sequence
from functools import lru_cache
from threading import Lock
from typing import Any

import pyarrow as pa

from orecast.files.parquet import parquet_table
from orecast.graph.encoding import FRAME, RECORD, decode, encode
from orecast.graph.refs import NOTHING, Ref
from orecast_workers.storage.artifacts import Storage

_MOST_BYTES, _MOST_VALUES, _FEWEST_VALUES = 96 << 20, 128, 16
"""A worker keeps the values that it read last, since the next tile's step reads most of them again."""


def digest_in(address: str) -> str:
    return address.partition(":")[2]


class Values:
    """Reads values. A blob is named by its content, so what is kept in memory is never stale."""

    def __init__(self, storage: Storage) -> None:
        self.storage = storage
        self._kept: OrderedDict[str, tuple[Any, int]] = OrderedDict()
        self._lock, self._bytes = Lock(), 0

    def at(self, address: str) -> Ref[Any]:
        return Stored(self, address) if address else NOTHING

    def read(self, address: str) -> Any:
        form = address.partition(":")[0]
        if form in (RECORD, FRAME):
            return self.kept(address, lambda content: decode(form, content, self.at))
        return decode(form, self.kept(address, bytes), self.at)

    def kept(self, address: str, parse: Callable[[bytes], Any]) -> Any:
        with self._lock:
            if address in self._kept:
                self._kept.move_to_end(address)
                return self._kept[address][0]
        value = parse(content := self.storage.get(digest_in(address)))
        with self._lock:
            self._bytes += len(content) * (address not in self._kept)
            self._kept[address] = value, len(content)
            while len(self._kept) > (_FEWEST_VALUES if self._bytes > _MOST_BYTES else _MOST_VALUES):
                self._bytes -= self._kept.popitem(last=False)[1][1]
        return value


@lru_cache(maxsize=1)
def values_in(storage_url: str) -> Values:
    return Values(Storage(storage_url))


class Stored(Ref[Any]):
    address: str

    def __init__(self, values: Values, address: str) -> None:
        self._values, self.address = values, address

    @property
    def value(self) -> Any:
        return self._values.read(self.address)

    def columns(self, names: Sequence[str]) -> pa.Table:
        return parquet_table(self._values.kept(self.address, bytes), list(names))


class Writer:
    """Stores values, and remembers the blobs that it wrote and those that it only referred to."""

    def __init__(self, storage: Storage) -> None:
        self._storage = storage
        self.written: list[str] = []
        self.referred: list[str] = []

    def address_of(self, ref: Ref[Any]) -> str:
        if ref.address is None:
            ref.address = self.write(ref.value)
        elif ref.address:
            self.referred.append(digest_in(ref.address))
        return ref.address

    def write(self, value: Any) -> str:
        if value is None:
            return ""
        if isinstance(value, Ref):
            return self.address_of(value)
        form, content = encode(value, self.address_of)
        self.written.append(digest := self._storage.put(content))
        return f"{form}:{digest}"
