"""A command's hold on a service: the client, with the routes that only commands need."""

import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import datetime
from typing import Any
from urllib.parse import quote

import typer

from lifebound_cli.client import Client
from lifebound_cli.terminal import print_json, print_table, reporting_errors, say
from lifebound_jobs.contract.problems import Problem, ProblemError
from lifebound_jobs.contract.schema import Cell
from lifebound_jobs.presentation.view import Column, Table

Document = dict[str, Any]
Columns = Mapping[str, str | Callable[[Document], Cell]]
"""Each heading to a field, or to a function of the whole."""

_LARGEST_PAGE = 1000
_POLL_SECONDS = 0.3


class Service(Client):
    """A route is given as its steps after ``/v1``, each of which is quoted."""

    as_json = False

    def fetch(self, *route: str, **query: Any) -> bytes:
        return self._send("GET", _path(route), params=_given(query)).content

    def call(self, method: str, *route: str, document: object = None, **query: Any) -> Document:
        reply = self._send(method, _path(route), document=document, params=_given(query))
        return dict(reply.json()) if reply.content else {}

    def get(self, *route: str, **query: Any) -> Document:
        return self.call("GET", *route, **query)

    def items(self, *route: str, most: int = sys.maxsize, **query: Any) -> list[Document]:
        found: list[Document] = []
        while len(found) < most:
            page = self.get(*route, limit=min(most - len(found), _LARGEST_PAGE), **query)
            found += page["items"]
            query["before"] = page["next"]
            if not page["next"]:
                break
        return found

    def until_finished(self, *route: str) -> Document:
        while not (document := self.get(*route))["finished_at"]:
            time.sleep(_POLL_SECONDS)
        return document

    def delete(self, *route: str, question: str, confirmed: bool) -> None:
        if not confirmed:
            typer.confirm(question, abort=True)
        self.call("DELETE", *route)
        say("Deleted.")

    def show(self, document: Document, in_words: Callable[[Document], None]) -> None:
        (print_json if self.as_json else in_words)(document)

    def show_list(self, documents: Sequence[Document], columns: Columns, if_none: str) -> None:
        if self.as_json:
            print_json(documents)
        elif documents:
            tabulate(documents, columns)
        else:
            say(if_none)

    def show_outcome(self, document: Document, in_words: Callable[[Document], None]) -> None:
        """Of a job, a sync or a run. One that failed ends the command with its reason."""
        if document["problem"]:
            raise ProblemError(Problem.model_validate(document["problem"]))
        self.show(document, in_words)


def _path(route: Sequence[str]) -> str:
    # Left as they are, "." and ".." would lead to another route.
    return "/v1/" + "/".join(quote(step, safe="") if step.strip(".") else "%2E" * len(step) or "%20" for step in route)


def _given(query: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in query.items() if value is not None}


@contextmanager
def connected(server: str, as_json: bool = False) -> Iterator[Service]:
    with reporting_errors(as_json=as_json), Service(server) as service:
        service.as_json = as_json
        yield service


def tabulate(documents: Sequence[Document], columns: Columns, title: str = "") -> None:
    def cell(document: Document, field: str | Callable[[Document], Cell]) -> Cell:
        if callable(field):
            return field(document)
        value: Cell = local_time(document[field]) if field.endswith(("_at", "_until")) else document[field]
        return value

    rows = [[cell(document, field) for field in columns.values()] for document in documents]
    print_table(Table("", title, [Column(heading) for heading in columns], rows), most=None)


def local_time(moment: str | None) -> str | None:
    return moment and f"{datetime.fromisoformat(moment).astimezone():%Y-%m-%d %H:%M %Z}"


def say_warnings(document: Document) -> None:
    for warning in document["warnings"]:
        say(f"Warning: {warning['message']}", "yellow")
