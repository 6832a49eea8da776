"""What a log line holds."""

from collections.abc import Callable
from datetime import datetime, timedelta
from types import UnionType
from typing import Any, NotRequired, TypedDict, get_args, get_origin

from streamsim import limits
from streamsim.money import millionths, number

Units = dict[str, int]  # by agent


class RosterRecord(TypedDict):
    agents: list[str]
    capacities: list[int | None]
    costs: NotRequired[list[float | None]]
    turnouts: NotRequired[list[float]]
    times: NotRequired[list[float]]
    span: NotRequired[list[str | float]]
    expected: NotRequired[int]


class Heading(TypedDict, total=False):
    """Of a `run` or a `cell` line."""

    format: int
    command: str
    versions: dict[str, str]
    cell: int
    settings: dict[str, Any]
    detail: str
    scenario: dict[str, Any]
    fingerprint: str
    graph: dict[str, int]
    agents: int
    notes: list[str]
    read: dict[str, dict[str, Any]]  # for a table of the scenario, the keys that its file was read with
    network: dict[str, Any]
    packed: str  # a generated network or a campaign's, if it is too large for `network`
    ties_before: str | float  # walking forward, the moment that the network is taken at
    truth: "Heading"  # the true world's scenario tables and network, under the same keys
    strangers: int
    code: dict[str, str]  # a digest of each of the user's own policies
    roster: RosterRecord
    pool: RosterRecord
    informed: list[str]
    skipped: list[int]  # the cells that are empty windows
    expect: int
    start: str
    deadline: str
    beside: bool  # a campaign's copy of its network is in a file beside the log
    wall_clock: bool  # a campaign on the calendar began with no stated start
    world: int  # of a campaign's refresh, from 1
    prices: tuple[float, float]  # the lowest and the highest, where any are given


class OptimumRecord(TypedDict, total=False):
    value: float
    stderr: float
    upper: float
    method: str
    exact: bool
    finished: bool
    allocation: Units
    profile: dict[str, Units]
    beta: float
    sets: int
    set_weight: float
    exact_weight: float
    agents: int  # of a trial's own optimum, how many came
    spent: float
    notes: list[str]


class Record(Heading, OptimumRecord, total=False):
    """Any line. Its `event` says which fields it has; docs/logs.md describes them."""

    event: str
    trial: int
    arrivals: dict[str, Any] | list[str]
    policy: str
    arrival: int
    time: float
    agent: str
    units: int
    gain: float | None
    price: float | None
    paid: float
    left: float
    why: str
    rate: float
    count: int
    until: float
    sample: list[tuple[float, float]]
    facts: dict[str, Any]
    node: str
    player: str
    source: str | None
    weight: float
    shared: dict[str, float]
    shared_optimum: float
    coins: bool
    reach: list[float]
    p5: float
    p50: float
    p95: float
    welfare: float
    promised: float
    promised_error: float
    at: str
    quote: float
    refund: float
    budget: float
    line: str
    id: str
    dated: str | None
    again: bool
    stranger: bool
    offer: dict[str, Any]
    bar: float
    repeat: bool
    answer: dict[str, Any]


_OF_A_PROBLEM = "scenario fingerprint graph agents detail"
# The fields that readers rely on. A record may hold more.
_NEEDED = {
    "run": f"format command versions {_OF_A_PROBLEM}",
    "cell": f"cell settings {_OF_A_PROBLEM}",
    "optimum": "value stderr upper beta set_weight method exact allocation sets",
    "trial": "trial arrivals",
    "best": "trial agents value upper exact allocation",
    "decision": "trial policy arrival time agent units left gain price",
    "passed": "trial policy arrival count time until why",
    "note": "trial policy time facts",
    "activation": "trial time node player source",
    "outcome": "trial policy value spent",
    "worth": "trial policy value stderr",
    "cancel": "trial policy time agent refund left",
    "terms": "trial policy time left",
    "close": "trial policy time left",
    "block": "trial policy time agent left",
    "refresh": "trial policy time left world scenario fingerprint graph agents",
    "refused": "trial policy arrival line",
    "unchanged": "trial policy arrival line answer",
    "stopped": "why",
    "end": "",
}
_NUMBER = (int, float)


def _kinds(annotation: Any) -> tuple[type, ...]:
    """The types that JSON gives such a field."""
    if isinstance(annotation, UnionType):
        return tuple(kind for choice in get_args(annotation) for kind in _kinds(choice))
    return _NUMBER if annotation is float else (get_origin(annotation) or annotation,)


FIELDS = {
    event: {field: _kinds(Record.__annotations__[field]) for field in fields.split()}
    for event, fields in _NEEDED.items()
}


def _is_count(value: Any) -> bool:
    return type(value) is int and 0 <= value < 2**63


def _is_amount(value: Any) -> bool:
    """Within a range where squares and ratios stay finite."""
    return type(value) in _NUMBER and (value == 0 or 1e-300 <= value <= 1e150)


def _is_money(value: Any) -> bool:
    most = limits.BUDGET * limits.PLAYERS
    return type(value) in _NUMBER and 0 <= value <= most and number(millionths(value)) == value


def _is_share(value: Any) -> bool:
    return type(value) in _NUMBER and 0 <= value <= 1


def _each(values: Any, count: int, is_sound: Callable[[Any], bool]) -> bool:
    """One for each of so many agents, or null where she has none."""
    return isinstance(values, list) and len(values) == count and all(v is None or is_sound(v) for v in values)


def _is_crowd(value: Any) -> bool:
    return _is_count(value) and 1 <= value <= limits.NODES


def _is_text(value: Any) -> bool:
    return isinstance(value, str)


def _is_moment(value: Any) -> bool:
    try:
        return datetime.fromisoformat(value).utcoffset() == timedelta()
    except (TypeError, ValueError):
        return False


def _is_texts(value: Any) -> bool:
    return isinstance(value, list) and all(map(_is_text, value))


def _is_allocation(value: Any) -> bool:
    return isinstance(value, dict) and all(map(_is_count, value.values()))


def _is_roster(value: Any) -> bool:
    if not isinstance(value, dict) or not _is_texts(agents := value.get("agents")):
        return False
    count = len(value["agents"])
    columns = {"capacities": _is_count, "costs": _is_money, "turnouts": _is_share, "times": _is_share}
    sound = all(_each(value[key], count, rule) for key, rule in columns.items() if key in value)
    sound = sound and None not in (*value.get("turnouts", ()), *value.get("times", ()))
    sound = sound and value.get("times", []) == sorted(value.get("times", []))
    sound = sound and _each(value.get("span", [0, 1]), 2, lambda end: type(end) in (str, *_NUMBER))
    sound = sound and _is_crowd(value.get("expected", 1))
    return sound and "capacities" in value and 0 < count == len(set(agents or ()))


def _is_network(value: Any) -> bool:
    if not isinstance(value, dict) or not _is_texts(value.get("names")):
        return False
    nodes, ends = len(value["names"]), [value.get("sources"), value.get("targets")]
    if not all(isinstance(end, list) and all(_is_count(n) and n < nodes for n in end) for end in ends):
        return False
    edges = len(value["sources"])
    sizes = {"targets": edges, "values": edges, "delays": edges, "weights": nodes}
    return isinstance(value.get("directed"), bool) and all(
        isinstance(numbers, list) and len(numbers) == size and all(type(n) in _NUMBER for n in numbers)
        for key, size in sizes.items()
        if (numbers := value.get(key)) is not None
    )


def _is_offer(value: Any) -> bool:
    rules = {"cost": _is_money, "units": _is_count, "gain": lambda gain: type(gain) in _NUMBER}
    return isinstance(value, dict) and all(is_sound(value.get(key)) for key, is_sound in rules.items())


def _is_readings(value: Any) -> bool:
    tables = isinstance(value, dict) and value.keys() <= {"graph", "agents", "arrivals"}
    return tables and all(isinstance(reading, dict) for reading in value.values())


def _is_truth(value: Any) -> bool:
    needed = {"scenario": dict, "fingerprint": str, "graph": dict}
    whole = isinstance(value, dict) and all(isinstance(value.get(key), kind) for key, kind in needed.items())
    return whole and all(is_sound(value[key]) for key, is_sound in _OF_A_HEADING.items() if key in value)


_Rules = dict[str, Callable[[Any], bool]]
_OF_A_HEADING: _Rules = {
    "graph": lambda sizes: _is_count(sizes.get("nodes")) and _is_count(sizes.get("edges")),
    "agents": _is_crowd,
    "expect": _is_crowd,
    "detail": lambda detail: detail in ("full", "compact"),
    "notes": _is_texts,
    "prices": lambda ends: _each(ends, 2, _is_money) and None not in ends,
    "roster": _is_roster,
    "pool": _is_roster,
    "packed": _is_text,
    "start": _is_moment,
    "deadline": _is_moment,
    "informed": _is_texts,
    "skipped": lambda cells: isinstance(cells, list) and all(map(_is_count, cells)),
    "network": _is_network,
    "read": _is_readings,
    "ties_before": lambda moment: type(moment) in (str, *_NUMBER),
    "truth": _is_truth,
    "strangers": _is_count,
    "code": lambda digests: isinstance(digests, dict) and _is_texts(list(digests.values())),
}
# What a field must be besides, where a record has it. Readers compute with these.
_RULES: dict[str, _Rules] = {
    "run": {
        **_OF_A_HEADING,
        "command": lambda command: command in ("run", "decide"),
        **dict.fromkeys(("cell", "settings"), lambda _: False),
    },
    "cell": {**_OF_A_HEADING, "command": lambda _: False},
    "optimum": {
        **dict.fromkeys(("value", "stderr", "upper", "beta", "set_weight", "exact_weight"), _is_amount),
        "sets": _is_count,
        "spent": _is_money,
        "finished": lambda finished: isinstance(finished, bool),
        "allocation": _is_allocation,
        "profile": lambda profile: isinstance(profile, dict) and all(map(_is_allocation, profile.values())),
        "notes": _is_texts,
    },
    "best": {**dict.fromkeys(("value", "upper"), _is_amount), "policy": lambda _: False},
    "outcome": {
        **dict.fromkeys(("value", "welfare", "promised", "promised_error", "shared_optimum"), _is_amount),
        "coins": lambda coins: isinstance(coins, bool),
        "reach": lambda reach: isinstance(reach, list) and all(map(_is_amount, reach)),
        "spent": _is_money,
        "shared": lambda shared: isinstance(shared, dict) and all(map(_is_amount, shared.values())),
    },
    "decision": {
        **dict.fromkeys(("paid", "quote"), _is_money),
        "at": _is_moment,
        "dated": lambda moment: moment is None or _is_moment(moment),
        "offer": _is_offer,
        "bar": _is_amount,
    },
    "note": {"arrival": _is_count},
    "refresh": {**_OF_A_HEADING, "world": _is_count},
    "refused": {"answer": lambda answer: isinstance(answer, dict) and _is_text(answer.get("error"))},
    "worth": dict.fromkeys(("value", "stderr", "p5", "p50", "p95"), _is_amount),
    "cancel": {"refund": _is_money},
    "terms": {"budget": _is_money, "deadline": _is_moment, "expect": _is_crowd},
    "trial": {"policy": lambda _: False},
    "activation": {"weight": _is_amount, "policy": lambda _: False},
}


def _has_a_clock(heading: dict[str, Any]) -> bool:
    dates = [datetime.fromisoformat(heading[key]) for key in ("start", "deadline") if key in heading]
    return len(dates) == 2 and dates[0] < dates[1] if dates else "expect" in heading


def shape_fault(record: Any) -> str | None:
    """Why this is no record of the format, if it is none."""
    if not isinstance(record, dict) or not isinstance(event := record.get("event"), str):
        return "it is not a record with an event"
    if event not in FIELDS:
        return f"there is no event {event!r}"
    for field, kinds in FIELDS[event].items():
        if type(record.get(field, ...)) not in kinds:
            return f"the field {field!r} of this {event} record is missing or of the wrong type"
    for field, is_sound in (("id", _is_text), *_RULES.get(event, {}).items()):
        if field in record and not is_sound(record[field]):
            return f"the field {field!r} of this {event} record holds what no run writes"
    if event == "run" and record["command"] == "decide" and not _has_a_clock(record):
        return "the field 'expect' of this run record is missing, and so are its dates"
    if event == "optimum" and record["upper"] < record["value"]:
        return "the optimum is above its own upper bound"
    return None
