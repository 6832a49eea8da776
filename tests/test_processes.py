"""Calls in another process."""

import operator
import os
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pytest
from cli.support import wait_for

from streamsim.processes import Process, ProcessDied


def test_results_and_errors_come_back_whatever_is_printed():
    Path("sitecustomize.py").write_text("print('hello', flush=True)")
    with closing(Process(env=os.environ | {"PYTHONPATH": str(Path.cwd())})) as process:
        assert process.call(os.write, 1, b"noise") == 5
        with pytest.raises(ZeroDivisionError):
            process.call(operator.truediv, 1, 0)
        assert process.call(os.getppid) == os.getpid()
        with pytest.raises(ProcessDied):
            process.call(os._exit, 1)


def test_an_endless_call_ends_when_the_pipe_closes():
    """That is all that tells it of its parent's death on macOS and Windows."""
    with ThreadPoolExecutor(1) as thread, closing(Process()) as process:
        call = thread.submit(process.call, exec, "open('started', 'w')\nwhile True: pass")
        wait_for(Path("started").exists)
        process._child.stdin.close()
        assert isinstance(call.exception(60), ProcessDied)
