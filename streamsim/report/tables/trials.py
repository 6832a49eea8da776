"""The table with a row for each trial and policy."""

from collections.abc import Iterator
from typing import BinaryIO

from streamsim import progress
from streamsim.report.reading.account import Account
from streamsim.report.tables.spreadsheet import CsvRow, write_csv
from streamsim.results.single_trials import trial_rows

_COLUMNS = ("trial", "policy", "value", "spent", "ratio", "optimum", "log", "informed", "arrived")


def write_trials(accounts: list[Account], file: BinaryIO) -> None:
    dated = any(result.span for account in accounts for result in account.results)
    write_csv(accounts, [*_COLUMNS, *["start", "end"] * dated, "promised"], _rows, file)


def _rows(account: Account) -> Iterator[CsvRow]:
    if account.live:
        progress.note(f"For whom to pay in {account.title}, add --payments.")
    if account.cells:
        yield from trial_rows(account.log, account.cells[0].tally.heading["cell"] if account.only else None)
    elif account.live:  # it has a reach so far, but no ratio
        now = account.live.standing
        figures = {"value": now.value, "spent": now.spent, "arrived": now.arrived}
        yield {"trial": 0, "policy": now.policy, "informed": now.policy in account.informed, **figures}
