"""Responses that a browser saves as a file."""

from typing import Any
from urllib.parse import quote

from fastapi import Response

MEDIA_TYPES = {
    "csv": "text/csv",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "pdf": "application/pdf",
    "html": "text/html",
}


def download(content: bytes, filename: str, *, inline: bool = False) -> Response:
    disposition = f"{'inline' if inline else 'attachment'}; filename*=UTF-8''{quote(filename, safe='')}"
    media_type = MEDIA_TYPES.get(filename.rpartition(".")[2], "application/octet-stream")
    return Response(content, media_type=media_type, headers={"Content-Disposition": disposition})


def returns_file(format: str) -> dict[str, Any]:
    """The route options that describe a download in the API reference."""
    content = {MEDIA_TYPES[format]: {"schema": {"type": "string", "format": "binary"}}}
    return {"response_class": Response, "responses": {200: {"description": f"A {format} file", "content": content}}}
