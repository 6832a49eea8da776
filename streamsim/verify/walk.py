"""Reads a whole log, checks that its parts come in order, and has each cell checked."""

from collections.abc import Iterator
from pathlib import Path

from streamsim.errors import InputError
from streamsim.journal.parts import Part, parts
from streamsim.journal.reading import Line, LogFault, LogReader, NothingLogged
from streamsim.results.history import logged_scenario
from streamsim.results.result import Result
from streamsim.results.sweep import Sweep
from streamsim.scenario.headings import require_same
from streamsim.scenario.request import Request, as_data
from streamsim.trials.samples import SampleStore
from streamsim.trials.workers import Workers
from streamsim.verify.cells import CellCheck, changed_line
from streamsim.verify.recovery import Recovery
from streamsim.wording import counted


class _SweepPlan:
    """The cells that a sweep's first line implies, to check each cell's heading against."""

    def __init__(self, header: Line, log: Path) -> None:
        self.header, self.log = header, log
        if header.record["command"] != "run":
            raise LogFault(log, header.number, "a campaign has no sweep")
        scenario = logged_scenario(header, log)
        try:
            cells, skipped = Request(scenario).cells, header.record.get("skipped", [])
            self.cells = [
                cell for number, cell in enumerate(cells) if number not in skipped or not cell.window
            ]
        except InputError as error:
            raise LogFault(log, header.number, str(error).rstrip(".")) from None

    def check(self, heading: Line) -> None:
        record, cell = heading.record, self.cells[heading.record["cell"]]
        try:
            require_same({"scenario": record["scenario"]}, {"scenario": cell.logged()}, self.log)
        except InputError:
            fault = "its scenario is not the one that the sweep gives"
            raise LogFault(self.log, heading.number, fault) from None
        if record["settings"] != as_data(cell.swept):
            raise LogFault(self.log, heading.number, "its settings are not those that the sweep gives")

    def check_header(self, first: Line) -> None:
        """Check that the log's first line agrees with the first cell's heading."""
        for key in (
            "detail",
            "fingerprint",
            "graph",
            "agents",
            "roster",
            "pool",
            "prices",
            "informed",
            "network",
            "strangers",
        ):
            if self.header.record.get(key) != first.record.get(key):
                raise LogFault(self.log, self.header.number, f"its {key} field is not that of the first cell")


class Walk:
    """One pass of a replay over a log."""

    def __init__(self, recovery: Recovery, workers: Workers) -> None:
        self.recovery, self.log, self.workers = recovery, recovery.log, workers
        self.notes = recovery.notes
        self.recomputed = True
        self.unchecked: dict[str, None] = {}
        self.cell: CellCheck | None = None
        self._results: list[Result | None] = []
        self._sweep: _SweepPlan | None = None
        self._store: SampleStore | None = None
        self._last = ""

    def through(self) -> Result | Sweep | None:
        """Check the whole log, and return its result, or None if it has none yet."""
        reader = LogReader(self.log)
        for part in self._parts(reader):
            event = part[0].record["event"]
            if event not in self._expected():
                raise self._fault(part[0].number, f"a {event} record stands where {self._due()} should")
            if event != "trial" and len(part) > 1:
                stray = part[1].record["event"]
                raise self._fault(part[1].number, f"a {stray} record stands outside a trial")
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
        elif event == "run" and logged_scenario(line, self.log).has_cells:
            self._sweep, self._store = _SweepPlan(line, self.log), SampleStore()
        elif event in ("run", "cell"):
            self._close_cell()
            if line.record.get("cell", 0) != len(self._results):
                raise self._fault(line.number, f"cell {len(self._results)} is missing before it")
            if self._sweep:
                self._sweep.check(line)
            self.cell = CellCheck(line, self.recovery, self.workers, self._store)
            if self._sweep and not self._results:
                self._sweep.check_header(line)
            self.recomputed &= self.cell.experiment is not None
            self._note_scripts(self.cell)

    def _expected(self) -> tuple[str, ...]:
        """The events that may come next."""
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
        """What should come next, in words."""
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
            unchecked = f"The code of {label} was not run, so its own rule is not checked."
            self.recovery.note(f"{unchecked} {how} to check that too.")

    def _fault(self, line: int, fault: str) -> LogFault:
        return LogFault(self.log, line, fault)
