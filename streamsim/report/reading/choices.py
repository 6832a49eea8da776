"""One policy's decisions in one trial."""

import math
from collections import Counter
from dataclasses import dataclass
from typing import Any

from streamsim.journal.records import Record
from streamsim.money import millionths, number


@dataclass
class Spell:
    """A period in which the policy only watched, or kept one threshold price, or had none."""

    start: float
    end: float
    watching: bool
    price: float | None


class PolicyDecisions:
    def __init__(self) -> None:
        self.funded: list[Record] = []
        self.passes: list[tuple[float, float]] = []  # time and rate; a compact log holds only a sample
        self.reasons: Counter[str] = Counter()
        self.spells: list[Spell] = []
        self.notes: list[Record] = []
        self.remarks: dict[str, dict[str, Any]] = {}  # notes that name an agent, by her name
        self.cancelled: set[str] = set()
        self._now = 0.0
        self._exhausted = False  # since the last agent was funded, no money was left

    @property
    def kept(self) -> list[Record]:
        """Those who were funded and did not back out."""
        return [decision for decision in self.funded if decision["agent"] not in self.cancelled]

    @property
    def spent(self) -> float:
        return number(sum(millionths(paid_for(decision)) for decision in self.kept))

    @property
    def last_price(self) -> float | None:
        """The price at which the budget ran out, if it did."""
        return self.funded[-1]["price"] if self._exhausted else None

    @property
    def facts(self) -> dict[str, Any]:
        return {key: fact for note in self.notes for key, fact in note["facts"].items()}

    def add(self, record: Record) -> None:
        """Take in the policy's next record."""
        if "left" in record:
            self._exhausted = not record["left"] and (self._exhausted or bool(record.get("units")))
        if record["event"] == "cancel":
            self.cancelled.add(record["agent"])
        elif record["event"] == "note" and "agent" in record["facts"]:
            facts = dict(record["facts"])
            self.remarks.setdefault(str(facts.pop("agent")), {}).update(facts)
        elif record["event"] == "note":
            self.notes.append(record)
            if self.spells:  # what she did before lasted until she wrote this
                self._now = self.spells[-1].end = max(self._now, record["time"])
        elif record["event"] in ("decision", "passed"):
            self._add_decided(record)
            self._extend_spell(record)

    def _add_decided(self, record: Record) -> None:
        if record.get("units"):
            self.funded.append(record)
            return
        self.reasons[record.get("why", "declined")] += record.get("count", 1)
        rated = [(record["time"], record["rate"])] if "rate" in record else record.get("sample", [])
        self.passes += [(float(time), float(rate)) for time, rate in rated]

    def _extend_spell(self, record: Record) -> None:
        watching, price = record.get("why") == "watching", record.get("price")
        if not self.spells or (self.spells[-1].watching, self.spells[-1].price) != (watching, price):
            self.spells.append(Spell(self._now, self._now, watching, price))
        self._now = self.spells[-1].end = max(self._now, record["until" if "until" in record else "time"])


def paid_for(decision: Record) -> float:
    """What a decision paid. Format 1 does not say, as every unit cost 1."""
    return decision.get("paid", decision["units"])


def gain_rate(decision: Record) -> float:
    """A decision's gain per unit of money, which is infinite for a free gain."""
    gain, paid = decision["gain"] or 0.0, paid_for(decision)
    return gain / paid if paid else math.inf if gain else 0.0
