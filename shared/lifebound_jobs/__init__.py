"""Jobs. ``analyse`` and ``Analysis`` are public; the modules serve the gateway, the workers and the command line."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
