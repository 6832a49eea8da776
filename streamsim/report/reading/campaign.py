"""What is plotted of a live campaign, whose terms may change and whose agents may back out."""

from datetime import datetime
from pathlib import Path

from streamsim.campaign.state import opened
from streamsim.journal.parts import Part
from streamsim.journal.records import Record
from streamsim.legacy.formats import FORMATS
from streamsim.report.reading.calendar import Period, seconds_of
from streamsim.report.reading.choices import paid_for
from streamsim.report.reading.detail import Detail, scaled
from streamsim.results.tally import Tally


class CampaignDetail(Detail):
    """On the calendar, its times are shares of the way from the start to the latest deadline."""

    def __init__(self, tally: Tally, heading: Record, log: Path) -> None:
        super().__init__(tally)
        self.standing = opened(heading, log)
        # Each with the arrivals before it. The changes include second offers and the arrivals of strangers.
        self.changes: list[Record] = []
        self.refusals: list[Record] = []

    @property
    def period(self) -> Period | None:
        start, deadline = self.tally.heading.get("start"), self.standing.deadline
        return Period.of([start, deadline]) if start and deadline else None

    @property
    def is_over(self) -> bool:
        """Whether hindsight can judge it. Format 1 has no close, and ends with the last who was expected."""
        standing = self.standing
        if FORMATS[self.tally.heading["format"]].fixed_campaigns:
            return standing.arrived >= (standing.expect or 0)
        return not standing.open

    @property
    def optima(self) -> list[float]:
        return super().optima if self.is_over else []

    @property
    def now(self) -> float:
        ends = (spell.end for choices in self.choices.values() for spell in choices.spells)
        return max(ends, default=0.0) if self.standing.open else 1.0

    def add(self, part: Part) -> None:
        records = [line.record for line in part]
        for record in records:
            self.standing.take(record)
        records = self._on_the_calendar(records)
        self._keep_whole(records)
        self._add_changes(records)
        self._add_reach_so_far()

    def _on_the_calendar(self, records: list[Record]) -> list[Record]:
        """The log's own clock is stretched whenever the deadline moves, so it tells no dates."""
        if not (period := self.period):
            return records
        timed, now = [], 0.0
        for record in records:
            if "at" in record:
                now = (seconds_of(datetime.fromisoformat(record["at"])) - period.start) / (period.length or 1)
            timed.append(record | Record(time=now))
        return timed

    def _add_changes(self, records: list[Record]) -> None:
        times, amounts, arrived = [], [], 0
        terms = {**self.tally.heading, "budget": self.tally.heading["scenario"]["budget"]}
        for record in records:
            stated = {key: it for key, it in record.items() if key in ("budget", "deadline", "expect")}
            new = record.get("again") or record.get("stranger") or not stated.items() <= terms.items()
            terms |= stated
            if new or record["event"] in ("cancel", "block", "refresh"):
                self.changes.append(record | Record(arrival=arrived))
            elif record["event"] == "refused":
                self.refusals.append(record | Record(arrival=arrived))
            arrived += record["event"] == "decision" and not record.get("again")
            if record["event"] in ("cancel", "decision"):
                times.append(record["time"])
                amounts.append(-record["refund"] if record["event"] == "cancel" else paid_for(record))
            elif record["event"] == "terms" and "budget" in record:
                self.budget_steps[self.standing.policy].append((record["time"], record["budget"]))
        self.spent[self.standing.policy].add(times, amounts)

    def _add_reach_so_far(self) -> None:
        """Of those who are still funded, so that it ends where the campaign stands."""
        label = self.standing.policy
        kept = self.choices[label].kept
        gains = scaled([decision["gain"] or 0.0 for decision in kept], self.standing.value)
        self.earned[label].add([decision["time"] for decision in kept], gains)
