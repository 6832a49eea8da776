import gc
import math
import os
from functools import cache
from pathlib import Path

import pytest
import typer
from hypothesis import settings

from streamsim.compiled import is_first_use

# As the command does, and before NumPy loads: idle threads of linear algebra spin on the other tests' cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
gc.set_threshold(100_000)

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Every test of real networks is slow."""
    for item in items:
        if "data" in item.fixturenames:
            item.add_marker("slow")


def pytest_collection_finish():
    """The modules and the tests stay to the end, so the garbage collector need not go through them."""
    gc.freeze()


@pytest.fixture(scope="session")
def data():
    """The folder of real networks."""
    folder = os.environ.get("STREAMSIM_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("STREAMSIM_DATA does not name the folder of real networks")
    return Path(folder).resolve()


@pytest.fixture(scope="session", autouse=True)
def no_workers_unasked():
    """Whether a run starts workers turns on the clock and the kernel cache. tests/trials asks for them."""
    is_first_use()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("streamsim.trials.workers._START_SECONDS", math.inf)
        yield


@pytest.fixture(scope="session", autouse=True)
def no_waiting_for_the_disk():
    """Only a power cut could tell. The descriptor must still be open, and child processes do wait."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(os, "fsync", os.fstat)
        yield


@pytest.fixture(scope="session", autouse=True)
def commands_built_once():
    """Typer's test runner builds all the commands for every call, which takes longer than most calls."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("typer.testing._get_command", cache(typer.main.get_command), raising=False)
        yield


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    """Every test runs in a folder of its own, so logs never land in the checkout."""
    monkeypatch.chdir(tmp_path)
