"""The summary as a CSV file: a row for each cell and policy, and for each pooled figure."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any, BinaryIO

from streamsim.errors import InputError
from streamsim.report.names import setting_shown
from streamsim.report.reading.account import Account
from streamsim.report.reading.groups import Group, standings
from streamsim.report.tables.spreadsheet import CsvRow, write_csv
from streamsim.results.pooling import POOLED_KEYS, WELFARE
from streamsim.results.result import Result

_COLUMNS = (
    *("policy", "informed", "ratio", "ratio_low", "ratio_high", "least", "value", "stderr", "spent"),
    *("optimum", "optimum_upper", "agents", "trials", "cells", "log"),
)
_ALL = "all"  # stands for the windows or instances, pooled


def require_scores(accounts: list[Account]) -> None:
    for account in accounts:
        if not account.cells:
            raise InputError(
                f"The campaign in {account.log} has no ratio to sum up yet. Leave it out until it is over."
            )


def write_summary(accounts: list[Account], file: BinaryIO) -> None:
    require_scores(accounts)
    dated = any(result.span for account in accounts for result in account.results)
    write_csv(accounts, [*_COLUMNS, *["start", "end"] * dated, "promised"], _rows, file)


def _rows(account: Account) -> Iterator[CsvRow]:
    for group in account.groups:
        rows = [row for cell in group.cells for row in _of_cell(cell)]
        rows += _pooled(group) if account.sweeping else []
        yield from ({**row, "informed": row["policy"] in account.informed} for row in rows)


def _of_cell(cell: Result) -> Iterator[CsvRow]:
    shared: dict[str, object] = {"optimum": cell.optimum.value, "optimum_upper": cell.optimum.upper}
    shared |= {"agents": cell.agents, "trials": cell.trials, "cells": 1}
    shared |= dict(zip(("start", "end"), cell.span or (), strict=False)) | _shown(cell.settings)
    for label, score in ({WELFARE: cell.welfare} if cell.welfare else cell.policies).items():
        yield asdict(score) | shared | {"policy": label}
    for name, payoff in cell.players.items():
        figures = {"value": payoff.value, "stderr": payoff.stderr, "spent": payoff.spent}
        yield figures | shared | {"policy": name, "ratio": standings(cell)[name].middle}


def _pooled(group: Group) -> Iterator[CsvRow]:
    shared = _shown(group.settings) | {key: _ALL for key in POOLED_KEYS if key in group.cells[0].settings}
    shared |= {"trials": group.cells[0].trials, "cells": len(group.cells)}
    if overall := group.overall:
        for label, standing in group.standings.items():
            pooled = asdict(overall.policies[label]) if label in overall.policies else {}
            yield shared | {"policy": label, "ratio": standing.middle} | pooled


def _shown(settings: dict[str, Any]) -> dict[str, object]:
    return {key: v if type(v) in (int, float) else setting_shown(key, v) for key, v in settings.items()}
