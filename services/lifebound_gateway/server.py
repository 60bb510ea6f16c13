"""Serve the gateway on a socket that is already listening."""

import gc
import socket
import sys
from types import FrameType

import uvicorn

from lifebound_gateway.app import create_app
from lifebound_jobs.kinds.registry import KIND_NAMES, kind_named
from lifebound_jobs.service.backend import Backend
from lifebound_jobs.service.logs import configure_logging
from lifebound_jobs.service.settings import Settings, read_settings


def serve(settings: Settings, listener: socket.socket) -> None:
    configure_logging(settings)
    for name in KIND_NAMES:
        kind_named(name)
    app = create_app(Backend(settings))

    class DrainingServer(uvicorn.Server):
        def handle_exit(self, sig: int, frame: FrameType | None) -> None:
            app.state.watch.closing = True
            super().handle_exit(sig, frame)
            # Otherwise uvicorn raises the signal again once drained, and a clean stop looks like a kill.
            self._captured_signals.clear()

    config = uvicorn.Config(
        app,
        log_config=None,
        access_log=False,
        server_header=False,
        ws="none",
        timeout_keep_alive=75,
        timeout_graceful_shutdown=round(settings.drain_seconds),
    )
    # What is loaded by now stays, and the collector need not go through it again.
    gc.freeze()
    DrainingServer(config).run([listener])


if __name__ == "__main__":
    serve(read_settings(), socket.socket(fileno=int(sys.argv[1])))
