"""One writer for a log, any number of readers, and decisions that reach the disk.

Windows and macOS are mocked, after their documentation.
"""

import errno
import fcntl
import os
import stat
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import portalocker
import pytest
from cli.support import COMMAND, WORKED, call, process, refusal

from streamsim import Campaign, InputError, replay
from streamsim.journal import disk
from streamsim.journal.writing import LogFile

LOG = Path("live.jsonl")
DECIDE = ["decide", WORKED, "--policy", "first-come", "--expect", 5, "--log", LOG]
F_FULLFSYNC = 51


def campaign(log=LOG, **more):
    return Campaign(WORKED, policy="first-come", expect=5, log=log, **more)


def failure(number):
    return OSError(number, os.strerror(number))


def raising(error):
    def fail(*_):
        raise error

    return fail


def test_a_second_process_cannot_spend_the_same_budget():
    with process([*COMMAND, *DECIDE], stdin=subprocess.PIPE) as first:
        print("a", file=first.stdin, flush=True)
        assert first.stdout.readline() == "a\t3\t1\n"
        before = LOG.read_bytes()
        assert "Another process is writing" in refusal(*DECIDE, "--resume")
        assert replay(LOG).verified
        assert LOG.read_bytes() == before
    with campaign(resume=True) as resumed:
        assert resumed.decide("b").units == 1


def test_a_required_option_is_required():
    done = call("decide", "--policy", "li", "--expect", 5)
    assert done.exit_code == 2
    assert "Missing option" in done.stderr


@pytest.mark.parametrize("number", [errno.EAGAIN, errno.EACCES])
def test_a_held_lock_is_known_by_its_error_number_too(number, monkeypatch):
    monkeypatch.setattr(portalocker, "lock", raising(portalocker.LockException(failure(number))))
    assert "Another process is writing" in refusal(*DECIDE)


@pytest.mark.parametrize("number", [errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP])
def test_a_file_system_without_locks_passes_with_a_note(number, monkeypatch):
    monkeypatch.setattr(portalocker.portalocker, "LOCKER", raising(failure(number)))
    with pytest.warns(RuntimeWarning, match="has no locks"), campaign() as live:
        assert live.decide("a").units == 3


@pytest.mark.parametrize("error", [failure(errno.EIO), failure(errno.EINVAL), EOFError()], ids=repr)
def test_any_other_failure_to_lock_is_refused_and_nothing_is_lost(error, monkeypatch):
    campaign("old.jsonl").close()
    before = Path("old.jsonl").read_bytes()
    monkeypatch.setattr(portalocker.portalocker, "LOCKER", raising(error))
    assert "Cannot lock" in refusal(*DECIDE)
    assert "Cannot lock" in refusal("decide", "--resume", "--log", "old.jsonl")
    assert not LOG.exists()
    assert Path("old.jsonl").read_bytes() == before


def test_windows_locks_one_byte_that_no_reader_asks_for(monkeypatch):
    locked = []

    def locking(descriptor, mode, size):
        start = os.lseek(descriptor, 0, os.SEEK_CUR)
        if (start, size) in locked:
            raise failure(errno.EACCES)
        locked.append((start, size))

    monkeypatch.setattr(disk, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setitem(sys.modules, "msvcrt", SimpleNamespace(locking=locking, LK_NBLCK=2))
    with LogFile.create(LOG) as log:
        log.append(b"first\n")
        with pytest.raises(InputError, match="Another process is writing"):
            LogFile.reopen(LOG)
    assert LOG.read_bytes() == b"first\n"
    assert locked == [(2**40, 1)]


@pytest.mark.parametrize(("error", "calls"), [(None, ["full"]), (errno.ENOTSUP, ["full", "plain"])])
def test_macos_empties_the_drives_cache_where_it_can(error, calls, monkeypatch):
    made = []

    def control(descriptor, command):
        made.append("full" if command == F_FULLFSYNC else command)
        if error:
            raise failure(error)

    with campaign() as live, monkeypatch.context() as macos:
        macos.setattr(disk, "sys", SimpleNamespace(platform="darwin"))
        macos.setattr(fcntl, "F_FULLFSYNC", F_FULLFSYNC, raising=False)
        macos.setattr(fcntl, "fcntl", control)
        macos.setattr(os, "fsync", lambda _: made.append("plain"))
        live.decide("a")
        assert made == calls
        macos.setattr(fcntl, "fcntl", raising(failure(errno.EIO)))
        with pytest.raises(InputError, match="Cannot write"):
            live.decide("b")


def test_the_name_of_a_new_log_is_synced_once_with_its_new_folders(monkeypatch):
    synced = []
    monkeypatch.setattr(disk, "sync", lambda descriptor: synced.append(os.fstat(descriptor).st_ino))
    log = Path("new/deep/live.jsonl")
    with campaign(log) as live:
        assert sorted(synced) == sorted(path.stat().st_ino for path in (log, *log.parents))
        synced.clear()
        live.decide("a")
        assert synced == [log.stat().st_ino]


def test_a_file_system_that_cannot_sync_folders_still_takes_a_log(monkeypatch):
    def files_only(descriptor):
        if stat.S_ISDIR(os.fstat(descriptor).st_mode):
            raise failure(errno.EINVAL)

    monkeypatch.setattr(os, "fsync", files_only)
    campaign().close()
    assert replay(LOG).verified
