"""The settings that say how a table was saved."""

from dataclasses import dataclass

from streamsim.errors import InputError
from streamsim.wording import quoted


@dataclass(frozen=True)
class TextOptions:
    """The fields up to `zones` are the scenario keys `section.field`. An empty section has no settings."""

    section: str = "graph"
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    header: bool | None = None
    sheet: str | int | None = None  # of a workbook: its name, or its number from 1
    time_format: str | None = None  # as for strptime, or "number"
    zones: tuple[tuple[str, str], ...] = ()  # what each name of a time zone stands for
    holds: str | None = None  # what the table lists, where the section does not say
    raw_cells: bool = False  # a workbook's merged and error cells stay blank

    def remedy(self, field: str, value: str, otherwise: str) -> str:
        """The setting that settles a doubt, or what to do to the file where there is no setting."""
        return f"use --set {self.section}.{field}={value}" if self.section else otherwise

    def decimal_mark(self) -> str | None:
        if self.decimal not in (None, ".", ","):
            raise InputError(f'{self.section}.decimal must be "." or ",", not {quoted(self.decimal)}.')
        return self.decimal
