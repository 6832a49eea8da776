"""Users' text made safe for a terminal."""

import re

_UNSEEN = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def printable(text: str) -> str:
    """Control characters spelled out, so that a name cannot steer the terminal."""
    return _UNSEEN.sub(lambda match: repr(match[0])[1:-1], text)
