"""Events that go into the dispatcher's state machine, and instructions that come out."""

from dataclasses import dataclass

from orecast_workers.messages import Definition, Failed, Receipt, Stage, Work


@dataclass(frozen=True)
class JobArrived:
    job: int
    definition: Definition
    priority: int = 0
    chunks: tuple[int, int] = (0, 0)
    """Those done and their total, if an earlier dispatcher has worked on the job."""


@dataclass(frozen=True)
class JobWithdrawn:
    job: int


@dataclass(frozen=True)
class ReceiptCame:
    task: str
    receipt: Receipt


@dataclass(frozen=True)
class ExecutorSeen:
    """The executor's size, and the tasks that have a heartbeat."""

    slots: int
    alive: frozenset[str]


Event = JobArrived | JobWithdrawn | ReceiptCame | ExecutorSeen


@dataclass(frozen=True)
class Submit:
    task: str
    job: int
    work: Work
    verifies: bool = False
    """Whether it verifies blobs that the model will refer to."""


@dataclass(frozen=True)
class Forget:
    task: str
    silent: dict[str, int | list[str]] | None = None
    """For the log, the job and the steps of a task that is given up because it gave no heartbeat."""


@dataclass(frozen=True)
class RecordProgress:
    job: int
    stage: Stage
    activity: str
    done: int
    total: int
    journal: str


@dataclass(frozen=True)
class Publish:
    job: int
    manifest: str
    content: str = ""


@dataclass(frozen=True)
class Fail:
    job: int
    failure: Failed


Record = RecordProgress | Publish | Fail
Instruction = Submit | Forget | Record
