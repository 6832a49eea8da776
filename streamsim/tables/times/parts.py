"""A time that is spread over several columns: what each part looks like, and joining them."""

import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from streamsim.tables.grid import WORD_BYTES, Cells, as_cells, respelled
from streamsim.tables.numbers import looks_numeric
from streamsim.tables.table import Row
from streamsim.tables.text import as_numbers, plain
from streamsim.tables.times.scale import unix_unit
from streamsim.tables.times.stamps import DATE, DAY, NO_YEAR, kind_of
from streamsim.tables.times.titles import NO_TIME, PARTS, field_titled, part_titled

DATED = ("stamp", "date", "unix")  # the looks of a column that tells the day
SECOND_DECIMALS = {"milli": 3, "micro": 6, "nano": 9}
# The roles of columns, in the order in which a time is written.
_DAYS = ("day", "date", "digits", "serial", "text")
_ORDER = ("year", "month", *_DAYS, "clock", "fraction", "hhmm", "hhmmss", *list(PARTS)[3:])
_DAY = r"(?:0[1-9]|[12]\d|3[01])"
_HOURS_AND_MINUTES = r"(?:[01]?\d|2[0-4])?[0-5]?\d(?:[0-5]\d)?(?:\.0)?"
_LOOKS = {
    "zone": re.compile(
        r"(?:UTC|GMT)? ?[+-]\d\d?(?::?\d\d)?|Z|UTC|GMT|[A-Z]{1,3}[SDE]T|[A-Z][A-Za-z]+/[A-Z][\w/+-]+"
    ),
    "half": re.compile(r"[ap]\.?m\.?", re.I),
}
_HAS_CLOCK = re.compile(r"\d[:h]\d\d|\d[ _]\d\d?([.-])\d\d\1\d\d\b|\dT\d\d|\d ?[ap]\.?m\b", re.I)
_DATE_OR_CLOCK = re.compile(r"\d[-/.]\d+[-/.]\d|\d:\d\d|\d{4}\D|\D\d{4}$|^\d\d?/\d\d?$")
_MIDNIGHT = re.compile(r"[ T]0?0:00(?::00(?:\.0+)?)?$")  # which exports add to a plain date
_NO_DAY = re.compile(r"^(?:1899-12-3[01]|1900-01-01|1970-01-01|0 days)[ T](?=\d\d?:)")  # and to a plain clock
_CELLS_JUDGED = 20


def look_of(cells: Sequence[str]) -> str | None:
    """What the first cells of a column hold: stamp, date, clock, unix, number, zone or half (of the day)."""
    if not cells:
        return None
    if all(map(looks_numeric, cells)) and not any(cell.count(".") == 2 for cell in cells):
        wholes = [int(re.split(r"\D", cell[:20])[0] or 0) for cell in cells]
        if unix_unit(min(wholes), max(wholes)) is not None:
            return "unix"
        if all(len(cell) == 8 and kind_of(f"{cell} 00:00") and cell[:2] in ("19", "20") for cell in cells):
            return "date"
        return "zone" if all(re.fullmatch(r"[+-]\d{4}", cell) for cell in cells) else "number"
    for look, pattern in _LOOKS.items():
        if all(map(pattern.fullmatch, cells)):
            return look
    if all(map(_NO_DAY.match, cells)):
        return "clock"
    judged = cells[:_CELLS_JUDGED]
    if not all(_DATE_OR_CLOCK.search(cell) or _HAS_CLOCK.search(cell) for cell in judged):
        return None
    if not all(map(kind_of, judged)):
        return None
    if all(re.match(r"\d+(?:[:h]\d\d| ?[ap])", cell, re.I) and kind_of(cell) != DATE for cell in judged):
        return "clock"
    return "stamp" if any(_HAS_CLOCK.search(_MIDNIGHT.sub("", cell)) for cell in cells) else "date"


class Column(NamedTuple):
    """A column, as its title and its first cells show it."""

    place: int
    title: str
    cells: list[str]  # that are not empty
    look: str | None  # what its cells hold, as `look_of` says

    def holds(self, pattern: str) -> bool:
        return all(re.fullmatch(pattern, cell) for cell in self.cells)

    def is_titled(self, pattern: str) -> bool:
        return bool(re.fullmatch(pattern, plain(self.title))) and not re.fullmatch(NO_TIME, plain(self.title))

    @property
    def field(self) -> str | None:
        return field_titled(self.title)

    @property
    def rises(self) -> bool:
        numbers = as_numbers(self.cells)
        return numbers is not None and bool((np.diff(numbers) >= 0).all())

    @property
    def may_be_time(self) -> bool:
        """Ids and phone numbers can be as large as Unix times, and a duration looks like a clock."""
        others = {"clock": NO_TIME, "unix": ".*id|.*(?:phone|target|dst|receiver).*|to"}
        return self.look not in others or not re.fullmatch(others[self.look], plain(self.title))

    def may_be_the_hour(self, after: int) -> bool:
        """Whether it may hold the time of day for a date in the column `after`."""
        if not self.title:
            return self.place == after + 1 and self.holds(r"[01]?\d|2[0-3]")
        are_clocks = self.holds(rf"{_HOURS_AND_MINUTES}|.*\d[:.]\d\d.*")
        return self.field == "hour" and are_clocks and self.look not in ("stamp", "date")

    @property
    def part(self) -> str | None:
        """The part of a time that the title names and the cells bear out, such as `month` or `zone`."""
        title, part = plain(self.title), part_titled(self.title)
        if self.look == "half" or (self.look == "zone" and (part == "zone" or not title)):
            return self.look
        if self.look != "number":
            return part if part == "month" and self.look is None else None
        if part == "zone":
            is_signed = title in ("offset", "zone") and any(cell[0] in "+-" for cell in self.cells)
            return part if is_signed or re.search("time|tz|utc|gmt", title) else None
        return None if part == "hour" and not self.holds(r".?.(?:\.0)?") else part  # as in 0830

    @property
    def holds_unmarked_dates(self) -> bool:
        """Whether it has 31122023 or 311223 under a title such as `date`. As numbers, those sort wrongly."""
        if self.look not in ("number", None) or self.field != "day":
            return False
        are_months = self.holds(r"(?:19|20)\d\d(?:0[1-9]|1[0-2])")
        return not are_months and self.holds(rf"\d\d?{_DAY}(?:19|20)\d\d|\d\d{_DAY}\d\d")


class TimeParts(NamedTuple):
    columns: dict[int, str]  # the role of each: `year`, `hour`, `zone` and so on, in the order of writing
    stated: Sequence[int] = ()  # the columns as a setting would name them

    def joined(self, cells: list[Cells]) -> Cells:
        """One stamp for each row, from the cells of `columns`."""
        roles = list(self.columns.values())
        if roles == ["text"]:
            return cells[0]
        text, has_text = np.zeros(len(cells[0]), "S1"), np.zeros(len(cells[0]), bool)
        for role, part in zip(roles, cells, strict=True):
            filled = part != b""
            if role not in ("text", "date", "clock", "fraction", "zone"):
                part = _without_point_zero(part)
            if role in _SPELLINGS and (role != "clock" or _NO_DAY.match(part[0].decode())):
                part = respelled(part, _SPELLINGS[role])
            if role == "day" and "year" in roles and "month" not in roles:
                part = respelled(np.char.add(np.char.add(text, b" "), part), _date_in_year)
                text, has_text = np.zeros_like(text), np.zeros_like(has_text)
            elif role == "day" and "month" not in roles:
                part = respelled(part, partial(_date_of_day, f"{NO_YEAR}-01-01"))
            elif role == "month" and "year" not in roles:
                part = np.char.add(b"%d-" % NO_YEAR, part)
            if width := {"hhmm": 4, "hhmmss": 6, **SECOND_DECIMALS}.get(role):
                part = np.char.zfill(part, width)
            mark = {"month": b"-", "day": b"-", "minute": b":", "second": b":"}.get(role, b" ")
            part = np.char.add(np.where(has_text, b"." if role in SECOND_DECIMALS else mark, b""), part)
            if role == "hour" and "minute" not in roles:
                part = np.char.add(part, b":00")
            text = np.char.add(text, np.where(filled, part, b""))
            has_text |= filled
        return text.astype(f"S{(np.char.str_len(text).max() // WORD_BYTES + 1) * WORD_BYTES}")

    def reads(self, rows: list[Row]) -> bool:
        """Whether each of these rows gives a time."""
        stamps = self.joined([as_cells(row.cell(column) for row in rows) for column in self.columns])
        return all(kind_of(stamp.decode()) for stamp in stamps.tolist())


def parts_of(columns: list[Column]) -> TimeParts | None:
    """A role comes from the title or the look. A bare number is the next part that the time lacks."""
    roles = {}
    for column in columns:
        if column.holds_unmarked_dates:
            roles[column.place] = "digits"
        elif len(columns) == 1:
            roles[column.place] = "text"
        elif column.part or column.look in ("date", "clock", "zone"):
            roles[column.place] = column.part or str(column.look)
        elif column.field == "zone":
            roles[column.place] = "zone"
    for column in columns:
        if column.place not in roles and column.look not in ("number", None):
            roles[column.place] = "text"
    bare = [column for column in columns if column.place not in roles]
    for column in bare:
        if (role := _next_role(column, {*roles.values()}, len(bare))) is None:
            return None
        roles[column.place] = role
    days = [role for role in roles.values() if role in _DAYS and role != "text"]
    if len(days) > 1:
        return None
    in_order = sorted(roles, key=lambda place: _ORDER.index(roles[place]))
    return TimeParts({place: roles[place] for place in in_order}, [column.place for column in columns])


def _next_role(column: Column, taken: set[str], bare: int) -> str | None:
    has_a_day = not taken.isdisjoint(_DAYS)
    if "year" in taken and "month" not in taken and not has_a_day:
        return "month"
    if column.look is None:
        return "text"
    if (
        taken <= {"month", "day", "clock", "zone"}
        and column.holds(r"(?:19|20)\d\d")
        and column.field != "hour"
    ):
        return "year"
    if not has_a_day:
        if column.holds(r"[1-6]\d{4}(?:\.0)?"):
            return "serial"
        if column.field == "day" or "month" in taken:
            return "day"
        return "year" if bare > 2 else None
    if "hour" in taken:
        return "second" if "minute" in taken else "minute"
    if column.holds(r"0(?:[.,]\d+)?|[\d.]+[eE]-\d+"):
        return "fraction"
    if not column.holds(_HOURS_AND_MINUTES):
        return None
    if column.holds(r"(?:[01]?\d|2[0-4])(?:\.0)?"):
        return "hour"
    return "hhmm" if column.holds(r"\d{1,4}(?:\.0)?") else "hhmmss"


def _date_of_day(first: str, day: str) -> str:
    """The date of a day that is counted from the `first`."""
    return str(np.datetime64(first) + int(day)) if day.isdecimal() and len(day) <= 5 else day


def _clock_of_fraction(fraction: str) -> str:
    """A spreadsheet keeps 09:00 as 0.375 of a day."""
    if not re.fullmatch(r"0(?:[.,]\d+)?|\d(?:\.\d+)?[eE]-\d+", fraction):
        return f"{fraction} of a day"  # which is refused
    milliseconds = min(round(float(fraction.replace(",", ".")) * DAY * 1000), DAY * 1000 - 1)
    return str(np.datetime64(milliseconds, "ms")).partition("T")[2]


def _date_in_year(year_and_day: str) -> str:
    if not re.fullmatch(r"\d{4} \d{1,3}", year_and_day):
        return year_and_day
    year, day = year_and_day.split()
    return str(np.datetime64(f"{year}-01-01") + int(day) - 1)


def _marked_date(digits: str) -> str:
    """31122023 as 31-12-2023 and 311223 as 31-12-23, though a leading 0 be lost. Other text stays."""
    found = re.fullmatch(r"(\d\d?)(\d\d)((?:19|20)\d\d)", digits) or re.fullmatch(
        r"(\d\d)(\d\d)(\d\d)", digits
    )
    return "-".join(found.groups()) if found else digits


def _without_point_zero(cells: Cells) -> Cells:
    return np.char.partition(cells, b".")[:, 0] if np.char.endswith(cells, b".0").all() else cells


_SPELLINGS: dict[str, Callable[[str], str]] = {
    "date": partial(_MIDNIGHT.sub, ""),
    "clock": partial(_NO_DAY.sub, ""),
    "digits": _marked_date,
    "serial": partial(_date_of_day, "1899-12-30"),  # as spreadsheets count
    "fraction": _clock_of_fraction,
    "zone": "({})".format,
}
