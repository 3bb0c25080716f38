"""Constrained differential evolution from swappable components.

`__init__.pyi` lists the public names. Each loads on first use, so that importing the package costs neither a
compiler nor a plotting library.
"""

import lazy_loader

__version__ = "0.3.0"

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
