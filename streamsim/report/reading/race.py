"""One trial's race: who coloured whom, and what came of each bid."""

from collections import defaultdict
from typing import Literal, NamedTuple

from streamsim.journal.records import Record


class Fate(NamedTuple):
    """What came of a bid. A `late` one was for an agent who was already coloured."""

    kind: Literal["won", "outbid", "lost the draw", "late"]
    holder: str


class LoggedRace:
    def __init__(self, records: list[Record]) -> None:
        self.activations = {r["node"]: r for r in records if r["event"] == "activation"}
        self.bids: dict[str, dict[str, Record]] = defaultdict(dict)  # by agent, then by player
        for record in records:
            if record["event"] == "decision" and record["units"]:
                self.bids[record["agent"]][record["policy"]] = record

    def fate(self, bid: Record) -> Fate:
        activation = self.activations[bid["agent"]]
        holder = activation["player"]
        if activation["source"] is not None:
            return Fate("late", holder)
        if holder == bid["policy"]:
            return Fate("won", holder)
        equal = self.bids[bid["agent"]][holder]["units"] == bid["units"]
        return Fate("lost the draw" if equal else "outbid", holder)
