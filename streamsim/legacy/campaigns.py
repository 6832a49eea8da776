"""What the campaigns of formats 1 and 2 cannot hold."""

from collections.abc import Mapping

from streamsim.errors import Refused
from streamsim.journal.formats import LogFormat
from streamsim.wording import quoted

_NOT_IN_2 = {"id": "an id", "again": "a second offer", "block": "a block", "refresh": "a refresh"}
_NOT_IN_1 = {
    **_NOT_IN_2,
    "moment": "a time",
    "quote": "a quote",
    "cancel": "a cancellation",
    "terms": "new terms",
    "close": "a close",
}


def require_held(log_format: LogFormat, kind: str, fields: Mapping[str, object]) -> None:
    """Refuse an event of this kind, with these fields, if the format has no place for it."""
    stated = [kind, *(key for key, value in fields.items() if value is not None and value is not False)]
    lacks = {1: _NOT_IN_1, 2: _NOT_IN_2}.get(log_format.number, {})
    for key in (key for key in stated if key in lacks):
        raise Refused(
            f"This campaign's log has format {log_format.number}, which cannot hold {lacks[key]}. "
            f"Start a new campaign for that."
        )


def holds_refusal(log_format: LogFormat, kind: str, fields: Mapping[str, object], closed: bool) -> bool:
    """Format 2 logs a refusal only of a line that it could hold, and that a resend might have honoured."""
    unheld = kind in ("invalid", *_NOT_IN_2) or any(fields.get(key) for key in _NOT_IN_2)
    return log_format.number == 2 and not unheld and not closed


class EarlyCancellations:
    """Release 2 did not log the refusals that ended a day's input, so a resend could honour them."""

    def __init__(self) -> None:
        self.resending = False  # from an arrival that the log holds, until a new one
        self._refused: set[tuple[str, int]] = set()

    def refusal(self, agent: str, position: int, came: int) -> dict[str, str] | None:
        """For a cancellation that a resend has before her arrival. Positions count arrivals."""
        if not self.resending or position >= came or (agent, position) in self._refused:
            return None
        self._refused.add((agent, position))
        return {
            "error": f"{quoted(agent)} has not come at this point of the resent lines, so there is nothing "
            f"to cancel. If it is meant as a new line, repeat it."
        }
