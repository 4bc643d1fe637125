"""What the dispatcher and the workers say to each other. All of it travels as small JSON."""

from enum import StrEnum
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, TypeAdapter, ValidationError

from orecast.errors import OtherReleaseError


class Message(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class Kept(Message):
    """One that outlasts its process, and has a `format`."""

    @classmethod
    def read(cls, content: bytes, what: str, cure: str = "Upgrade.") -> Self:
        """`content` has passed its checksum, so what does not parse is another release's."""
        try:
            return cls.model_validate_json(content)
        except ValidationError as error:
            raise OtherReleaseError(what, cure) from error


class Stage(StrEnum):
    PREPARE = "prepare"
    CHUNKS = "chunks"
    MERGE = "merge"


class Freeze(Message):
    """What a job keeps of an earlier model: the text of its resolved.yaml, and the digest of its fitted.parquet."""

    resolved: str
    fitted: str


class AddedBatch(Message):
    revision: int
    keys: dict[str, Any]
    """As under data.batches."""


class Definition(Message):
    """A project revision: the project file, the drilling added to it, and the digest of each file that they name."""

    file_name: str
    text: str
    files: dict[str, str]
    batches: list[AddedBatch] = Field(default_factory=list)
    freeze: Freeze | None = None
    """A job's own. No revision has it."""


class ChunkCounts(Message):
    total: int
    computed: int
    reused: int


class PrepareWork(Message):
    kind: Literal["prepare"] = "prepare"
    definition: Definition


class ChunkWork(Message):
    kind: Literal["chunk"] = "chunk"
    plan: str
    number: int
    """Among the plan's pending chunks."""
    count: int = 1
    """The worker may go on to those that follow, up to so many in all."""


class MergeWork(Message):
    kind: Literal["merge"] = "merge"
    plan: str
    chunks: ChunkCounts
    seconds: dict[str, float]


Work = PrepareWork | ChunkWork | MergeWork


class Task(Message):
    job: int
    storage_url: str
    code_version: str
    work: Annotated[Work, Field(discriminator="kind")]


class Planned(Message):
    kind: Literal["planned"] = "planned"
    plan: str
    total: int
    pending: int
    late: list[int] = Field(default_factory=list)
    """The last pending chunks come in waves of these sizes. Each reads all before it, and waits for them."""


class Stored(Message):
    kind: Literal["stored"] = "stored"
    done: int = 1
    """The first so many of the task's chunks are in storage."""
    computed: int
    """How many of them were not there already."""


class Merged(Message):
    kind: Literal["merged"] = "merged"
    manifest: str
    content: str = ""
    """Equal for models of the same samples, parameters and values, whatever their files."""


class Cause(StrEnum):
    BAD_INPUT = "bad_input"
    """The user must change something."""
    DAMAGE = "damage"
    """An artifact failed its checksum. Preparing again makes it anew."""
    ACCIDENT = "accident"
    """Another attempt may succeed."""
    OUTAGE = "outage"
    """The storage is away, and may take a while to come back."""
    DEATH = "death"
    """The worker vanished. This task may be to blame, or another, or neither."""


class Failed(Message):
    kind: Literal["failed"] = "failed"
    cause: Cause
    problems: tuple[str, ...]
    traceback: str = ""


Receipt = Planned | Stored | Merged | Failed
parse_receipt = TypeAdapter[Receipt](Receipt).validate_json


def death(detail: str) -> Failed:
    return Failed(cause=Cause.DEATH, problems=(f"Its worker died or was lost ({detail}). It may be short of memory.",))
