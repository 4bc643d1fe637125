"""A model or its composites, in the formats of other programs."""

from fastapi import APIRouter

router = APIRouter(tags=["models"])
