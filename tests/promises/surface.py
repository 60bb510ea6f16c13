"""Everything that a program may rely on, a line each.

``python -m tests.promises.surface`` records this version's lines. Run it for a release, and never edit the record
of an earlier one.
"""

import ast
import dataclasses
import gzip
import inspect
import re
import tempfile
from contextlib import closing
from importlib import import_module
from pathlib import Path
from typing import get_args, get_type_hints

import typer

import lifebound
import lifebound_jobs
from lifebound_cli import client
from lifebound_cli.main import app
from lifebound_gateway.app import create_app
from lifebound_jobs.service.backend import Backend
from lifebound_jobs.service.settings import Settings
from lifebound_jobs.service.sources.settings import SourceSettings

FOLDER = Path(__file__).parent
PACKAGES = ("lifebound", "lifebound_jobs", "lifebound_gateway", "lifebound_workers", "lifebound_cli")


def surface():
    return {*_library(), *_commands(typer.main.get_command(app), "lifebound"), *_api(), *_settings(), *_codes()}


def _library():
    for module in (lifebound, lifebound_jobs, client):
        for name in getattr(module, "__all__", ()):
            yield from _object(f"python {module.__name__}.{name}", getattr(module, name))


def _object(path, value):
    yield path
    if inspect.isfunction(value):
        yield from _signature(path, value)
    elif inspect.isclass(value):
        # A result is made by the library, so only its attributes are promised.
        if "__init__" in vars(value) and not path.endswith(
            ("Fit", "Fits", "Verdict", "Time", "Comparison", "Analysis")
        ):
            yield from _signature(path, value.__init__)
        yield from _attributes(path, value, ())


def _attributes(path, owner, above):
    for name, member in inspect.getmembers(owner):
        own = any(name in vars(base) for base in owner.__mro__ if base.__module__.startswith("lifebound"))
        if own and not name.startswith(("_", "model_")):
            yield f"{path}.{name}"
            if inspect.isfunction(member) or inspect.ismethod(member):
                yield from _signature(f"{path}.{name}", member)
    names = [field.name for field in dataclasses.fields(owner)] if dataclasses.is_dataclass(owner) else []
    for name in (*names, *getattr(owner, "model_fields", ())):
        if not name.startswith("_"):
            yield f"{path}.{name}"
            for part in _dataclasses_in(_hints(owner).get(name)):
                if part not in above and part.__name__ not in lifebound.__all__:
                    yield from _attributes(f"{path}.{name}", part, (*above, part))


def _hints(owner):
    try:
        return get_type_hints(owner)
    except NameError:
        return {}


def _dataclasses_in(hint):
    if dataclasses.is_dataclass(hint):
        yield hint
    for part in get_args(hint):
        yield from _dataclasses_in(part)


def _signature(path, function):
    parameters = [each for each in inspect.signature(function).parameters.values() if each.name != "self"]
    for position, each in enumerate(parameters):
        yield f"{path}({each.name})"
        if each.kind is each.POSITIONAL_OR_KEYWORD:
            yield f"{path}({each.name}) at {position}"
        if each.default is not each.empty:
            yield f"{path}({each.name}={each.default!r})"
    yield f"{path} needs {sorted(each.name for each in parameters if each.default is each.empty)}"


def _commands(command, path):
    yield f"command {path}"
    for parameter in command.params:
        if parameter.param_type_name == "argument":
            yield f"command {path} takes {sum(each.param_type_name == 'argument' for each in command.params)} arguments"
            continue
        takes = "" if parameter.is_flag else " VALUE..." if parameter.multiple else " VALUE"
        yield from (f"command {path} {flag}{takes}" for flag in (*parameter.opts, *parameter.secondary_opts))
    if hasattr(command, "list_commands"):
        for name in command.list_commands(None):
            yield from _commands(command.get_command(None, name), f"{path} {name}")


def _api():
    with tempfile.TemporaryDirectory() as folder:
        settings = Settings(database_url=f"sqlite:///{folder}/empty.sqlite", broker_url="redis://127.0.0.1:1")
        with closing(Backend(settings)) as backend:
            document = create_app(backend).openapi()
    schemas = document["components"]["schemas"]
    for route, operations in document["paths"].items():
        for method, operation in operations.items():
            path = f"{method.upper()} {route}"
            yield f"route {path}"
            yield from (f"route {path} {each['in']} {each['name']}" for each in operation.get("parameters", ()))
            for content in operation.get("requestBody", {}).get("content", {}).values():
                yield from _fields(f"sent {path} ", content.get("schema", {}), schemas)
            for status, reply in operation["responses"].items():
                for content in reply.get("content", {}).values() if status < "300" else ():
                    yield from _fields(f"answered {path} ", content.get("schema", {}), schemas)
    yield from _fields("answered problem ", schemas["Problem"], schemas)


def _fields(path, schema, schemas, above=()):
    """By their paths and not by their classes' names, which a program does not see."""
    if "$ref" in schema:
        name = schema["$ref"].rpartition("/")[2]
        if name not in above:
            yield from _fields(path, schemas[name], schemas, (*above, name))
        return
    properties = schema.get("properties", {})
    if tag := properties.get("kind", {}).get("const"):
        path += f"[{tag}]"
    for name, member in properties.items():
        yield f"{path}.{name}"
        if path.startswith("sent") and name not in schema.get("required", ()):
            yield f"{path}.{name} is optional"
        yield from _fields(f"{path}.{name}", member, schemas, above)
    if path.startswith("sent"):
        yield from (
            f"{path} = {choice}" for choice in schema.get("enum", [schema["const"]] if "const" in schema else [])
        )
    inner = [
        schema.get("items"),
        schema.get("additionalProperties"),
        *schema.get("anyOf", ()),
        *schema.get("oneOf", ()),
    ]
    for member in inner:
        if isinstance(member, dict):
            yield from _fields(path, member, schemas, above)


def _settings():
    for model in (Settings, SourceSettings, Settings.model_fields["limits"].annotation):
        yield from (f"setting {model.__name__}.{name}" for name in model.model_fields)


def _codes():
    for package in PACKAGES:
        for file in Path(import_module(package).__file__).parent.rglob("*.py"):
            for node in ast.walk(ast.parse(file.read_text())):
                if isinstance(node, ast.Call) and re.search(
                    "Error$|Advice$|refus|warn|question|^ask$", _name(node.func)
                ):
                    codes = [*node.args[:1], *(each.value for each in node.keywords if each.arg == "code")]
                    texts = (code.value for code in codes if isinstance(code, ast.Constant))
                    yield from (f"code {text}" for text in texts if re.fullmatch("[a-z_]+", str(text)))


def _name(function):
    return getattr(function, "id", None) or getattr(function, "attr", "")


if __name__ == "__main__":
    text = "".join(f"{line}\n" for line in sorted(surface()))
    (FOLDER / f"{lifebound.__version__}.txt.gz").write_bytes(gzip.compress(text.encode(), mtime=0))
