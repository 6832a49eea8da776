"""How formats 1 and 2 differ from the newest."""

from dataclasses import replace

from streamsim.journal.formats import NEWEST, LogFormat
from streamsim.legacy.policies import SUPERSEDED

_ADDED_IN_3 = {
    "run": "read code",
    "cell": "read code",
    "decision": "dated offer bar",
    "note": "arrival",
    "terms": "repeat",
    "refused": "answer",
    "outcome": "shared_optimum coins reach",
}
_ADDED_IN_2 = {
    "run": "pool packed beside",
    "cell": "pool packed",
    "decision": "paid",
    "activation": "weight",
    "optimum": "spent",
    "outcome": "shared welfare",
}


def _lacking(*additions: dict[str, str]) -> dict[str, tuple[str, ...]]:
    events = {event for added in additions for event in added}
    return {event: tuple(" ".join(added.get(event, "") for added in additions).split()) for event in events}


FORMAT_2 = LogFormat(2, _lacking(_ADDED_IN_3), SUPERSEDED, logs_readings=False, coins_by_window=False)
FORMAT_1 = replace(
    FORMAT_2,
    number=1,
    lacks=_lacking(_ADDED_IN_2, _ADDED_IN_3),
    roots_by_weight=True,
    fixed_campaigns=True,
    informed_default=False,
)
FORMATS = {known.number: known for known in (FORMAT_1, FORMAT_2, NEWEST)}
