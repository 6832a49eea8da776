"""Pieces of the sentences in results, notes and errors."""

import re
from collections.abc import Sequence
from datetime import datetime

_LONGEST_QUOTE = 60
_MOST_LISTED = 8
_UNSEEN = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def counted(number: float, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def money(amount: float) -> str:
    """Exactly, and with two decimals at least unless it is whole.

    >>> money(1200.5), money(7), money(0.125)
    ('1,200.50', '7', '0.125')
    """
    whole, _, decimals = f"{amount:,.6f}".rstrip("0").partition(".")
    return f"{whole}.{decimals:0<2}" if decimals else whole


def quoted(value: object) -> str:
    text = str(value)
    return repr(text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "...")


def listed(items: Sequence[str]) -> str:
    rest = len(items) - _MOST_LISTED
    return ", ".join(items[:_MOST_LISTED]) + (f" and {rest:,} more" if rest > 0 else "")


def printable(text: str) -> str:
    """Control characters spelled out, so that a name cannot steer the terminal."""
    return _UNSEEN.sub(lambda match: repr(match[0])[1:-1], text)


def iso_time(moment: datetime) -> str:
    return moment.isoformat().replace("+00:00", "Z")
