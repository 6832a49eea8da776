"""Spend a budget on people who arrive one at a time, and measure how well you did.

The public API is listed in `__init__.pyi`. Names load on first use, which keeps `streamsim --help` quick.
"""

import lazy_loader

from streamsim.registration import register_on_import as _register_on_import

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
_register_on_import()
