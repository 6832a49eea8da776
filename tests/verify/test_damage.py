"""Whatever a log holds, its readers give a result or an InputError."""

import contextlib
import gzip
import json
import random
from pathlib import Path

import pytest
from simulation.support import WORKED
from verify.support import KINDS, OWN_POLICY, places, records_in, replaced, saved, write_log

from streamsim import Campaign, InputError, additive, audit, replay, run

JUNK = [
    *(..., None, True, 0, -1, 1, 3, 2**63, -(2**63), 0.5, -0.5, 1e308, 5e-324),
    *("", "a", "é\0", "decide", "python", "trial", "end", "li", "no.py:f"),
    *([], [[]], ["a"], [-1], {}, {"a": 2**63}, {"a": {}}, {"a": -1}),
]
ROUNDS = 30


def read_in_every_way(log):
    for read in (replay, audit):
        with contextlib.suppress(InputError):
            result = read(log, jobs=1)
            json.dumps(result.to_dict(), allow_nan=False)
            str(result)
    with contextlib.suppress(InputError), Campaign(log=log, resume=True, jobs=1) as campaign:
        campaign.decide("a")


def log_of(kind):
    if kind == "objective":  # which leaves only the log to go by
        worths = additive({"a": 1, "b": [2, 3], "c": [0, 4]})
        return run(worths, log="log.jsonl", budget=2, trials=2, policies=["combined", "li"]).log
    if kind == "own":
        Path("own.py").write_text(OWN_POLICY)
        policy = {"name": "own.py:every_other", "label": "li"}
        return run(log="log.jsonl", trials=2, policies=[policy], **WORKED).log
    return write_log(kind)


@pytest.mark.slow
@pytest.mark.parametrize("kind", [*KINDS, "objective", "own"])
def test_any_json_damage(kind):
    records, rng = records_in(log_of(kind)), random.Random(kind)
    everywhere = [(number, *path) for number, record in enumerate(records) for path in places(record)]
    for _ in range(ROUNDS):
        path, junk = rng.choice(everywhere), rng.choice(JUNK)
        if rng.random() < 0.15:  # a field that belongs to another line
            path, junk = (path[0], rng.choice(everywhere)[1]), None if junk is ... else junk
        changed = replaced(records, path, junk)
        if rng.random() < 0.1:
            changed.insert(rng.randrange(len(changed)), rng.choice(records))
        print(path, junk)
        read_in_every_way(saved(changed, sealed=rng.random() < 0.9))


@pytest.mark.parametrize("name", ["log.jsonl", "log.jsonl.gz"])
@pytest.mark.parametrize("kind", ["compact", "decide"])
def test_any_bytes(kind, name):
    log, rng = write_log(kind, name), random.Random(kind + name)
    whole = log.read_bytes()
    for _ in range(ROUNDS // 2):
        first = rng.choice([0, rng.randrange(len(whole))])
        end = first + rng.choice([0, 1, 30, len(whole)])
        junk = rng.choice(
            [b"", b"\n", bytes(9), b"[" * 3000, rng.randbytes(20), gzip.compress(b"{}\n", mtime=0)]
        )
        log.write_bytes(whole[:first] + junk + whole[end:])
        read_in_every_way(log)
