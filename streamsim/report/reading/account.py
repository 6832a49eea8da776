"""Reads a log once, for its results, the detail of its cells, and any warnings."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from streamsim.errors import InputError
from streamsim.journal.parts import parts
from streamsim.journal.reading import Line, LogFault, LogReader
from streamsim.report.reading.campaign import CampaignDetail
from streamsim.report.reading.detail import Detail
from streamsim.report.reading.groups import groups_of
from streamsim.results.history import History, logged_scenario
from streamsim.results.notes import merged
from streamsim.results.result import Result
from streamsim.results.tally import Tally
from streamsim.scenario.problem import RECORDED_NOTE
from streamsim.wording import counted

DETAILED_CELLS = 24  # with more, a page would grow too large to send


class Cell(NamedTuple):
    """One cell of a log, with its results. A run with no sweep has one."""

    number: int  # from 1, in the order of the log
    tally: Tally
    result: Result
    detail: Detail | None


class Account:
    """All that a report knows of one log.

    `cells` are those with a finished trial, but a campaign has none until it is over. `only` narrows a sweep
    to the cell of that number.
    """

    def __init__(self, log: Path, title: str, only: int | None = None) -> None:
        self.log, self.title, self.only = log, title, only
        self._history = History(log)
        self._stopped: str | None = None
        with self.blaming_changes():
            first = next(iter(LogReader(log)))
            self.heading, self.scenario = first.record, logged_scenario(first, log)
            details = self._read(first)
            self._finished = [
                Cell(number, tally, Result.of(tally, None), details.get(number))
                for number, tally in enumerate(self._history.tallies, 1)
                if tally.trials and tally.optimum
            ]
            self.cells = [cell for cell in self._finished if only in (None, cell.number)]
            self._require_cells(details)
            self.detail = next(iter(details.values()))  # of the first cell
            if self.live and not self.live.is_over:
                self.cells = []
            self.results = [cell.result for cell in self.cells]
            self.groups = groups_of(self.results)
            self.warnings = list(self._warnings())

    @property
    def live(self) -> CampaignDetail | None:
        """The campaign's detail, if the log is of a live campaign."""
        return self.detail if isinstance(self.detail, CampaignDetail) else None

    @property
    def sweeping(self) -> bool:
        """Whether the report is on several cells, as of a sweep, a backtest or instances."""
        return self.scenario.has_cells and self.only is None

    @property
    def tallies(self) -> list[Tally]:
        return [cell.tally for cell in self.cells] or [self.detail.tally]

    @property
    def informed(self) -> set[str]:
        return {label for tally in self.tallies for label in tally.informed}

    @property
    def campaign(self) -> bool:
        return bool(self.heading["command"] == "decide")

    @property
    def notes(self) -> list[str]:
        """The log's notes, without the one on recorded arrivals, which the report's own words cover."""
        notes = merged([result.notes for result in self.results] or [self.heading.get("notes", [])])
        return [note for note in notes if note != RECORDED_NOTE]

    @contextlib.contextmanager
    def blaming_changes(self) -> Iterator[None]:
        """Turn errors in reading an edited log into an `InputError`. With no edit they are bugs."""
        try:
            yield
        except LogFault as fault:
            raise InputError(f"{fault} Restore the log from a copy, or run its scenario again.") from None
        except InputError:
            raise
        except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError) as error:
            if self._history.first_changed is None:
                raise
            raise InputError(f"{self._changed()} As it stands, no report can be built from it.") from error

    def _read(self, first: Line) -> dict[int, Detail]:
        history = self._history
        details: dict[int, Detail] = {}
        for part in parts(LogReader(self.log)):
            finished, opening = history.take(part), part[0].record
            if opening["event"] == "run" and part[0].number > first.number:
                raise InputError(
                    f"{self.log}, line {part[0].number}: a second run begins here. "
                    f"Keep each log in a file of its own, and name them all."
                )
            self._stopped = opening["why"] if opening["event"] == "stopped" else None
            opening.pop("packed", None)
            number = len(history.tallies)
            if not (number == self.only if self.only else 0 < number <= DETAILED_CELLS):
                opening.pop("network", None)
                continue
            if number not in details:
                tally = history.tallies[-1]
                details[number] = (
                    CampaignDetail(tally, first.record, self.log) if self.campaign else Detail(tally)
                )
            if finished or (self.campaign and opening["event"] == "trial"):
                details[number].add(part)
        return details

    def _require_cells(self, details: dict[int, Detail]) -> None:
        if self.only and not self.scenario.has_cells:
            raise InputError(
                f"{self.log} has no sweep, windows or instances to take a cell from. Drop --cell."
            )
        if details and (self.cells or self.campaign):
            return
        if self.only and self._finished:
            raise InputError(
                f"{self.log} has no cell {self.only}. Choose one from 1 to {self._finished[-1].number}."
            )
        if self._history.first_changed or self._history.ended:
            raise InputError(f"{self.log} has lost its trials or its optimum. {self._replay_advice()}")
        raise InputError(f"{self.log} holds no finished trial. {self._resume_advice()}")

    def _warnings(self) -> Iterator[str]:
        history = self._history
        if history.first_changed:
            yield f"{self._changed()} Until then, do not trust these numbers."
        if self.campaign:
            return
        if not history.ended:
            why = f" It stopped with: {self._stopped.rstrip('.')}." if self._stopped else ""
            yield f"{self.log} is unfinished: this reports {self._covered()}.{why} {self._resume_advice()}"
        elif any(tally.trials != tally.scenario.trials for tally in history.tallies):
            yield f"{self.log} does not hold the trials that its scenario asks for. {self._replay_advice()}"

    def _covered(self) -> str:
        done = sum(tally.trials for tally in self.tallies)
        if self.sweeping:
            return f"the {counted(done, 'finished trial')} in the first {counted(len(self.tallies), 'cell')}"
        return f"{done:,} of its {counted(self.tallies[0].scenario.trials, 'trial')}"

    def _changed(self) -> str:
        line = self._history.first_changed
        return f"{self.log} was changed after it was written, first at line {line}. {self._replay_advice()}"

    def _replay_advice(self) -> str:
        return f"Check it with `streamsim replay {self.log}`."

    def _resume_advice(self) -> str:
        return f"Go on with `streamsim run --resume --log {self.log}`."
