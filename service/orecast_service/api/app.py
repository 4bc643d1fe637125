"""The routes, put together."""

from importlib.metadata import version

from fastapi import FastAPI
from prometheus_client import CollectorRegistry, Histogram, ProcessCollector

from orecast_service.api import (
    actions,
    batch_form,
    diffs,
    drilling,
    editing,
    evidence,
    exports,
    files,
    jobs,
    models,
    operations,
    overviews,
    problems,
    progress,
    projects,
    renaming,
    retention,
    schedules,
    sign_in,
    tokens,
    views,
)
from orecast_service.api.context import ANY_ROLE, Context
from orecast_service.api.gate import Gate
from orecast_service.resources import Problem
from orecast_service.web import pages


def create_app(context: Context) -> FastAPI:
    # FastAPI's own documentation pages would load their scripts from the internet.
    app = FastAPI(title="Orecast", version=version("orecast"), docs_url=None, redoc_url=None, redirect_slashes=False)
    public = projects, renaming, files, drilling, jobs, models, exports, diffs, retention, schedules, tokens, actions
    for module in (*public, sign_in, editing, evidence, batch_form, overviews, progress, views):
        app.include_router(module.router, prefix="/v1", dependencies=[ANY_ROLE], responses=problems.DOCUMENTED)
    app.include_router(operations.router, responses=problems.DOCUMENTED)
    app.include_router(pages.router)
    problems.install(app)
    schema = Problem.model_json_schema(ref_template="#/components/schemas/{model}")
    app.openapi()["components"]["schemas"] |= {**schema.pop("$defs"), "Problem": schema}

    registry = CollectorRegistry()
    registry.register(operations.ServiceCollector(context))
    ProcessCollector(registry=registry)
    durations = Histogram("orecast_request_seconds", "Time to the first byte.", ["route", "status"], registry=registry)
    app.state.context, app.state.metrics = context, registry
    app.add_middleware(Gate, context=context, durations=durations)
    return app
