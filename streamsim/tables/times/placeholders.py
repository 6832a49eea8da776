"""A few times far from all the rest, as placeholders such as 1970-01-01 are."""

import numpy as np

from streamsim.tables.source import Source
from streamsim.tables.text import WARNING
from streamsim.tables.times.scale import TimeScale, unix_unit
from streamsim.tables.times.stamps import DAY, Integers
from streamsim.wording import counted


def warn_of_far_times(source: Source, ticks: Integers, scale: TimeScale, lines: Integers) -> None:
    """Far means beyond a gap of a year and thrice the span of the rest; for plain numbers, 20 such spans."""
    times = ticks[np.append(True, ticks[1:] != ticks[:-1])]
    if not (few := max(min(len(times) // 3, 2), len(times) // 10)):
        return
    seconds = times / 10 ** (scale.digits + scale.unit)
    spans = seconds[-few - 1 :] - seconds[: few + 1]
    start, span = int(spans.argmin()), spans.min()
    unit = 0 if scale.kind in ("date", "unix") else unix_unit(seconds[start], seconds[start] + span)
    limit = 20 * span if unit is None else max(3 * span, 366 * DAY * 10**unit)
    groups = np.append(0, np.cumsum(np.diff(seconds) > limit))
    usual = times[groups == groups[start]]
    if (far := np.flatnonzero((ticks < usual[0]) | (ticks > usual[-1]))).size:
        source.notes.append(
            f"{WARNING}line {lines[far[0]]} of {source.path.name} has the time "
            f"{scale.shown(ticks[far[0]])}, far from the rest, which run from {scale.shown(usual[0])} to "
            f"{scale.shown(usual[-1])}. If it is a placeholder, correct or remove it "
            f"({counted(len(far), 'such row')})."
        )
