"""Requests that ride out a restart of the server. Every request that the client makes is safe to repeat."""

import logging
import os
import ssl
import time
from collections.abc import Callable
from importlib.metadata import version
from itertools import count
from pathlib import Path
from typing import Any, TypeVar

import httpx
from pydantic import ValidationError

from orecast.errors import InputError
from orecast_service.errors import ServerError
from orecast_service.resources import Problem

Result = TypeVar("Result")

_PASSING = (429, 502, 503, 504)
_MOST_BREAKS = 3
_FIRST_CONTACT = 10.0
_log = logging.getLogger("orecast")


class Transport:
    def __init__(self, url: str, token: str, patience: float) -> None:
        self._url, self._patience, self._has_answered = url.rstrip("/"), patience, False
        headers = {"Authorization": f"Bearer {token}", "User-Agent": f"orecast/{version('orecast')}"}
        self._http = httpx.Client(
            base_url=f"{self._url}/v1", headers=headers, timeout=httpx.Timeout(120, connect=10), verify=_trust(url)
        )

    def call(self, method: str, path: str, tolerate: int | None = None, **options: Any) -> Any:
        """The answer's JSON. None if it has none, or has the status `tolerate`."""

        def attempt() -> Any:
            response = self._http.request(method, path, **options)
            self._check(response, tolerate)
            return _json(response) if response.is_success and response.content else None

        return self._persist(attempt)

    def upload(self, path: str, file: Path) -> Any:
        def attempt() -> Any:
            with file.open("rb") as content:
                response = self._http.post(path, content=content, headers={"Content-Type": "application/octet-stream"})
            self._check(response, about=f"{file}: ")
            return _json(response)

        return self._persist(attempt)

    def download(self, path: str, file: Path, **options: Any) -> httpx.Headers:
        """Leaves no file unless the whole came."""
        partial, starts = file.with_name(f".{file.name}.partial"), count(1)

        def attempt() -> httpx.Headers:
            with self._http.stream("GET", path, **options) as response:
                self._check(response)
                if next(starts) > _MOST_BREAKS:
                    fault = f"{file.name} broke off {_MOST_BREAKS} times. A stored file may be damaged."
                    raise ServerError(f"{self._url}: {fault} See the server's log.", 500)
                with partial.open("wb") as sink:
                    sink.writelines(response.iter_bytes())
                return response.headers

        try:
            headers = self._persist(attempt)
            partial.replace(file)
            return headers
        finally:
            partial.unlink(missing_ok=True)

    def close(self) -> None:
        self._http.close()

    def _persist(self, attempt: Callable[[], Result]) -> Result:
        """A server that has never answered is more likely a wrong address than a restart, so it gets less time."""
        pause, failed_at = 0.25, None
        while True:
            try:
                return attempt()
            except (httpx.TransportError, ServerError) as error:
                failure = error if isinstance(error, ServerError) else _unreachable(self._url, error)
            if failure.status not in (None, *_PASSING):
                raise failure
            patience = self._patience if self._has_answered else min(self._patience, _FIRST_CONTACT)
            if failed_at is None:
                failed_at = time.monotonic()
                _log.warning("%s Trying again for %.0f s.", failure, patience)
            if time.monotonic() - failed_at >= patience:
                raise failure
            time.sleep(pause := min(2 * pause, 2.0))

    def _check(self, response: httpx.Response, tolerate: int | None = None, about: str = "") -> None:
        self._has_answered, status = True, response.status_code
        if response.is_success or status == tolerate:
            return
        try:
            problem = Problem.model_validate_json(response.read())
        except ValidationError:
            raise ServerError(f"{self._url} answered {status}, and not as Orecast does.", status) from None
        if response.is_client_error and status not in _PASSING:
            is_prose = all(fault.message.endswith((".", "?")) for fault in problem.errors)
            faults = [fault.message for fault in problem.errors] if problem.errors and is_prose else [problem.detail]
            raise InputError(*(about + fault for fault in faults))
        raise ServerError(f"{self._url}: {problem.detail}", status)


def _trust(url: str) -> ssl.SSLContext:
    """httpx knows only the public authorities, and a company's own is among the system's certificates."""
    context = httpx.create_ssl_context()
    if url.startswith("https://") and not (os.environ.get("SSL_CERT_FILE") or os.environ.get("SSL_CERT_DIR")):
        context.load_default_certs()
    return context


def _unreachable(url: str, error: httpx.TransportError) -> ServerError:
    message = f"{url} cannot be reached: {error}."
    if "CERTIFICATE_VERIFY_FAILED" in str(error):
        message += " If your company issued the certificate, name its authority's PEM file in SSL_CERT_FILE."
    return ServerError(message)


def _json(response: httpx.Response) -> Any:
    try:
        return response.json()
    except ValueError:
        raise ServerError(f"{response.url} does not answer as Orecast does.", response.status_code) from None
