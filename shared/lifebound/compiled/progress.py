"""Tells whoever is waiting that the time is going into compiling. Importing this does not import numba."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

_listeners: list[Callable[[], object]] = []


@contextmanager
def on_compiling(listener: Callable[[], object]) -> Iterator[None]:
    """Call ``listener`` before each kernel that is not on disk yet."""
    _listeners.append(listener)
    try:
        yield
    finally:
        _listeners.remove(listener)


def announce() -> None:
    for listener in _listeners:
        listener()
