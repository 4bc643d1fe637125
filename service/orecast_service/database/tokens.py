"""Tokens, the browsers that have signed in with them, and the record of who did what."""

import hashlib
import re
import secrets
import time
from collections.abc import Sequence

from sqlalchemy import Select, delete, select
from sqlalchemy.orm import Session

from orecast.errors import InputError
from orecast_service.database.schema import ActionRow, ProjectRow, SignInRow, TokenRow
from orecast_service.resources import Role

NAME = r"^\w[\w.@ -]{0,99}$"
MOST_DAYS = 36_500


def create(session: Session, name: str, role: Role, days: float | None, project_ids: list[int] | None = None) -> str:
    """Gives the token itself, which is kept nowhere."""
    if not re.fullmatch(NAME, name):
        raise InputError("NAME: use up to 100 letters, digits, spaces, and . _ @ -")
    if active(session, name):
        raise InputError(f"NAME: {name} has a token. Revoke it first, or choose another name.")
    secret = f"orecast_{secrets.token_urlsafe(32)}"
    expires_at = None if days is None else time.time() + days * 86_400
    session.add(TokenRow(name=name, role=role, sha256=_hashed(secret), expires_at=expires_at, project_ids=project_ids))
    return secret


def ids_of(session: Session, names: Sequence[str] | None, among: Select[ProjectRow]) -> list[int] | None:
    """Returns the ids of the projects that a new token is to have, or None for all."""
    if names is None:
        return None
    ids = {project.name: project.id for project in session.scalars(among)}
    if unknown := [name for name in names if name not in ids]:
        raise InputError(*(f"There is no project {name}. orecast projects create makes one." for name in unknown))
    return sorted({ids[name] for name in names})


def project_names(session: Session, token: TokenRow) -> list[str] | None:
    """Returns those of its projects that have not been deleted, or None if it has all."""
    if token.project_ids is None:
        return None
    own = select(ProjectRow.name).where(ProjectRow.id.in_(token.project_ids), ProjectRow.deleted_at.is_(None))
    return sorted(session.scalars(own))


def record_creation(session: Session, actor: str, secret: str) -> TokenRow:
    token = session.scalars(select(TokenRow).filter_by(sha256=_hashed(secret))).one()
    names = project_names(session, token)
    scope = "" if names is None else f" of {', '.join(names)}"
    record_action(session, actor, "create token", f"{token.name} as {token.role}{scope}", _only_project(token))
    return token


def revoke(session: Session, token: TokenRow, actor: str) -> None:
    token.revoked_at = time.time()
    record_action(session, actor, "revoke token", token.name, _only_project(token))


def active(session: Session, name: str) -> TokenRow | None:
    named = session.scalars(select(TokenRow).where(TokenRow.name == name))
    return next((token for token in named if state_of(token) == "active"), None)


def find(session: Session, secret: str) -> TokenRow | None:
    return session.scalar(select(TokenRow).where(TokenRow.sha256 == _hashed(secret)))


def sign_in(session: Session, token: TokenRow, expires_at: float) -> str:
    """Gives a secret for the browser's cookie, so that the token itself need not be kept there."""
    session.execute(delete(SignInRow).where(SignInRow.expires_at <= time.time()))
    secret = secrets.token_urlsafe(32)
    session.add(SignInRow(token_id=token.id, sha256=_hashed(secret), expires_at=expires_at))
    return secret


def sign_out(session: Session, secret: str) -> None:
    session.execute(delete(SignInRow).where(SignInRow.sha256 == _hashed(secret)))


def find_signed_in(session: Session, secret: str) -> TokenRow | None:
    is_live = SignInRow.sha256 == _hashed(secret), SignInRow.expires_at > time.time()
    return session.scalar(select(TokenRow).join(SignInRow).where(*is_live))


def every(session: Session) -> Sequence[TokenRow]:
    return session.scalars(select(TokenRow).order_by(TokenRow.id)).all()


def state_of(token: TokenRow) -> str:
    if token.revoked_at is not None:
        return "revoked"
    return "expired" if token.expires_at is not None and token.expires_at <= time.time() else "active"


def record_action(session: Session, actor: str, action: str, subject: str, project_id: int | None = None) -> None:
    """Call it in the transaction that acts, so that neither happens without the other."""
    session.add(ActionRow(actor=actor, action=action, subject=subject, project_id=project_id))


def _only_project(token: TokenRow) -> int | None:
    return token.project_ids[0] if token.project_ids and len(token.project_ids) == 1 else None


def _hashed(secret: str) -> str:
    """A token is 256 random bits, so a slow hash would add nothing."""
    return hashlib.sha256(secret.encode()).hexdigest()
