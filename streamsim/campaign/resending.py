"""Tells a line that is sent again after a crash from a new one.

Applying an event twice does no harm. But a line that was refused, such as a cancellation that came before its
agent, might be honoured the second time. So refusals are logged with their place among the arrivals, and are
refused again at that place.
"""

from collections import Counter
from collections.abc import Iterable

from streamsim.campaign.events import Event, Refusal, Terms, line_of


class Resending:
    def __init__(self, logged: Iterable[Event]) -> None:
        self._logged = Counter(event for event in logged if isinstance(event, Refusal))
        self._unlogged: list[tuple[Event, int]] = []  # each with the arrivals before it
        self._place = 0  # the highest arrival that the lines of this session have named

    def reach(self, arrival: int) -> bool:
        """The agent of this arrival was named. Returns whether she is the next in the log's order."""
        if not self._place:  # had she been new, they would be logged by now: so they were old lines
            self._unlogged = []
        in_order = arrival == self._place + 1
        self._place = max(self._place, arrival)
        return in_order

    def was_refused(self, event: Event) -> bool:
        """Once for each time that it was."""
        if found := self._logged[refusal := Refusal(line_of(event), self._place)] > 0:
            self._logged[refusal] -= 1
        return found

    def refuse(self, event: Event, arrived: int) -> None:
        if self._place in (0, arrived):  # else these are old lines, which meet the books of a later day
            self._unlogged.append((event, arrived))

    def due(self, change: Event) -> list[Refusal]:
        """The refusals to log with this change. Until then, they would be refused again anyway.

        Terms that open a later session may be old lines too, so they wait for a change that shows which.
        """
        unsure = isinstance(change, Terms) and not self._place
        refused, self._unlogged, due = self._unlogged, [], []
        for event, arrived in refused:
            if unsure and arrived and isinstance(event, Terms):
                self._unlogged.append((event, arrived))
            else:
                due.append(Refusal(line_of(event), arrived))
        return due
