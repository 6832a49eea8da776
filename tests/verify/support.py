"""Small logs of every kind, and ways to damage them."""

import json
import zlib
from pathlib import Path

import orjson
from simulation.support import WORKED
from typer.testing import CliRunner

import streamsim
from streamsim.cli.app import app

PAPERS = ["li", "secretary", "combined"]
PLAYERS = [
    {"name": "red", "budget": 4, "policy": "first-come"},
    {"name": "blue", "budget": 3, "capacity": 2, "policy": "random"},
]
RUNS = {
    "plain": {"policies": ["li", "secretary"]},
    "compact": {"policies": ["li", "combined"], "detail": "compact"},
    "sweep": {"policies": ["li"], "trials": 1, "sweep": {"budget": [2, 4]}},
    "players": {"players": PLAYERS, "trials": 1, "delays": {"timing": "live"}},
    "recorded": {"policies": ["li"], "arrivals": {"order": list("dbeac")}},
}
KINDS = [*RUNS, "decide"]
OWN_POLICY = """
import pathlib
pathlib.Path("imported").touch()

def every_other(desk, units=1):
    desk.note(units=units)
    while offer := (yield desk.next_offer()):
        desk.fund(offer, min(units, offer.most) * (desk.arrived % 2))
"""


def write_log(kind, path="log.jsonl"):
    if kind != "decide":
        return streamsim.run(log=path, **{"trials": 2, **WORKED, **RUNS[kind]}).log
    with streamsim.Campaign(log=path, policy="li", expect=5, **WORKED) as campaign:
        for agent in "dbeac":
            campaign.decide(agent)
    return campaign.log


def command(*words, **options):
    return CliRunner().invoke(app, [str(word) for word in words], catch_exceptions=False, **options)


def records_in(log):
    return [json.loads(line) for line in Path(log).read_bytes().splitlines()]


def saved(records, sealed, path="changed.jsonl"):
    """`sealed` works the checksums out again, as the format describes them."""
    lines, check = [], 0
    for record in records:
        if sealed:
            record = {key: value for key, value in record.items() if key != "check"}
            if record.get("event") in ("run", "cell", "optimum", "trial", "stopped", "end"):
                check = 0
            record["check"] = check = zlib.crc32(orjson.dumps(record, option=orjson.OPT_SORT_KEYS), check)
        lines.append(orjson.dumps(record) + b"\n")
    Path(path).unlink(missing_ok=True)  # some file systems wait for the disk when a file is overwritten
    Path(path).write_bytes(b"".join(lines))
    return Path(path)


def places(value, path=()):
    """The path to everything inside a record. Of a list, the first and the last entry stand for all."""
    keys = (
        value if isinstance(value, dict) else {0, len(value) - 1} if isinstance(value, list) and value else ()
    )
    for key in keys:
        yield (*path, key)
        yield from places(value[key], (*path, key))


def at(value, path):
    for key in path:
        value = value[key]
    return value


def replaced(value, path, new):
    """A copy with something else at the path. `...` removes what is there."""
    copy = value.copy()
    if path[1:]:
        copy[path[0]] = replaced(value[path[0]], path[1:], new)
    elif new is ...:
        del copy[path[0]]
    else:
        copy[path[0]] = new
    return copy
