"""What a log says happened, read without running anything again."""

import json
import math
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from streamsim.errors import InputError
from streamsim.experiment.lineup import is_foreign, policy_of
from streamsim.experiment.scenario import Scenario
from streamsim.experiment.setup import Setup, validated
from streamsim.experiment.tally import Tally
from streamsim.journal.parts import Part, first_changed, outcomes_in, parts
from streamsim.journal.reading import Line, LogFault, LogReader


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
            self.tallies += [] if scenario.sweep else [Tally(record, scenario)]
        elif record["event"] in ("optimum", "trial") and not self.tallies:
            raise LogFault(self.log, part[0].number, "a sweep's cell record is missing before it")
        elif record["event"] == "optimum":
            self.tallies[-1].optimum = record
        elif record["event"] == "trial":
            tally = self.tallies[-1]
            tally.count_arrivals(part)
            if (outcomes := outcomes_in(part)).keys() >= set(tally.labels):
                tally.add(outcomes)
                return True
        return False


def logged_scenario(heading: Line, log: Path) -> Scenario:
    try:
        scenario = validated(heading.record["scenario"])
        for entry in () if scenario.sweep else scenario.entrants.values():
            if not is_foreign(entry):
                policy_of(entry, Setup(scenario))  # checks its name and options
        return scenario
    except InputError as error:
        raise LogFault(log, heading.number, f"its scenario is not valid: {str(error).rstrip('.')}") from None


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
    best = tally.optimum["value"] if tally.optimum else None
    for label, (value, spent) in outcomes_in(part).items():
        ratio = None if best is None else value / best if best else 1.0
        yield shared | {"policy": label, "value": value, "spent": spent, "ratio": ratio, "optimum": best}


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
        values = {label: value for label, (value, _) in outcomes_in(part).items()}
        trial = Trial(number, values, {label: {} for label in values}, [])
        for record in (line.record for line in part):
            if record["event"] == "decision" and record["units"]:
                agent = labels.get(record["agent"], record["agent"])
                trial.allocations[record["policy"]][agent] = record["units"]
            elif record["event"] == "activation":
                node, source = (labels.get(record[key], record[key]) for key in ("node", "source"))
                trial.activations.append(Activation(record["time"], node, record["player"], source))
        return trial
    raise InputError(f"{log} has no trial {number}. Trials are numbered from 0.")
