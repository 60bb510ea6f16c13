"""Styles, scripts and fonts."""

from fastapi import APIRouter, Response
from fastapi.responses import FileResponse

from lifebound_gateway.console.rendering import STATIC_FILES
from lifebound_jobs.contract.problems import NotFoundError

router = APIRouter()

# Stated here, since a machine's own table of types may be wrong, and a browser then refuses the file.
_MEDIA_TYPES = {".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml", ".ttf": "font/ttf"}


@router.get("/static/{name}")
def static_file(name: str, v: str = "") -> Response:
    if name not in STATIC_FILES:
        raise NotFoundError("not_found", "There is no such file.")
    path = STATIC_FILES[name]
    # Only an address that names its content's hash may be kept for good.
    caching = "max-age=31536000, immutable" if v else "max-age=600"
    return FileResponse(path, media_type=_MEDIA_TYPES.get(path.suffix), headers={"Cache-Control": caching})
