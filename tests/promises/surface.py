"""What a program can see of streamsim, through the public names and the command line alone.

Each release's surface.json is what these functions gave on that release. Never write one again.
"""

import inspect
import json
import re
import shutil
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path

import networkx as nx
from examples import command_output

import streamsim

RELEASES = FIRST, SECOND = sorted(Path(__file__).parent.glob("release-*"))
WORKED, STAR = FIRST / "scenarios" / "worked_example.toml", FIRST / "scenarios" / "star.toml"
BACKTEST = SECOND / "scenarios" / "backtest.toml"
KEYED_BY_DATA = ("allocation", "profile", "capacities", "allocations", "counterexample")
PLAIN = {bool: "bool", int: "int", float: "float", str: "str", type(None): "null", Path: "path"}

# In this order, as later ones read what earlier ones wrote.
COMMANDS = {
    "run": "run worked.toml --trials 3 --log run.jsonl",
    "run, sampled": "run --trials 3 --set sampling.precision=0.05",
    "run, players": "run star.toml --trials 3 --log players.jsonl",
    "run, sweep": "run worked.toml --trials 3 --set sweep.budget=[2,3]",
    "replay": "replay run.jsonl",
    "replay, players": "replay players.jsonl",
    "inspect": "inspect worked.toml",
    "solve": "solve worked.toml --out best.csv",
    "solve, players": "solve star.toml",
    "spread": "spread worked.toml --allocation best.csv --runs 10",
    "spread, players": "spread star.toml --allocation bids.csv --runs 10",
    "game": "game star.toml",
    "audit": "audit run.jsonl",
    "stress": "stress --policy first-come --candidates 1 --out worst.toml",
    "decide": "decide worked.toml --policy first-come --expect 5 --log live.jsonl",
    "report": "report run.jsonl --out run.csv",
    "run, backtest": "run backtest.toml --trials 2 --policy followers --policy paced --log backtest.jsonl",
    "run, turnout": "run worked.toml --trials 2 --set arrivals.turnout=0.5 --set agents.cost=1.5",
    "inspect, backtest": "inspect backtest.toml",
    "status": "status live.jsonl",
    "decide, events": "decide worked.toml --policy paced --expect 5 --log events.jsonl --events",
}
NAMES = "a\nnobody\n"
EVENTS = '{"agent": "a", "cost": 0.5}\n{"cancel": "a"}\n{"budget": 9}\n{"agent": "z"}\n{"close": true}\n'


def flags(*command):
    return sorted(
        set(re.findall(r"--[a-z][a-z-]*", re.sub(r"\x1b\[[\d;]*m", "", command_output([*command, "-h"]))))
    )


def parameters(function):
    """Each as its name, its kind, and its default if it has one."""
    return [
        [name, it.kind.name, None if it.default is it.empty else repr(it.default)]
        for name, it in inspect.signature(function).parameters.items()
    ]


def outline(value, attributes=()):
    """The types at each path into a value. Objects are entered by those of `attributes` that they have."""
    found = defaultdict(set)

    def enter(it, path):
        if plain := next((name for kind, name in PLAIN.items() if isinstance(it, kind)), None):
            found[path].add(plain)
        elif isinstance(it, Mapping):
            found[path].add("mapping")
            by_data = any(part in KEYED_BY_DATA for part in re.split(r"\W", path))
            for key, inner in it.items():
                enter(inner, f"{path}.{'*' if by_data else key}")
        elif isinstance(it, list | tuple) and not hasattr(it, "_fields"):
            found[path].add("list")
            for inner in () if path.endswith("notes") else it:
                enter(inner, f"{path}[]")
        elif callable(it):
            found[path].add("method")
        else:
            found[path].add("object")
            for name in attributes if type(it).__module__.startswith("streamsim") else ():
                if hasattr(it, name):
                    enter(getattr(it, name), f"{path}.{name}")

    enter(value, "")
    return {path: " ".join(sorted(kinds)) for path, kinds in sorted(found.items())}


def json_answers():
    """What each of `COMMANDS` prints with --json."""
    shutil.copytree(BACKTEST.parent, ".", dirs_exist_ok=True)
    shutil.copy(WORKED, "worked.toml")
    shutil.copy(STAR, "star.toml")
    Path("bids.csv").write_text("agent,units,player\ncentre,1,red\nalone 1,1,blue\n")
    answers = {}
    for name, command in COMMANDS.items():
        text = command_output([*command.split(), "--json"], EVENTS if "--events" in command else NAMES)
        streamed = command.startswith("decide")
        answers[name] = [json.loads(line) for line in text.splitlines()] if streamed else json.loads(text)
    return answers


def python_answers():
    """An object of each kind that the public functions give."""
    result = streamsim.run(WORKED, trials=3)
    race = streamsim.run(STAR, trials=3)
    sweep = streamsim.run(WORKED, trials=2, sweep={"budget": [2, 3]})
    with streamsim.Campaign(WORKED, policy="first-come", expect=5, log="campaign.jsonl") as campaign:
        decision, refund = campaign.decide("a"), campaign.cancel("a")
    backtest = streamsim.run(BACKTEST, trials=2, policies=["followers", "paced"])
    return _game_answers() | {
        "run": result,
        "compare": result.compare("li", "secretary"),
        "rows": result.rows(),
        "trial_rows": result.trial_rows(),
        "trial": result.trial(0),
        "run, players": race,
        "rows, players": race.rows(),
        "trial, players": race.trial(0),
        "sweep": sweep,
        "rows, sweep": sweep.rows(),
        "replay": streamsim.replay(result),
        "inspect": streamsim.inspect(WORKED),
        "solve": streamsim.solve(WORKED),
        "solve, players": streamsim.solve(STAR),
        "spread": streamsim.spread(STAR, allocation={"red": {"centre": 1}}, runs=10),
        "audit": streamsim.audit(result),
        "stress": streamsim.stress("first-come", "worst.toml", candidates=1),
        "campaign": campaign,
        "decision": decision,
        "refund": refund,
        "status": streamsim.status("campaign.jsonl"),
        "backtest": backtest,
        "rows, backtest": backtest.rows(),
        "check": streamsim.check("diminishing returns", streamsim.additive({"bo": [0, 0, 9]})),
        "write_report": streamsim.write_report(result, "run.csv"),
    }


def _game_answers():
    paths = nx.DiGraph([("a", "m"), ("m", "x"), ("b", "x")])
    players = [{"name": "red", "budget": 1}, {"name": "blue", "budget": 1}]
    cycling = streamsim.game_of(paths, players=players, agents={"capacity": 1}, model={"probability": 1})
    star, profile = streamsim.game_of(STAR), {"red": {"a": 1}, "blue": {"b": 1}}
    return {
        "game.solve": star.solve(),
        "game.equilibria": star.equilibria(),
        "game.price_of_anarchy": star.price_of_anarchy(),
        "game.best_welfare": star.best_welfare(),
        "game.check": star.check("U2"),
        "game.payoffs": cycling.payoffs(profile),
        "game.welfare": cycling.welfare(profile),
        "game.best_response": cycling.best_response("blue", profile),
        "game.regret": cycling.regret(profile),
        "game.dynamics": cycling.dynamics(),
        "game.mixed_equilibria": cycling.mixed_equilibria(),
    }


def seen_by_a_policy(attributes):
    """The outline of a desk, an offer and a draft, while they are in use."""
    seen = {}

    def look(desk):
        offer = yield desk.next_offer()
        seen.update(outline({"desk": desk, "offer": offer, "draft": desk.draft()}, attributes))

    policy = streamsim.informed(look) if "pool" in attributes else look
    streamsim.run(WORKED, policies=[policy], trials=1, jobs=1, log=False)
    return seen
