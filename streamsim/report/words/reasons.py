"""Whom a policy funded in one trial and why, in words."""

import json
import math
from collections.abc import Iterator
from typing import Any

from streamsim.influence.objective import at_least
from streamsim.journal.records import Record
from streamsim.report.names import named, shortened
from streamsim.report.reading.choices import gain_rate, paid_for
from streamsim.report.reading.detail import Detail
from streamsim.report.words.finding import Listing, listing
from streamsim.report.words.vocabulary import terms_of
from streamsim.results.display import amount
from streamsim.wording import counted, money

_MOST_ROWS = 200
_MOST_NOTES = 2
_LONGEST_NOTE = 160
_PASSED = {
    "watching": "while only watching",
    "below the price": "as below the price",
    "not the best so far": "as not the best so far",
    "declined": "by its own choice",
    "budget spent": "with no budget left",
    "policy ended": "after it had stopped",
}
# The log gives an agent who costs more than is left no reason of her own.
_PASSED_WITH_PRICES = {
    "below the price": "as below the threshold or too dear",
    "declined": "by its own choice or as too dear",
}
_FATES = {
    "won": "won",
    "outbid": "outbid by {}",
    "lost the draw": "lost the draw to {}",
    "late": "already {}'s",
}


class DecisionSummary:
    """One policy's or player's decisions in a trial, as a few sentences and tables of agents."""

    def __init__(self, detail: Detail, label: str) -> None:
        self._detail, self._choices, self._terms = detail, detail.choices[label], terms_of(detail)
        self._label, self._policy = label, detail.tally.entrants[label].name
        self.sentences = [self._spending(), *self._late_bids(), *self._notes(), *self._passes()]
        self.listings = [one for one in (self._funded(), self._declined()) if one.table.rows]

    def _spending(self) -> str:
        choices, budget = self._choices, self._terms.budget(self._detail.tally.scenario.budgets[self._label])
        if not choices.funded:
            return "Funded nobody."
        gone = len(choices.funded) - len(choices.kept)
        others = f", and {gone:,} more who backed out" * bool(gone)
        return (
            f"Funded {counted(len(choices.kept), 'agent')} with {money(choices.spent)} of {budget}{others}."
        )

    def _late_bids(self) -> Iterator[str]:
        bids = self._choices.funded if self._detail.racing else []
        if late := sum(self._detail.race.fate(bid).kind == "late" for bid in bids):
            yield (
                f"{late:,} of them already had a colour. Such a bid cannot win the agent: at most it buys "
                f"further tries on her edges."
            )

    def _passes(self) -> Iterator[str]:
        phrases = _PASSED | _PASSED_WITH_PRICES if self._terms.priced else _PASSED
        if passes := [f"{n:,} {phrases.get(why, named(why))}" for why, n in self._choices.reasons.items()]:
            yield f"Passed over {', '.join(passes)}."

    def _notes(self) -> Iterator[str]:
        sentences = list(dict.fromkeys(map(self._note, self._choices.notes)))
        yield from sentences[:_MOST_NOTES]
        if len(sentences) > _MOST_NOTES:
            yield f"The log holds {counted(len(sentences) - _MOST_NOTES, 'other note')}."

    def _note(self, note: Record) -> str:
        match note["facts"]:
            case {"runs": str(policy)} if self._policy in ("combined", "paced"):
                return f"Its coin chose {named(policy)}."
            case {"V": float(value) | int(value), "seen": int(seen), "method": str(method)}:
                first = "The first arrival" if seen == 1 else f"The first {seen:,} arrivals"
                found = f"{first} could have earned {amount(value)} ({named(method)})."
                return found if seen else "It valued the arrivals before any had come."
            case {"to_beat": None} if self._is_secretary:
                return "It had nobody to beat."
            case {"to_beat": float(worth) | int(worth)} if self._is_secretary:
                return f"The worth to beat was {amount(worth)}."
        return f"At {self._time(note, 'time ')} it noted {_listed(note['facts'])}."

    @property
    def _is_secretary(self) -> bool:
        """Whether it ran the secretary rule. Another policy may mean something else by the same note."""
        return self._policy in ("secretary", "combined", "paced") and "to_beat" in self._choices.facts

    def _funded(self) -> Listing:
        funded, racing, priced = self._choices.funded, self._detail.racing, self._terms.priced
        header = ["agent", "why", "time", "units", *["paid"] * priced, "outcome" if racing else "gain"]
        rows = [
            [
                decision["agent"] + " (backed out)" * (decision["agent"] in self._choices.cancelled),
                self._why(decision),
                self._time(decision),
                f"{decision['units']:,}",
                *[money(paid_for(decision))] * priced,
                self._outcome(decision) if racing else amount(decision["gain"]),
            ]
            for decision in funded
        ]
        return listing("Who was funded, and why", header, rows, names=2, most=_MOST_ROWS)

    def _declined(self) -> Listing:
        funded = {decision["agent"] for decision in self._choices.funded}
        remarks = [(agent, facts) for agent, facts in self._choices.remarks.items() if agent not in funded]
        rows = [[agent, _remark(facts)] for agent, facts in remarks]
        return listing("Whom it weighed and did not fund", ["agent", "why"], rows, names=2, most=_MOST_ROWS)

    def _why(self, decision: Record) -> str:
        rate, price = gain_rate(decision), decision["price"]
        if remark := self._choices.remarks.get(decision["agent"]):
            return _remark(remark)
        if math.isinf(rate):
            return self._terms.rate(rate)
        if price is not None:
            verdict = "≥" if at_least(rate, price) else "<"
            return f"{self._terms.rate(rate)} {verdict} {self._terms.bar}\xa0{amount(price)}"
        if self._is_secretary:
            return "the first to beat all who were watched"
        return f"{self._terms.rate(rate)}; no {self._terms.bar} was set"

    def _outcome(self, bid: Record) -> str:
        """What came of a bid. It is shown in place of the gain, which assumes that the player wins her."""
        fate = self._detail.race.fate(bid)
        return _FATES[fate.kind].format(named(fate.holder))

    def _time(self, record: Record, word: str = "") -> str:
        period = self._detail.period
        return period.at(record["time"]) if period else f"{word}{record['time']:.3f}"


def _remark(facts: dict[str, Any]) -> str:
    """A policy's own `why`, then what else it noted of her."""
    why, rest = facts.get("why"), _listed({key: fact for key, fact in facts.items() if key != "why"})
    return rest if why is None else shortened(str(why).rstrip("."), _LONGEST_NOTE) + f" ({rest})" * bool(rest)


def _listed(facts: dict[str, Any]) -> str:
    return shortened(", ".join(f"{key} = {_fact(fact)}" for key, fact in facts.items()), _LONGEST_NOTE)


def _fact(fact: Any) -> str:
    return amount(fact) if isinstance(fact, float) else json.dumps(fact, ensure_ascii=False)
