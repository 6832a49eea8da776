"""Where a live campaign stands, read from its log alone."""

from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from streamsim.errors import InputError
from streamsim.influence.estimate import Percentiles, percentiles
from streamsim.journal.reading import Line, LogFault, LogReader
from streamsim.journal.records import Record
from streamsim.money import millionths, number


@dataclass
class CampaignState:
    """`units` and `paid` are of those who are funded and have not backed out, in the order that they came."""

    policy: str
    budget: float
    left: float
    expect: int | None
    deadline: str | None
    scenario: dict[str, Any]  # as logged at the start, or at the latest refresh
    closed: bool = False  # by a line that said so
    arrived: int = 0
    units: dict[str, int] = field(default_factory=dict)
    paid: dict[str, float] = field(default_factory=dict)
    cancelled: list[str] = field(default_factory=list)
    blocked: list[str] = field(default_factory=list)
    strangers: int = 0  # who were admitted
    refreshes: int = 0
    value: float = 0.0
    stderr: float | None = 0.0  # None where `value` only sums the gains on the deciding sample
    percentiles: Percentiles = field(default_factory=Percentiles)

    @property
    def open(self) -> bool:
        """Until it is closed or its deadline passes. The end of a day's input closes nothing."""
        overdue = self.deadline and datetime.fromisoformat(self.deadline) < datetime.now(UTC)
        return not self.closed and not overdue

    @property
    def spent(self) -> float:
        return number(millionths(self.budget) - millionths(self.left))

    def take(self, record: Record) -> None:
        """Count the next line."""
        match record["event"]:
            case "decision":
                self.arrived += not record.get("again")
                self.strangers += "stranger" in record
                if units := record["units"]:
                    self.units[record["agent"]], self.paid[record["agent"]] = units, record.get("paid", units)
                    self.value, self.stderr = self.value + (record["gain"] or 0), None
            case "cancel":
                self.cancelled.append(record["agent"])
                self.units.pop(record["agent"], None)
                self.paid.pop(record["agent"], None)
            case "block":
                self.blocked.append(record["agent"])
            case "refresh":
                self.refreshes, self.scenario = self.refreshes + 1, record["scenario"]
            case "terms":
                self.budget, self.expect = (
                    record.get("budget", self.budget),
                    record.get("expect", self.expect),
                )
                self.deadline = record.get("deadline", self.deadline)
            case "close":
                self.closed = True
            case "worth":
                self.value, self.stderr = record["value"], record["stderr"]
                self.percentiles = Percentiles(
                    p5=record.get("p5"), p50=record.get("p50"), p95=record.get("p95")
                )
            case "outcome":
                self.value = record["value"]
        self.left = record.get("left", self.left)


def state_in(log: Path) -> CampaignState:
    """It takes no lock, and leaves out a last line that is still being written."""
    lines = iter(LogReader(log))
    standing = opened(_intact(next(lines), log).record, log)
    for line in lines:
        standing.take(_intact(line, log).record)
    return standing


def opened(heading: Record, log: Path) -> CampaignState:
    """Before anyone has come."""
    if heading["command"] != "decide":
        raise InputError(f"{log} is the log of a run, and not of a campaign. Use `streamsim report` on it.")
    try:
        budget, policy = heading["scenario"]["budget"], heading["scenario"]["policies"][0]["label"]
    except (LookupError, TypeError):
        raise LogFault(log, 1, "its scenario has no budget or no policy") from None
    expect, deadline = heading.get("expect"), heading.get("deadline")
    state = CampaignState(policy, budget, budget, expect, deadline, heading["scenario"])
    if heading["format"] > 1 and heading["scenario"].get("graph", {}).get("python") != "objective":
        state.percentiles = Percentiles(**percentiles([0.0]))  # until a `worth` line says otherwise
    return state


def _intact(line: Line, log: Path) -> Line:
    if not line.intact:
        raise InputError(f"{log}, line {line.number}: it was changed after it was written. Restore the log.")
    return line
