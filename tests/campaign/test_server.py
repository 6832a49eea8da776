"""`streamsim serve`, as a process on the loopback address."""

import http.client
import json
import os
import socket
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import pytest
from campaign.support import DECIDE
from verify.support import command

from streamsim import replay, status

SERVE = ["serve", *DECIDE[1:], "--policy", "first-come", "--expect", "200", "--jobs", "1"]


@contextmanager
def server(*flags, token="secret"):
    """The process, and a function that makes a request of it."""

    def ask(path, body=None, token=token):
        with closing(http.client.HTTPConnection("127.0.0.1", port, timeout=60)) as connection:
            data = json.dumps(body) if isinstance(body, dict) else body
            headers = {"Authorization": f"Bearer {token or ready['token']}"} if token is not None else {}
            connection.request("GET" if body is None else "POST", path, data, headers)
            response = connection.getresponse()
            return response.status, json.loads(response.read())

    words = [sys.executable, "-m", "streamsim", *SERVE, "--port", "0", "--json", *flags]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(words, env=os.environ | {"STREAMSIM_TOKEN": token}, **pipes) as process:
        try:
            ready = json.loads(process.stdout.readline())
            port = int(ready["url"].removeprefix("http://127.0.0.1:"))
            ask.port = port
            yield process, ask
        finally:
            process.kill()


@pytest.mark.slow
def test_eight_clients_outlast_a_kill():
    flags = ["--budget", "300", "--set", "arrivals.unknown=admit"]
    events = [{"cancel" if n % 7 == 6 else "agent": f"p{n % 190}", "id": n} for n in range(320)]
    answers, halfway = {}, threading.Event()

    def client(ask, own):
        with suppress(OSError, http.client.HTTPException):
            for event in events[own::8]:
                code, answer = ask("/events", event)
                assert code == (422 if "error" in answer else 200)
                first = answers.setdefault(event["id"], answer)
                assert answer is first or answer == first | {"repeat": True}
                if len(answers) >= 120:
                    halfway.set()

    with server(*flags) as (process, ask), ThreadPoolExecutor(8) as threads:
        clients = threads.map(client, [ask] * 8, range(8))
        assert halfway.wait(120)
        process.kill()
        list(clients)
    with server(*flags, "--resume") as (process, ask), ThreadPoolExecutor(8) as threads:
        list(threads.map(client, [ask] * 8, range(8)))
        with socket.create_connection(("127.0.0.1", ask.port)) as stalled:
            head = "POST /events HTTP/1.1", "Host: x", "Authorization: Bearer secret", "Content-Length: 9"
            stalled.sendall("\r\n".join([*head, "", "{"]).encode())
            code, now = ask("/status")
            process.terminate()
            assert (process.wait(120), "Traceback" in process.stderr.read()) == (0, False)
    assert (code, now, len(answers)) == (200, status("log").to_dict(), 320)
    spent = sum(answer.get("paid", 0) - answer.get("refund", 0) for answer in answers.values())
    assert 250 < spent == sum(now["paid"].values()) == 300 - now["left"]
    assert (replay("log", jobs=1).fault, replay("log", jobs=1).notes) == (None, [])


def test_bad_requests_change_nothing_and_a_lost_log_stops_the_server():
    with server(token="") as (process, ask):
        for token in (None, "wrong", "é"):
            assert ask("/events", {"agent": "ann"}, token)[0] == ask("/status", None, token)[0] == 401
        assert ask("/events", {"agent": "a" * 70_000})[0] == 413
        for body in ("{", b"\xff\xff{", {"refresh": "edges.csv"}, {"agent": "nobody"}):
            code, answer = ask("/events", body)
            assert (code, "error" in answer) == (422, True)
        assert ask("/status")[1]["arrived"] == 0
        paths = ask("/openapi.json")[1]["paths"]
        answered = paths["/events"]["post"]["responses"]["200"]["content"]["application/json"]["schema"]
        assert (list(paths), "paid" in answered["properties"]) == (["/events", "/status"], True)
        Path("log").rename("moved")
        assert ask("/events", {"agent": "ann"})[0] == 503
        assert (process.wait(120), "has stopped" in process.stderr.read()) == (2, True)


def test_a_port_that_is_taken_leaves_no_log():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = command(*SERVE, "--port", taken.getsockname()[1])
    assert (done.exit_code, "--port" in done.stderr, Path("log").exists()) == (2, True, False)


def test_a_missing_extra_gives_the_command_that_installs_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "uvicorn", None)
    assert "pip install '.[serve]'" in command(*SERVE).stderr
