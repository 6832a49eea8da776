"""Named time zones: cutting the name out of a time, and how far the zone is ahead of UTC."""

import re
from collections.abc import Iterable
from datetime import datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

_USUAL = {
    "UTC": "0", "GMT": "0", "Z": "0", "WET": "0", "WEST": "1", "BST": "1", "CET": "1", "CEST": "2",
    "EET": "2", "EEST": "3", "EST": "-5", "EDT": "-4", "CST": "-6", "CDT": "-5", "MST": "-7", "MDT": "-6",
    "PST": "-8", "PDT": "-7", "JST": "9", "KST": "9", "AEST": "10", "AEDT": "11", "NZST": "12", "NZDT": "13",
    "ET": "US/Eastern", "CT": "US/Central", "MT": "US/Mountain", "PT": "US/Pacific",
}  # fmt: skip
_OFFSET = re.compile(r"(?:UTC|GMT)? ?([+-]?)(\d\d?(?:\.\d+)?)(?::?([0-5]\d))?")
_NO_ZONE = "[AP]M|MON|TUE|WED|THU|FRI|SAT|SUN|JAN|FEB|MAR|APR|MAY|JUNE?|JULY?|AUG|SEPT?|OCT|NOV|DEC"
_IN_BRACKETS = re.compile(r"(?<=.)[(\[](.*)[)\]]$")
_BARE = re.compile(
    rf"(?<![A-Za-z])((?i:{'|'.join(_USUAL)})|(?!(?:{_NO_ZONE})\b)[A-Z]{{2,5}}|[A-Z][A-Za-z]+/[A-Z][\w/+-]+"
    r"|(?:[A-Z][a-z]+ )+Time)(?= *\]?$| \d{4}$)"
)
_WEEKDAY = re.compile(rf"(?i:{_NO_ZONE}|[a-z]+day)|[^\W\d][a-z]{{0,2}}\.?")  # or its short form elsewhere
_MINUTE = 60


def without_zone(text: str) -> tuple[str, slice | None]:
    """The text with spaces over the name of its zone, and where that name stood.

    >>> without_zone("Fri May 3 08:30 PDT 2024"), without_zone("08:30 (Europe/Oslo)")
    (('Fri May 3 08:30     2024', slice(16, 19, None)), ('08:30', slice(7, 18, None)))
    """
    name = None
    for pattern in (_IN_BRACKETS, _BARE):
        if found := pattern.search(text):
            if found[1].upper() in _USUAL or not (name or _WEEKDAY.fullmatch(found[1])):
                name = slice(*found.span(1))
            text = (text[: found.start()] + " " * len(found[0]) + text[found.end() :]).rstrip()
    return text, name


def zone_named(name: str, stated: Iterable[tuple[str, str]] = ()) -> tzinfo | None:
    """The zone of an abbreviation, an offset such as UTC+2 or 5.5, or a name such as Europe/Oslo."""
    name = dict(stated).get(name, name)
    name = _USUAL.get(name.upper(), name)
    try:
        if offset := _OFFSET.fullmatch(name):
            ahead = timedelta(hours=float(offset[2]), minutes=int(offset[3] or 0))
            return timezone(-ahead if offset[1] == "-" else ahead)
        return ZoneInfo(name)
    except (LookupError, ValueError, OSError):
        return None


def seconds_ahead(zone: tzinfo, local: NDArray[np.int64]) -> NDArray[np.int64] | int:
    """How far the zone is ahead of UTC at each of these local times, which are in seconds from 1970."""
    if (fixed := zone.utcoffset(None)) is not None:
        return int(fixed.total_seconds())
    minutes, places = np.unique(local // _MINUTE, return_inverse=True)
    moments = np.minimum(minutes.astype("datetime64[m]"), np.datetime64(datetime.max, "m")).tolist()
    return np.array([zone.utcoffset(moment) for moment in moments], "timedelta64[s]").astype(np.int64)[places]
