"""Lists, newest first, a page at a time."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import Depends, Query
from sqlalchemy import Select
from sqlalchemy.orm import Session

from orecast_service.api.limits import LARGEST_ID
from orecast_service.resources import Item, Page


@dataclass
class _Paging:
    limit: Annotated[int, Query(ge=1, le=1000)] = 100
    before: Annotated[int, Query(ge=1, le=LARGEST_ID, description="The `next` of the page before.")] = LARGEST_ID

    def page(self, session: Session, rows: Select[Any], view: Callable[[Any], Item]) -> Page[Item]:
        """Pages go by id, so new items never shift them."""
        key = rows.column_descriptions[0]["entity"].id
        found = session.scalars(rows.where(key < self.before).order_by(key.desc()).limit(self.limit + 1)).all()
        shown = found[: self.limit]
        return Page(items=[view(row) for row in shown], next=shown[-1].id if len(found) > self.limit else None)


Paging = Annotated[_Paging, Depends()]
