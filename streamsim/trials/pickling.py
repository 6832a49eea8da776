"""An experiment as bytes for another process, with the user's own code inside."""

import contextlib
import io
import pickle
import sys
import sysconfig
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle

from streamsim.influence.coverage import Coverage
from streamsim.scenario.request import Request
from streamsim.trials.samples import SampleStore
from streamsim.trials.shared_file import SharedFile

_STANDARD_LIBRARY = Path(sysconfig.get_paths()["stdlib"]).resolve()
_PACKAGE_FOLDERS = {"site-packages", "dist-packages"}


class Unpicklable(Exception):
    """The user's code holds something that cannot be pickled."""


class _Pickler(cloudpickle.Pickler):
    """Omits what is large and of no use to a trial, and moves a sample's index into the shared file."""

    shared: SharedFile | None = None

    def reducer_override(self, it: object) -> Any:
        if isinstance(it, Coverage) and self.shared:  # from now on this process too reads the workers' copy
            it.index = it.index._replace(sets=self.shared.move_in(it.index.sets))
        if isinstance(it, SampleStore):
            return SampleStore, ()
        if isinstance(it, Request):
            objects = dict(it.objects)
            if it.scenario.graph.python != "objective":
                objects.pop("graph", None)  # the network has been made from it
            return replace(it, objects=objects).__reduce_ex__(pickle.HIGHEST_PROTOCOL)
        return super().reducer_override(it)


def pickled(
    value: object,
    modules: Iterable[ModuleType],
    in_band: Callable[[pickle.PickleBuffer], bool] | None = None,
    shared: SharedFile | None = None,
) -> bytes:
    """Pickle a value, with the code of `modules` included. `in_band` is pickle's `buffer_callback`."""
    file = io.BytesIO()
    pickler = _Pickler(file, protocol=5, buffer_callback=in_band)
    pickler.shared = shared
    try:
        with _by_value(modules):
            pickler.dump(value)
    except (MemoryError, OSError):
        raise
    except Exception as error:  # an object may refuse with any error
        raise Unpicklable(str(error).rstrip(".")) from error
    return file.getvalue()


def own_code(request: Request) -> list[object]:
    """The policies, models and objectives that came from Python."""
    graph = request.objects.get("graph") if request.scenario.graph.python != "objective" else None
    return [
        it
        for it in (*request.trusted.values(), *request.objects.values())
        if it is not None and it is not graph
    ]


def own_modules() -> dict[ModuleType, Path]:
    """The loaded modules that are neither installed packages nor streamsim, with their files."""
    modules = {}
    for name, module in list(sys.modules.items()):
        file = getattr(module, "__dict__", {}).get("__file__") or ""
        if not file.endswith(".py") or module.__name__ != name or name.partition(".")[0] == "streamsim":
            continue
        if not any(folder in file for folder in _PACKAGE_FOLDERS):
            modules[module] = Path(file).resolve()
    return {module: file for module, file in modules.items() if not file.is_relative_to(_STANDARD_LIBRARY)}


@contextlib.contextmanager
def _by_value(modules: Iterable[ModuleType]) -> Iterator[None]:
    already = cloudpickle.list_registry_pickle_by_value()
    with contextlib.ExitStack() as stack:
        for module in modules:
            if module.__name__ not in already:
                cloudpickle.register_pickle_by_value(module)
                stack.callback(cloudpickle.unregister_pickle_by_value, module)
        yield
