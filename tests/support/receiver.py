"""A webhook receiver on a loopback port."""

import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from standardwebhooks.webhooks import Webhook

from tests.support.service import WEBHOOK_SECRET


class Receiver(ThreadingHTTPServer):
    def __init__(self, address):
        super().__init__((address, 0), _Handler)
        self.url = f"http://{address}:{self.server_port}/hook"
        self.calls = []
        """(path, headers, body) of each request."""
        self.answers = []
        """The statuses to answer with, in turn; 200 once they run out."""
        self.retry_after = None

    def messages(self, secret=WEBHOOK_SECRET):
        """What it was sent. Raises if a signature is wrong."""
        return [Webhook(secret).verify(body, headers) for _, headers, body in list(self.calls)]


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        length = int(self.headers.get("Content-Length", 0))
        body = self.rfile.read(length)
        if len(body) < length:
            return
        self.server.calls.append((self.path, dict(self.headers), body))
        self.send_response(self.server.answers.pop(0) if self.server.answers else 200)
        if self.server.retry_after:
            self.send_header("Retry-After", self.server.retry_after)
        self.send_header("Location", "/elsewhere")
        self.send_header("Content-Length", "0")
        self.end_headers()

    do_GET = do_POST

    def log_message(self, *_):
        pass


@contextmanager
def receiving(address="127.0.0.1"):
    with Receiver(address) as receiver:
        threading.Thread(target=receiver.serve_forever, args=(0.01,), daemon=True).start()
        yield receiver
        receiver.shutdown()
