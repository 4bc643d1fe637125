"""What the templates need to set a page: the numbers of its parts, and the alignment of its tables."""

import re
from collections import Counter
from dataclasses import dataclass, field

from orecast.reporting.evidence_tables import Table

_AMOUNT = re.compile(r"([-+]?\d.{0,30}|-|none|)")


@dataclass
class Heading:
    number: str
    title: str
    sections: list["Heading"] = field(default_factory=list)


class Outline:
    """Numbers a page as it is rendered. CSS counters would pass over what is in a closed section."""

    def __init__(self) -> None:
        self.chapters: list[Heading] = []
        self._counts = Counter[tuple[int, str]]()

    def chapter(self, title: str) -> Heading:
        self.chapters.append(Heading(str(len(self.chapters) + 1), title))
        return self.chapters[-1]

    def section(self, title: str) -> Heading:
        self.chapters[-1].sections.append(heading := Heading(self._next("section"), title))
        return heading

    def caption(self, kind: str) -> str:
        """As "Figure 3.2", or "Figure 2" in a page without chapters."""
        return f"{kind} {self._next(kind)}"

    def _next(self, kind: str) -> str:
        chapter = len(self.chapters)
        self._counts[chapter, kind] += 1
        return f"{chapter}." * bool(chapter) + str(self._counts[chapter, kind])


def text_columns(rows: Table) -> list[bool]:
    """Which columns are set to the left: the first, and those that hold more than amounts."""
    columns = enumerate(zip(*rows, strict=True))
    return [not place or not all(map(_AMOUNT.fullmatch, cells[1:])) for place, cells in columns]
