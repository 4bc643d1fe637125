"""What the API answers with, and the client gives back. Fields may be added, and none is ever taken away."""

from datetime import datetime
from enum import StrEnum
from typing import Generic, TypeVar

from pydantic import BaseModel, ConfigDict, Field

Item = TypeVar("Item")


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


class Page(Resource, Generic[Item]):
    items: list[Item]
    next: int | None = Field(description="Pass as `before` for the next page, of older items. Null on the last.")


class Project(Resource):
    name: str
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
    chunks_done: int
    chunks_total: int
    notice: str | None = Field(description="What the job is waiting for, such as a worker.")
    failure: Failure | None
    model: int | None = Field(description="The id of its model, once it is done.")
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
    created_at: datetime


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
