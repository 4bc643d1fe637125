"""A typed client for an Orecast server. The names in `__all__` are public; the submodules are not."""

from orecast_service.client.client import Client
from orecast_service.client.errors import JobFailedError, ServerError
from orecast_service.resources import (
    Drilling,
    Failure,
    Job,
    JobStatus,
    Model,
    Project,
    Revision,
    Run,
    RunStatus,
    Schedule,
)

__all__ = [
    "Client",
    "Drilling",
    "Failure",
    "Job",
    "JobFailedError",
    "JobStatus",
    "Model",
    "Project",
    "Revision",
    "Run",
    "RunStatus",
    "Schedule",
    "ServerError",
]
