"""How far an interrupted run got."""

from dataclasses import dataclass, field
from pathlib import Path

from streamsim.errors import InputError
from streamsim.experiment.history import History
from streamsim.experiment.tally import Tally
from streamsim.journal.parts import outcomes_in, parts
from streamsim.journal.reading import LogFault, LogReader, NothingLogged
from streamsim.journal.records import Record


@dataclass
class Kept:
    """The whole parts of a log, which end after `size` bytes."""

    header: Record | None = None
    tallies: list[Tally] = field(default_factory=list)
    size: int = 0
    ended: bool = False


def kept_in(log: Path) -> Kept:
    history, kept = History(log), Kept()
    uncut = 0  # whole parts since the last place where the file can be cut
    try:
        for part in parts(LogReader(log)):
            if changed := next((line for line in part if not line.intact), None):
                raise LogFault(log, changed.number, "it was changed after it was written")
            event = part[0].record["event"]
            unfinished = event == "trial" and len(outcomes_in(part)) < len(history.tallies[-1].labels)
            if part[-1].end is None or unfinished or event == "stopped":
                uncut += part[-1].end is None
                continue
            if uncut:
                break
            history.take(part)
            kept = Kept(kept.header or part[0].record, history.tallies, part[-1].end, history.ended)
    except NothingLogged:
        return kept
    except LogFault as fault:
        raise InputError(
            f"{fault} Remove the lines from there on and resume again, or start a new log."
        ) from None
    if uncut > 1:
        raise InputError(
            f"{log} was packed again after it was written. Unpack it with gunzip, and resume that."
        )
    return kept
