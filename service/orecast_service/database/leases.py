"""Leases: who is the dispatcher, and which jobs still have a command waiting for them."""

import socket
import time
from uuid import uuid4

import psutil
from sqlalchemy import delete, text
from sqlalchemy.orm import Session

from orecast_service.database.schema import LeaseRow

DISPATCHER = "dispatcher"
TERM = 30.0


def new_holder() -> str:
    return f"{socket.gethostname()} {psutil.Process().pid} {uuid4().hex[:12]}"


def claim(session: Session, name: str, holder: str) -> bool:
    """Takes or renews a lease. Writes made in the same transaction are fenced by the answer."""
    lease, now = session.get(LeaseRow, name), clock(session)
    if lease and lease.holder != holder and is_held(lease, now):
        return False
    session.merge(LeaseRow(name=name, holder=holder, expires_at=now + TERM))
    return True


def release(session: Session, name: str, holder: str) -> None:
    session.execute(delete(LeaseRow).where(LeaseRow.name == name, LeaseRow.holder == holder))


def clock(session: Session) -> float:
    """The database's own time, because the servers' clocks may differ."""
    if session.get_bind().dialect.name == "postgresql":
        return float(session.scalars(text("SELECT extract(epoch FROM clock_timestamp())")).one())
    return time.time()


def is_held(lease: LeaseRow, now: float) -> bool:
    """A lease ends early if its holder ran on this machine and is dead, so that a killed run resumes at once."""
    return lease.expires_at > now and not has_died(lease.holder)


def has_died(holder: str) -> bool:
    host, pid, _ = holder.rsplit(" ", 2)
    try:
        return host == socket.gethostname() and psutil.Process(int(pid)).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
    except psutil.AccessDenied:
        return False
