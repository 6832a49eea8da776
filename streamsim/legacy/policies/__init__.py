"""Built-in policies as they decided in formats 1 and 2. Each module holds the function of its own name."""

import importlib
import pkgutil

SUPERSEDED = {
    module.name: getattr(importlib.import_module(f"{__name__}.{module.name}"), module.name)
    for module in pkgutil.iter_modules(__path__)
}
