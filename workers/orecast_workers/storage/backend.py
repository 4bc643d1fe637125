"""All that artifact storage asks of the place that holds it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO, Protocol

DISK_IS_FULL = "The storage's disk is full. Free some space, as with orecast gc"


@dataclass(frozen=True)
class Entry:
    name: str
    size: int
    modified_at: float


class Backend(Protocol):
    """Names have slashes. A missing one raises FileNotFoundError, and any other trouble OSError."""

    url: str

    def write(self, name: str, content: IO[bytes], may_be_lost: bool = False) -> None:
        """All of it or nothing. One that `may_be_lost` need not wait for the disk, and a power cut may spoil it."""

    def open(self, name: str) -> IO[bytes]: ...

    def entries(self, prefix: str) -> Iterator[Entry]:
        """Those in and below a folder."""

    def entry(self, name: str) -> Entry: ...

    def free_bytes(self) -> float:
        """How much more it would take."""

    def delete(self, name: str) -> None:
        """A missing name is no error."""
