"""What the title of a column says about time."""

import re
from collections import defaultdict
from collections.abc import Collection

from streamsim.tables.text import plain, title_words

# Titles of the time of an arrival itself, and titles of any time.
OWN_TIME = "time|timestamp|datetime|date|day|t|ts|when|arriv(?:al|ed)(?:at|on|time|date)?"
ANY_TIME = ".*(?:time|date).*|epoch.*|(?:created|joined|sent|posted|updated)(?:at|on|utc)?"
FIRST_TIME = ".*(?:start|begin|arriv|creat|sent|join).*"  # of two times, the one at which someone came
NO_TIME = ".*(?:update|candidate|sentiment|lifetime|timezone|spent|duration|length)s?"
PARTS = {
    "year": "year|yr|yyyy|jahr|año|ano|année",
    "month": "month|mon|monat|mes|mês|mois",
    "day": "day|dd|dayof(?:month|year)|doy|tag|día|dia|jour",
    "hour": "hours?|hr|hh|hourofday|stunde|hora|heure",
    "minute": "minutes?|min|mn",
    "second": "seconds?|secs?",
    "milli": "milli(?:second)?s?|ms",
    "micro": "micro(?:second)?s?",
    "nano": "nano(?:second)?s?|ns",
    "half": "ampm|meridiem",
    "zone": "(?:.*zone|tz)(?:name|id|info|offset)?|(?:utc|gmt)?offset",
}
# For each field of a time, the words in which the title of its column may end.
_FIELDS = {
    "year": PARTS["year"],
    "month": PARTS["month"],
    "week": "week",
    "day": "day|doy|date|datum|fecha",
    "hour": "hour|hr|h|hora|heure|time|uhrzeit|zeit",
    "minute": "minute|seconds?",
    "step": "step|tick|round|period",
    "zone": "timezone|tz",
}
_INITIALS = {
    "ymd": ("year", "month", "day"),
    "dmy": ("day", "month", "year"),
    "hms": ("hour", "minute", "second"),
    "hm": ("hour", "minute"),
}


def spelled_out(titles: list[str], timed: Collection[int]) -> list[str]:
    """Plainer titles: y,m,d as year,month,day, and event_date,event_hour as date,hour.

    A shared first word goes only if no other of the `timed` columns is left as a rival.
    """
    titles, groups = list(titles), defaultdict[str, dict[int, str]](dict)
    for letters, words in _INITIALS.items():
        for start in range(len(titles)):
            if [title.lower() for title in titles[start : start + len(letters)]] == list(letters):
                titles[start : start + len(letters)] = words
    for column, title in enumerate(titles):
        if field_titled(title) in ("year", "month", "day", "hour", "minute"):
            *stem, last = _words(title) or [""]
            groups["".join(stem)][column] = last
    shared = [group for stem, group in groups.items() if stem and len(group) > 1]
    bare = shared[0] if len(shared) == 1 and {*timed} <= {*shared[0]} else {}
    return [bare.get(column, title) for column, title in enumerate(titles)]


def _words(title: str) -> list[str]:
    return title_words(re.sub(r"(?i)(?<=day).?of.?(?:month|year)$", "", title[:200]))


def part_titled(title: str) -> str | None:
    return next((part for part, pattern in PARTS.items() if re.fullmatch(pattern, plain(title))), None)


def field_titled(title: str) -> str | None:
    """The field of a time that a title suggests: `hour` for event_hour or DepTime."""
    if re.fullmatch(NO_TIME, plain(title)) and not plain(title).endswith("timezone"):
        return None
    words = [plain(title), *_words(title)[-1:]]
    return next((g for g, pattern in _FIELDS.items() if any(re.fullmatch(pattern, w) for w in words)), None)
