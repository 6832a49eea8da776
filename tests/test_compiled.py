"""The kernel cache, on a copy of the package that has two tiny kernels in place of ours."""

import json
import os
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import streamsim
from streamsim.compiled import inner_kernel, kernel

CALLEE = """
from streamsim.compiled import inner_kernel

@inner_kernel
def step(number):
    return number + 1
"""
CALLER = """
from streamsim.callee import step
from streamsim.compiled import kernel
from streamsim.compiled.primitives import either

@kernel
def twice(number):
    return either(True, step(step(number)), step(number))

@kernel
def hashed(text):
    return hash(text)
"""
PROGRAM = """
import json, sys
from streamsim import progress
notes = []
progress.note = progress.caution = notes.append
{}
from streamsim.caller import hashed, twice
print(json.dumps([{}, notes]))
"""
IS_FIRST_USE = "__import__('streamsim.compiled').compiled.is_first_use()"
ONCE = ["Compiling the kernels. This happens once, and takes under a minute."]


class Installation:
    def __init__(self, folder):
        self.folder, self.package = folder, folder / "site" / "streamsim"
        ours = Path(streamsim.__file__).parent
        shutil.copytree(ours / "compiled", self.package / "compiled", ignore=shutil.ignore_patterns("*.pyc"))
        for name in ("progress.py", "version.py"):
            shutil.copy(ours / name, self.package)
        for name, text in {"__init__": "", "callee": CALLEE, "caller": CALLER}.items():
            (self.package / f"{name}.py").write_text(text)

    def run(self, expression="twice(0)", before="", **variables):
        """The expression's value in a new process, and the notes that it gave."""
        environment = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
        environment |= {"PYTHONPATH": str(self.package.parent), "PYTHONDONTWRITEBYTECODE": "1"}
        environment |= {"HOME": str(self.folder / "home"), "XDG_CACHE_HOME": str(self.folder / "home")}
        command = [sys.executable, "-c", PROGRAM.format(before, expression)]
        done = subprocess.run(command, env=environment | variables, capture_output=True, text=True)
        assert (done.returncode, done.stderr) == (0, "")
        return tuple(json.loads(done.stdout))

    def saved(self):
        return sorted(self.folder.rglob("twice.*.kernel"))


@pytest.fixture
def installed(tmp_path):
    return Installation(tmp_path)


def test_a_change_to_a_called_kernel_reaches_its_caller(installed):
    assert installed.run() == (2, ONCE)
    assert installed.run("[twice(0), 'numba.np.linalg' in sys.modules]") == ([2, False], [])
    callee = installed.package / "callee.py"
    before = callee.stat()
    callee.write_text(CALLEE.replace("+ 1", "+ 5"))
    os.utime(callee, ns=(before.st_atime_ns, before.st_mtime_ns))  # as an installer may leave it
    assert installed.run() == (10, ONCE)


@pytest.mark.slow
def test_a_change_to_a_constant_compiles_again_and_a_comment_does_not(installed):
    callee = installed.package / "callee.py"
    for text, expected in (("STEP = 2", (4, ONCE)), ("STEP = 3", (6, ONCE)), ("# why\nSTEP = 3", (6, []))):
        callee.write_text(text + CALLEE.replace("+ 1", "+ STEP"))
        assert installed.run() == expected


@pytest.mark.slow
def test_a_named_tuple_with_its_fields_in_another_order_compiles_again(installed):
    program = "from collections import namedtuple\nPair = namedtuple('Pair', {!r})\n" + CALLER
    program += "@kernel\ndef twice(pair):\n    return pair.a\n"
    for fields, value in (("a b", 1), ("b a", 2)):
        (installed.package / "caller.py").write_text(program.format(fields))
        assert installed.run("twice(sys.modules['streamsim.caller'].Pair(1, 2))") == (value, ONCE)


def test_declaring_kernels_does_not_import_numba(installed):
    assert installed.run("'numba' in sys.modules") == (False, [])


@pytest.mark.slow
def test_kernels_load_without_numbas_compiler(installed):
    assert installed.run("[twice(0), twice(0.5), hashed('a') == hash('a')]") == ([2, 2.5, True], ONCE)
    loaded = "[twice(0.5), twice(0), 'numba.np.linalg' in sys.modules, hashed('a') == hash('a')]"
    assert installed.run(loaded) == ([2.5, 2, False, True], [])


def test_only_one_process_hears_that_it_is_the_first(installed):
    assert [installed.run(IS_FIRST_USE)[0] for _ in range(2)] == [True, False]


@pytest.mark.parametrize(
    "move",
    [
        pytest.param("del numba.core.caching.CompileResultCacheImpl", id="a class"),
        pytest.param(
            "numba.core.caching.CompileResultCacheImpl.reduce = lambda self, result, more: None",
            id="a method",
            marks=pytest.mark.slow,
        ),
        pytest.param("del numba.core.cpu._options_mixin._nrt", id="an option", marks=pytest.mark.slow),
    ],
)
def test_kernels_still_run_when_numbas_internals_move(installed, move):
    answer, notes = installed.run("[twice(0), twice(0.5)]", before=f"import numba\n{move}")
    assert answer == [2, 2.5]
    assert sum("compiled in every run" in note for note in notes) == 1
    assert not installed.saved()


@pytest.mark.slow
def test_a_damaged_file_costs_one_compile(installed):
    calls = "[twice(0), twice(0.5), twice(1j).real, twice(True)]"
    answer, _ = installed.run(calls)
    emptied, cut, flipped, replaced = installed.saved()
    emptied.write_bytes(b"")
    cut.write_bytes(cut.read_bytes()[:1000])
    code = bytearray(flipped.read_bytes())
    code[1000:1200] = bytes(255 - byte for byte in code[1000:1200])
    flipped.write_bytes(code)
    replaced.write_bytes(b"no pickle at all" * 10)
    assert installed.run(calls) == (answer, ONCE)
    assert installed.run(calls) == (answer, [])


@pytest.mark.slow
def test_a_file_that_cannot_be_written_costs_a_compile_and_leaves_no_draft(installed):
    installed.run()
    (saved,) = installed.saved()
    saved.unlink()
    saved.mkdir()
    assert installed.run() == (2, ONCE)
    assert list(saved.parent.glob("twice.*")) == [saved]


@pytest.mark.slow
@pytest.mark.skipif(os.name == "nt", reason="Windows does not take the user's cache folder from HOME")
def test_the_first_place_that_can_be_written_is_used(installed):
    # A file in a folder's place stops even the superuser.
    chosen, blocked = installed.folder / "chosen", installed.package / "__pycache__"
    blocked.touch()
    assert installed.run(NUMBA_CACHE_DIR=str(chosen)) == (2, ONCE)
    assert [path.is_relative_to(chosen) for path in installed.saved()] == [True]
    assert installed.run(NUMBA_CACHE_DIR=str(blocked)) == (2, ONCE)
    assert installed.saved()[1].is_relative_to(installed.folder / "home")
    answer, (note,) = installed.run(HOME=str(blocked), XDG_CACHE_HOME=str(blocked))
    assert answer == 2
    assert "set NUMBA_CACHE_DIR to a writable folder" in note


def test_only_the_folders_used_last_are_kept(installed):
    parent = installed.package / "__pycache__" / "streamsim-kernels"
    older = [parent / f"{number:016x}" for number in range(8)]
    for age, folder in enumerate([*older, parent / "notes"], 1):
        (folder / "code").mkdir(parents=True)
        os.utime(folder, (1e9 - age, 1e9 - age))
    installed.run(IS_FIRST_USE)
    (claimed,) = parent.glob("*/claimed")
    assert set(parent.iterdir()) == {claimed.parent, *older[:4], parent / "notes"}


@inner_kernel
def scaled(number, factor):
    return number * factor


@kernel
def total(numbers):
    return scaled(numbers[0], 2) + scaled(numbers[1], factor=3) + scaled(numbers[2], len(numbers))


def test_constants_do_not_compile_a_kernel_again_and_python_can_still_call_it():
    assert total(np.array([1, 10, 100])) == 332
    assert len(scaled.for_kernels.signatures) == 1
    assert scaled(4, 5) == pickle.loads(pickle.dumps(scaled))(4, 5) == 20
