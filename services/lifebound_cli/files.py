"""The files that a command reads and writes."""

import base64
import json
from collections.abc import Collection
from pathlib import Path
from typing import Any

from lifebound.errors import InputError

_USERS_OWN_KEYS = frozenset({"rows", "labels", "columns", "values"})
"""Parts of a job in which a key named ``file`` is the user's word, not a reference."""


def read_file(path: Path, field: str | None = None) -> bytes:
    try:
        return path.read_bytes()
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError("unreadable_file", f"Cannot read {path}: {reason}.", field=field) from None


def read_json(path: Path) -> Any:
    content = read_file(path)
    try:
        return json.loads(content)
    except UnicodeDecodeError as error:
        line, letter = (
            content.count(b"\n", 0, error.start) + 1,
            content[error.start : error.end].decode("cp1252", "replace"),
        )
        message = f'{path} is not UTF-8 text: "{letter}" in line {line} is in a Windows code page, such as cp1252.'
        raise InputError("invalid_json", f"{message} Save the file as UTF-8.") from None
    except (ValueError, RecursionError) as error:
        if b"\0" in content and json.detect_encoding(content).startswith("utf-8"):
            line = content.count(b"\n", 0, content.index(b"\0")) + 1
            message = f"{path} holds a NUL character (a zero byte) in line {line}, which is no text. Remove it."
            raise InputError("invalid_json", message) from None
        raise InputError("invalid_json", f"{path} is not valid JSON: {error}.") from None


def embed_files(part: Any, folder: Path, field: str = "") -> Any:
    """Put each ``{"file": PATH}``'s bytes into the job, so that it is read alike here and by a service."""
    if isinstance(part, list):
        return [embed_files(item, folder, f"{field}{index}.") for index, item in enumerate(part)]
    if not isinstance(part, dict):
        return part
    embedded = {
        name: value if name in _USERS_OWN_KEYS else embed_files(value, folder, f"{field}{name}.")
        for name, value in part.items()
    }
    if field and isinstance(part.get("file"), str) and "content" not in part and "type" not in part:
        path = folder / embedded.pop("file")
        embedded |= {"content": base64.b64encode(read_file(path, f"{field}file")).decode(), "filename": path.name}
    return embedded


def output_format(path: Path, formats: Collection[str], option: str) -> str:
    """The format that an output file's name asks for. Checked before the work, so that none is wasted."""
    format = path.suffix.lower().removeprefix(".")
    if format not in formats:
        endings = " or ".join(f".{name}" for name in formats)
        raise InputError("invalid_value", f"{option} takes a file name ending in {endings}.", field=option)
    if not path.parent.is_dir():
        raise InputError("unwritable_file", f"There is no folder {path.parent} for {path.name}.", field=option)
    return format


def write_file(path: Path, content: bytes) -> None:
    try:
        path.write_bytes(content)
    except OSError as error:
        raise InputError("unwritable_file", f"Cannot write {path}: {error.strerror}.") from None
