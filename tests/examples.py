"""Runs the code blocks of a page. A `python` or `sh` block is run, and one marked `file=NAME` is saved."""

import contextlib
import io
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

from typer.testing import CliRunner

import streamsim
from streamsim.cli.app import app

BLOCK = re.compile(r"^```(\w+)(?: file=(\S+))?\n(.*?)^```", re.MULTILINE | re.DOTALL)
PLAIN_COMMAND = re.compile(r"streamsim ((?:'[^']*'|[^'|<>$&;*`])*?)(?: < (\S+))?")


def is_run(block):
    return bool(block[1]) or block[0] in ("python", "sh")


def printed_by(block, page):
    """Run one block in the current folder, and return its standard output."""
    language, file, code = block
    if file:
        Path(file).write_text(code, encoding="utf-8")
        return ""
    if language == "python":
        with contextlib.redirect_stdout(io.StringIO()) as output:
            exec(compile(code, page, "exec"), {"__name__": "example"})
        return output.getvalue()
    commands = [PLAIN_COMMAND.fullmatch(line) for line in code.replace("\\\n", "").splitlines()]
    if all(commands):  # a call is far quicker than a process
        return "".join(
            command_output(shlex.split(words, comments=True), Path(given).read_bytes() if given else b"")
            for words, given in (command.groups() for command in commands)
        )
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    environment = os.environ | {"PATH": path, "PYTHONPATH": str(Path(streamsim.__file__).parents[1])}
    done = subprocess.run(["sh", "-ec", code], env=environment, capture_output=True, text=True)
    assert done.returncode == 0, code + done.stdout + done.stderr
    return done.stdout


def command_output(words, given=b""):
    done = CliRunner().invoke(app, words, given, env={"COLUMNS": "200"}, catch_exceptions=False)
    assert done.exit_code == 0, f"{words}\n{done.stdout}{done.stderr}"
    return done.stdout
