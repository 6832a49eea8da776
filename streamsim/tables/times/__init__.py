"""Sorting a column of times, which share one kind, one order of day and month, and one unit."""

import json
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from streamsim.errors import InputError
from streamsim.tables.grid import Cells
from streamsim.tables.scanning import Batch
from streamsim.tables.table import Table
from streamsim.tables.text import WARNING
from streamsim.tables.times.formats import LIKE_CLOCKS, NUMBERS, RIVAL_FORMATS, fits, in_iso
from streamsim.tables.times.parts import TimeParts
from streamsim.tables.times.placeholders import warn_of_far_times
from streamsim.tables.times.scale import (
    DAY_FIRST,
    MONTH_FIRST,
    UNIX_FROM,
    YEAR_FIRST,
    TimeScale,
    digits_as_dates,
    loose_days,
    unix_unit,
)
from streamsim.tables.times.stamps import (
    DATE,
    DAY,
    FRACTION_DIGITS,
    NAMED,
    NUMBER,
    SLASHED,
    YEARLESS,
    YEARLESS_FROM,
    ZONED,
    Integers,
    NotATime,
    read_stamps,
    unpacked,
)
from streamsim.tables.times.zones import seconds_ahead, zone_named
from streamsim.wording import quoted

_NANOSECONDS = 9
_QUARTER, _YEAR = 91, 366  # days
_MOST_TICKS = 2**63 - 2


@dataclass(frozen=True)
class DateOrder:
    """The settings that say how to read a date such as 01/02/24."""

    day_first: bool | None = None
    year_first: bool | None = None


class Timeline(NamedTuple):
    order: Integers  # the rows from earliest to latest; equal times keep the order of their rows
    times: Integers  # in that order, in ticks
    scale: TimeScale
    reading: dict[str, Any]  # the settings that read the same times again


class TimeColumn:
    """Give it a file's times with `add`, and then call `sorted`."""

    def __init__(self, table: Table, parts: TimeParts, section: str | None = None) -> None:
        """`section` has the settings for times, if it is not the table's own."""
        self._source, self._columns, options = table.source, parts, table.source.options
        self._options = replace(options, section=section or options.section)
        self._decimal = table.decimal(next(iter(parts.columns), 0))
        self._parts: tuple[list[Any], ...] = ([], [], [], [], [])  # those of `Stamps`, and the lines
        self._zones: dict[str, int] = {}  # the number of each name
        self._rivals = [] if options.time_format else list(RIVAL_FORMATS)  # of dates; all cells fit them
        self._cells: list[Cells] = []  # kept while some rival format fits
        self._kinds: dict[str, int] = {}  # the first line of each
        self._loose: dict[int, tuple[int, bytes]] = {}  # the first line and text of each loose date
        self._missing: int | None = None  # the first line with no time

    def add(self, batch: Batch) -> None:
        if not self._columns.columns:
            return
        lines, cells = batch.lines, self._columns.joined(list(map(batch.cells, self._columns.columns)))
        blank = cells == b""
        if blank.any():
            self._missing = self._missing or int(lines[blank][0])
        if self._missing and (self._kinds or not blank.all()):
            raise self._source.error(self._missing, "the time is missing. Give every row a time, or none.")
        if self._missing:
            return
        self._rivals = [form for form in self._rivals if fits(cells, form)]
        self._cells = [*self._cells, cells] if self._rivals else []
        form = self._options.time_format
        try:
            spelled = cells if form in (None, NUMBERS) else in_iso(cells, str(form))
            stamps = read_stamps(spelled, self._decimal, self._zones)
        except NotATime as wrong:
            raise self._not_a_time(int(lines[wrong.row]), cells[wrong.row]) from None
        for kind, row in sorted(stamps.kinds.items(), key=lambda entry: entry[1]):
            self._kinds.setdefault(kind, int(lines[row]))
            if len(self._kinds) > 1 and self._rivals:
                raise self._not_a_time(int(lines[row]), cells[row])
            if len(self._kinds) > 1:
                other, line = next(iter(self._kinds.items()))
                text = quoted(cells[row].decode())
                raise self._source.error(
                    int(lines[row]),
                    f"{text} is {kind}, but line {line} has {other}. Write all times one way.",
                )
        if stamps.loose.any():
            for loose, row in zip(*np.unique(stamps.loose, return_index=True), strict=True):
                if loose:
                    self._loose.setdefault(int(loose), (int(lines[row]), cells[row]))
        for kept, part in zip(self._parts, (*stamps[:4], lines), strict=True):
            kept.append(part)

    def sorted(self, stated: DateOrder, order_only: bool) -> Timeline | None:
        """None if there are no times. With `order_only`, a doubt that leaves the order alone is let pass."""
        if not self._kinds:
            return None
        whole, fraction, loose, zone, lines = map(_joined, self._parts)
        [kind], first, options = self._kinds, None, self._options
        if self._loose:
            first, whole = self._settled(whole, fraction, loose, zone, stated, order_only)
        if not self._in_utc(whole, zone, lines):
            kind = kind.removesuffix(ZONED)
        may_be_dates = kind == NUMBER and options.time_format != NUMBERS and not fraction.any()
        if may_be_dates and (dated := digits_as_dates(whole)) is not None:
            self._source.notes.append(
                f"Times such as {whole[0]} in {self._source.path.name} were read as dates."
            )
            kind, whole = DATE, dated
        elif self._rivals and (kind == NUMBER or stated.day_first is None):
            if rival := next((form for form in self._rivals if stated.year_first and form[1] in "Yy"), None):
                kind, first, whole, fraction = DATE, None, self._read_as(rival), np.zeros_like(fraction)
                options = replace(options, time_format=rival)
            else:
                self._doubt_rivals(kind, whole, fraction, int(lines[0]), order_only)
        order = _order(whole, fraction)
        whole, fraction = whole[order], fraction[order]
        lowest, highest = int(whole[0]), int(whole[-1])
        if kind.startswith(YEARLESS) and _may_cross_a_year(whole):
            raise InputError(
                f"{self._source.path} has dates with no year, which may run from one year into the next. Add "
                f"the year, or keep the order of the rows by naming only the agent in "
                f"{self._options.section}.columns."
            )
        digits = _digits(max(highest, 0) - min(lowest, 0) + 1, fraction)
        if kind != NUMBER:
            dates = kind.startswith(DATE)
            scale = TimeScale("date" if dates else "clock", digits, 0, kind.endswith(ZONED), first, options)
        elif lowest > UNIX_FROM and highest / 500 > lowest:
            raise InputError(
                f"{self._source.path} seems to mix seconds and milliseconds. Give all times in one unit."
            )
        elif (unit := unix_unit(lowest, highest)) is not None:
            scale = TimeScale("unix", digits, unit, options=options)
        else:
            scale = TimeScale("number", digits)
        ticks = whole * 10**digits + fraction // 10 ** (FRACTION_DIGITS - digits)
        warn_of_far_times(self._source, ticks, scale, lines[order])
        reading = {
            "time_format": options.time_format or (NUMBERS if kind == NUMBER else None),
            "decimal": self._decimal,
            "zones": dict(options.zones) or None,
            "year_first": first and first == YEAR_FIRST,
            "day_first": {DAY_FIRST: True, MONTH_FIRST: False}.get(first or ""),
        }
        return Timeline(order, ticks, scale, {key: to for key, to in reading.items() if to is not None})

    def _in_utc(self, whole: Integers, zone: Integers, lines: Integers) -> bool:
        """Apply the named zones to `whole`. False if all share one that is not known, and so stay local."""
        options = self._options
        for name, number in self._zones.items():
            rows = zone == number
            remedy = f"""--set '{options.section}.zones={{{json.dumps(name)}="ZONE"}}'"""
            remedy += ", with an offset such as +05:30 or a name such as Asia/Kolkata"
            if known := zone_named(name, options.zones):
                whole[rows] -= seconds_ahead(known, whole[rows])
            elif rows.all() and name not in dict(options.zones):
                self._source.notes.append(
                    f"Times in {self._source.path.name} stay local, since their zone {quoted(name)} is not "
                    f"known. To apply it, use {remedy}."
                )
                return False
            elif rows.any():
                problem = f"the time zone {quoted(dict(options.zones).get(name, name))} is not known"
                raise self._source.error(int(lines[rows][0]), f"{problem}. Use {remedy}.")
        return True

    def _read_as(self, form: str) -> Integers:
        return read_stamps(in_iso(np.concatenate(self._cells), form), None, {}).whole

    def _doubt_rivals(
        self, kind: str, whole: Integers, fraction: Integers, line: int, order_only: bool
    ) -> None:
        """Ask about 2023.10 or Mar-24 if it matters. Only warn if the usual reading is far likelier."""
        order, dated = _order(whole, fraction), {form: self._read_as(form) for form in self._rivals}
        forms = [f for f in dated if not order_only or (order != np.argsort(dated[f], kind="stable")).any()]
        if not forms:
            return
        doubt = (
            f"{quoted(self._cells[0][0].decode())} may be a date in the format {' or '.join(forms)}. "
            f"If so, use --set '{self._options.section}.time_format={forms[0]}'. "
            f"If it is {kind}, set that to {quoted(RIVAL_FORMATS[forms[0]])}."
        )
        is_unix = kind == NUMBER and unix_unit(whole.min(), whole.max()) is not None
        are_days = kind == YEARLESS and _are_unlikely_months(dated[forms[0]], whole)
        if not (is_unix or are_days or {*forms} <= {*LIKE_CLOCKS}):
            raise self._source.error(line, doubt)
        self._source.notes.append(f"{WARNING}in {self._source.path.name}, {doubt}")

    def _settled(
        self,
        whole: Integers,
        fraction: Integers,
        loose: Integers,
        zone: Integers,
        stated: DateOrder,
        order_only: bool,
    ) -> tuple[str, Integers]:
        """Whether dates such as 01/02/24 start with the day, month or year, and the times read that way."""
        dates = np.array(sorted(self._loose))
        readings = self._possible_readings(dates, stated)
        places = np.searchsorted(dates, loose, side="right")  # 0 for a date that is not loose

        def times(first: str) -> Integers:
            return whole + np.append(0, readings[first] * DAY)[places]

        first, *others = readings
        for other in others:
            differing = dates[readings[first] != readings[other]].tolist()
            if not differing:
                continue
            line, text = min(map(self._loose.__getitem__, differing))
            setting = "year_first" if other == YEAR_FIRST else "day_first"
            doubt = f"{quoted(text.decode())} may have the {first} or the {other} first"
            remedy = f"Use --set {self._options.section}.{setting}=true or false."
            if (
                not order_only
                or np.ptp(zone)
                or (_order(times(first), fraction) != _order(times(other), fraction)).any()
            ):
                raise self._source.error(line, f"{doubt}, and the arrivals depend on it. {remedy}")
            self._source.notes.append(
                f"In {self._source.path.name}, {doubt}. The order is the same either way."
            )
        if not others and stated == DateOrder():
            self._source.notes.append(f"Dates in {self._source.path.name} have the {first} first.")
        return first, times(first)

    def _possible_readings(self, dates: Integers, stated: DateOrder) -> dict[str, Integers]:
        """The days of these dates, under each order that the settings allow and that makes them all dates."""
        forms = unpacked(dates)[0]
        if stated.year_first:
            orders = [YEAR_FIRST]
        elif stated.day_first is not None:
            orders = [DAY_FIRST if stated.day_first else MONTH_FIRST]
        else:
            orders = [DAY_FIRST, MONTH_FIRST] + [YEAR_FIRST] * (stated.year_first is None)
        tried = {order: loose_days(dates, order) for order in orders}
        readings = {order: day for order, (day, exists) in tried.items() if exists.all()}
        if not readings:
            exists = max((exists for _, exists in tried.values()), key=np.sum)
            hint = f", or check {self._options.section}.day_first"
            raise self._not_a_time(*min(self._loose[wrong] for wrong in dates[~exists].tolist()), hint)
        # Few write 24/01/31 or 24-Jan-31, so those count only if they bring the dates closer.
        spans = {order: np.ptp(day) for order, day in readings.items()}
        usual = min((span for order, span in spans.items() if order != YEAR_FIRST), default=np.inf)
        if (forms >= SLASHED).all() and spans.get(YEAR_FIRST, 0) + (forms == NAMED).all() > usual:
            readings.pop(YEAR_FIRST, None)
        return readings

    def _not_a_time(self, line: int, text: bytes, hint: str = "") -> InputError:
        key = f"{self._options.section}.time_format"
        advice = f"Write a number, or a date like 2024-01-31 14:30, or state its format in {key}{hint}."
        if stated := self._options.time_format:
            advice = f"Correct it, or {key}, which is {quoted(stated)}."
        elif self._rivals:
            advice = f"If it is a month or a date, use --set '{key}={self._rivals[0]}'."
        return self._source.error(line, f"{quoted(text.decode())} is not a time. {advice}")


def _joined(parts: list[Any]) -> Any:
    joined = np.concatenate(parts)
    parts.clear()
    return joined


def _order(whole: Integers, fraction: Integers) -> Integers:
    return np.lexsort((fraction, whole)) if fraction.any() else np.argsort(whole, kind="stable")


def _are_unlikely_months(as_months: Integers, as_days: Integers) -> bool:
    """Whether dates such as Mar-24, read as months, would be too far apart or leave years empty."""
    longest_gap = np.diff(np.sort(as_months)).max(initial=0)
    return bool(
        np.ptp(as_months) > min(31 * int(np.ptp(as_days)), 10 * _YEAR * DAY) or longest_gap > 2 * _YEAR * DAY
    )


def _may_cross_a_year(ordered: Integers) -> bool:
    """Whether most of the year lies empty between its first days and its last."""
    days = (ordered[[0, -1]] - YEARLESS_FROM) // DAY
    return bool(
        days[0] < _QUARTER and 3 * _QUARTER < days[1] <= _YEAR and np.diff(ordered).max() > 2 * _QUARTER * DAY
    )


def _digits(extent: int, fraction: Integers) -> int:
    """Nine decimals, or all if the times have more; but no more than 64 bits hold."""
    digits = FRACTION_DIGITS if (fraction % 10 ** (FRACTION_DIGITS - _NANOSECONDS)).any() else _NANOSECONDS
    while digits and extent * 10**digits > _MOST_TICKS:
        digits -= 1
    return digits
