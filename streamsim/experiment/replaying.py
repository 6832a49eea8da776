"""Replay: check a whole log, and work its ratios out again."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from streamsim.compiled import cores
from streamsim.errors import InputError
from streamsim.experiment.cell_check import CellCheck, changed_line
from streamsim.experiment.display import Block, Shown, blocks_of
from streamsim.experiment.headings import require_same
from streamsim.experiment.history import logged_scenario
from streamsim.experiment.recovery import Recovery
from streamsim.experiment.results import Result, Sweep, log_of
from streamsim.experiment.samples import SampleStore
from streamsim.experiment.setup import Setup, as_data
from streamsim.journal.parts import Part, parts
from streamsim.journal.reading import Line, LogFault, LogReader, NothingLogged
from streamsim.wording import counted, listed


@dataclass(repr=False)
class Replay(Shown):
    verified: bool
    recomputed: bool  # False when the network was missing, and only the log itself was checked
    unchecked: list[str]  # policies whose own rule was not checked, as their code or the network was missing
    line: int | None  # the first wrong one
    fault: str | None
    result: Any  # a Result or a Sweep; None after a fault
    notes: list[str]

    def to_dict(self) -> dict[str, Any]:
        facts = self.result.to_dict() if self.result else {}
        verdict = {
            key: getattr(self, key) for key in ("verified", "recomputed", "unchecked", "line", "fault")
        }
        return verdict | facts | {"notes": [*facts.get("notes", []), *self.notes]}

    def _blocks(self) -> list[Block]:
        if not self.verified:
            return [f"Not verified. {self.fault}"]
        verdict = "Verified: every decision was feasible, final and what its policy's rule gives."
        if self.unchecked:
            rules = listed(self.unchecked)
            verdict = f"Verified: every decision was feasible and final. Rules not checked: {rules}."
        if not self.recomputed:
            verdict = (
                "Verified from the log alone: every decision was feasible and final. Values are as logged."
            )
        return [*(blocks_of(self.result) if self.result else []), verdict]


def replay(
    log: str | os.PathLike[str] | Result | Sweep,
    policies: Any = (),
    *,
    graph: Any = None,
    spread: Any = None,
    delays: Any = None,
    jobs: int | None = None,
) -> Replay:
    """Check that each logged decision was feasible, final and what its policy's rule gives.

    `policies` also run on the logged arrivals. `graph` is a moved network file, or the graph or objective
    that a script passed; `spread` and `delays` are its own level function and delay distribution.
    """
    cores(jobs)
    walk = _Walk(Recovery(log_of(log), policies, graph, spread, delays), jobs)
    try:
        result = walk.through()
    except LogFault as fault:
        return Replay(False, walk.recomputed, list(walk.unchecked), fault.line, str(fault), None, walk.notes)
    finally:
        if walk.cell:
            walk.cell.close()
    return Replay(True, walk.recomputed, list(walk.unchecked), None, None, result, walk.notes)


class _SweepPlan:
    """The cells that a sweep's first line promises."""

    def __init__(self, header: Line, log: Path) -> None:
        self.header, self.log = header, log
        if header.record["command"] != "run":
            raise LogFault(log, header.number, "a campaign has no sweep")
        scenario = logged_scenario(header, log)
        try:
            self.cells = Setup(scenario).cells()
        except InputError as error:
            raise LogFault(log, header.number, str(error).rstrip(".")) from None

    def check(self, heading: Line) -> None:
        record, cell = heading.record, self.cells[heading.record["cell"]]
        try:
            require_same({"scenario": record["scenario"]}, {"scenario": cell.logged()}, self.log)
        except InputError:
            raise LogFault(
                self.log, heading.number, "its scenario is not the one that the sweep gives"
            ) from None
        if record["settings"] != as_data(cell.swept):
            raise LogFault(self.log, heading.number, "its settings are not those that the sweep gives")

    def check_header(self, first: Line) -> None:
        """The first line repeats what the first cell says of its instance."""
        for key in ("detail", "fingerprint", "graph", "agents", "roster", "network"):
            if self.header.record.get(key) != first.record.get(key):
                raise LogFault(self.log, self.header.number, f"its {key} field is not that of the first cell")


class _Walk:
    """Holds the parts of a log to their order."""

    def __init__(self, recovery: Recovery, jobs: int | None) -> None:
        self.recovery, self.log, self.jobs = recovery, recovery.log, jobs
        self.notes = recovery.notes
        self.recomputed = True
        self.unchecked: dict[str, None] = {}
        self.cell: CellCheck | None = None
        self._results: list[Result | None] = []
        self._sweep: _SweepPlan | None = None
        self._store: SampleStore | None = None
        self._last = ""

    def through(self) -> Result | Sweep | None:
        reader = LogReader(self.log)
        for part in self._parts(reader):
            event = part[0].record["event"]
            if event not in self._expected():
                raise self._fault(part[0].number, f"a {event} record stands where {self._due()} should")
            if event != "trial" and len(part) > 1:
                raise self._fault(
                    part[1].number, f"a {part[1].record['event']} record stands outside a trial"
                )
            self._take(event, part)
        closed = self._last in ("end", "stopped")
        if closed and reader.torn:
            raise self._fault(reader.lines, "the file is cut off or damaged at its end")
        if not closed and not (self.cell and self.cell.live):
            raise self._fault(
                reader.lines + (not reader.torn),
                f"the log stops where {self._due()} should follow, so its run was killed or it was cut. "
                f"All before that checks out. Finish it with `streamsim run --resume --log {self.log}`",
            )
        if self._last != "end" and self.cell:
            done = f"The run stopped after {counted(self.cell.tally.trials, 'trial')}."
            self.notes.append("The campaign is still open, or was killed." if self.cell.live else done)
        self._close_cell()
        results = [result for result in self._results if result]
        return (Sweep(results, self.log) if self._sweep else results[0]) if results else None

    def _parts(self, reader: LogReader) -> Iterator[Part]:
        try:
            yield from parts(reader)
        except NothingLogged:
            if not reader.torn:
                raise
            raise self._fault(1, "the log stops within its first line. Run it again") from None

    def _take(self, event: str, part: Part) -> None:
        self._last, line = event, part[0]
        if event == "trial" and self.cell:
            self._last = event if self.cell.check_trial(part) else "broken trial"
            return
        if fault := changed_line(part):
            raise self._fault(*fault)
        if event == "optimum" and self.cell:
            self.cell.check_optimum(line)
        elif event == "end" and len(line.record) > 1:
            raise self._fault(line.number, "an end record has no fields")
        elif event == "run" and logged_scenario(line, self.log).sweep:
            self._sweep, self._store = _SweepPlan(line, self.log), SampleStore()
        elif event in ("run", "cell"):
            self._close_cell()
            if line.record.get("cell", 0) != len(self._results):
                raise self._fault(line.number, f"cell {len(self._results)} is missing before it")
            if self._sweep:
                self._sweep.check(line)
            self.cell = CellCheck(line, self.recovery, self.jobs, self._store)
            if self._sweep and not self._results:
                self._sweep.check_header(line)
            self.recomputed &= self.cell.experiment is not None
            self._note_scripts(self.cell)

    def _expected(self) -> tuple[str, ...]:
        cell, last = self.cell, self._last
        if last in ("", "end", "stopped", "broken trial"):
            return () if last else ("run",)
        if cell is None:
            return "cell", "stopped"
        if cell.live:
            return ({"run": "trial", "trial": "optimum", "optimum": "end"}[last],)
        if last in ("run", "cell"):
            return "optimum", "stopped"
        if cell.tally.trials < cell.scenario.trials:
            return "trial", "stopped"
        more = self._sweep and len(self._results) + 1 < len(self._sweep.cells)
        return "cell" if more else "end", "stopped"

    def _due(self) -> str:
        trials = self.cell.tally.trials if self.cell else 0
        if self._last == "broken trial":
            return f"the rest of trial {trials}"
        event = next(iter(self._expected()), None)
        return f"trial {trials}" if event == "trial" else f"the {event} record" if event else "nothing"

    def _close_cell(self) -> None:
        if self.cell:
            self.cell.close()
            self._results.append(self.cell.result())
            self.cell = None

    def _note_scripts(self, cell: CellCheck) -> None:
        self.unchecked |= dict.fromkeys(cell.scripts if cell.experiment else cell.tally.labels)
        for label in cell.scripts:
            name = cell.scenario.entrants[label].name
            how = "Pass it in policies=" if name.startswith("python:") else f"Add --policy {name}"
            note = (
                f"The code of {label} was not run, so its own rule is not checked. {how} to check that too."
            )
            self.recovery.note(note)

    def _fault(self, line: int, fault: str) -> LogFault:
        return LogFault(self.log, line, fault)
