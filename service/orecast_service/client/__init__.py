"""A typed client for an Orecast server. The names in `__all__` are public; the submodules are not."""

from orecast_service.client.client import Client
from orecast_service.errors import JobFailedError, ServerError
from orecast_service.resources import (
    Drilling,
    Failure,
    IssuedToken,
    Job,
    JobStatus,
    Model,
    Project,
    Revision,
    Run,
    RunStatus,
    Schedule,
    Token,
)

__all__ = [
    "Client",
    "Drilling",
    "Failure",
    "IssuedToken",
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
    "Token",
]
