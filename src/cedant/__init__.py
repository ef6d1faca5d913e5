"""From claims to the reinsurance layer to buy, and how cost and premium then split.

The public names are listed in ``__init__.pyi``. Each loads on first use, so that importing cedant
costs nothing and a script pays for pandas or matplotlib only if it reads a file or draws.
"""

import lazy_loader

__version__ = "0.1.0"

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
