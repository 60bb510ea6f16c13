"""Use the console as a browser without scripts would, and the data that its tests give it."""

import io
from datetime import datetime, timedelta
from urllib.parse import urljoin

import numpy as np
import pypdf
from bs4 import BeautifulSoup

from lifebound_jobs.service import keys

BROWSER = {"Accept": "text/html,application/xhtml+xml,*/*;q=0.8"}

HOSTILE = 'Pompe É <script>alert(1)</script> & "ü" $x^$ #read("/") *b* ]]> --> \\ {{7*7}}'
"""Markup in HTML, XML, mathtext, Typst and Jinja."""


class Page:
    def __init__(self, client, reply):
        self.client, self.reply, self.status = client, reply, reply.status_code
        self.html = BeautifulSoup(reply.text, "html.parser")
        self.path = reply.url.path

    @classmethod
    def at(cls, client, address):
        return cls(client, client.get(address, headers=BROWSER))

    def texts(self, selector):
        return [" ".join(element.get_text().split()) for element in self.html.select(selector)]

    def text(self, selector="main"):
        return " ".join(self.texts(selector))

    def follow(self, label):
        link = next(link for link in self.html.select("main a") if link.get_text().strip() == label)
        return Page.at(self.client, urljoin(str(self.reply.url), link["href"]))

    def errors(self):
        return {
            element["id"].removesuffix("-error"): element.get_text() for element in self.html.select("[id$=-error]")
        }

    def values(self, form=None):
        """What the form would send, as lists by name."""
        sent = {}
        for control in (form or self.html.select_one("main form")).select("input[name], select, textarea"):
            if control.name == "select":
                value = (control.select_one("option[selected]") or control.option)["value"]
            elif control.name == "textarea":
                value = control.get_text().replace("\n", "\r\n")
            elif control.get("type") == "file" or (
                control.get("type") in ("checkbox", "radio") and "checked" not in control.attrs
            ):
                continue
            else:
                value = control.get("value", "")
            sent.setdefault(control["name"], []).append(value)
        return sent

    def press(self, label, typed={}, **files):  # noqa: B006
        """Only fields that the page has can be typed into."""
        button = next(button for button in self.html.select("button") if button.get_text().startswith(label))
        form = button.find_parent("form")
        assert {*typed, *files} <= {control["name"] for control in form.select("[name]")}
        sent = self.values(form) | typed | ({button["name"]: button["value"]} if button.get("name") else {})
        address = urljoin(str(self.reply.url), form["action"])
        if form.get("method") != "post":
            return Page(self.client, self.client.get(address, params=sent, headers=BROWSER))
        return Page(self.client, self.client.post(address, data=sent, files=files or None, headers=BROWSER))

    def read(self, typed={}, **files):  # noqa: B006
        return self.press("Read the table", typed, **files)

    def run(self, typed={}):  # noqa: B006
        return self.press("Run the analysis", typed)

    def job(self):
        """The request of the job whose page this is."""
        assert self.path.startswith("/jobs/"), self.errors()
        return self.client.get(f"/v1{self.path}/request").json()


def make_key(backend, role):
    with backend.database.write() as transaction:
        return keys.create_key(transaction, f"a {role}", role)


def pdf_text(content):
    return " ".join(word for page in pypdf.PdfReader(io.BytesIO(content)).pages for word in page.extract_text().split())


def french_history():
    """Rows of twelve simulated pumps of two models: asset, model, time and event."""
    random, start = np.random.default_rng(7), datetime(2022, 1, 13, 8)
    rows = []
    for number in range(12):
        model, scale = ("Pompe A", 4000) if number % 2 else ("Pompe É", 7000)
        hours = np.cumsum(scale * random.weibull(2.5, 20)).round()
        events = [(0, "Mise en service"), *((time, "Panne") for time in hours[hours < 25_000])]
        rows += [(f"{number:04}", model, start + timedelta(hours=time), event) for time, event in events]
    return rows


FRENCH_HEADINGS = ("Équipement", "Modèle", "Date", "Type")


def french_csv():
    """As French Excel saves it."""
    lines = [
        ";".join((asset, model, f"{time:%d/%m/%Y %H:%M}", event)) for asset, model, time, event in french_history()
    ]
    return "\r\n".join(["Historique des pompes", "", ";".join(FRENCH_HEADINGS), *lines]).encode("cp1252")


def fleet_of(names, **options):
    """A quick fleet job whose groups live longer and longer."""
    rows = [
        {"model": name, "time": time * scale, "status": "failure" if time < 900 else "suspension"}
        for scale, name in enumerate(names, 1)
        for time in (200, 410, 520, 640, 800, 900)
    ]
    job = {"kind": "fleet", "data": {"rows": rows}, "group_by": ["model"], "life": {"bounds": "fisher"}}
    return job | options
