"""Timestamps, whichever way they were exported, as whole numbers.

Cells that differ only in their digits share a shape, such as `0000-00-00 00:00`. A shape is matched once,
and then the fields of all its cells are read together. What no pattern knows goes to dateutil.
"""

import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from decimal import Decimal, InvalidOperation
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from streamsim.tables.grid import Cells, as_cells, hashed
from streamsim.tables.numbers import with_point
from streamsim.tables.times.zones import without_zone

Integers = NDArray[np.int64]

NUMBER, DATE, YEARLESS = "a number", "a date", "a time with no year"
ZONED = " with a time zone"
FRACTION_DIGITS = 18
NO_YEAR = 1004  # a leap year that no real stamp has
_YEARS_OF_COUNTED_DAYS = range(275)  # that follow it
DAY = 86_400
EPOCH = datetime(1970, 1, 1)
YEARLESS_FROM = int((datetime(NO_YEAR, 1, 1) - EPOCH).total_seconds())
_LONGEST = 100
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = (
    r"(?P<named>jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?"
    r"|sep(?:t|tember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)\.?"
)
_HOUR = r"(?P<hour>00?)(?:[:h](?P<minute>00?)(?::(?P<second>00?)(?:[.,](?P<fraction>0+))?)?|(?= ?[ap]\.?m))"
_TIGHT_HOUR = r"(?P<hour>00)(?P<minute>00)(?:(?P<second>00)(?:[.,](?P<fraction>0+))?)?"
_DOTTED_HOUR = r"(?P<hour>00?)(?P<dot>[.-])(?P<minute>00)(?P=dot)(?P<second>00)(?:[.,](?P<fraction>0+))?"
_HALF = r"(?: ?(?P<half>[ap])\.?m\.?)?"
_ZONE = r"(?: ?(?:UTC|GMT|Z)? ?(?P<sign>[+-])(?P<zone_hours>00?)(?::?(?P<zone_minutes>00))?)?"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
_DATES = (
    r"(?P<year>0000)(?P<cut>[-/.:])(?P<month>00?)(?P=cut)(?P<day>00?)",
    r"(?P<year>0000)(?P<month>00)(?P<day>00)(?=.)",
    r"(?P<first>00?)(?P<cut>[-/. ])(?P<middle>00?)(?P=cut)(?P<last>0000|00?)",
    r"(?P<first>00)(?P<middle>00)(?P<last>00)(?=[T_ ])",
    rf"(?P<first>00?)[ /-]?{_MONTH}[ /-]?(?P<last>00)(?!:)",
    r"(?P<first>00?)/(?P<middle>00?)",
    rf"{_MONTH} (?P<day>00?),? (?P<year>0000)",
    rf"(?P<day>00?)[ /-]?{_MONTH}[ /-]?(?P<year>0000)",
    rf"(?P<year>0000)-{_MONTH}-(?P<day>00?)",
)
_PATTERNS = [
    *(
        rf"\[?{_WEEKDAY}{date}(?:(?:[T_:]|,? +){hour}{_HALF})?{_ZONE} *\]?"
        for date in _DATES
        for hour in (_HOUR, _TIGHT_HOUR, _DOTTED_HOUR)
    ),
    rf"{_WEEKDAY}{_MONTH} +(?P<day>00?) {_HOUR}{_ZONE} +(?P<year>0000)",
    rf"{_HOUR}{_HALF},? {_DATES[2]}",
    r"(?P<minus>-)?(?P<elapsed>0{1,9})[:h](?P<minute>00)(?::(?P<second>00)(?:[.,](?P<fraction>0+))?)?",
]
_PLAIN_NUMBER = re.compile(r"(?P<whole>0{1,19})(?:\.(?P<fraction>0+))?")
_LOOSE_DATE = re.compile(r"(?<![\d:./-])(\d\d?)([/.-])(\d\d?)\2(\d{4}|\d\d)(?!\d)")
# dateutil reads GMT+2 as two hours behind, as POSIX does; exports mean two hours ahead.
_BEFORE_AN_OFFSET = re.compile(r"(?<![A-Za-z])[A-Z]{2,4}T ?(?=[+-]\d)|UTC ?(?=[+-]\d)")
_TO_SHAPE = bytes.maketrans(b"123456789", b"000000000")

# A loose date has numbers whose order is open, as in 01/02/24. They are packed as the digits of one integer.
# From DASHED on, the year could also be first. NAMED has the name of a month in the middle.
LAST_OF_FOUR, LAST_OF_TWO, DASHED, SLASHED, NAMED = 1, 2, 3, 4, 5


def _packed(form: int, first: Any, middle: Any, last: Any) -> Any:
    return ((form * 100 + first) * 100 + middle) * 10_000 + last


def unpacked(loose: Integers) -> tuple[Integers, Integers, Integers, Integers]:
    """The form, and the first, middle and last numbers."""
    return loose // 10**8, loose // 10**6 % 100, loose // 10_000 % 100, loose % 10_000


class Stamps(NamedTuple):
    """Each time is `whole + fraction / 10**18`: a number, or seconds from 1970 (from midnight, if loose).

    An offset such as +02:00 has been applied, but a zone that is named has not.
    """

    whole: Integers
    fraction: Integers
    loose: NDArray[np.int32]  # 0 where the date is known
    zone: NDArray[np.int32]  # the number of its name, or 0 where none is to be applied
    kinds: dict[str, int]  # the first row of each


class NotATime(Exception):
    def __init__(self, row: int) -> None:
        self.row = row


def read_stamps(cells: Cells, decimal: str | None, zones: dict[str, int]) -> Stamps:
    """Adds new names to `zones`, numbered from 1. Raises `NotATime` with the first row that holds none."""
    count, left = len(cells), np.ones(len(cells), bool)
    whole, fraction = np.zeros(count, np.int64), np.zeros(count, np.int64)
    loose, zone = np.zeros(count, np.int32), np.zeros(count, np.int32)
    kinds: dict[str, int] = {}
    for shape, rows in _by_shape(cells):
        found, place = _match(shape, decimal)
        if found:
            digits = cells[rows].view(np.uint8).reshape(len(rows), -1)
            kind, valid, whole[rows], fraction[rows], loose[rows] = _Fields(found, digits).read()
            left[rows] = np.logical_not(valid)
            if place and ZONED not in kind:
                # Names differ within a shape only if they have digits.
                names = digits[: None if "0" in shape[place] else 1, place].copy()
                names, places = np.unique(names.view(f"S{names.shape[1]}").ravel(), return_inverse=True)
                numbers = [zones.setdefault(name.decode(), len(zones) + 1) for name in names.tolist()]
                kind, zone[rows] = kind + ZONED, np.array(numbers)[places]
            kinds[kind] = min(kinds.get(kind, count), int(rows[0]))
    for row in np.flatnonzero(left).tolist():
        try:
            kind, whole[row], fraction[row], loose[row], name = _one(cells[row].decode(), decimal)
        except (ValueError, ArithmeticError):
            raise NotATime(row) from None
        zone[row] = zones.setdefault(name, len(zones) + 1) if name else 0
        kinds[kind] = min(kinds.get(kind, count), row)
    return Stamps(whole, fraction, loose, zone, kinds)


def kind_of(text: str) -> str | None:
    """What kind of time one cell holds, if it holds one."""
    try:
        return next(iter(read_stamps(as_cells([text]), None, {}).kinds))
    except NotATime:
        return None


def days(year: Integers, month: Integers, day: Integers) -> tuple[Integers, NDArray[np.bool_]]:
    """The days from 1970 to each date, and whether there is such a date."""
    months = np.asarray((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    first, following = (part.astype("datetime64[D]").astype(np.int64) for part in (months, months + 1))
    return first + day - 1, (year > 0) & (month >= 1) & (month <= 12) & (day >= 1) & (
        first + day <= following
    )


def _by_shape(cells: Cells) -> Iterator[tuple[str, Integers]]:
    shapes = np.frombuffer(cells.tobytes().translate(_TO_SHAPE), cells.dtype)
    order = np.argsort(hashed(shapes), kind="stable")
    shapes = shapes[order]
    starts = np.flatnonzero(shapes[1:] != shapes[:-1]) + 1
    for start, rows in zip([0, *starts.tolist()], np.split(order, starts), strict=True):
        yield shapes[start].decode(), rows


@lru_cache(4096)
def _match(shape: str, decimal: str | None) -> tuple[re.Match[str] | None, slice | None]:
    """The fields of a shape, and the place of its zone's name."""
    if len(shape) > _LONGEST or not shape.isascii():  # a field's place is counted in bytes
        return None, None
    if number := _PLAIN_NUMBER.fullmatch(shape.replace(",", ".") if decimal == "," else shape):
        return None if decimal == "," and "." in shape else number, None
    shape, place = without_zone(shape)
    return next(filter(None, (re.fullmatch(pattern, shape, re.I) for pattern in _PATTERNS)), None), place


class _Fields:
    """The cells of one shape, as rows of bytes."""

    def __init__(self, found: re.Match[str], digits: NDArray[np.uint8]) -> None:
        self.found, self.digits = found, digits
        self.texts = {name: text for name, text in found.groupdict().items() if text}

    def __getitem__(self, name: str) -> Integers:
        start, stop = self.found.span(name) if name in self.texts else (0, 0)
        if name == "fraction":
            stop = min(stop, start + FRACTION_DIGITS)
        number = np.zeros(len(self.digits), np.int64)
        for place in range(start, stop):
            number = number * 10 + (self.digits[:, place] & 0x0F)
        return number * 10 ** (FRACTION_DIGITS - (stop - start)) if name == "fraction" else number

    def read(self) -> tuple[str, NDArray[np.bool_], Integers, Integers, Integers | int]:
        """The kind, which rows are valid, and the three parts of `Stamps`."""
        texts = self.texts
        if "whole" in texts:
            whole = self["whole"]
            return NUMBER, whole >= 0, whole, self["fraction"], 0  # one that is too large wraps below 0
        seconds, valid = self._time_of_day()
        zoned = ZONED if "sign" in texts else ""
        if "elapsed" in texts:
            seconds, fraction = 3600 * self["elapsed"] + seconds, self["fraction"]
            if "minus" in texts:
                seconds, fraction = -seconds - (fraction > 0), -fraction % 10**FRACTION_DIGITS
            return YEARLESS, valid, YEARLESS_FROM + seconds, fraction, 0
        named = _MONTHS.index(texts["named"][:3].lower()) + 1 if "named" in texts else 0
        if "first" in texts:
            cut = texts.get("cut", "-")
            form = NAMED if named else _loose_form(texts["first"], cut, texts.get("last", "0000"))
            last = self["last"] if "last" in texts else NO_YEAR
            loose = _packed(form, self["first"], self["middle"] + named, last)
            return (DATE if "last" in texts else YEARLESS) + zoned, valid, seconds, self["fraction"], loose
        month = self["month"] + named
        day, exists = days(self["year"], month, self["day"])
        kind = YEARLESS if self["year"][0] - NO_YEAR in _YEARS_OF_COUNTED_DAYS else DATE
        return kind + zoned, valid & exists, day * DAY + seconds, self["fraction"], 0

    def _time_of_day(self) -> tuple[Integers, NDArray[np.bool_]]:
        """Seconds from midnight in UTC, and whether a clock can show that time."""
        texts, hour, minute, second = self.texts, self["hour"], self["minute"], self["second"]
        valid = (minute < 60) & (second <= 60) & ((hour < 24) | (hour + minute + second == 24) & (hour == 24))
        if "half" in texts:
            valid &= (hour <= 12) | (texts["half"] in "pP")
            hour = hour % 12 + 12 * (texts["half"] in "pP")
        if "sign" in texts:
            ahead = (self["zone_hours"] * 3600 + self["zone_minutes"] * 60) * int(texts["sign"] + "1")
            valid &= abs(ahead) < DAY
            second = second - ahead
        return hour * 3600 + minute * 60 + second, valid


def _loose_form(first: str, cut: str, last: str) -> int:
    if len(last) == 4:
        return LAST_OF_FOUR
    return LAST_OF_TWO if len(first) == 1 else DASHED if cut == "-" else SLASHED


@lru_cache(4096)
def _one(text: str, decimal: str | None) -> tuple[str, int, int, int, str | None]:
    """The kind, the three parts and the zone's name, for a spelling that no pattern knows."""
    if len(text) > _LONGEST or not re.search(r"\d", text):
        raise ValueError(text)
    text = re.sub(r"^(\d\d)(\d\d)((?:19|20)\d\d)(?=[T ])", r"\1-\2-\3", text)
    if found := _LOOSE_DATE.search(text):
        kind, whole, fraction, _, name = _dated(f"{text[: found.start()]}{EPOCH.date()}{text[found.end() :]}")
        form = _loose_form(*found.group(1, 2, 4))
        return kind, whole, fraction, _packed(form, *map(int, found.group(1, 3, 4))), name
    try:
        numerator, denominator = _number(with_point(text, decimal))
    except InvalidOperation:
        return _dated(text)
    if len(text) > FRACTION_DIGITS and text.isdigit():  # a date and a time to the microsecond, with no marks
        return _dated(f"{text[:8]}T{text[8:14]}.{text[14:]}")
    whole, fraction = divmod(numerator * 10**FRACTION_DIGITS // denominator, 10**FRACTION_DIGITS)
    return NUMBER, whole, fraction, 0, None


def _number(text: str) -> tuple[int, int]:
    number = Decimal(text)  # a float would tie nanoseconds
    if not number.is_finite() or abs(number.adjusted()) > 400:
        raise ValueError(text)
    return number.as_integer_ratio()


def _dated(text: str) -> tuple[str, int, int, int, str | None]:
    from dateutil import parser

    bare, place = without_zone(text)
    names = [text[place]] if place else []

    def zone(name: str | None, offset: int | None) -> int | None:
        names.extend([name] if name else [])
        return offset

    if re.match(r"\d{1,6}(?: *$|T)|\d{6}\b", bare):  # both parsers would guess which digits are the year
        raise ValueError(text)
    try:
        moment = datetime.fromisoformat(bare)
    except ValueError:
        bare = (
            re.sub(r"[年月]", "-", _BEFORE_AN_OFFSET.sub("", bare)).replace("日", " ").replace("\u202f", " ")
        )
        moment = parser.parse(bare, default=datetime(NO_YEAR, 1, 1), tzinfos=zone)
    offset = moment.utcoffset()
    name = names[0] if names and offset is None else None
    kind = (YEARLESS if moment.year == NO_YEAR else DATE) + ZONED * bool(name or offset is not None)
    elapsed = moment.replace(tzinfo=None, microsecond=0) - EPOCH - (offset or timedelta())
    # A datetime stops at microseconds.
    decimals = re.search(r":\d\d[.,](\d+)", text)
    digits = decimals[1][:FRACTION_DIGITS] if decimals else f"{moment.microsecond:06}"
    return kind, int(elapsed.total_seconds()), int(digits.ljust(FRACTION_DIGITS, "0")), 0, name
