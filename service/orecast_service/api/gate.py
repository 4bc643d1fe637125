"""The gate before every route: token or sign-in, request rate and body size, checked before any body is read."""

import time
from collections.abc import Callable

from prometheus_client import Histogram
from sqlalchemy.orm import Session
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from orecast_service.api.context import Context
from orecast_service.api.limits import MOST_JSON_BYTES, RateLimiter
from orecast_service.api.problems import PAGES_HEADER, RefusalError, respond
from orecast_service.database import tokens
from orecast_service.database.containing import DATABASE_AWAY
from orecast_service.database.schema import TokenRow
from orecast_workers.logs import log

_REMEMBERED_FOR = 1.0


class Gate:
    def __init__(self, app: ASGIApp, context: Context, durations: Histogram) -> None:
        self._app, self._context, self._durations = app, context, durations
        self._rates = RateLimiter(context.limits.requests_per_second)
        self._known: dict[str, TokenRow] = {}
        self._forget_at = 0.0

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or scope["path"].split("/")[1:2] != ["v1"]:
            await self._app(scope, receive, send)
            return
        request, start = Request(scope), time.monotonic()

        async def observed(message: Message) -> None:
            if message["type"] == "http.response.start":
                self._observe(request, message["status"], time.monotonic() - start)
                MutableHeaders(scope=message).setdefault("Cache-Control", "no-store")
            await send(message)

        try:
            request.state.token = await self._admit(request)
            receive = self._bounded(request, receive)
        except (RefusalError, *DATABASE_AWAY) as error:
            await respond(request, error)(scope, receive, observed)
        else:
            await self._app(scope, receive, observed)

    async def _admit(self, request: Request) -> TokenRow:
        scheme, _, secret = request.headers.get("Authorization", "").partition(" ")
        if scheme:
            token = await self._recognise(secret.strip()) if scheme.lower() == "bearer" else None
        elif cookie := request.cookies.get(self._context.cookie):
            _refuse_forged(request)
            token = await run_in_threadpool(self._find, tokens.find_signed_in, cookie)
        else:
            token = None
        caller = f"token {token.id}" if token else f"address {request.client and request.client.host}"
        if not self._rates.admits(caller, time.monotonic()):
            limit = self._context.limits.requests_per_second
            raise RefusalError(429, "Authorization", f"Over {limit} requests a second.", headers={"Retry-After": "1"})
        if token is None or tokens.state_of(token) != "active":
            fault = f"The token is {tokens.state_of(token)}." if token else "Send a valid token, as Bearer TOKEN."
            if scheme:
                on_page = f"{fault} Ask for a new one." if token else "This server has no such token. Copy all of it."
            else:
                on_page = f"{fault if token else 'Your sign-in has ended.'} Sign in again on Orecast's first page."
            problem, headers = f"{fault} orecast token create makes one.", {"WWW-Authenticate": "Bearer"}
            raise RefusalError(401, "Authorization", problem, headers=headers, on_page=on_page)
        return token

    async def _recognise(self, secret: str) -> TokenRow | None:
        """Valid tokens are remembered for a moment, which halves the cost of a status request."""
        if (now := time.monotonic()) > self._forget_at:
            self._known, self._forget_at = {}, now + _REMEMBERED_FOR
        known = self._known
        if secret not in known and (token := await run_in_threadpool(self._find, tokens.find, secret)):
            known[secret] = token
        return known.get(secret)

    def _find(self, find: Callable[[Session, str], TokenRow | None], secret: str) -> TokenRow | None:
        with self._context.database.reading() as session:
            return find(session, secret)

    def _bounded(self, request: Request, receive: Receive) -> Receive:
        is_upload = request.scope["path"].split("/")[2::2] == ["projects", "files"]
        most, seen = self._context.limits.upload_bytes if is_upload else MOST_JSON_BYTES, 0
        too_large = RefusalError(413, "body", f"The body is over the limit of {most // 2**20:,} MiB.")
        if int(request.headers.get("Content-Length", 0)) > most:
            raise too_large

        async def counted() -> Message:
            nonlocal seen
            message = await receive()
            if (seen := seen + len(message.get("body", b""))) > most:
                raise too_large
            return message

        return counted

    def _observe(self, request: Request, status: int, seconds: float) -> None:
        self._durations.labels(getattr(request.scope.get("route"), "name", "none"), status).observe(seconds)
        if request.method != "GET" or status >= 400:
            actor = getattr(getattr(request.state, "token", None), "name", None)
            log("request", method=request.method, path=request.scope["path"], status=status, actor=actor)


def _refuse_forged(request: Request) -> None:
    """Another site can make a browser send our cookie, but no header of its own choosing: we allow no other origin."""
    is_foreign = request.headers.get("Sec-Fetch-Site", "same-origin") != "same-origin"
    if request.method != "GET" and (is_foreign or PAGES_HEADER not in request.headers):
        raise RefusalError(403, PAGES_HEADER, "Only Orecast's own pages may change things with a sign-in.")
