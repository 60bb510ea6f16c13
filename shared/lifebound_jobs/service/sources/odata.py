"""Reading an entity set from one of SAP's OData V2 services."""

import logging
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial

from lifebound_jobs.service.sources.pull import SourceError
from lifebound_jobs.service.sources.remote import Entry, Page, Remote, count_in

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class OData:
    remote: Remote
    client: str | None
    page_size: int
    lacking: set[str] = field(default_factory=set)
    """The properties that the system has said it does not have."""

    def read(
        self, route: str, key: Sequence[str], wanted: Sequence[str], where: str | None, narrower: str | None = None
    ) -> list[Entry]:
        """``narrower`` is a filter that only saves reading.

        It is an error to name a property that a release lacks. So one that a refusal names is no longer asked for, and
        after any other refusal the whole of ``$select`` is given up, and then ``narrower``.
        """
        selected = list(dict.fromkeys([*key, *wanted]))
        while True:
            options: dict[str, object] = {
                "sap-client": self.client,
                "$format": "json",
                "$select": ",".join(selected) or None,
                "$filter": f"({where}) and ({narrower})" if where and narrower else where or narrower,
                "$orderby": ",".join(key),
                "$inlinecount": "allpages",
                "$top": self.page_size,
            }
            try:
                return self.remote.collect(partial(self._pages, route, options), key, wanted)
            except SourceError as error:
                if error.code != "source_refused" or not (selected or narrower):
                    raise
                log.info("Asking for less. %s", error.message)
                named = set(re.findall(r"\w+", error.message)).difference(key)
                if narrower and (not selected or named.intersection(selected, re.findall(r"\w+", narrower))):
                    narrower = None
                else:
                    self.lacking.update(lacking := named.intersection(selected))
                    selected = [name for name in selected if name not in lacking] if lacking else []

    def _pages(self, route: str, options: dict[str, object]) -> Iterator[Page]:
        """``__next`` only completes one ``$top``, and a server may cut a page short unasked: the empty page ends it."""
        read, link, url = 0, None, self.remote.address(route, options)
        while True:
            match self.remote.get(url):
                case {"d": {"results": list(entries), **rest}}:
                    was_link, link, total = link, rest.get("__next"), count_in(rest.get("__count"))
                case None:
                    return
                case _:
                    raise self.remote.garbled("a reply with no d.results. Check the source's url and routes")
            yield Page(entries, total)
            read += len(entries)
            if link:
                url = self.remote.following(url, link, kept=["sap-client", "$format"])
            elif entries or was_link:
                url = self.remote.address(route, options | {"$skip": read})
            else:
                return
