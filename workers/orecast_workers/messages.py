"""What the dispatcher and the workers say to each other. All of it travels as JSON."""

from enum import StrEnum
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import BaseModel, ConfigDict, Field, TypeAdapter, ValidationError

from orecast.errors import OtherReleaseError
from orecast.graph.steps import Activity, Kind, Scope


class Message(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class Kept(Message):
    """One that outlasts its process, and has a `format`."""

    @classmethod
    def read(cls, content: bytes, what: str) -> Self:
        """`content` has passed its checksum, so what does not parse is another release's."""
        try:
            return cls.model_validate_json(content)
        except ValidationError as error:
            raise OtherReleaseError(what) from error


class Stage(StrEnum):
    PREPARE = "prepare"
    CHUNKS = "chunks"
    MERGE = "merge"


class Freeze(Message):
    """What a job keeps of an earlier model: the text of its resolved.yaml, and the digest of its fitted.parquet."""

    resolved: str
    fitted: str
    optimise_again: bool = False
    """Whether the job leaves that model's pits and stopes, and finds its own."""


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


class StepCounts(Message):
    """Of one kind of step in a job."""

    total: int
    computed: int
    reused: int
    cpu_seconds: float
    longest_seconds: float


class Node(NamedTuple):
    """A step that a planner has added. It waits for the results of those that it `needs`."""

    name: str
    activity: Activity
    kind: Kind
    scope: Scope
    needs: list[str]
    reused: str | None = None
    """The address of its result, if storage had that already."""

    @property
    def step(self) -> str:
        return self.name.partition("[")[0]


class Order(NamedTuple):
    """A step to run. Its inputs are stored in a plan, under its number there."""

    name: str
    plan: str
    number: int


class Outcome(NamedTuple):
    name: str
    address: str
    is_computed: bool
    cpu_seconds: float


START, LAST_STEP, PUBLISH = "start_job", "collect_model", "publish_model"


class StartWork(Message):
    kind: Literal["start"] = "start"
    journal: str
    is_careful: bool = False
    definition: Definition


class StepsWork(Message):
    kind: Literal["steps"] = "steps"
    journal: str
    is_careful: bool = False
    """Whether a stored result is verified before it is reused."""
    definition: str
    """Its digest."""
    orders: list[Order]
    """The worker may stop after any of them. A planner comes alone."""
    known: dict[str, str]
    """The addresses of the results that they need."""


class PublishWork(Message):
    kind: Literal["publish"] = "publish"
    model: str
    chunks: ChunkCounts
    steps: dict[str, StepCounts]
    seconds: dict[str, float]


Work = StartWork | StepsWork | PublishWork


class Task(Message):
    job: int
    storage_url: str
    code_version: str
    work: Annotated[Work, Field(discriminator="kind")]


class Added(Message):
    """What a planner has added to its job. A node's place in the list is its number in the plan."""

    plan: str
    nodes: list[Node]
    given: dict[str, str] = Field(default_factory=dict)
    """The results of steps that need not run."""


class Done(Message):
    kind: Literal["done"] = "done"
    outcomes: list[Outcome]
    """Of the first so many of the task's steps."""
    added: Added | None = None


class Published(Message):
    kind: Literal["published"] = "published"
    manifest: str
    content: str = ""
    """Equal for models of the same samples, parameters and values, whatever their files."""


class Cause(StrEnum):
    BAD_INPUT = "bad_input"
    """The user must change something."""
    DAMAGE = "damage"
    """An artifact failed its checksum. Starting the job again makes it anew."""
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


Receipt = Done | Published | Failed
parse_receipt = TypeAdapter[Receipt](Receipt).validate_json


def death(detail: str) -> Failed:
    return Failed(cause=Cause.DEATH, problems=(f"Its worker died or was lost ({detail}). It may be short of memory.",))
