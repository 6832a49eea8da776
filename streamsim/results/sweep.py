"""What a run of several cells gives back."""

import json
import re
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from streamsim.results.display import Block, Table, amount, span, with_error
from streamsim.results.pooling import POOLED_KEYS, WELFARE, Cell, Overall, interval_meaning, overall
from streamsim.results.result import Logged, Result, log_of
from streamsim.results.score_rows import (
    LEAD_COLUMNS,
    earned_cells,
    lead_cells,
    legend,
    marked,
    score_cells,
    score_columns,
)
from streamsim.results.single_trials import trial_rows
from streamsim.results.tally import Score


@dataclass(repr=False)
class Sweep(Logged):
    """A result for every combination of the swept settings, and for each window or instance."""

    cells: list[Result]
    log: Path | Any

    @property
    def notes(self) -> list[str]:
        return list(dict.fromkeys(note for cell in self.cells for note in cell.notes))

    @property
    def overall(self) -> list[Overall]:
        """The windows or instances pooled, for each combination of the swept settings."""
        return overall([Cell(cell.settings, _rated(cell), cell._tally) for cell in self.cells])

    def rows(self) -> list[dict[str, Any]]:
        """One flat table: a row for each cell and policy."""
        return [row for cell in self.cells for row in cell.rows()]

    def trial_rows(self) -> list[dict[str, Any]]:
        return list(trial_rows(log_of(self)))

    def to_dict(self) -> dict[str, Any]:
        cells = [cell.to_dict() for cell in self.cells]
        pooled = {"overall": [asdict(one) for one in self.overall]} if self.overall else {}
        return {"cells": cells, **pooled, "notes": self.notes, "log": self.log and str(self.log)}

    def _blocks(self) -> list[Block]:
        tables = (
            [self._ratios(), "Over all:", self._pooled(), interval_meaning(self.cells[0].settings)]
            if self.overall
            else [self._scores(), *self._leads()]
        )
        figures = [figure for cell in self.cells for figure in cell._figures()]
        return [
            *tables,
            *legend(figures, self._has_truth and not self.overall),
            *([f"Log: {self.log}"] if self.log else []),
        ]

    @property
    def _has_truth(self) -> bool:
        return any(cell.has_truth for cell in self.cells)

    def _scores(self) -> Table:
        keys, rows, truth = list(self.cells[0].settings), [], self._has_truth
        for cell in self.cells:
            swept = _shown(cell.settings)
            bounds = [amount(cell.optimum.value), amount(cell.optimum.upper)]
            for name, payoff in cell.players.items():
                rows.append([*swept, name, *[""] * truth, *earned_cells(payoff), *[""] * 4])
            for label, score in _rated(cell).items():
                rows.append([*swept, marked(label, cell.policies), *score_cells(score, truth), *bounds])
        who = "player" if self.cells[0].players else "policy"
        header = [*keys, who, *score_columns(truth), "optimum", "at most"]
        return Table(header, rows, len(keys) + 1)

    def _leads(self) -> Iterator[Block]:
        keys = list(self.cells[0].settings)
        if rows := [
            [*_shown(cell.settings), marked(lead.first, cell.policies), *lead_cells(lead, cell.policies)]
            for cell in self.cells
            for lead in cell.leads
        ]:
            yield "Leads, paired on the same arrivals:"
            yield Table([*keys, "lead of", *LEAD_COLUMNS], rows, len(keys) + 2)

    def _ratios(self) -> Table:
        """A row for each window or instance, and a column for each policy."""
        keys = list(dict.fromkeys(key for cell in self.cells for key in cell.settings))
        scores = [_rated(cell) for cell in self.cells]
        labels = self._marked_labels()
        dated = ["from"] * any(cell.span for cell in self.cells)
        admitting = ["strangers"] * any(cell.strangers is not None for cell in self.cells)
        rows = [
            [
                *_shown({key: cell.settings.get(key, "") for key in keys}),
                *([_short_time(cell.span[0]) if cell.span else ""] if dated else []),
                f"{cell.agents:,}",
                *[f"{cell.strangers or 0:,}"] * len(admitting),
                with_error(cell.optimum.value, cell.optimum.stderr),
                *(_ratio(own[label]) if label in own else "" for label in labels),
            ]
            for cell, own in zip(self.cells, scores, strict=True)
        ]
        return Table(
            [*keys, *dated, "agents", *admitting, "optimum", *labels.values()], rows, len(keys) + len(dated)
        )

    def _pooled(self) -> Table:
        keys = list(self.overall[0].settings)
        labels = self._marked_labels()
        rows = [
            [
                *_shown(one.settings),
                labels[label],
                f"{one.cells:,}",
                f"{p.ratio:.3f}",
                span(p.ratio_low, p.ratio_high),
                f"{p.least:.3f}",
            ]
            for one in self.overall
            for label, p in one.policies.items()
        ]
        pooled = [f"{key}s" for key in POOLED_KEYS if key in self.cells[0].settings]
        count = pooled[0] if len(pooled) == 1 else "cells"
        return Table([*keys, "policy", count, "mean ratio", "95% interval", "least"], rows, len(keys) + 1)

    def _marked_labels(self) -> dict[str, str]:
        return {label: marked(label, cell.policies) for cell in self.cells for label in _rated(cell)}


if TYPE_CHECKING:

    class ResultOrSweep(Result, Sweep):
        """Which one a run gives depends on its scenario. A type checker accepts the attributes of either."""

else:
    ResultOrSweep = Result | Sweep


def short_setting(key: str, value: Any) -> str:
    """A swept value as a table or a figure shows it."""
    if key == "graph" and isinstance(value, dict) and "label" in value:
        return str(value["label"])
    if isinstance(value, str):
        return Path(value).name if key.endswith((".file", ".nodes", ".scenario")) else value
    return json.dumps(value, ensure_ascii=False)


def _shown(settings: dict[str, Any]) -> list[str]:
    return [short_setting(key, value) for key, value in settings.items()]


def _short_time(moment: str | float) -> str:
    """A date to the minute."""
    return re.sub(r"T(\d\d:\d\d):[\d.]+Z?$", r" \1", moment) if isinstance(moment, str) else f"{moment:,}"


def _rated(cell: Result) -> dict[str, Score]:
    """Those that have a ratio: each policy, or the players together."""
    return {WELFARE: cell.welfare} if cell.welfare else cell.policies


def _ratio(score: Score) -> str:
    return f"{score.ratio:.3f} ({score.ratio_low:.2f} to {score.ratio_high:.2f})"
