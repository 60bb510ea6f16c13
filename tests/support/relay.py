"""A hop between a client and a server on loopback, which may end TLS, or lose its connections without a word."""

import select
import socket
import socketserver
import ssl
import subprocess
import threading
from contextlib import contextmanager, suppress


def certificate(folder):
    """The files of a self-signed certificate for 127.0.0.1, and of its key."""
    files = folder / "certificate.pem", folder / "key.pem"
    options = "-x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2 -subj /CN=test"
    named = ["-addext", "subjectAltName=IP:127.0.0.1", "-out", files[0], "-keyout", files[1]]
    subprocess.run(["openssl", "req", *options.split(), *named], check=True, capture_output=True)
    return files


class Relay(socketserver.ThreadingTCPServer):
    daemon_threads = True

    def __init__(self, to_port, tls_files):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.port, self.to_port, self.tls = self.server_address[1], to_port, None
        self.silences = 0
        """Raise it, and every connection that is open passes nothing more, but stays open."""
        if tls_files:
            self.tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            self.tls.load_cert_chain(*tls_files)


class _Handler(socketserver.BaseRequestHandler):
    def handle(self):
        relay, silences = self.server, self.server.silences
        with (
            suppress(OSError),
            relay.tls.wrap_socket(self.request, server_side=True) if relay.tls else self.request as client,
            socket.create_connection(("127.0.0.1", relay.to_port)) as server,
        ):
            while True:
                for sender in select.select([client, server], [], [])[0]:
                    if not (data := sender.recv(2**16)):
                        return
                    if relay.silences == silences:
                        (server if sender is client else client).sendall(data)


@contextmanager
def relaying(to_port, tls_files=None):
    with Relay(to_port, tls_files) as relay:
        threading.Thread(target=relay.serve_forever, args=(0.01,), daemon=True).start()
        yield relay
        relay.shutdown()
