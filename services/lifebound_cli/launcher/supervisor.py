"""Keep child processes running, and leave none behind."""

import ctypes
import logging
import os
import signal
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Self

log = logging.getLogger(__name__)

_STEADY_SECONDS = 30
"""A child that ran this long before it died is restarted at once; otherwise after a growing delay."""
_LONGEST_DELAY_SECONDS = 10
_TICK_SECONDS = 0.1
_PR_SET_PDEATHSIG = 1


@dataclass
class Child:
    name: str
    command: Sequence[str]
    sockets: Sequence[int] = ()
    process: subprocess.Popen[bytes] | None = None
    started_at: float = 0
    restart_at: float = 0
    delay: float = 0


def python_module(name: str, *arguments: object) -> list[str]:
    # -P keeps the user's working folder off the import path.
    return [sys.executable, "-P", "-m", name, *map(str, arguments)]


class Supervisor:
    """Children start in order and stop in reverse. The first SIGINT or SIGTERM drains them; a second kills them."""

    def __init__(self, children: Sequence[Child], environment: Mapping[str, str], drain_seconds: float) -> None:
        self._children = children
        self._environment = {**os.environ, **environment}
        self._drain_seconds = drain_seconds
        self._signals = 0

    def __enter__(self) -> Self:
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            if signal.getsignal(number) != signal.SIG_IGN or number == signal.SIGINT:
                signal.signal(number, self._note_signal)
        self._tend()
        return self

    def __exit__(self, *_: object) -> None:
        deadline = time.monotonic() + self._drain_seconds
        for child in reversed(self._children):
            if child.process:
                child.process.terminate()
                while child.process.poll() is None and time.monotonic() < deadline and self._signals < 2:
                    time.sleep(_TICK_SECONDS / 4)
                _kill_group(child.process)

    def run(self) -> None:
        """Until told to stop."""
        while not self._signals:
            time.sleep(_TICK_SECONDS)
            self._tend()

    def _note_signal(self, number: int, _: object) -> None:
        # make passes Ctrl-C on as SIGTERM too, so only a second Ctrl-C counts as impatience.
        self._signals += number == signal.SIGINT or not self._signals

    def _tend(self) -> None:
        now = time.monotonic()
        for child in self._children:
            if child.process and child.process.poll() is not None:
                steady = now - child.started_at > _STEADY_SECONDS
                child.delay = 0 if steady else min(2 * child.delay + _TICK_SECONDS, _LONGEST_DELAY_SECONDS)
                log.warning("The %s ended with status %d, and will be restarted", child.name, child.process.returncode)
                _kill_group(child.process)
                child.process, child.restart_at = None, now + child.delay
            if child.process is None and now >= child.restart_at:
                child.process, child.started_at = self._start(child), now

    def _start(self, child: Child) -> subprocess.Popen[bytes]:
        """In a session of its own, so that Ctrl-C reaches only the supervisor, which keeps the order."""
        prctl = ctypes.CDLL(None).prctl if sys.platform == "linux" else None
        return subprocess.Popen(
            child.command,
            env=self._environment,
            stdin=subprocess.DEVNULL,
            pass_fds=child.sockets,
            start_new_session=True,
            # On Linux the children die with the supervisor even if it is killed outright.
            preexec_fn=(lambda: prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)) if prctl else None,
        )


def _kill_group(process: subprocess.Popen[bytes]) -> None:
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(process.pid, signal.SIGKILL)
    process.wait()
