"""What can go wrong, beside bad input."""

from orecast.errors import InputError
from orecast_service.resources import Job, JobStatus


class ServerError(Exception):
    """The server cannot be reached, or has failed. `status` is None if it never answered."""

    def __init__(self, message: str, status: int | None = None) -> None:
        super().__init__(message)
        self.status = status


class JobFailedError(Exception):
    """`job` was cancelled, or failed through no fault of its input."""

    def __init__(self, job: Job) -> None:
        cause = f"failed. {' '.join(job.failure.problems)}" if job.failure else "was cancelled."
        super().__init__(f"Job {job.id} {cause} Its finished chunks are kept for the next try.")
        self.job = job


def raise_unless_done(job: Job) -> Job:
    if job.failure and job.failure.cause == "bad_input":
        raise InputError(*job.failure.problems)
    if job.status != JobStatus.DONE:
        raise JobFailedError(job)
    return job
