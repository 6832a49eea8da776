"""Single trials, read from a log."""

import json
import math
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from streamsim.errors import InputError
from streamsim.journal.parts import Part, best_in, outcomes_in
from streamsim.results.history import History
from streamsim.results.tally import Tally


def flat_settings(settings: Mapping[str, Any]) -> dict[str, Any]:
    return {key: json.dumps(v) if isinstance(v, list | dict) else v for key, v in settings.items()}


def trial_rows(log: Path, cell: int | None = None) -> Iterator[dict[str, Any]]:
    """A flat row for each trial and policy."""
    held: list[tuple[Tally, Part]] = []  # a campaign's optimum follows its one trial
    for tally, part in History(log):
        if tally.optimum is None:
            held = [(tally, part)]
        elif cell in (None, tally.heading.get("cell")):
            yield from _rows(tally, part)
    for tally, part in held:
        yield from _rows(tally, part)


def _rows(tally: Tally, part: Part) -> Iterator[dict[str, Any]]:
    shared = flat_settings(tally.heading.get("settings", {})) | {"trial": part[0].record["trial"]}
    optimum = best_in(part) or tally.optimum
    best = optimum["value"] if optimum else None
    own = next((line.record for line in part if line.record["event"] == "best"), tally.heading)
    span = tally.heading["roster"].get("span", ()) if "roster" in tally.heading else ()
    stream = {"arrived": own["agents"], **dict(zip(("start", "end"), span, strict=False))}
    for label, outcome in outcomes_in(part).items():
        value, spent = outcome.value, outcome.spent
        promised = value if outcome.promised is None else None if tally.scenario.players else outcome.promised
        ratio = None if best is None else value / best if best else 1.0
        scored = {"policy": label, "value": value, "spent": spent, "ratio": ratio, "optimum": best}
        yield shared | scored | {"informed": label in tally.informed} | stream | {"promised": promised}


class Activation(NamedTuple):
    time: float
    node: Hashable
    player: str
    source: Hashable | None  # None for a funded node


@dataclass(frozen=True)
class Trial:
    """One trial: each policy's value and allocation, and with players the whole race."""

    number: int
    values: dict[str, float]
    allocations: dict[str, dict[Hashable, int]]
    activations: list[Activation]

    def colours(self, at: float = math.inf) -> dict[Hashable, str]:
        """The player of each node that is coloured by this time."""
        return {step.node: step.player for step in self.activations if step.time <= at}

    def tree(self) -> Any:
        """A NetworkX forest of who activated whom. Each node has her `player` and `time`."""
        import networkx

        forest = networkx.DiGraph()
        forest.add_nodes_from((a.node, {"player": a.player, "time": a.time}) for a in self.activations)
        forest.add_edges_from((a.source, a.node) for a in self.activations if a.source is not None)
        return forest


def read_trial(log: Path, cell: int, number: int, labels: Mapping[str, Hashable]) -> Trial:
    for tally, part in History(log):
        if (tally.heading.get("cell", 0), part[0].record["trial"]) != (cell, number):
            continue
        values = {label: value for label, (value, *_) in outcomes_in(part).items()}
        trial = Trial(number, values, {label: {} for label in values}, [])
        for record in (line.record for line in part):
            if record["event"] == "decision" and record["units"]:
                agent = labels.get(record["agent"], record["agent"])
                trial.allocations[record["policy"]][agent] = record["units"]
            elif record["event"] == "activation":
                node, source = (
                    name and labels.get(name, name) for name in (record["node"], record["source"])
                )
                trial.activations.append(Activation(record["time"], node, record["player"], source))
        return trial
    raise InputError(f"{log} has no trial {number}. Trials are numbered from 0.")
