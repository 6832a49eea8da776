"""Resumes a campaign: checks its log, applies its events again, and cuts it back to the last whole one."""

from collections.abc import Iterator
from pathlib import Path

from streamsim.campaign.events import events_in
from streamsim.campaign.live import LivePlay
from streamsim.errors import InputError, Refused
from streamsim.journal.comparing import first_difference
from streamsim.journal.parts import Part, first_changed
from streamsim.journal.reading import LogFault, LogReader, NothingLogged
from streamsim.journal.recorder import parsed, rendered
from streamsim.journal.writing import LogFile


def lines_in(log: Path) -> Part:
    try:
        lines = list(LogReader(log))
    except NothingLogged:
        return []
    if changed := first_changed(lines):
        raise InputError(f"{log}, line {changed}: it was changed after it was written. Restore the log.")
    if lines[0].record["command"] != "decide":
        raise InputError(f"{log} is the log of a run. Go on with `streamsim run --resume`.")
    return lines


def replayed_steps(part: Part, play: LivePlay, log: Path) -> Iterator[bytes]:
    """Apply each logged event to a fresh campaign, and yield the log lines that it gives."""
    for line, event in events_in(part):
        try:
            play.apply(event)
        except Refused as refusal:
            raise LogFault(
                log, line.number, f"no campaign would honour it: {str(refusal).rstrip('.')}"
            ) from None
        yield play.take()


def caught_up(file: LogFile, logged: Part, play: LivePlay) -> list[bytes]:
    """Apply the logged events, and repair a torn end. Returns the log lines of each event."""
    opening = play.take()
    steps = list(replayed_steps(logged, play, file.path))
    again = parsed(b"".join([opening, *steps]))
    if steps and (fault := first_difference(logged[1 : 1 + len(again)], again, ())):
        raise InputError(
            f"{file.path}, line {fault[0]}: {fault[1]}. To be resumed, a policy must stay as it was, and "
            f"draw only from desk.rng."
        )
    # Each step's lines were written at once. Keep those that are whole, and write the rest again.
    pieces = [rendered(**logged[0].record) + opening, *steps]
    count = kept = size = 0
    for number, piece in enumerate(pieces if steps else [], 1):
        count += piece.count(b"\n")
        if count <= len(logged) and (end := logged[count - 1].end):
            kept, size = number, end
    file.cut(size)
    if pieces[kept:]:
        file.append(b"".join(pieces[kept:]), sync=True)
    return steps
