"""Reliability numerics: arrays in, frozen results out.

The public interface is the names listed in ``__init__.pyi``. They load on first use, so that importing the package
costs nothing. Submodules are internal and may change.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
