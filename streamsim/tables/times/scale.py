"""The scale of a file's times: from a setting to whole ticks, and from ticks back to a date or number."""

import math
from dataclasses import dataclass, field
from datetime import date, timedelta
from fractions import Fraction
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from streamsim.errors import InputError
from streamsim.tables.grid import as_cells
from streamsim.tables.options import TextOptions
from streamsim.tables.times.formats import NUMBERS, in_iso
from streamsim.tables.times.stamps import (
    DASHED,
    DATE,
    DAY,
    EPOCH,
    FRACTION_DIGITS,
    LAST_OF_FOUR,
    NAMED,
    NUMBER,
    YEARLESS,
    YEARLESS_FROM,
    ZONED,
    Integers,
    NotATime,
    days,
    read_stamps,
    unpacked,
)
from streamsim.tables.times.zones import seconds_ahead, zone_named
from streamsim.wording import quoted

UNIX_FROM, _UNIX_UNTIL = 10**8, 4_200_000_000  # the years 1973 to 2103
_UNIX_UNITS = (0, 3, 6, 9)  # seconds to nanoseconds, as powers of ten
_CENTURY_TURNS = 69  # a year of two digits is from 1969 to 2068, as in POSIX
_YEARS = (1900, 2100)  # in which a run of digits such as 20240131 is taken for a date
DAY_FIRST, MONTH_FIRST, YEAR_FIRST = "day", "month", "year"


@dataclass(frozen=True)
class TimeScale:
    """Times are whole ticks: `10**digits` to the second for dates and clocks, else to the file's own unit.

    >>> scale = TimeScale("unix", digits=9)
    >>> scale.shown(scale.ticks(date(2004, 4, 15), "arrivals.start")), scale.shown(scale.ticks(86_460, "end"))
    ('2004-04-15T00:00:00Z', '1970-01-02T00:01:00Z')
    """

    kind: Literal["date", "unix", "number", "clock"]  # a clock has no year
    digits: int
    unit: int = 0  # of Unix times: `10**unit` to the second
    zoned: bool = True
    first: str | None = None  # what comes first in the file's loose dates
    options: TextOptions = field(default_factory=TextOptions)  # of the file

    def ticks(self, given: date | float | str, key: str) -> int:
        """The first tick at or after a time that the setting `key` gives. With no zone, it is in UTC."""
        text = given.isoformat() if hasattr(given, "isoformat") else str(given).strip()
        if (form := self.options.time_format or NUMBERS) != NUMBERS:
            text = in_iso(as_cells([text]), form)[0].decode() or text
        names: dict[str, int] = {}
        try:
            stamps = read_stamps(as_cells([text]), None, names)
        except NotATime:
            raise InputError(f"{key}: {quoted(text)} is not a time. {self._advice()}") from None
        [kind], whole = stamps.kinds, stamps.whole
        if kind == NUMBER and self.kind == "date" and (dated := digits_as_dates(whole)) is not None:
            kind, whole = DATE, dated
        if stamps.loose.any():
            whole = whole + self._loose_day(stamps.loose.astype(np.int64), f"{key}: {quoted(text)}") * DAY
        for name in names:
            if not (zone := zone_named(name, self.options.zones)):
                raise InputError(f"{key}: the time zone {quoted(name)} is not known. Write one like +05:30.")
            whole = whole - seconds_ahead(zone, whole)
        fitting = {"date": (DATE,), "unix": (DATE, NUMBER), "number": (NUMBER,), "clock": (YEARLESS,)}
        if not kind.startswith(fitting[self.kind]):
            raise InputError(f"{key}: {quoted(text)} is {kind}, unlike the file's times. {self._advice()}")
        if kind.endswith(ZONED) and not self.zoned:
            raise InputError(
                f"{key}: {quoted(text)} has a time zone, but the file's times have none. Remove it."
            )
        value = int(whole[0]) + Fraction(int(stamps.fraction[0]), 10**FRACTION_DIGITS)
        return math.ceil(value * 10 ** (self.digits + (0 if kind == NUMBER else self.unit)))

    def shown(self, ticks: int) -> str | int | float:
        """A time for people: in ISO 8601, or as a number if the file has plain numbers."""
        digits = self.digits + self.unit
        whole, part = divmod(int(ticks), 10**digits)
        if self.kind == "number":
            return int(ticks) / 10**digits if part else whole
        decimals = f".{part:0{digits}}".rstrip("0") if part else ""
        if self.kind == "clock":
            if whole < YEARLESS_FROM and not self.first:
                return f"-{self.shown(2 * YEARLESS_FROM * 10**digits - int(ticks))}"
            minutes, second = divmod(whole - YEARLESS_FROM, 60)
            if not self.first:
                return f"{minutes // 60:02}:{minutes % 60:02}:{second:02}{decimals}"
            return (EPOCH + timedelta(seconds=whole)).strftime("--%m-%dT%H:%M:%S") + decimals
        return str(np.datetime64(whole, "s")) + decimals + "Z" * self.zoned

    def _advice(self) -> str:
        examples = {"number": "a number", "clock": "a time like 14:30"}
        return f"Write {examples.get(self.kind, 'a date like 2024-01-31 14:30')}."

    def _loose_day(self, loose: Integers, what: str) -> int:
        orders = [self.first] if self.first else [DAY_FIRST, MONTH_FIRST]
        found = {int(day[0]) for day, exists in (loose_days(loose, order) for order in orders) if exists[0]}
        if len(found) != 1:
            raise InputError(f"{what} is not clearly one date. {self._advice()}")
        return found.pop()


def unix_unit(lowest: float, highest: float) -> int | None:
    """The power of ten to the second, if numbers in this range pass for Unix times."""
    fitting = (
        unit for unit in _UNIX_UNITS if UNIX_FROM <= lowest / 10**unit <= highest / 10**unit < _UNIX_UNTIL
    )
    return next(fitting, None)


def loose_days(loose: Integers, order: str) -> tuple[Integers, NDArray[np.bool_]]:
    form, first, middle, last = unpacked(loose)
    year, month, day = (first, middle, last) if order == YEAR_FIRST else (last, middle, first)
    if order == MONTH_FIRST:
        month, day = np.where(form == NAMED, (month, day), (day, month))
    year = np.where(form == LAST_OF_FOUR, year, year + np.where(year < _CENTURY_TURNS, 2000, 1900))
    found, exists = days(year, month, day)
    return found, exists & ((form >= DASHED) | (order != YEAR_FIRST))


def digits_as_dates(numbers: Integers) -> Integers | None:
    """Seconds from 1970, if every number spells a date, as 202401, 20240131 and 20240131143000 do."""
    lowest = str(numbers.min())
    length = len(lowest)
    if length not in (6, 8, 12, 14) or not _YEARS[0] <= int(lowest[:4]) < _YEARS[1]:
        return None
    dates, clock = np.divmod(numbers * 10 ** (14 - length), 10**6)
    dates += length == 6  # the first of the month
    year, hour, minute, second = dates // 10_000, clock // 10_000, clock // 100 % 100, clock % 100
    day, exists = days(year, dates // 100 % 100, dates % 100)
    exists &= (year >= _YEARS[0]) & (year < _YEARS[1]) & (hour < 24) & (minute < 60) & (second < 60)
    return day * DAY + hour * 3600 + minute * 60 + second if exists.all() else None
