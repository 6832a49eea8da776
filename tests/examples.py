"""Runs the code blocks of a page, and compares the output that it shows with the real one.

A `python` or `sh` block is run, and one marked `file=NAME` is saved. A `text` block shows the standard output
of the last block that was run, with a line of `...` wherever lines are left out.

`python tests/examples.py [PAGE...]` rewrites the `text` blocks from the real output. Read the diff, and check
that the sentences beside them still hold.
"""

import contextlib
import http.client
import io
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from difflib import SequenceMatcher
from itertools import groupby
from pathlib import Path
from urllib.parse import urlsplit

from typer.testing import CliRunner

import streamsim
from streamsim.cli.app import app

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+)(?: file=(\S+))?\n(.*?)^```", re.MULTILINE | re.DOTALL)
PLAIN_COMMAND = re.compile(r"streamsim ((?:'[^']*'|[^'|<>$&;*`])*?)(?: < (\S+))?")
GAP = "..."
SHOWN_URL = "http://127.0.0.1:8000"


def is_run(block):
    return bool(block[1]) or block[0] in ("python", "sh")


def outputs(text, page):
    """Run a page in the current folder. Yields each `text` block's match, and the lines really printed."""
    shutil.copytree(ROOT / "scenarios", "scenarios", dirs_exist_ok=True)
    printed, url = "", None
    with contextlib.ExitStack() as servers:
        for match in BLOCK.finditer(text):
            language, _, code = block = match.groups()
            if language == "text":
                yield match, [line.rstrip() for line in printed.splitlines()]
            elif language == "sh" and "streamsim serve " in code:
                printed, url = "", servers.enter_context(serving(code))
            elif language == "sh" and code.startswith("curl "):
                printed = answer_to_curl(code, url)
            elif is_run(block):
                printed = printed_by(block, page)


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
    done = subprocess.run(["sh", "-ec", code], env=shell_environment(), capture_output=True, text=True)
    assert done.returncode == 0, code + done.stdout + done.stderr
    return done.stdout


def command_output(words, given=b""):
    done = CliRunner().invoke(app, words, given, env={"COLUMNS": "200"}, catch_exceptions=False)
    assert done.exit_code == 0, f"{words}\n{done.stdout}{done.stderr}"
    return done.stdout


def shell_environment():
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    return os.environ | {"PATH": path, "PYTHONPATH": str(Path(streamsim.__file__).parents[1])}


@contextlib.contextmanager
def serving(code):
    """Start the server on a free port in place of the page's, and give its URL."""
    command = ["sh", "-c", f"exec env {code.strip()} --port 0 --json"]
    with subprocess.Popen(command, env=shell_environment(), stdout=subprocess.PIPE) as server:
        try:
            yield json.loads(server.stdout.readline())["url"]
        finally:
            server.terminate()


def answer_to_curl(code, url):
    """Send the request of `curl URL -H HEADER -d BODY` to the page's own server, without needing curl."""
    _, address, *flags = shlex.split(code.replace("\\\n", ""))
    assert url
    assert address.startswith(SHOWN_URL + "/")
    assert flags[::2] == ["-H", "-d"]
    header, body = flags[1::2]
    with contextlib.closing(http.client.HTTPConnection(urlsplit(url).netloc)) as connection:
        connection.request("POST", urlsplit(address).path, body, dict([header.split(": ")]))
        response = connection.getresponse()
        assert response.status == 200
        return response.read().decode()


def is_shown_rightly(shown, printed):
    pattern = "".join("(?:.*\n)*" if line == GAP else re.escape(line + "\n") for line in shown)
    return bool(re.fullmatch(pattern, "".join(line + "\n" for line in printed)))


def corrected(shown, printed):
    """The shown lines as they should be. Each passage between gaps becomes the real one most like it."""
    if is_shown_rightly(shown, printed):
        return shown
    passages = [list(group) for is_gap, group in groupby(shown, GAP.__eq__) if not is_gap]
    lines, end = [], 0
    for passage in passages:
        start = max(range(end, len(printed)), key=lambda at: likeness(passage, printed[at:]), default=end)
        lines += [GAP] * (start > end)
        end = start + len(passage)
        lines += printed[start:end]
    return lines + [GAP] * (end < len(printed))


def likeness(passage, lines):
    """Of a passage and the start of these lines, whatever their figures and the widths of their columns."""

    def words(line):
        return re.sub(r"\d+", "0", line).split()

    pairs = zip(passage, lines, strict=False)
    return sum(SequenceMatcher(None, words(one), words(other)).ratio() for one, other in pairs)


def with_real_outputs(text, page):
    """The page as it should be."""
    for match, printed in reversed(list(outputs(text, page))):
        lines = corrected(match[3].splitlines(), printed)
        text = text[: match.start(3)] + "".join(line + "\n" for line in lines) + text[match.end(3) :]
    return text


if __name__ == "__main__":
    for page in [Path(name).resolve() for name in sys.argv[1:]] or PAGES:
        if "```text" in (text := page.read_text(encoding="utf-8")):
            with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
                real = with_real_outputs(text, page.name)
            page.write_text(real, encoding="utf-8")
            print(f"{page.name}: {'unchanged' if real == text else 'rewritten'}")
