"""Signing a browser in and out."""

import time
from typing import Any

from fastapi import APIRouter, Request, Response

from orecast_service.api.context import FOR_PAGES, Service
from orecast_service.api.problems import RefusalError
from orecast_service.database import tokens
from orecast_service.resources import Role

router = APIRouter(prefix="/sign-in", tags=[FOR_PAGES])
_LASTS = 12 * 3600


@router.post("")
def sign_in(request: Request, response: Response, service: Service) -> dict[str, Any]:
    """Trades the token for a cookie. A cookie cannot renew itself. `projects` is null for a token that has all."""
    if "Authorization" not in request.headers:
        raise RefusalError(401, "Authorization", "Sign in with a token.", headers={"WWW-Authenticate": "Bearer"})
    token, now = request.state.token, time.time()
    seconds = int(min(_LASTS, (token.expires_at or now + _LASTS) - now))
    with service.database.transaction() as session:
        secret = tokens.sign_in(session, token, now + seconds)
        tokens.record_action(session, token.name, "sign in", f"token {token.name}")
        names = tokens.project_names(session, token)
    # Behind a proxy that ends TLS, only the browser knows that its page came by HTTPS.
    is_secure = request.url.scheme == "https" or request.headers.get("Origin", "").startswith("https:")
    response.set_cookie(service.cookie, secret, seconds, secure=is_secure, httponly=True, samesite="strict")
    return {
        "name": token.name,
        "role": token.role,
        "seconds": seconds,
        "projects": names,
        "may_create_projects": names is None and token.role != Role.VIEWER,
    }


@router.delete("", status_code=204)
def sign_out(request: Request, response: Response, service: Service) -> None:
    with service.database.transaction() as session:
        tokens.sign_out(session, request.cookies.get(service.cookie, ""))
    response.delete_cookie(service.cookie)
