"""Tokens, for administrators. None can make or touch a token that has more than their own."""

import time
from typing import Annotated

from fastapi import APIRouter, Request
from pydantic import BaseModel, Field

from orecast_service.api.context import Admin, Caller, Rights, Service
from orecast_service.api.paging import Paging
from orecast_service.api.problems import RefusalError, refusing
from orecast_service.api.records import OwnProjects, OwnToken, OwnTokens
from orecast_service.database import tokens, views
from orecast_service.database.schema import TokenRow
from orecast_service.resources import IssuedToken, Page, Role, Token

router = APIRouter(prefix="/tokens", tags=["access"])


class NewToken(BaseModel, extra="forbid"):
    name: str = Field(pattern=tokens.NAME, description="The person or program that holds it.")
    role: Role = Role.EDITOR
    projects: list[Annotated[str, Field(max_length=200)]] | None = Field(
        None, min_length=1, max_length=1000, description="By name. Null gives every project, also those to come."
    )
    days: float | None = Field(None, ge=0, le=tokens.MOST_DAYS, description="Null: it never expires.")


@router.post("", status_code=201)
def create_token(
    actor: Admin, new: NewToken, caller: Caller, own_projects: OwnProjects, request: Request, service: Service
) -> IssuedToken:
    """The answer has its `secret`, which cannot be shown again."""
    if not request.headers.get("Authorization"):
        raise RefusalError(403, "Authorization", "A sign-in cannot make a token, which would outlast it. Send a token.")
    _refuse_wider(new, caller)
    with service.database.transaction() as session:
        with refusing(422, "projects"):
            project_ids = tokens.ids_of(session, new.projects, own_projects)
        with refusing(409, "name"):
            secret = tokens.create(session, new.name, new.role, new.days, project_ids)
        token = tokens.record_creation(session, actor, secret)
        return IssuedToken(**dict(views.token(session, token)), secret=secret)


@router.get("")
def list_tokens(_: Admin, rows: OwnTokens, service: Service, paging: Paging) -> Page[Token]:
    with service.database.reading() as session:
        return paging.page(session, rows, lambda token: views.token(session, token))


@router.delete("/{name}", status_code=204)
def revoke_token(actor: Admin, token: OwnToken, service: Service) -> None:
    """Servers refuse it, and its sign-ins, within a second."""
    with service.database.transaction() as session:
        tokens.revoke(session, session.get_one(TokenRow, token.id), actor)


def _refuse_wider(new: NewToken, caller: Rights) -> None:
    if caller.is_limited and new.projects is None:
        raise RefusalError(403, "projects", "Your token is limited to some projects. Give the new one some of those.")
    if caller.token.expires_at is None:
        return
    days_left = (caller.token.expires_at - time.time()) / 86_400
    if new.days is None or new.days > days_left:
        raise RefusalError(403, "days", f"Your token expires in {days_left:,.2f} days. Give the new one fewer.")
