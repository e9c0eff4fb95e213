"""Exact system reliability by decision diagrams.

`__init__.pyi` lists the public names. Each is imported when first used, so importing is quick.
"""

import lazy_loader

__version__ = "0.2.0"

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
