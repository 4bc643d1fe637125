"""A browser's sign-in, and the guards around it."""

import time
from contextlib import closing

import httpx
import pytest
from sqlalchemy import select, update

from orecast_service.database.connection import Database
from orecast_service.database.schema import SignInRow
from orecast_service.resources import Role
from tests.commands import orecast

PAGE = {"X-Orecast-Page": "1"}


@pytest.fixture
def browser(served):
    with httpx.Client(base_url=served.service.url) as http:
        yield http


def sign_in(browser, token, **headers):
    response = browser.post("/v1/sign-in", headers={"Authorization": f"Bearer {token}", **headers})
    assert response.status_code == 200
    return response


def test_the_cookie_is_no_token_and_keeps_its_role(served, browser):
    token = served.new_token("looking", Role.VIEWER)
    response = sign_in(browser, token)
    assert response.json() == {
        "name": "looking",
        "role": "viewer",
        "seconds": 12 * 3600,
        "projects": None,
        "may_create_projects": False,
    }
    cookie, [secret] = response.headers["Set-Cookie"], browser.cookies.values()
    assert "HttpOnly" in cookie and "SameSite=strict" in cookie and token not in cookie
    assert browser.get("/v1/projects").headers["Cache-Control"] == "no-store"
    assert "role editor" in browser.post("/v1/projects", json={"name": "x"}, headers=PAGE).json()["detail"]
    assert browser.get("/v1/projects", headers={"Authorization": f"Bearer {secret}"}).status_code == 401
    assert browser.post("/v1/sign-in", headers=PAGE).status_code == 401
    with closing(Database(served.database_url)) as database, database.reading() as session:
        assert secret not in session.scalars(select(SignInRow.sha256)).all()
    assert "Secure" in sign_in(browser, token, Origin="https://orecast.example").headers["Set-Cookie"]


def test_only_our_own_pages_change_things_with_a_cookie(served, browser):
    sign_in(browser, served.token)
    for headers in ({}, {"Sec-Fetch-Site": "same-origin"}, PAGE | {"Sec-Fetch-Site": "same-site"}):
        assert browser.post("/v1/projects", json={"name": "forged"}, headers=headers).status_code == 403
    assert browser.get("/v1/projects/forged").status_code == 404
    asked = {"Origin": "https://elsewhere.example", "Access-Control-Request-Method": "POST"}
    assert "Access-Control-Allow-Origin" not in browser.options("/v1/projects", headers=asked).headers
    assert browser.post("/v1/projects", json={"name": "own"}, headers=PAGE).status_code == 201


@pytest.mark.parametrize("end", ["signed out", "expired", "revoked"])
def test_an_ended_sign_in_says_what_to_do(served, browser, end):
    sign_in(browser, served.new_token(end, Role.EDITOR))
    kept = dict(browser.cookies)
    if end == "signed out":
        assert browser.delete("/v1/sign-in", headers=PAGE).status_code == 204 and not browser.cookies
    elif end == "revoked":
        orecast("token", "revoke", end, env=served.env)
    else:
        with closing(Database(served.database_url)) as database, database.transaction() as session:
            session.execute(update(SignInRow).values(expires_at=time.time()))
    browser.cookies = kept
    followed = browser.get("/v1/models/1/report", headers={"Accept": "text/html"})
    assert (followed.status_code, followed.headers["Content-Type"]) == (401, "text/plain; charset=utf-8")
    assert followed.headers["Refresh"] == "0; url=../../../#/file?address=v1%2Fmodels%2F1%2Freport"
    assert (
        "Sign in again" in followed.text and "Sign in again" in browser.get("/v1/jobs", headers=PAGE).json()["detail"]
    )


def test_the_pages_have_a_policy_and_serve_only_their_own_files(served, browser):
    first = browser.get("/")
    assert "script-src 'self';" in first.headers["Content-Security-Policy"]
    assert browser.get("/", headers={"If-None-Match": first.headers["ETag"]}).status_code == 304
    assert browser.get("/static/app.js").headers["Content-Type"].startswith("text/javascript")
    assert browser.get("/static/%2e%2e/pages.py").status_code == 404
    policy = served.http.get("/v1/models/1/report").headers["Content-Security-Policy"]
    assert policy.startswith("sandbox") and "allow-same-origin" not in policy and "default-src 'none'" in policy
