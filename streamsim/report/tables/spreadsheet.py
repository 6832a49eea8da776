"""The rows of several logs as one CSV file."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import BinaryIO

from streamsim.report.reading.account import Account
from streamsim.results.spreadsheet import write_rows

CsvRow = Mapping[str, object]


def write_csv(
    accounts: list[Account],
    columns: Iterable[str],
    rows_of: Callable[[Account], Iterable[CsvRow]],
    file: BinaryIO,
) -> None:
    """Each swept setting gets a column before the others. `log` is filled in here."""
    swept = (key for account in accounts for result in account.results for key in result.settings)
    header = list(dict.fromkeys([*swept, *columns]))

    def lines() -> Iterator[Iterable[object]]:
        yield header
        for account in accounts:
            with account.blaming_changes():
                for row in rows_of(account):
                    yield map({**row, "log": account.title}.get, header)

    write_rows(file, lines())
