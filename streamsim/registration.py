"""Registers the environment with Gymnasium, whichever is imported first, without importing Gymnasium."""

import sys
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

ENVIRONMENT_ID = "streamsim/Budget-v0"


def register(gymnasium: ModuleType) -> None:
    if ENVIRONMENT_ID not in gymnasium.registry:
        gymnasium.register(ENVIRONMENT_ID, entry_point="streamsim:environment")


def register_on_import() -> None:
    """Gymnasium 1.0 dropped its plugins, so if it is not loaded yet an import hook waits for it."""
    if hasattr(sys.modules.get("gymnasium"), "registry"):
        register(sys.modules["gymnasium"])
    else:
        sys.meta_path.insert(0, _GymnasiumFinder())


class _GymnasiumFinder:
    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        spec: Any = PathFinder.find_spec(name, path) if name == "gymnasium" else None
        if spec and spec.loader:
            execute = spec.loader.exec_module

            def execute_and_register(module: ModuleType) -> None:
                execute(module)
                if hasattr(module, "registry"):
                    register(module)

            spec.loader.exec_module = execute_and_register
        return spec
