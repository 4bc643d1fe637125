"""The notice of a run's end: a webhook, signed as in the Standard Webhooks specification."""

import base64
import hmac
import json
import logging
import os
import re
import ssl
from dataclasses import dataclass, field

import httpx
from sqlalchemy import select
from sqlalchemy.orm import Session

from orecast.errors import InputError
from orecast_service.database import views
from orecast_service.database.schema import RunRow
from orecast_workers.logs import log

PAUSES = (15, 60, 300, 1800, 7200)
"""Seconds before each further attempt. The first is longer than an attempt, so two servers never send at once."""

_TIMEOUT = httpx.Timeout(5, connect=3)
_SHORTEST_KEY = 24
_ADDRESS = re.compile(
    r"(https?://(?:\[[0-9a-f:.]+\]|[a-z0-9.-]+)(?::\d{1,5})?)((?:/[\w.~-]+)*)/?(\?[!$-~]*)?", re.ASCII | re.I
)
"""No user name, escape or other form that two readers could take differently."""


@dataclass(frozen=True)
class Notice:
    run: int
    url: str
    id: str
    body: bytes


@dataclass(frozen=True)
class Webhooks:
    allowed: tuple[str, ...] = ()
    key: bytes = field(default=b"", repr=False)

    @classmethod
    def from_environment(cls) -> "Webhooks":
        allowed = tuple(os.environ.get("ORECAST_WEBHOOK_ALLOW", "").replace(",", " ").split())
        if strange := [each for each in allowed if not _plain(each) or "?" in each]:
            raise InputError(f"ORECAST_WEBHOOK_ALLOW: {strange[0]} is no address such as https://HOST/PATH.")
        try:
            key = base64.b64decode(os.environ.get("ORECAST_WEBHOOK_SECRET", "").removeprefix("whsec_"), validate=True)
        except ValueError:
            key = b""
        if allowed and len(key) < _SHORTEST_KEY:
            raise InputError(
                f"ORECAST_WEBHOOK_SECRET: must be {_SHORTEST_KEY} bytes or more in base64, "
                "as from openssl rand -base64 32."
            )
        return cls(allowed, key)

    def allows(self, url: str) -> bool:
        """An allowed address, or one below it."""
        plain = _plain(url)
        return plain is not None and any(plain.startswith(_plain(each) or "-") for each in self.allowed)

    def send(self, notice: Notice, now: float) -> str | None:
        """Gives the fault, if any. It follows no redirect and uses no proxy, as those would lead elsewhere."""
        if not self.allows(notice.url):
            return "the address is no longer in ORECAST_WEBHOOK_ALLOW"
        signature = hmac.digest(self.key, f"{notice.id}.{int(now)}.".encode() + notice.body, "sha256")
        headers = {"webhook-id": notice.id, "webhook-timestamp": str(int(now)), "content-type": "application/json"}
        headers["webhook-signature"] = f"v1,{base64.b64encode(signature).decode()}"
        try:
            with (
                httpx.Client(timeout=_TIMEOUT, trust_env=False, verify=ssl.create_default_context()) as client,
                client.stream("POST", notice.url, content=notice.body, headers=headers) as answer,
            ):
                return None if answer.is_success else f"the answer was {answer.status_code}"
        except (httpx.HTTPError, httpx.InvalidURL, ValueError, OverflowError) as error:
            return f"no answer ({type(error).__name__})"


def _plain(url: str) -> str | None:
    """Without its query, and ending in a slash."""
    if not (found := _ADDRESS.fullmatch(url)) or {".", ".."} & {*found[2].split("/")}:
        return None
    return f"{found[1].lower()}{found[2]}/"


def claim(session: Session, identity: str, now: float) -> Notice | None:
    """The attempt is counted before it is made, so that a server that dies in it leaves the notice to another."""
    if not (run := session.scalar(select(RunRow).where(RunRow.notice_at <= now).order_by(RunRow.notice_at).limit(1))):
        return None
    if not run.schedule.webhook:
        run.notice, run.notice_at = "Not sent, as the schedule no longer has a webhook.", None
        return None
    run.notice_at = now + PAUSES[run.notice_attempts] if run.notice_attempts < len(PAUSES) else None
    run.notice_attempts += 1
    shown = views.run(run).model_dump(mode="json", exclude={"notice"})
    body = json.dumps({"type": f"run.{run.status}", "timestamp": shown["ended_at"], "data": shown})
    return Notice(run.id, run.schedule.webhook, f"run_{identity[:12]}_{run.id}_{run.ended_at:.0f}", body.encode())


def record(session: Session, notice: Notice, fault: str | None) -> None:
    run = session.get_one(RunRow, notice.run)
    if fault is None:
        run.notice, run.notice_at = "Delivered.", None
        return
    run.notice = f"Attempt {run.notice_attempts} failed: {fault}. " + (
        "It is tried again." if run.notice_at else "Given up."
    )
    log("notice failed", logging.WARNING, run=run.id, attempt=run.notice_attempts, reason=fault)
