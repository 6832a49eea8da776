"""What a run of several cells gives back."""

import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from streamsim.results.display import Passage, TextTable, amount, campaign_cell, span, with_error
from streamsim.results.notes import caveats, merged
from streamsim.results.pooling import POOLED_KEYS, Overall, interval_meaning, overall, scores_of
from streamsim.results.result import Logged, Result, log_of
from streamsim.results.score_rows import (
    LEAD_COLUMNS,
    campaign_title,
    earned_cells,
    gap_sentence,
    lead_cells,
    legend,
    marked,
    score_cells,
    score_columns,
    spent_cell,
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
        return merged(cell.notes for cell in self.cells)

    @property
    def overall(self) -> list[Overall]:
        """The windows or instances pooled, for each combination of the swept settings."""
        return overall(self.cells)

    def rows(self) -> list[dict[str, Any]]:
        """One flat table: a row for each cell and policy."""
        return [row for cell in self.cells for row in cell.rows()]

    def trial_rows(self) -> list[dict[str, Any]]:
        return list(trial_rows(log_of(self)))

    def to_dict(self) -> dict[str, Any]:
        cells = [cell.to_dict() for cell in self.cells]
        pooled = [asdict(one) for one in self.overall]
        facts = {"cells": cells, "overall": pooled} if pooled else {"cells": cells}
        return {**facts, "notes": self.notes, "log": self.log and str(self.log)}

    def _blocks(self) -> list[Passage]:
        if pooled := self.overall:
            blocks: list[Passage] = [self._ratios(), "Over all:", self._pooled(pooled)]
            blocks.append(interval_meaning(self.cells[0].settings))
        else:
            blocks = [self._scores()]
        gaps = [score.gap for cell in self.cells for score in scores_of(cell).values()]
        figures = [figure for cell in self.cells for figure in cell._figures()]
        blocks += [*legend(figures, self._has_truth), *gap_sentence(gaps)]
        blocks += [*self._leads(pooled or self.cells), *self._campaigns_by_cell()]
        return [*blocks, *self._caveats, *[f"Log: {self.log}"] * bool(self.log)]

    @property
    def _caveats(self) -> list[str]:
        return caveats(*(cell._tally.world for cell in self.cells))

    @property
    def _has_truth(self) -> bool:
        return any(cell.has_truth for cell in self.cells)

    def _scores(self) -> TextTable:
        keys, rows, truth = list(self.cells[0].settings), [], self._has_truth
        for cell in self.cells:
            swept = _shown(cell.settings)
            bounds = [amount(cell.optimum.value), amount(cell.optimum.upper)]
            for name, payoff in cell.players.items():
                rows.append([*swept, name, *[""] * truth, *earned_cells(payoff), *[""] * 4])
            for label, score in scores_of(cell).items():
                rows.append([*swept, marked(label, cell.policies), *score_cells(score, truth), *bounds])
        who = "player" if self.cells[0].players else "policy"
        header = [*keys, who, *score_columns(truth), "optimum", "at most"]
        return TextTable(header, rows, len(keys) + 1)

    def _leads(self, groups: Sequence[Result | Overall]) -> Iterator[Passage]:
        keys = list(groups[0].settings)
        policies = {label: score for cell in self.cells for label, score in cell.policies.items()}
        if rows := [
            [*_shown(group.settings), marked(lead.first, policies), *lead_cells(lead, policies)]
            for group in groups
            for lead in group.leads
        ]:
            yield "Leads, paired on the same arrivals:"
            yield TextTable([*keys, "lead of", *LEAD_COLUMNS], rows, len(keys) + 2)

    def _campaigns_by_cell(self) -> Iterator[Passage]:
        """A row for each cell, and a column for each policy or player."""
        keys = list(dict.fromkeys(key for cell in self.cells for key in cell.settings))
        scores = [{**cell.players, **scores_of(cell)} for cell in self.cells]
        labels = {name: name for cell in self.cells for name in cell.players} | self._marked_labels()
        if any(score.p50 is not None for own in scores for score in own.values()):
            rows = [
                [*_shown(cell.settings, keys), *(campaign_cell(own.get(label)) for label in labels)]
                for cell, own in zip(self.cells, scores, strict=True)
            ]
            trials = min(cell.trials for cell in self.cells)
            yield campaign_title(trials, any(cell._tally.is_random for cell in self.cells))
            yield TextTable([*keys, *labels.values()], rows, len(keys))

    def _ratios(self) -> TextTable:
        """A row for each window or instance, and a column for each policy."""
        keys = list(dict.fromkeys(key for cell in self.cells for key in cell.settings))
        scores = [scores_of(cell) for cell in self.cells]
        labels = self._marked_labels()
        dated = ["from"] * any(cell.span for cell in self.cells)
        admitting = ["strangers"] * any(cell.strangers is not None for cell in self.cells)
        rows = [
            [
                *_shown(cell.settings, keys),
                *([_short_time(cell.span[0]) if cell.span else ""] if dated else []),
                f"{cell.agents:,}",
                *[f"{cell.strangers or 0:,}"] * len(admitting),
                with_error(cell.optimum.value, cell.optimum.stderr),
                *(_ratio(own[label]) if label in own else "" for label in labels),
            ]
            for cell, own in zip(self.cells, scores, strict=True)
        ]
        return TextTable(
            [*keys, *dated, "agents", *admitting, "optimum", *labels.values()], rows, len(keys) + len(dated)
        )

    def _pooled(self, pooled: list[Overall]) -> TextTable:
        keys, labels, truth = list(pooled[0].settings), self._marked_labels(), self._has_truth
        rows = [
            [
                *(*_shown(one.settings), labels[label], f"{one.cells:,}"),
                *(*[amount(p.promised)] * truth, amount(p.value), spent_cell(p.spent)),
                *(
                    f"{p.ratio:.3f}",
                    span(p.ratio_low, p.ratio_high),
                    f"{p.least:.3f}",
                    f"{p.total_ratio:.3f}",
                ),
            ]
            for one in pooled
            for label, p in one.policies.items()
        ]
        kinds = [f"{key}s" for key in POOLED_KEYS if key in self.cells[0].settings]
        means = [kinds[0] if len(kinds) == 1 else "cells", *["promised"] * truth, "value", "spent"]
        header = [*keys, "policy", *means, "mean ratio", "95% interval", "least", "total ratio"]
        return TextTable(header, rows, len(keys) + 1)

    def _marked_labels(self) -> dict[str, str]:
        return {label: marked(label, cell.policies) for cell in self.cells for label in scores_of(cell)}


if TYPE_CHECKING:

    class ResultOrSweep(Result, Sweep):
        """Which one a run gives depends on its scenario. A type checker accepts the attributes of either."""

else:
    ResultOrSweep = Result | Sweep


def short_setting(key: str, value: Any) -> str:
    """A swept value as a table or a figure shows it."""
    if key in ("graph", "truth.graph") and isinstance(value, dict) and "label" in value:
        return str(value["label"])
    if key == "truth.graph" and isinstance(value, dict) and value.keys() == {"file"}:
        return Path(value["file"]).name
    if isinstance(value, str):
        return Path(value).name if key.endswith((".file", ".nodes", ".scenario")) else value
    return json.dumps(value, ensure_ascii=False)


def _shown(settings: dict[str, Any], keys: Sequence[str] = ()) -> list[str]:
    return [short_setting(key, settings.get(key, "")) for key in keys or settings]


def _short_time(moment: str | float) -> str:
    """A date to the minute."""
    return re.sub(r"T(\d\d:\d\d):[\d.]+Z?$", r" \1", moment) if isinstance(moment, str) else f"{moment:,}"


def _ratio(score: Score) -> str:
    return f"{score.ratio:.3f} ({score.ratio_low:.2f} to {score.ratio_high:.2f})"
