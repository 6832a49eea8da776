"""Recorded arrivals: who came in each window, and when on its clock."""

from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from streamsim.errors import InputError
from streamsim.network import ArrivalLog, LogOptions, Network, read_arrival_log
from streamsim.network.alignment import admitting
from streamsim.scenario.keys import ArrivalsSection
from streamsim.scenario.networks import node_of
from streamsim.scenario.roster import Roster
from streamsim.simulation.arrivals import on_the_time_clock
from streamsim.tables.times import DateOrder
from streamsim.wording import counted, listed

SHOWN_ARRIVALS = 5
FUTURE_TIES_NOTE = (
    "This backtest sees the future: policies know ties that form later, and how many will come. "
    "Add --walk-forward to decide on the past alone."
)
PAST_TIES_NOTE = (
    "Each window is decided on the ties formed before it, and scored on those formed by its end. "
    "The first has no past, and is not played."
)


def log_options(arrivals: ArrivalsSection) -> LogOptions:
    return LogOptions(
        text=arrivals.text_options("arrivals"),
        columns=tuple(arrivals.columns) if arrivals.columns else None,
        dates=DateOrder(arrivals.day_first, arrivals.year_first),
        skip_unknown=arrivals.unknown == "skip" and not arrivals.walk_forward,
        admit_unknown=_takes_all(arrivals),
        order_only=not (arrivals.timed or arrivals.has_span),
    )


def read_log(arrivals: ArrivalsSection, network: Network) -> tuple[Network, ArrivalLog]:
    """The network with the strangers who are admitted, and the arrivals at its nodes."""
    if arrivals.file:
        log = read_arrival_log(Path(arrivals.file), network, log_options(arrivals))
        return admitting(network, log.strangers), log
    order = list(arrivals.order or ())
    network = admitting(network, order) if _takes_all(arrivals) else network
    known = [who for who in order if arrivals.unknown != "skip" or network.index(who) is not None]
    notes = [f"Skipped {counted(len(order) - len(known), 'arrival')} not in the network."] * (known != order)
    nodes = dict.fromkeys(node_of(network, who, "arrivals.order") for who in known)
    return network, ArrivalLog(np.array(list(nodes), np.int32), None, None, None, notes)


def _takes_all(arrivals: ArrivalsSection) -> bool:
    """Whether unknown names are admitted. Walking forward they are by default, as they may be tied later."""
    return arrivals.admits and arrivals.unknown != "error"


class Recording:
    """Recorded arrivals, limited to the pool and the span, and split into windows: one by default."""

    def __init__(self, log: ArrivalLog, arrivals: ArrivalsSection, pool: Roster, network: Network) -> None:
        self._arrivals, self._pool, self._source = arrivals, pool, arrivals.file or "arrivals.order"
        self._notes = list(log.notes)
        self._log = log = self._of_the_pool(log, network)
        self._edges = self._window_edges() if arrivals.timed or arrivals.has_span else []
        self._rows = [0, len(log.nodes)]
        if self._edges and log.times is not None:
            self._rows = np.searchsorted(log.times, self._edges).tolist()
        if self._rows[0] == self._rows[-1]:
            if len(log.nodes):
                raise self._empty_span()
            raise InputError(f"{self._source} names no agent. Add one at least.")
        if outside := len(log.nodes) - (self._rows[-1] - self._rows[0]):
            self._notes.append(
                f"Left out {counted(outside, 'row')} before arrivals.start or from arrivals.end on."
            )
        self._empty_windows = [n for n, (first, end) in enumerate(pairwise(self._rows), 1) if first == end]

    def is_played(self, window: int | None) -> bool:
        """Whether anybody came in this window and, when walking forward, in an earlier one too."""
        walking = window and self._arrivals.walk_forward
        return window not in self._empty_windows and not (walking and not self._earlier_count(window or 0))

    def edges_of(self, window: int) -> tuple[str | float, str | float]:
        """The window's first moment, and the first after it."""
        assert self._log.scale is not None
        return self._log.scale.shown(self._edges[window - 1]), self._log.scale.shown(self._edges[window])

    def _earlier_count(self, window: int) -> int:
        """How many came in the latest earlier window in which anybody did."""
        rows = next(
            (
                slice(*self._rows[n - 1 : n + 1])
                for n in range(window - 1, 0, -1)
                if n not in self._empty_windows
            ),
            slice(0),
        )
        return len(np.unique(self._log.nodes[rows]))

    def roster(self, window: int | None) -> Roster:
        """Those who came in a window, or with None in the whole span, in the order of their first rows."""
        opens, closes = (window - 1, window) if window else (0, -1)
        rows = slice(self._rows[opens], self._rows[closes])
        nodes = self._log.nodes[rows]
        firsts = np.full(int(nodes.max()) + 1, len(nodes))
        np.minimum.at(firsts, nodes, np.arange(len(nodes)))
        firsts = np.sort(firsts[firsts < len(nodes)])
        notes = self._notes + (self._backtest_notes() if window else _repeats(len(nodes) - len(firsts)))
        roster = self._pool.of(nodes[firsts].astype(np.int64), notes)
        if self._log.reading:
            roster = replace(roster, readings=roster.readings | {"arrivals": self._log.reading})
        if self._log.times is None or self._log.scale is None:
            return roster
        first_times = map(self._log.scale.shown, self._log.times[rows][firsts[:SHOWN_ARRIVALS]])
        roster = replace(roster, first_times=tuple(first_times))
        if not self._edges:
            return roster
        start, end = self._edges[opens], self._edges[closes]
        times = on_the_time_clock(self._log.times[rows][firsts], start, end) if self._arrivals.timed else None
        last = self._arrivals.end is None and end == self._edges[-1]  # the last row is just inside
        span = [self._log.scale.shown(edge) for edge in (start, end - last)]
        expected = self._earlier_count(window) if window and self._arrivals.walk_forward else None
        return replace(roster, times=times, span=span, expected=expected)

    def _of_the_pool(self, log: ArrivalLog, network: Network) -> ArrivalLog:
        allowed = np.zeros(network.nodes, bool)
        allowed[self._pool.nodes] = True
        kept = allowed[log.nodes]
        if kept.all() or self._arrivals.unknown == "admit":  # who is a stranger is settled later
            return log
        strangers = counted(len(np.unique(log.nodes[~kept])), "node")
        if self._arrivals.unknown != "skip":
            raise InputError(
                f"{self._source}: {network.names[log.nodes[~kept][0]]!r} arrives but is not among the agents "
                f"({strangers} in all). Make them agents, or skip them with --set arrivals.unknown=skip."
            )
        self._notes.append(f"Skipped the arrivals of {strangers} outside the agents.")
        return replace(log, nodes=log.nodes[kept], times=None if log.times is None else log.times[kept])

    def _window_edges(self) -> list[int]:
        arrivals, scale, span = self._arrivals, self._log.scale, self._log.span
        if scale is None or span is None:
            raise InputError(
                f"{self._source} gives no times, which windows and the time clock need. "
                f"Name the agent and the time in arrivals.columns, as in --set 'arrivals.columns=[1,3]'."
            )
        start = span[0] if arrivals.start is None else scale.ticks(arrivals.start, "arrivals.start")
        end = span[1] + 1 if arrivals.end is None else scale.ticks(arrivals.end, "arrivals.end")
        if start >= end:
            raise self._empty_span()
        # Windows share out the span up to the last row, which the last one then takes in as well.
        count, length = arrivals.windows or 1, end - start - (arrivals.end is None)
        return [*(start - (-length * number // count) for number in range(count)), end]

    def _empty_span(self) -> InputError:
        assert self._log.scale is not None
        assert self._log.span is not None
        first, last = map(self._log.scale.shown, self._log.span)
        return InputError(
            f"{self._source} names no agent between arrivals.start and arrivals.end. Correct those: the file "
            f"runs from {first} to {last}."
        )

    def _backtest_notes(self) -> list[str]:
        empty = [str(number) for number in self._empty_windows]
        skipped = f"Skipped {counted(len(empty), 'window')} in which nobody came: {listed(empty)}."
        return [PAST_TIES_NOTE if self._arrivals.walk_forward else FUTURE_TIES_NOTE, *[skipped] * bool(empty)]


def _repeats(count: int) -> list[str]:
    return [f"Dropped {counted(count, 'repeated arrival')}; each agent keeps her first."] * bool(count)
