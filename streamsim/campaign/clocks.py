"""The clocks of a campaign. When its end moves, what remains of the clock is stretched to the new end."""

from dataclasses import dataclass
from datetime import datetime

from streamsim.simulation.arrivals import TICKS


@dataclass
class CountClock:
    """Arrival `i` of `expected` comes at `(i - 0.5) / expected`, and any beyond them with the last."""

    expected: int
    now: float = 0.0
    _anchor: tuple[int, float] = (0, 0.0)  # the arrivals and the clock when the count last changed

    def tick(self, arrival: int, expected: int) -> float:
        """The time of this arrival, counted from 1."""
        if expected != self.expected:
            before = arrival - 1
            self._anchor = before, self._at(before) if before < self.expected else self.now
            self.expected = expected
        if self.expected > self._anchor[0]:
            self.now = self._at(min(arrival, self.expected) - 0.5)
        return self.now

    def _at(self, arrivals: float) -> float:
        count, time = self._anchor
        return time + (1 - time) * ((arrivals - count) / (self.expected - count))


class CalendarClock:
    def __init__(self, start: datetime, deadline: datetime) -> None:
        self._deadline = deadline
        self._anchor = self._latest = start, 0.0  # a moment, and the clock then

    def tick(self, moment: datetime, deadline: datetime) -> float:
        """The time of an arrival no earlier than the last, and no later than the deadline."""
        if deadline != self._deadline:
            self._anchor, self._deadline = self._latest, deadline
        since, time = self._anchor
        if moment > since:
            time += (1 - time) * ((moment - since) / (deadline - since))
        self._latest = moment, min(int(time * TICKS), TICKS - 1) / TICKS
        return self._latest[1]
