"""The client."""

import hashlib
import os
import random
import re
import shutil
import time
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any, Literal, Self
from urllib.parse import quote
from uuid import uuid4

from orecast.errors import InputError
from orecast_service.client.administration import Administration
from orecast_service.client.exports import Exports
from orecast_service.client.routes import LONG, PathName, based_on, project_route
from orecast_service.client.transport import Transport
from orecast_service.client.updates import Updates
from orecast_service.errors import raise_unless_done
from orecast_service.resources import Job, JobStatus, Model, Project, Revision

_FIRST_PAUSE, _LONGEST_PAUSE = 0.3, 1.0
_ROUTES = {"model.parquet": "blocks", "resources.xlsx": "workbook"}


class Client(Updates, Exports, Administration):
    """Talks to one server. A refused request raises `orecast.InputError`, and other trouble `ServerError`.

    `url` and `token` default to ORECAST_SERVER and ORECAST_TOKEN. Once the server has answered, a call waits up to
    `patience` seconds for it to come back.
    """

    def __init__(self, url: str | None = None, token: str | None = None, *, patience: float = 600) -> None:
        url, token = url or os.environ.get("ORECAST_SERVER", ""), (token or os.environ.get("ORECAST_TOKEN", "")).strip()
        if not re.fullmatch(r"https?://(\[[\w:.]+\]|[\w.-]+)(:\d{1,5})?(/\S*)?", url):
            raise InputError("Give the server's address in --server or ORECAST_SERVER, as in http://127.0.0.1:8000.")
        if not re.fullmatch(r"[!-~]+", token):
            raise InputError("Put a token in ORECAST_TOKEN. On the server, orecast token create NAME makes one.")
        self._transport = Transport(url, token, patience)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._transport.close()

    def upload(
        self,
        project_file: PathName,
        *,
        batches: Literal["keep", "drop"] | None = None,
        base_revision: int | None = None,
    ) -> Revision:
        """Sends a project file and those of its tables that the server lacks. The project is created if it is new.

        The server reads the tables that are in databases, with its own connections.
        Drilling that was added on the server is kept. Beside new drilling tables, `batches` must say what to do.
        Like every change that takes a `base_revision`, it is refused if the project has moved on from that one.
        """
        from orecast.files.local import input_paths, read_document

        document = read_document(Path(project_file))
        project = document.parse()
        paths = input_paths(project, Path(project_file).parent)
        self._transport.call("POST", "/projects", tolerate=409, json={"name": project.name})
        route = project_route(project.name)
        there, files = {each["sha256"] for each in self._items(f"{route}/files")}, {}
        if any(job.failure and job.failure.cause == "damage" for job in islice(self.jobs(project.name), 1)):
            there = set()  # the server's copy of a table may be what is damaged
        for name, path in paths.items():
            with path.open("rb") as file:
                digest = hashlib.file_digest(file, "sha256").hexdigest()
            files[name] = digest if digest in there else self._transport.upload(f"{route}/files", path)["sha256"]
        revision = {"definition": document.text, "file_name": document.file_name, "files": files, "batches": batches}
        return Revision(
            **self._transport.call("POST", f"{route}/revisions", json=revision | based_on(base_revision), timeout=LONG)
        )

    def submit(
        self,
        project: str,
        *,
        revision: int | None = None,
        priority: int = 0,
        freeze: int | PathName | None = None,
        optimise_again: bool = False,
        base_revision: int | None = None,
    ) -> Job:
        """Queues a job for a revision, by default the latest. `freeze` is a model's id, or the folder of a run.

        A frozen job keeps that model's pits and stopes, unless it is to `optimise_again`.
        """
        body: dict[str, Any] = {"revision": revision, "priority": priority, "freeze": freeze, **based_on(base_revision)}
        if optimise_again:
            body["optimise_again"] = True
        if not (freeze is None or isinstance(freeze, int)):
            from orecast.files.local import read_document

            resolved = read_document(Path(freeze, "resolved.yaml")).text
            body["freeze"] = {"resolved": resolved, "fitted": self._send(project, Path(freeze, "fitted.parquet"))}
        headers = {"Idempotency-Key": uuid4().hex}
        return Job(**self._transport.call("POST", f"{project_route(project)}/jobs", json=body, headers=headers))

    def wait(self, job_id: int, *, on_progress: Callable[[Job], None] | None = None) -> Model:
        """Raises `InputError` if the job's data are at fault, and `JobFailedError` if it ends otherwise undone."""
        pause = _FIRST_PAUSE
        while not (job := self.job(job_id)).has_ended:
            if on_progress:
                on_progress(job)
            # At random, so that clients that start together do not keep asking together.
            time.sleep(pause * random.uniform(0.5, 1.5))
            pause = min(1.5 * pause, _LONGEST_PAUSE)
        return self.model(raise_unless_done(job).model or 0)

    def job(self, job_id: int) -> Job:
        return Job(**self._transport.call("GET", f"/jobs/{job_id}"))

    def cancel(self, job_id: int) -> Job:
        return Job(**self._transport.call("POST", f"/jobs/{job_id}/cancel"))

    def retry(self, job_id: int) -> Job:
        return Job(**self._transport.call("POST", f"/jobs/{job_id}/retry"))

    def model(self, model_id: int) -> Model:
        return Model(**self._transport.call("GET", f"/models/{model_id}"))

    def delete_model(self, model_id: int) -> None:
        self.model(model_id)
        self._transport.call("DELETE", f"/models/{model_id}", tolerate=404)

    def pin_model(self, model_id: int) -> Model:
        return Model(**self._transport.call("POST", f"/models/{model_id}/pin"))

    def unpin_model(self, model_id: int) -> Model:
        return Model(**self._transport.call("POST", f"/models/{model_id}/unpin"))

    def keep_models(self, project: str, count: int | None) -> Project:
        """The latest so many, or all. Older ones are deleted from now on, unless they are pinned or frozen."""
        return Project(**self._transport.call("PUT", f"{project_route(project)}/retention", json={"keep": count}))

    def projects(self) -> Iterator[Project]:
        """Like every list, newest first, and fetched as it is read."""
        return (Project(**each) for each in self._items("/projects"))

    def revisions(self, project: str) -> Iterator[Revision]:
        return (Revision(**each) for each in self._items(f"{project_route(project)}/revisions"))

    def jobs(self, project: str | None = None, *, status: JobStatus | None = None) -> Iterator[Job]:
        wanted = {"status": str(status)} if status else {}
        return (Job(**each) for each in self._items(f"{project_route(project)}/jobs", **wanted))

    def models(self, project: str | None = None) -> Iterator[Model]:
        return (Model(**each) for each in self._items(f"{project_route(project)}/models"))

    def summary(self, model_id: int) -> dict[str, Any]:
        return dict(self._transport.call("GET", f"/models/{model_id}/summary"))

    def diff(self, before: int, after: int, *, estimate: str | None = None) -> dict[str, Any]:
        """What changed between two models."""
        query = {"estimate": estimate} if estimate else {}
        return dict(self._transport.call("GET", f"/models/{before}/diff/{after}", params=query, timeout=LONG))

    def save_diff(self, before: int, after: int, file: PathName, *, estimate: str | None = None) -> None:
        """As a page. It replaces only a page that Orecast wrote."""
        from orecast.results.own_files import check_page

        check_page(Path(file), "The diff's page")
        query = {"format": "html"} | ({"estimate": estimate} if estimate else {})
        self._transport.download(f"/models/{before}/diff/{after}", Path(file), params=query, timeout=LONG)

    def save_blocks(
        self, model_id: int, file: PathName, *, columns: Sequence[str] = (), box: Sequence[float] | None = None
    ) -> None:
        """The file's name ends in .csv or .parquet. `box` is x0, y0, z0, x1, y1, z1."""
        query = {"format": _format(file), "columns": list(columns)}
        query |= {} if box is None else {"box": ",".join(map(str, box))}
        self._transport.download(f"/models/{model_id}/blocks", Path(file), params=query)

    def save_realisation(self, model_id: int, name: str, number: int, file: PathName) -> None:
        """One realisation of a simulated grade, counted from 0. The format is as in `save_blocks`."""
        route = f"/models/{model_id}/realisations/{quote(name, safe='')}/{number}"
        self._transport.download(route, Path(file), params={"format": _format(file)})

    def fetch(
        self, model_id: int, out: PathName, *, project_folder: PathName | None = None, force: bool = False
    ) -> dict[str, Any]:
        """Writes the files of a local run, and gives the summary.

        resolved.yaml points to the tables in `project_folder`. Any others are downloaded to data in `out`.
        `force` replaces files there that Orecast did not write.
        """
        from orecast.files.local import local_path
        from orecast.files.wireframe_list import wireframe_files
        from orecast.results.writing import REALISATIONS, check_destination, path_of_copy, paths_of_pair, write_outputs
        from orecast.spec.companions import companion_of
        from orecast.spec.sources import is_extract

        check_destination(Path(out), force=force)
        project, summary = self.model(model_id).project, self.summary(model_id)
        digests = summary["data_files"]

        def download(name: str, path: Path) -> Path:
            path.parent.mkdir(parents=True, exist_ok=True)
            self._transport.download(f"{project_route(project)}/files/{digests[name]}", path)
            return path

        def locate(name: str) -> Path:
            own = None if project_folder is None or is_extract(name) else local_path(Path(project_folder), name)
            if own and own.exists():
                return own
            if (points := companion_of(name)) and points in digests:
                triangles_path, points_path = paths_of_pair(Path(out), name, points, digests)
                download(points, points_path)
                return download(name, triangles_path)
            return download(name, path_of_copy(Path(out), name, digests[name]))

        def save(name: str, path: Path) -> None:
            route = f"/models/{model_id}/{_ROUTES.get(name, Path(name).stem)}"
            if name in wireframe_files(summary):
                self._transport.download(f"/models/{model_id}/{quote(name)}", path)
            elif name != REALISATIONS:
                self._transport.download(route, path)
            elif summary.get("simulations"):
                self._transport.download(route, path.with_suffix(".zip"))
                shutil.unpack_archive(path.with_suffix(".zip"), path)

        return write_outputs(save, Path(out), locate, force=force)


def _format(file: PathName) -> str:
    if (extension := Path(file).suffix.lower()) not in (".csv", ".parquet"):
        raise InputError(f"{file}: the extension chooses the format. End the name with .csv or .parquet.")
    return extension[1:]
