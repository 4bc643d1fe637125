"""A job's journal, with a page from each task. It tells gc what to spare, and the job's page what is done."""

from contextlib import closing, suppress
from io import BytesIO
from uuid import uuid4

from pydantic import BaseModel, Field, ValidationError

from orecast.graph.steps import Call, Kind
from orecast_workers.storage.artifacts import JOURNALS, Storage


class Page(BaseModel):
    needed: list[str] = Field(default_factory=list)
    """The keys and the blobs that the task found or wrote."""
    chunks: dict[str, int | None] = Field(default_factory=dict)
    """The tile of each chunk that it planned, or None for one that covers the whole model."""
    done: dict[str, bool] = Field(default_factory=dict)
    """The chunks that are in storage, and whether each was reused."""
    results: dict[str, str] = Field(default_factory=dict)
    """The addresses that the planners of the whole model returned."""

    def note_planned(self, call: Call, is_reused: bool) -> None:
        if call.step.kind is Kind.CHUNK:
            self.chunks[call.name] = int(call.place[-1]) if call.step.scope == "tile" else None
            if is_reused:
                self.done[call.name] = True

    def note_done(self, call: Call, address: str, is_reused: bool) -> None:
        if call.step.kind is Kind.CHUNK:
            self.done[call.name] = is_reused
        elif call.step.kind is Kind.PLANNER and call.step.scope == "model":
            self.results[call.name] = address


class Journal:
    """It remembers the pages that it has read, so each look reads only the new ones."""

    def __init__(self, storage: Storage, name: str) -> None:
        self._backend, self._folder = storage.backend, f"{JOURNALS}/{name}"
        self._seen: set[str] = set()

    def write(self, page: Page) -> None:
        self._backend.write(f"{self._folder}/{uuid4().hex}", BytesIO(page.model_dump_json().encode()), may_be_lost=True)

    def new_pages(self) -> list[Page]:
        """A page that cannot be read is passed over. At worst gc then frees a result, and it is computed again."""
        pages = []
        for entry in self._backend.entries(self._folder):
            if entry.name not in self._seen and "/." not in entry.name:
                with suppress(FileNotFoundError, ValidationError), closing(self._backend.open(entry.name)) as file:
                    pages.append(Page.model_validate_json(file.read()))
                self._seen.add(entry.name)
        return pages
