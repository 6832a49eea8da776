"""Resumes a campaign: checks its log, applies its events again, and cuts it back to the last whole one."""

from collections.abc import Callable, Iterator
from pathlib import Path

from streamsim.campaign.events import event_of, moment_of
from streamsim.campaign.live import Live
from streamsim.errors import InputError, Refused
from streamsim.journal.comparing import first_difference
from streamsim.journal.parts import Part, first_changed
from streamsim.journal.reading import Line, LogFault, LogReader, NothingLogged
from streamsim.journal.recorder import rendered
from streamsim.journal.records import Record
from streamsim.journal.writing import LogFile
from streamsim.scenario.problem import Problem

Step = tuple[bytes, list[Record]]  # the log lines of one event, and their records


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


def last_refresh(logged: Part) -> int:
    """Its index, or 0. Only the decisions before it matter to the policy, so their worlds are not drawn."""
    return max((index for index, line in enumerate(logged) if line.record["event"] == "refresh"), default=0)


def replayed_steps(part: Part, live: Live, log: Path, world: Callable[[Line], Problem]) -> Iterator[Step]:
    """Apply each logged event. `world` gives the problem of a refresh."""
    for line in part:
        number, record = line.number, line.record
        event, at = event_of(record), moment_of(record.get("at") if record["event"] == "decision" else None)
        try:
            if event:
                live.check(event, at)
        except Refused as refusal:
            raise LogFault(log, number, f"no campaign would honour it: {str(refusal).rstrip('.')}") from None
        if record["event"] == "refresh":
            written = ("event", "trial", "policy", "time", "left")
            live.refresh(world(line), {key: value for key, value in record.items() if key not in written})
        elif event:
            live.apply(event, at, **({"repeat": True} if record.get("repeat") else {}))
        elif record["event"] in ("refused", "unchanged"):
            live.reply(record["line"], record.get("answer"), record["arrival"], record.get("id"))
        else:
            continue
        yield live.take()


def caught_up(file: LogFile, logged: Part, live: Live) -> list[list[Record]]:
    """Apply the events from the last refresh on, and repair a torn end. Returns the records of each step."""
    opening, records = live.take()
    steps = list(replayed_steps(logged[last_refresh(logged) :], live, file.path, lambda _: live.problem))
    again = [*records, *(record for _, step in steps for record in step)]
    if steps and (fault := first_difference(logged[1 : 1 + len(again)], again, ())):
        raise InputError(
            f"{file.path}, line {fault[0]}: {fault[1]}. To be resumed, a policy must stay as it was, and "
            f"draw only from desk.rng."
        )
    # Each step's lines were written at once. Keep those that are whole, and write the rest again.
    pieces = [rendered(**logged[0].record) + opening, *(lines for lines, _ in steps)]
    count = kept = size = 0
    for number, piece in enumerate(pieces if steps else [], 1):
        count += piece.count(b"\n")
        if count <= len(logged) and (end := logged[count - 1].end):
            kept, size = number, end
    file.cut(size)
    if pieces[kept:]:
        file.append(b"".join(pieces[kept:]), sync=True)
    return [records, *(step for _, step in steps)]
