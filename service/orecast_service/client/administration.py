"""The client's part for managing projects and tokens."""

from collections.abc import Iterator, Sequence
from typing import Literal
from urllib.parse import quote

from orecast_service.client.routes import Routes, project_route
from orecast_service.resources import IssuedToken, Project, Token


class Administration(Routes):
    def project(self, name: str) -> Project:
        return Project(**self._transport.call("GET", project_route(name)))

    def create_project(self, name: str) -> Project:
        """An empty one, so that a token can be limited to it. Gives the project of that name, if there is one."""
        self._transport.call("POST", "/projects", tolerate=409, json={"name": name})
        return self.project(name)

    def rename_project(self, name: str, new_name: str) -> Project:
        """The server's definition gets the new name, in a new revision. Give it to your own project file too."""
        self.project(name)
        self._transport.call("PATCH", project_route(name), tolerate=404, json={"name": new_name})
        return self.project(new_name)

    def delete_project(self, name: str) -> None:
        """With its revisions, jobs, models and schedules, for good. A running job or a pinned model prevents it."""
        self.project(name)
        self._transport.call("DELETE", project_route(name), tolerate=404)

    def create_token(
        self,
        name: str,
        *,
        role: Literal["viewer", "editor", "admin"] = "editor",
        projects: str | Sequence[str] | None = None,
        days: float | None = None,
    ) -> IssuedToken:
        """Its `secret` cannot be shown again. By default it has every project, and never expires."""
        names = [projects] if isinstance(projects, str) else None if projects is None else list(projects)
        body = {"name": name, "role": role, "projects": names, "days": days}
        return IssuedToken(**self._transport.call("POST", "/tokens", json=body))

    def tokens(self) -> Iterator[Token]:
        """Those with no project beyond your own token's."""
        return (Token(**each) for each in self._items("/tokens"))

    def revoke_token(self, name: str) -> None:
        self._transport.call("DELETE", f"/tokens/{quote(name, safe='')}")
