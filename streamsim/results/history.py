"""What a log says happened and how far it got, read without running anything again."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from streamsim.errors import InputError
from streamsim.journal.parts import Part, best_in, first_changed, outcomes_in, parts
from streamsim.journal.reading import Line, LogFault, LogReader, NothingLogged
from streamsim.journal.records import Heading, Record
from streamsim.results.tally import Tally
from streamsim.scenario.keys import Scenario
from streamsim.scenario.lineup import is_foreign, policy_of
from streamsim.scenario.request import Request
from streamsim.scenario.validating import validated


class History:
    """Iterating gives each finished trial's lines with the tally of its cell, which then includes it."""

    def __init__(self, log: Path) -> None:
        self.log = log
        self.tallies: list[Tally] = []
        self.heading: Line | None = None  # of the latest cell
        self.ended = False
        self.first_changed: int | None = None  # the first line whose checksum fails

    def __iter__(self) -> Iterator[tuple[Tally, Part]]:
        for part in parts(LogReader(self.log)):
            if self.take(part):
                yield self.tallies[-1], part

    def take(self, part: Part) -> bool:
        """Count the next part of the log, and say whether it is a finished trial."""
        record = part[0].record
        self.first_changed = self.first_changed or first_changed(part)
        self.ended = record["event"] == "end"
        if record["event"] in ("run", "cell"):
            self.heading, scenario = part[0], logged_scenario(part[0], self.log)
            self.tallies += [] if is_plan(record, scenario) else [Tally(record, scenario)]
        elif record["event"] in ("optimum", "trial") and not self.tallies:
            raise LogFault(self.log, part[0].number, "a sweep's cell record is missing before it")
        elif record["event"] == "optimum":
            self.tallies[-1].optimum = record
        elif record["event"] == "trial":
            tally = self.tallies[-1]
            tally.follow_campaign(part)
            if (outcomes := outcomes_in(part)).keys() >= set(tally.labels):
                tally.add(outcomes, best_in(part))
                return True
        return False


def is_plan(heading: Record, scenario: Scenario) -> bool:
    """Whether this line only announces the cells that follow."""
    return heading["event"] == "run" and scenario.has_cells


def logged_scenario(heading: Line, log: Path) -> Scenario:
    try:
        scenario = validated(heading.record["scenario"])
        for entry in () if scenario.sweep else scenario.entrants.values():
            if not is_foreign(entry):
                policy_of(entry, Request(scenario))  # checks its name and options
        return scenario
    except InputError as error:
        raise LogFault(log, heading.number, f"its scenario is not valid: {str(error).rstrip('.')}") from None


@dataclass
class Finished:
    """The finished parts of a log, which end after `size` bytes."""

    log: Path = Path()
    header: Heading | None = None
    tallies: list[Tally] = field(default_factory=list)
    size: int = 0


def finished_in(log: Path) -> Finished:
    history, done = History(log), Finished(log)
    torn = log.stat().st_size == 1 and log.read_bytes() == b"\x1f"  # half of gzip's mark
    try:
        for part in () if torn else parts(LogReader(log)):
            record, end = part[0].record, part[-1].end
            if torn:  # we write each part as a gzip member, so only the last can lack an end
                raise InputError(
                    f"{log} was packed again after it was written. Unpack it with gunzip, and resume that."
                )
            if changed := first_changed(part):
                raise LogFault(log, changed, "it was changed after it was written")
            if record["event"] == "run" and record["command"] != "run":
                raise InputError(f"{log} is a campaign's log. Go on with `streamsim decide --resume`.")
            torn = end is None
            if end is None or record["event"] in ("stopped", "end"):
                continue
            if done.header and not _is_next(record, history.tallies):
                raise LogFault(log, part[0].number, f"this {record['event']} record is out of order")
            if history.take(part) or record["event"] != "trial":
                done = Finished(log, done.header or record, history.tallies, end)
    except NothingLogged:
        return done
    except LogFault as fault:
        raise InputError(
            f"{fault} Remove the lines from there on and resume again, or start a new log."
        ) from None
    return done


def _is_next(record: Record, tallies: list[Tally]) -> bool:
    """Whether a run would go on with this record. Trials are counted, so a gap would skew the result."""
    tally = tallies[-1] if tallies else None
    if tally is None or tally.trials == tally.scenario.trials:
        return record["event"] == "cell" and record["cell"] == len(tallies)
    if tally.optimum is None:
        return bool(record["event"] == "optimum")
    return record["event"] == "trial" and record["trial"] == tally.trials
