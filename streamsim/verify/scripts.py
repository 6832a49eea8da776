"""A stand-in for a user's policy whose code may not be run."""

from functools import partial

from streamsim.journal.parts import Part, outcomes_in
from streamsim.simulation.desk import Desk, Process
from streamsim.simulation.serving import Policy


def scripted(part: Part, label: str) -> Policy:
    """A policy that repeats the logged decisions, in place of code that the user did not name."""
    records = (line.record for line in part if line.record["event"] == "decision")
    funded = [(r["arrival"], r["units"]) for r in records if r["policy"] == label and r["units"]]
    outcome = outcomes_in(part).get(label)
    return partial(_repeat, funded, bool(outcome and outcome.coins))


def _repeat(funded: list[tuple[int, int]], coins: bool, desk: Desk) -> Process:
    if coins:  # its outcome says that it drew some
        desk.rng.random()
    for arrival, units in funded:
        yield desk.watch(count=arrival)
        if offer := (yield desk.next_offer()):
            desk.fund(offer, units)
