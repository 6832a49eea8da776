"""How far an interrupted run got."""

from dataclasses import dataclass, field
from pathlib import Path

from streamsim.errors import InputError
from streamsim.experiment.history import History
from streamsim.experiment.tally import Tally
from streamsim.journal.parts import first_changed, parts
from streamsim.journal.reading import LogFault, LogReader, NothingLogged
from streamsim.journal.records import Record


@dataclass
class Kept:
    """The finished parts of a log, which end after `size` bytes."""

    header: Record | None = None
    tallies: list[Tally] = field(default_factory=list)
    size: int = 0


def kept_in(log: Path) -> Kept:
    history, kept = History(log), Kept()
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
            if kept.header and not _is_next(record, history.tallies):
                raise LogFault(log, part[0].number, f"this {record['event']} record is out of order")
            if history.take(part) or record["event"] != "trial":
                kept = Kept(kept.header or record, history.tallies, end)
    except NothingLogged:
        return kept
    except LogFault as fault:
        raise InputError(
            f"{fault} Remove the lines from there on and resume again, or start a new log."
        ) from None
    return kept


def _is_next(record: Record, tallies: list[Tally]) -> bool:
    """Whether a run would go on with this record. Trials are counted, so a gap would skew the result."""
    tally = tallies[-1] if tallies else None
    if tally is None or tally.trials == tally.scenario.trials:
        return record["event"] == "cell" and record["cell"] == len(tallies)
    if tally.optimum is None:
        return bool(record["event"] == "optimum")
    return record["event"] == "trial" and record["trial"] == tally.trials
