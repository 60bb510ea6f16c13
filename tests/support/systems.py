"""Servers on loopback that answer as IBM's and SAP's documents say their systems do, quirks included."""

import base64
import json
import re
import threading
from contextlib import contextmanager
from datetime import datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlencode, urlsplit

SECRET = "s3cret-that-must-never-show"
HANG = object()


class System(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.origin = self.link_origin = f"http://127.0.0.1:{self.server_port}"
        self.secret = SECRET
        self.orders, self.assets = [], []
        self.calls = []
        """(path, query, headers) of each request."""
        self.script = []
        """For the next requests in turn: None, HANG, a function to call first, or (status, body, headers)."""
        self.closing = threading.Event()

    def handle_error(self, *_):
        """A client that gave up is no error."""


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server, address = self.server, urlsplit(self.path)
        query = dict(parse_qsl(address.query or self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()))
        server.calls.append((address.path, query, self.headers))
        step = server.script.pop(0) if server.script else None
        if step is HANG:
            server.closing.wait(60)
            return
        if callable(step):
            step()
        status, body, headers = step if isinstance(step, tuple) else server.answer(address.path, query, self.headers)
        content = body if isinstance(body, bytes) else json.dumps(body).encode()
        self.send_response(status)
        for name, value in {"Content-Length": len(content), **headers}.items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(content)

    do_POST = do_GET

    def log_message(self, *_):
        pass


class Maximo(System):
    most_a_page = 1000
    heeds_public_uri = True
    synonyms = {"DUPL": "CAN", "SCRAPPED": "DECOMMISSIONED", "ACTIVE": "OPERATING"}
    """The site's own statuses. Their internal values are sent only on request."""

    def order(self, wonum, asset, date, worktype="CM", **fields):
        usual = {"siteid": "NORTH", "status": "COMP", "istask": False, "reportdate": date}
        self.orders.append(usual | {"wonum": wonum, "assetnum": asset, "worktype": worktype} | fields)
        return self.orders[-1]

    def asset(self, number, **fields):
        self.assets.append({"siteid": "NORTH", "assetnum": number, "status": "OPERATING"} | fields)

    def definition(self, **fields):
        return {"name": "plant", "type": "maximo", "url": f"{self.origin}/maximo", "secret": "plant"} | fields

    def answer(self, path, query, headers):
        route, _, structure = path.removeprefix("/maximo/").partition("/os/")
        if route == "oslc":
            return 302, b"", {"Location": "/login"}
        if headers.get("apikey") != self.secret:
            return self.error(400, f"BMXAA9549E - The API key token {headers.get('apikey')} is invalid.")
        if (rows := {"mxapiwodetail": self.orders, "mxapiasset": self.assets}.get(structure)) is None:
            return self.error(404, f"Object structure {structure} does not exist.")
        size, number = int(query.get("oslc.pageSize", 100)), int(query.get("pageno", 1))
        if size > self.most_a_page:
            return self.error(400, f"The page size exceeds the maximum of {self.most_a_page}.")
        order = query["oslc.orderBy"].split(",") if "oslc.orderBy" in query else []
        if not all(term.startswith(("+", "-")) for term in order):
            return self.error(400, "The sort order needs a sign.")
        rows = [row for row in rows if self.meets(row, query.get("oslc.where"))]
        # With no order asked for, each page comes from a differently ordered list.
        rows = sorted(rows, key=lambda row: [row[term[1:]] for term in order]) if order else rows[:: (-1) ** number]
        selected = query.get("oslc.select", "").split(",")
        if query.get("internalvalues") == "1":
            rows = [row | {"status_maxvalue": self.synonyms.get(row["status"])} for row in rows]
            selected.append("status_maxvalue")
        members = [
            {"href": "http://childkey#1"} | {name: row[name] for name in selected if row.get(name) is not None}
            for row in rows[(number - 1) * size : number * size]
        ]
        info = {"pagenum": number} | ({"totalCount": len(rows)} if query.get("collectioncount") else {})
        if number * size < len(rows):
            public = headers.get("x-public-uri") if self.heeds_public_uri else None
            rest = {name: value for name, value in query.items() if name not in ("lean", "internalvalues")} | {
                "pageno": number + 1
            }
            info["nextPage"] = {
                "href": f"{public or f'{self.link_origin}/maximo/oslc'}/os/{structure}?{urlencode(rest)}"
            }
        if query.get("lean") != "1":
            return 200, {"rdfs:member": members, "oslc:responseInfo": info}, {}
        return 200, {"member": members, "responseInfo": info}, {}

    @staticmethod
    def meets(row, where):
        for term in where.split(" and ") if where else []:
            name, sign, value = re.fullmatch(r'(\w+)(>=|=)"(.*)"', term).groups()
            if sign == "=" and row.get(name) != value:
                return False
            if sign == ">=" and datetime.fromisoformat(row.get(name, "0001-01-01T00:00Z")) < datetime.fromisoformat(
                value
            ):
                return False
        return True

    @staticmethod
    def error(status, message):
        return status, {"Error": {"message": message, "statusCode": str(status)}}, {}


def sap_date(day, offset=""):
    return f"/Date({round(datetime.fromisoformat(f'{day}Z').timestamp() * 1000)}{offset})/"


class Sap(System):
    most_a_page = 1000
    links_pages = True
    lacking = ()
    """Properties that its release does not have."""
    tokens = None
    """With OAuth, a list: each token that it has given out. Only the last is valid."""

    def order(self, number, equipment, day, time="PT00H00M00S", type="M2", **fields):
        self.orders.append(
            {
                "MaintenanceNotification": str(number),
                "NotificationType": type,
                "TechnicalObject": equipment.zfill(18) if equipment.isdecimal() else equipment,
                "MalfunctionStartDate": day and sap_date(f"{day}T00:00"),
                "MalfunctionStartTime": time,
                "MaintenanceObjectIsDown": True,
                "LastChangeDateTime": None,
                "to_Item": {"__deferred": {"uri": "elsewhere"}},
            }
            | fields
        )

    def asset(self, number, **fields):
        self.assets.append({"Equipment": number, "ValidityEndDate": sap_date("9999-12-31T00:00")} | fields)

    def definition(self, **fields):
        login = {"username": "READER", "secret": "plant", "client": "100"}
        return {"name": "plant", "type": "sap", "url": self.origin} | login | fields

    def answer(self, path, query, headers):
        token = base64.b64encode(f"READER:{self.secret}".encode()).decode()
        if path == "/oauth/token":
            if headers.get("Authorization") != f"Basic {token}" or query["grant_type"] != "client_credentials":
                return 400, {"error": "invalid_client", "error_description": "Bad credentials"}, {}
            self.tokens.append(f"token-{len(self.tokens)}")
            return 200, {"access_token": self.tokens[-1], "token_type": "bearer", "expires_in": 3600}, {}
        valid = f"Bearer {self.tokens[-1]}" if self.tokens else f"Basic {token}"
        if headers.get("Authorization") != valid or query.get("sap-client") != "100":
            return 401, b"<html>Logon failed</html>", {"WWW-Authenticate": "Basic"}
        sets = {"API_MAINTNOTIFICATION/MaintenanceNotification": self.orders, "API_EQUIPMENT/Equipment": self.assets}
        if (rows := sets.get(path.removeprefix("/sap/opu/odata/sap/"))) is None:
            return 404, {"error": {"code": "/IWFND/MED/170", "message": {"value": "No service found"}}}, {}
        selected = query["$select"].split(",") if "$select" in query else []
        for name in self.lacking:
            if name in selected or f"{name} " in query.get("$filter", ""):
                return 404, {"error": {"message": {"value": f"Resource not found for the segment '{name}'"}}}, {}
        rows = [row for row in rows if self.meets(row, query.get("$filter"))]
        rows = sorted(rows, key=lambda row: [row[name] for name in query["$orderby"].split(",")])
        asked = rows[int(query.get("$skip", 0)) :][: int(query["$top"])]
        asked = [{name: row.get(name) for name in selected or row} for row in asked]
        start = int(query.get("$skiptoken", 0))
        reply = {"results": asked[start : start + self.most_a_page]}
        if query.get("$inlinecount") == "allpages":
            reply["__count"] = str(len(rows))
        if self.links_pages and start + self.most_a_page < len(asked):
            rest = {name: value for name, value in query.items() if name not in ("sap-client", "$format")}
            reply["__next"] = f"{self.link_origin}{path}?{urlencode(rest | {'$skiptoken': start + self.most_a_page})}"
        return 200, {"d": reply}, {}

    @staticmethod
    def meets(row, filter):
        def holds(name, sign, value):
            if sign == "eq":
                return row.get(name) == value
            return bool(row.get(name)) and int(re.search(r"\d+", row[name])[0]) >= int(sap_date(value)[6:-2])

        parts = filter.split(" and ") if filter else []
        return all(any(holds(*term) for term in re.findall(r"(\w+) (eq|ge) \w*'(.*?)'", part)) for part in parts)


@contextmanager
def serving(kind):
    with kind() as system:
        threading.Thread(target=system.serve_forever, args=(0.01,), daemon=True).start()
        yield system
        system.closing.set()
        system.shutdown()


def operator_settings(system):
    """The variables that let sources reach this server and no other, each without ``LIFEBOUND_``."""
    host = urlsplit(system.origin).netloc
    return {
        "SOURCE_HOSTS": host,
        "SOURCE_SECRETS__PLANT__VALUE": SECRET,
        "SOURCE_SECRETS__PLANT__HOSTS": host,
        "SOURCE_RETRY_SECONDS": "0.001,0.001",
    }


@contextmanager
def allowed(kind, monkeypatch):
    with serving(kind) as system:
        for name, value in operator_settings(system).items():
            monkeypatch.setenv(f"LIFEBOUND_{name}", value)
        yield system
