"""What init found, and what it has to tell or ask the user."""

from collections import defaultdict
from dataclasses import dataclass, field

from orecast.arrays import Floats
from orecast.drafting.sheets import Sheet
from orecast.errors import Key
from orecast.spec.data import LengthUnit
from orecast.spec.sources import Source


@dataclass(frozen=True)
class Placed:
    name: str
    kind: str
    rows: int | None = None


@dataclass
class Findings:
    sheets: dict[str, list[Sheet]] = field(default_factory=lambda: defaultdict(list))
    """By kind: the keys of `data`, blocks and topography."""
    wireframes: dict[str, Floats] = field(default_factory=dict)
    """The vertices of each file."""
    topography: tuple[Source, Floats] | None = None
    unit: LengthUnit = "m"
    placed: list[Placed] = field(default_factory=list)
    unused_files: dict[str, str] = field(default_factory=dict)
    unused_columns: dict[str, str] = field(default_factory=dict)
    choices: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    questions: list[tuple[Key, str, bool]] = field(default_factory=list)
    """Each with its key, and whether it stops a run."""
    answers: dict[str, list[tuple[str, str]]] = field(default_factory=dict)
    """For a question's key, the values that answer it, each with its description."""
    stand_ins: dict[str, str] = field(default_factory=dict)
    """For each line that waits for an answer, one with which the data can be checked meanwhile."""

    def place(self, sheet: Sheet, kind: str) -> None:
        self.sheets[kind].append(sheet)
        self.placed.append(Placed(sheet.table.name, kind, len(sheet.table.cells)))

    def set_aside(self, sheet: Sheet, kind: str, reason: str) -> None:
        self.sheets[kind].remove(sheet)
        self.placed = [each for each in self.placed if each.name != sheet.table.name]
        self.unused_files[sheet.table.name] = reason

    def ask(self, key: Key, question: str, stops_run: bool = False) -> str:
        """Puts a question to the user, and gives it back for the file's comment."""
        self.questions.append((key, question, stops_run))
        return question

    def choose(self, text: str) -> str:
        """Tells the user of a choice, and gives the text back for the file's comment."""
        self.choices.append(text)
        return text

    @property
    def graded(self) -> list[Sheet]:
        return self.sheets["assay"] + self.sheets["points"]

    @property
    def axes(self) -> tuple[str, ...]:
        return ("x", "y", "z") if self.sheets["assay"] or any(each.has("z") for each in self.graded) else ("x", "y")
