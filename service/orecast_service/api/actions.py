"""Who did what."""

from fastapi import APIRouter
from sqlalchemy import select

from orecast_service.api.context import Admin, Caller, Service
from orecast_service.api.paging import Paging
from orecast_service.database import views
from orecast_service.database.schema import ActionRow
from orecast_service.resources import Action, Page

router = APIRouter(tags=["access"])


@router.get("/actions")
def list_actions(service: Service, paging: Paging, caller: Caller, _: Admin) -> Page[Action]:
    with service.database.reading() as session:
        return paging.page(session, caller.narrow(select(ActionRow), ActionRow.project_id), views.action)
