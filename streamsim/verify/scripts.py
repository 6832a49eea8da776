"""A stand-in for a user's policy whose code may not be run."""

from functools import partial

from streamsim.journal.parts import Part
from streamsim.simulation.desk import Desk, Process
from streamsim.simulation.serving import Policy


def scripted(part: Part, label: str) -> Policy:
    """A policy that repeats the logged decisions, in place of code that the user did not name."""
    records = (line.record for line in part if line.record["event"] == "decision")
    funded = [(r["arrival"], r["units"]) for r in records if r["policy"] == label and r["units"]]
    return partial(_repeat, funded)


def _repeat(funded: list[tuple[int, int]], desk: Desk) -> Process:
    for arrival, units in funded:
        yield desk.watch(count=arrival)
        if offer := (yield desk.next_offer()):
            desk.fund(offer, units)
