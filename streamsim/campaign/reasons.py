"""The `why` of a decision: the reason, then what she would add, at what price, and against what."""

from collections.abc import Sequence
from typing import Any

from streamsim.journal.records import Record
from streamsim.network.names import name_of
from streamsim.results.display import amount
from streamsim.wording import counted, money


def reasons_in(records: Sequence[Record]) -> dict[int, str]:
    """By arrival. In an old format notes name no arrival, so the records must be those of one event."""
    decisions = {record["arrival"]: record for record in records if record["event"] == "decision"}
    noted: dict[int, dict[str, Any]] = {}
    for note in records:
        if note["event"] != "note":
            continue
        facts, decision = note["facts"], decisions.get(note.get("arrival", next(iter(decisions), 0)))
        hers = decision and name_of(facts.get("agent", decision["agent"])) == decision["agent"]
        if decision and hers and isinstance(facts.get("why"), str):
            noted[decision["arrival"]] = facts
    return {arrival: _why(decision, noted.get(arrival, {})) for arrival, decision in decisions.items()}


def _why(decision: Record, facts: dict[str, Any]) -> str:
    """The policy's own reason if it noted one, and else the ledger's."""
    reason = facts.get("why") or decision.get("why") or f"funded for a gain of {amount(decision['gain'])}"
    if decision.get("why") == "blocked":
        return "blocked"
    if "offer" not in decision:
        return reason
    offer, later = decision["offer"], facts.get("later")
    units, gain = offer["units"], offer["gain"]
    if decision["units"]:
        units, gain = decision["units"], decision["gain"] or 0.0
    if compared := facts and all(type(facts.get(key)) in (int, float) for key in ("units", "gain", "later")):
        units, gain = facts["units"], facts["gain"]
    cost, had = units * offer["cost"], decision["left"] + decision["paid"]
    affordable = decision["units"] or offer["cost"] <= had
    if not affordable and reason == "below the price":  # she was judged on the 0 units that fit
        reason = "too dear"
    if compared:
        against = f"{amount(later)} that the same money should add later"
    elif affordable and decision["price"]:
        against = f"at least {amount(decision['price'] * cost)} asked for that money"
    elif affordable and "bar" in decision and reason != "declined":  # else she beat it
        against = f"a worth of {amount(decision['bar'])} to beat"
    else:
        against = f"{money(had)} left to spend"
    return (
        f"{reason} ({counted(units, 'unit')} would add {amount(gain)} for {money(cost)}, against {against})"
    )
