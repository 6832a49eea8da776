"""The table of who was paid what. Of a campaign, it leaves out those who backed out."""

from collections.abc import Iterator
from typing import BinaryIO

from streamsim.report.reading.account import Account
from streamsim.report.reading.calendar import period_of
from streamsim.report.reading.choices import paid_for
from streamsim.report.tables.spreadsheet import CsvRow, write_csv
from streamsim.results.history import History
from streamsim.results.single_trials import flat_settings

_COLUMNS = ("trial", "policy", "agent", "units", "paid", "time", "log")


def write_payments(accounts: list[Account], file: BinaryIO) -> None:
    dated = any(account.detail.period for account in accounts)
    write_csv(accounts, [*_COLUMNS, *["at"] * dated], _rows, file)


def _rows(account: Account) -> Iterator[CsvRow]:
    if account.campaign:
        for choices in account.detail.choices.values():
            yield from ({**decision, "paid": paid_for(decision)} for decision in choices.kept)
        return
    history = History(account.log)
    for tally, part in history:
        if account.only in (None, len(history.tallies)):
            settings = flat_settings(tally.heading.get("settings", {}))
            period = period_of(tally.heading)
            for record in (line.record for line in part):
                if record["event"] == "decision" and record["units"]:
                    at = period.stamp(record["time"]) if period else None
                    yield {**settings, **record, "paid": paid_for(record), "at": at}
