"""Who may ask for what. The routes come from the app, so a new one is tested here unasked."""

import re
import time
from importlib import import_module
from pkgutil import iter_modules
from types import SimpleNamespace

import pytest

from orecast.extracts.connections import Connection, Connections
from orecast.workbench.kinds import KINDS
from orecast_service import api
from orecast_service.api import context, records
from orecast_service.database import tokens
from orecast_service.resources import Role
from orecast_service.schedules import runs
from orecast_workers.executors.interface import Sighting
from tests.tenants import Tenants, bearer

LEAST_ROLE = {"GET": Role.VIEWER, "POST": Role.EDITOR, "PATCH": Role.EDITOR, "PUT": Role.ADMIN, "DELETE": Role.EDITOR}
OTHER_ROLE = {
    "GET actions": Role.ADMIN,
    "DELETE models/{id}": Role.ADMIN,
    "POST models/{id}/unpin": Role.ADMIN,
    "PATCH projects/{name}": Role.ADMIN,
    "DELETE projects/{name}": Role.ADMIN,
    "GET tokens": Role.ADMIN,
    "POST tokens": Role.ADMIN,
    "DELETE tokens/{name}": Role.ADMIN,
    "POST sign-in": Role.VIEWER,
    "DELETE sign-in": Role.VIEWER,
}
"""The routes whose least role is not that of their method."""
OF_NO_PROJECT = {"POST sign-in", "DELETE sign-in", "GET cron-in-words"}
"""The routes that read no project's records."""

MISSING = SimpleNamespace(projects="nothing", tokens="nobody", jobs=999_999, models=999_999, schedules=999_999)


def routes():
    modules = [import_module(f"{api.__name__}.{each.name}") for each in iter_modules(api.__path__)]
    found = (route for each in modules if hasattr(each, "router") for route in each.router.routes)
    named = {f"{method} {route.path[1:]}": route for route in found for method in route.methods}
    return {name: route for name, route in named.items() if "operations" not in route.tags}


ROUTES = routes()


@pytest.fixture(scope="module", params=["sqlite", pytest.param("postgresql", marks=pytest.mark.slow)])
def site(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("tenants")
    is_sqlite = request.param == "sqlite"
    url = f"sqlite:///{folder}/tenants.db" if is_sqlite else request.getfixturevalue("postgres").new_database()
    with Tenants(folder, url) as made:
        yield made


def record_in(route):
    """Returns the kind of record that a route's path begins with, such as jobs, if it names one."""
    return (found := re.match(r"\w+ ([\w-]+)/\{", route)) and found[1]


def call(site, headers, route, project):
    method, path = route.split()
    if kind := record_in(route):
        path = re.sub(r"\{.*?\}", str(getattr(project, kind)), path, count=1)
    path = path.replace("{other}", str(project.models)).replace("{sha256}", "0" * 64)
    return site.ask(headers, method, re.sub(r"\{.*?\}", "1", path))


def as_if_missing(answer, kind, project):
    """Returns all of an answer, with the missing record's name or id for the project's."""
    text = answer.text.replace(f" {getattr(project, kind)}.", f" {getattr(MISSING, kind)}.")
    return answer.status_code, text, {key: each for key, each in answer.headers.items() if key != "content-length"}


def dependencies_of(dependant):
    for each in dependant.dependencies:
        yield each
        yield from dependencies_of(each)


def test_the_walk_finds_every_route_of_the_app(site):
    paths = site.app.openapi()["paths"]
    served = {f"{method.upper()} {path[4:]}" for path in paths if path.startswith("/v1/") for method in paths[path]}
    assert served == {re.sub(r":\w+\}", "}", name) for name in ROUTES} and {*OTHER_ROLE, *OF_NO_PROJECT} <= served
    assert sorted(path for path in paths if not path.startswith("/v1/")) == ["/healthz", "/metrics", "/readyz"]


def test_every_route_gets_its_records_from_a_dependency_that_authorises():
    for name, route in ROUTES.items():
        used = [*dependencies_of(route.dependant)]
        assert name in OF_NO_PROJECT or any(each.call is context._rights for each in used), name
        keys = {*re.findall(r"^\w+ [\w-]+/\{(\w+)\}", name), *re.findall(r"\{(other)\}", name)}
        for key in keys:
            readers = [each.call for each in (route.dependant, *used) if key in [p.name for p in each.path_params]]
            assert {each.__module__ for each in readers} == {records.__name__}, f"{name} reads {key} itself"


def test_no_route_answers_without_an_active_token(site):
    project, revoked = site.project(), site.token(Role.ADMIN, name=(name := site.unused("revoked")))
    signed_in = site.sign_in(revoked)
    site.ask(site.admin, "DELETE", f"tokens/{name}").raise_for_status()
    unseen = site.token(Role.ADMIN, name=(name := site.unused("revoked")))  # a server remembers a token for a second
    site.ask(site.admin, "DELETE", f"tokens/{name}").raise_for_status()
    for headers in ({}, bearer("orecast_wrong"), site.token(Role.ADMIN, days=0), unseen, signed_in):
        for route in ROUTES:
            answer = call(site, headers, route, project)
            assert (answer.status_code, answer.headers["WWW-Authenticate"]) == (401, "Bearer"), route


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["for all", "limited", "limited and signed in"])
def test_each_role_may_use_its_routes_on_its_own_project(site, kind):
    def newcomer(role):
        project = site.project()
        token = site.token(role) if kind == "for all" else site.token(role, project)
        return project, site.sign_in(token) if "signed in" in kind else token

    for role in Role:
        usual = newcomer(role)
        for route in ROUTES:
            least = OTHER_ROLE.get(route, LEAST_ROLE[route.split()[0]])
            project, headers = newcomer(role) if route.startswith("DELETE") else usual
            answer = call(site, headers, route, project)
            if list(Role).index(role) < list(Role).index(least):
                assert answer.status_code == 403 and f"needs the role {least}" in answer.text, (route, role)
            elif "signed in" in kind and route == "POST sign-in":
                assert answer.status_code == 401
            else:
                # Requests have no body and made-up parameters, so the route itself may still refuse them.
                assert answer.status_code in (200, 201, 204, 404, 409, 422), (route, role, answer.text)
                is_refused = answer.status_code == 404 and re.search(
                    r"There is no (project|job|model|such version|schedule|active token)", answer.text
                )
                assert not is_refused, (route, role)


@pytest.mark.parametrize("role", Role)
def test_anothers_record_answers_exactly_as_a_missing_one_and_is_left_alone(site, role):
    other, token = site.project("secret"), site.token(role, site.project())
    askers = token, site.sign_in(token)
    before = site.items(site.admin, "actions")
    for route in filter(record_in, ROUTES):
        for headers in askers:
            refused, missing = (call(site, headers, route, each) for each in (other, MISSING))
            assert refused.status_code in (403, 404), route
            kind = record_in(route)
            assert as_if_missing(refused, kind, other) == as_if_missing(missing, kind, MISSING), route
    assert site.items(site.admin, "actions") == before


def test_no_list_changes_with_another_project(site):
    token = site.token(Role.ADMIN, own := site.project())
    lists = [route for route in sorted({*ROUTES} - OF_NO_PROJECT) if route.startswith("GET") and not record_in(route)]
    before = {route: call(site, token, route, own).raise_for_status().json() for route in lists}
    other = site.project("secret")
    site.ask(site.admin, "POST", f"projects/{other.name}/jobs").raise_for_status()
    assert {route: call(site, token, route, own).json() for route in lists} == before
    for kind in ("projects", "jobs", "models", "schedules", "actions"):
        assert len(before[f"GET {kind}"]["items"]) == 1 and own.name in str(before[f"GET {kind}"]), kind
        assert other.name in str(site.items(site.admin, kind)), kind


def test_the_queue_counts_only_a_tokens_own_tasks(site, monkeypatch):
    own, other = site.project(), site.project("secret")
    tasks = {"a": own.jobs, "b": other.jobs, "c": other.jobs, "ended": None}
    monkeypatch.setattr(site.context.dispatcher, "sighting", Sighting(alive=frozenset(tasks)))
    monkeypatch.setattr(site.context.dispatcher, "job_of", tasks.get)
    askers = site.admin, site.token(Role.VIEWER, own)
    assert [site.ask(each, "GET", "workers").json()["tasks"] for each in askers] == [4, 1]


def test_no_second_key_of_a_request_reaches_another_project(site):
    own, other = site.project(), site.project("secret")
    token, mine = site.token(Role.ADMIN, own), f"projects/{own.name}"
    digest = site.ask(site.admin, "POST", f"projects/{other.name}/files", content=b"x,y\n1,2\n").json()["sha256"]

    def answers(model, sha256):
        requests = [
            ("GET", f"models/{own.models}/diff/{model}", None),
            ("GET", f"models/{model}/diff/{own.models}", None),
            ("POST", f"{mine}/jobs", {"freeze": model}),
            ("POST", f"{mine}/schedules", {"quiet_seconds": 1, "freeze": model}),
            ("PATCH", f"schedules/{own.schedules}", {"freeze": model}),
            ("POST", f"schedules/{own.schedules}/freeze", {"model": model}),
            ("GET", f"{mine}/files/{sha256}", None),
            ("POST", f"{mine}/jobs", {"freeze": {"resolved": "", "fitted": sha256}}),
            ("POST", f"{mine}/revisions", {"files": {next(iter(own.files)): sha256}}),
            ("POST", f"{mine}/drilling", {"assay": [{"file": "assay.csv", "sha256": sha256}]}),
            ("POST", f"{mine}/draft", {"files": {"assay.csv": sha256}}),
        ]
        found = [site.ask(token, method, route, json=body) for method, route, body in requests]
        assert all(each.is_client_error for each in found)
        return [each.text.replace(f"model {model}.", "model N.") for each in found]

    assert answers(other.models, digest) == answers(MISSING.models, "0" * 64)


def test_an_idempotency_key_of_an_earlier_token_of_the_same_name_is_free(site):
    name, made = site.unused("robot"), []
    for project in (site.project("secret"), site.project()):
        headers = site.token(Role.EDITOR, project, name=name) | {"Idempotency-Key": "nightly"}
        first, again = (site.ask(headers, "POST", f"projects/{project.name}/jobs").raise_for_status() for _ in "12")
        assert first.json() == again.json() and first.json()["project"] == project.name
        made.append(first.json()["id"])
        site.ask(site.admin, "DELETE", f"tokens/{name}").raise_for_status()
    assert made[0] != made[1]


def test_a_limited_token_chooses_no_projects_name(site):
    own, other = site.project(), site.project("secret")
    token = site.token(Role.ADMIN, own)
    for method, route in (("POST", "projects"), ("PATCH", f"projects/{own.name}")):
        taken, free = (site.ask(token, method, route, json={"name": name}) for name in (other.name, "unheard of"))
        assert (taken.status_code, taken.text) == (403, free.text)
    assert site.ask(token, "POST", "projects", json={"name": own.name}).status_code == 409
    for headers, expected in ((token, ([own.name], False)), (site.token(Role.EDITOR), (None, True))):
        answer = site.ask(headers, "POST", "sign-in").json()
        assert (answer["projects"], answer["may_create_projects"]) == expected


def test_an_administrator_gives_and_sees_no_more_than_their_own_rights(site):
    own, second, other = site.project(), site.project(), site.project("secret")
    token = site.token(Role.ADMIN, own, second, name=(chief := site.unused("chief")), days=10)
    site.token(Role.VIEWER, own, other, name=(wider := site.unused("wider")))

    def create(headers=token, **keys):
        body = {"name": site.unused("made"), "projects": [own.name], "days": 9} | keys
        return site.ask(headers, "POST", "tokens", json=body)

    refused = [create(projects=None), create(days=None), create(days=11), create(site.sign_in(token))]
    assert [each.status_code for each in refused] == [403] * 4
    foreign, missing = create(projects=[own.name, other.name]), create(projects=[own.name, "nothing"])
    assert (foreign.status_code, foreign.text.replace(other.name, "nothing")) == (422, missing.text)
    assert create(projects=[]).status_code == 422

    made = create(role="viewer").raise_for_status().json()
    secret = made.pop("secret")
    assert [each["name"] for each in site.items(bearer(secret), "projects")] == [own.name]
    listed = site.items(token, "tokens")
    assert listed[0] == made and {each["name"] for each in listed[1:]} == {chief, own.tokens, second.tokens}
    assert secret not in str(site.items(site.admin, "tokens") + site.items(site.admin, "actions"))
    assert [site.ask(token, "DELETE", f"tokens/{name}").status_code for name in (wider, made["name"])] == [404, 204]
    assert site.items(token, "tokens")[0]["state"] == "revoked"


def test_rights_follow_a_renamed_project_and_never_its_old_name(site):
    project, new = site.project(), site.unused("Cañón: ")
    token, route = site.token(Role.EDITOR, project), f"projects/{project.name}"
    assert site.ask(site.admin, "PATCH", route, json={"name": site.project().name}).status_code == 409
    assert site.ask(site.admin, "PATCH", route, json={"name": new}).json()["name"] == new
    site.ask(site.admin, "POST", "projects", json={"name": project.name}).raise_for_status()
    assert site.ask(token, "GET", route).status_code == 404
    for kind in ("jobs", "models", "schedules"):
        assert [each["project"] for each in site.items(token, kind)] == [new]
    # The definition has the new name, so a revision that leaves it out is sound, and is no further one.
    latest = site.ask(token, "POST", f"projects/{new}/revisions", json={}).raise_for_status().json()
    assert latest["number"] == 2 and latest["files"] == project.files and new in latest["definition"]


def test_a_connection_is_neither_borrowed_by_name_nor_lost_by_renaming(site, monkeypatch):
    text = "data: {points: {database: geology, table: samples}}\nblocks: {size: 10}\nestimates: {cu: {variable: CU}}"
    own, other = site.project(), site.project("secret", text)
    geology = Connection("geology", "sqlite:///unread.db", (other.name, "listed"))
    monkeypatch.setattr(site.context, "connections", Connections({"geology": geology}))
    token = site.token(Role.ADMIN, own)
    for name, words in ((own.name, "may use no connection geology"), (other.name, f"Set it to {own.name}")):
        body = {"definition": f"name: {name}\n{text}"}
        for route in ("revisions", "check?data=true"):
            assert words in site.ask(token, "POST", f"projects/{own.name}/{route}", json=body).text
    # The workbench takes a draft whatever its name is.
    kind = next(
        name for name, each in KINDS.items() if not any(f.is_required() for f in each.Query.model_fields.values())
    )
    answer = site.ask(token, "POST", f"projects/{own.name}/evidence/{kind}", json=body)
    assert f"{own.name} may use no connection geology" in answer.text
    refused = site.ask(site.admin, "PATCH", f"projects/{other.name}", json={"name": "unlisted"})
    assert refused.status_code == 409 and "ORECAST_CONNECTION_GEOLOGY_PROJECTS" in refused.text
    site.ask(site.admin, "PATCH", f"projects/{other.name}", json={"name": "listed"}).raise_for_status()


def test_a_deleted_project_is_gone_for_all_and_its_name_gives_no_rights(site):
    project = site.project()
    token, route = site.token(Role.ADMIN, project), f"projects/{project.name}"
    job = site.ask(token, "POST", f"{route}/jobs").json()["id"]
    site.ask(token, "POST", f"models/{project.models}/pin").raise_for_status()
    run = site.ask(token, "POST", f"schedules/{project.schedules}/runs").json()["id"]
    assert site.ask(token, "DELETE", route).json()["detail"] == (
        f"Job {job} has not ended. Cancel it first. Version 1 is pinned. Unpin it first."
    )
    for way_out in (f"jobs/{job}/cancel", f"models/{project.models}/unpin"):
        site.ask(token, "POST", way_out).raise_for_status()
    assert site.ask(token, "DELETE", route).status_code == 204

    for each in ROUTES:
        if record_in(each) not in (None, "tokens"):
            assert call(site, site.admin, each, project).status_code == 404, each
    with site.database.transaction() as session:
        runs.advance(session, site.storage, time.time())
        assert session.get_one(runs.RunRow, run).status == "cancelled"
        assert tokens.project_names(session, tokens.active(session, project.tokens)) == []
    site.ask(site.admin, "POST", "projects", json={"name": project.name}).raise_for_status()
    assert not site.items(token, "projects") and site.ask(token, "GET", route).status_code == 404
    assert not any(site.items(site.admin, f"{route}/{kind}") for kind in ("revisions", "jobs", "models", "schedules"))
