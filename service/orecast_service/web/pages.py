"""Serving the pages. They hold no data, so they need no token."""

from importlib.resources import files
from pathlib import Path

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.responses import FileResponse

router = APIRouter(include_in_schema=False)

_STATIC = Path(__file__).with_name("static")
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_FILES = {path.relative_to(_STATIC).as_posix(): path for path in _STATIC.rglob("*") if path.suffix in _TYPES}
_POLICY = (
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self' 'unsafe-inline'",  # Plotly writes its styles into the page
    "img-src 'self' data: blob:",
    "connect-src 'self'",
    "frame-src 'self'",
    "form-action 'none'",
    "base-uri 'none'",
    "frame-ancestors 'none'",
)
_HEADERS = {
    "Content-Security-Policy": "; ".join(_POLICY),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-cache",
}


@router.get("/")
def first_page(request: Request) -> Response:
    return static_file("index.html", request)


@router.get("/static/{name:path}")
def static_file(name: str, request: Request) -> Response:
    path = Path(str(files("plotly") / "package_data" / name)) if name == "plotly.min.js" else _FILES.get(name)
    if path is None:
        raise HTTPException(404)
    response = FileResponse(path, headers=_HEADERS, media_type=_TYPES[path.suffix], stat_result=path.stat())
    is_known = request.headers.get("If-None-Match") == response.headers["ETag"]
    return Response(status_code=304, headers=_HEADERS) if is_known else response
