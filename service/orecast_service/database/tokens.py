"""Tokens, the browsers that have signed in with them, and the record of who did what."""

import hashlib
import re
import secrets
import time
from collections.abc import Sequence

from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from orecast.errors import InputError
from orecast_service.database.schema import ActionRow, SignInRow, TokenRow
from orecast_service.resources import Role

_NAME = re.compile(r"\w[\w.@ -]{0,99}")


def create(session: Session, name: str, role: Role, days: float | None) -> str:
    """Gives the token itself, which is kept nowhere."""
    if not _NAME.fullmatch(name):
        raise InputError("NAME: use up to 100 letters, digits, spaces, and . _ @ -")
    if _live(session, name):
        raise InputError(f"NAME: {name} has a token. Revoke it first, or choose another name.")
    secret = f"orecast_{secrets.token_urlsafe(32)}"
    expires_at = None if days is None else time.time() + days * 86_400
    session.add(TokenRow(name=name, role=role, sha256=_hashed(secret), expires_at=expires_at))
    return secret


def revoke(session: Session, name: str) -> None:
    if (token := _live(session, name)) is None:
        raise InputError(f"NAME: {name} has no token that works. orecast token list shows them.")
    token.revoked_at = time.time()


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


def _live(session: Session, name: str) -> TokenRow | None:
    named = session.scalars(select(TokenRow).where(TokenRow.name == name))
    return next((token for token in named if state_of(token) == "active"), None)


def _hashed(secret: str) -> str:
    """A token is 256 random bits, so a slow hash would add nothing."""
    return hashlib.sha256(secret.encode()).hexdigest()
