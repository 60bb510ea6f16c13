"""A job or another document, from a JSON file."""

import json
from pathlib import Path
from typing import Any

from lifebound.errors import InputError
from lifebound_jobs.files import read_file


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
