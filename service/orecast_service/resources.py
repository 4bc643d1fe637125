"""What the API answers with, and the client gives back. Fields may be added, and none is ever taken away."""

from datetime import datetime
from enum import StrEnum
from typing import Generic, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, Field

Item = TypeVar("Item")
OnNewParameters = Literal["follow", "stop"]


class Resource(BaseModel):
    model_config = ConfigDict(frozen=True)


class Role(StrEnum):
    """Each may do all that those before it may."""

    VIEWER = "viewer"
    EDITOR = "editor"
    ADMIN = "admin"


class JobStatus(StrEnum):
    QUEUED = "queued"
    RUNNING = "running"
    DONE = "done"
    FAILED = "failed"
    CANCELLED = "cancelled"


class RunStatus(StrEnum):
    WAITING = "waiting"
    RUNNING = "running"
    DONE = "done"
    UNCHANGED = "unchanged"
    FAILED = "failed"
    CANCELLED = "cancelled"


class Page(Resource, Generic[Item]):
    items: list[Item]
    next: int | None = Field(description="Pass as `before` for the next page, of older items. Null on the last.")


class Project(Resource):
    name: str
    keep: int | None = Field(description="How many of its latest models are kept. Null keeps all.")
    created_at: datetime


class Upload(Resource):
    sha256: str
    size: int
    created_at: datetime


class Revision(Resource):
    project: str
    number: int
    file_name: str
    definition: str = Field(description="The text of the project file.")
    files: dict[str, str] = Field(description="The SHA-256 of each file that the definition names.")
    batches: int = Field(description="How many batches of drilling were added to the definition's tables.")
    created_by: str | None
    created_at: datetime


class Drilling(Resource):
    """What a batch changed."""

    project: str
    revision: int = Field(description="The one that holds it. After a dry run, the one that it was checked against.")
    is_new: bool = Field(description="False if the project had all of it already.")
    correction: bool
    added: list[str] = Field(description="Holes, by name.")
    changed: list[str]
    withdrawn: list[str]
    counts: dict[str, int] = Field(description="Such as rows_added, values_filled and values_corrected.")
    warnings: list[str]
    created_by: str | None
    created_at: datetime


class Failure(Resource):
    cause: str = Field(description="bad_input, damage, accident, outage or death.")
    problems: list[str]


class Job(Resource):
    id: int
    project: str
    revision: int
    priority: int
    status: JobStatus
    stage: str | None = Field(description="Such as prepare, chunks or merge.")
    activity: str | None = Field(default=None, description="What it is doing, in words, such as Fitting.")
    chunks_done: int
    chunks_total: int
    notice: str | None = Field(description="What the job is waiting for, such as a worker.")
    failure: Failure | None
    model: int | None = Field(description="The id of its model, once it is done.")
    schedule: int | None = Field(description="The id of the schedule that queued it.")
    created_by: str | None
    created_at: datetime
    ended_at: datetime | None

    @property
    def has_ended(self) -> bool:
        return self.status not in (JobStatus.QUEUED, JobStatus.RUNNING)


class Model(Resource):
    id: int
    project: str
    version: int
    revision: int
    job: int
    code_version: str
    pinned: bool
    created_at: datetime


class Run(Resource):
    """One firing of a schedule."""

    id: int
    schedule: int
    project: str
    trigger: str = Field(description="cron, drilling or request.")
    due_at: datetime
    folded: int = Field(description="Later due times that this one run stands for.")
    status: RunStatus = Field(description="It waits while the project has another job.")
    revision: int | None
    job: int | None
    model: int | None = Field(description="The new model; or if nothing has changed, the one that is still current.")
    problem: str | None
    warnings: list[str] = Field(description="Those of its model that the frozen one did not have.")
    holes: dict[str, list[str]] | None = Field(
        default=None, description="Those `added` and `changed` in the project's databases, if it found new rows there."
    )
    notice: str | None = Field(description="What became of the webhook.")
    ended_at: datetime | None


class Schedule(Resource):
    id: int
    project: str
    cron: str | None
    time_zone: str | None
    quiet_seconds: int | None
    refit: bool
    optimise_again: bool = False
    freeze: int | None = Field(description="The id of the model whose parameters its runs keep.")
    on_new_parameters: OnNewParameters = "follow"
    priority: int
    webhook: str | None
    paused: bool
    due_at: datetime | None
    last_run: Run | None
    created_by: str | None
    created_at: datetime


class Token(Resource):
    name: str
    role: Role
    state: Literal["active", "expired", "revoked"]
    projects: list[str] | None = Field(description="Their names as they are now. Null if it has every project.")
    created_at: datetime
    expires_at: datetime | None


class IssuedToken(Token):
    secret: str = Field(repr=False, description="The token itself, which the server does not keep.")


class Action(Resource):
    actor: str
    action: str
    subject: str
    created_at: datetime


class Fault(Resource):
    field: str
    message: str


class Problem(Resource):
    """RFC 9457."""

    type: str = "about:blank"
    title: str
    status: int
    detail: str
    errors: list[Fault] = []
