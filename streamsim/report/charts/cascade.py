"""One trial's race, drawn on the network."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from streamsim.report.charts.axes import Axis
from streamsim.report.charts.marks import Chart, Dot, Key, Mark, Plate, Polyline, keys_of
from streamsim.report.charts.palette import FAINT, INK, Palette, Style
from streamsim.report.names import named, shortened
from streamsim.report.reading.detail import Detail
from streamsim.wording import counted

_MOST_LABELS = 20
_UNREACHED = Style("#aeb6c2")
_LATE = Key("funded when already coloured", Style(INK.colour, "ring"), "ring")
_SIDE = Axis("", -1.12, 1.12)


def cascade_plate(network: dict[str, Any], detail: Detail, styles: Palette) -> Plate:
    names = list(dict.fromkeys([*network["names"], *detail.race.bids]))  # a stranger has no ties
    pairs = zip(network["sources"], network["targets"], strict=True)
    ties = tuple(sorted({(min(pair), max(pair)) for pair in pairs}))
    points = _layout(len(names), ties)
    strokes = np.array([(points[u], points[v], (math.nan, math.nan)) for u, v in ties]).reshape(-1, 2)
    size = float(np.clip(90 / math.sqrt(len(names)), 6, 13))
    places = dict(zip(names, points.tolist(), strict=True))
    marks: list[Mark] = [Polyline(strokes[:, 0], strokes[:, 1], FAINT, 0.7 if len(ties) < 600 else 0.3)]
    for name, (x, y) in places.items():
        marks.append(Dot(x, y, _UNREACHED, named(name), size * 0.8, weight=detail.weight(name)))
    rings = list(_late_bids(detail, places, size, styles))
    marks += [*_race(detail, places, size, styles), *rings]
    reached = len(detail.race.activations)
    said = f"The network of {counted(len(names), 'node')}, of which {reached:,} are reached."
    caption = "A node takes the colour that reaches her first, and a coloured line shows who won whom."
    if rings:
        caption += (
            " Large nodes were won by a bid. A ring, in the bidder's colour, marks one who was funded when "
            "she already had a colour, which she keeps."
        )
    else:
        caption += " Large nodes were funded."
    if any(detail.weight(name) != 1 for name in names):
        caption += " The legend counts nodes by their weights, as payoffs do."
    keys = [*keys_of(detail.tally.labels, styles, "dot"), Key("not reached", _UNREACHED, "dot")]
    chart = Chart("cascade", "Who won whom", _SIDE, _SIDE, marks, said, keys + [_LATE] * bool(rings))
    return Plate(f"The cascade in trial {detail.first_trial}", caption, [chart])


def _late_bids(
    detail: Detail, places: dict[str, list[float]], size: float, styles: Palette
) -> Iterator[Mark]:
    for agent, bids in detail.race.bids.items():
        late = [bid for bid in bids.values() if detail.race.fate(bid).kind == "late"]
        for rank, bid in enumerate(late):
            tip = f"{named(agent)}: funded by {named(bid['policy'])} at {bid['time']:.3g}, already coloured"
            ring, (x, y) = replace(styles[bid["policy"]], shape="ring"), places[agent]
            yield Dot(x, y, ring, tip, size * (2 + 0.7 * rank), time=bid["time"])


def _race(detail: Detail, places: dict[str, list[float]], size: float, styles: Palette) -> Iterator[Mark]:
    labelled: list[list[float]] = []
    for activation in detail.race.activations.values():
        node, source, player = activation["node"], activation["source"], activation["player"]
        (x, y), time, style = places[node], detail.race_time(activation), styles.get(player, INK)
        how = "funded" if source is None else f"won through {named(source)}"
        tip = f"{named(node)}: {how} by {named(player)} at {time:.3g}"
        if source is not None:
            yield Polyline([places[source][0], x], [places[source][1], y], style.solid, 1.6, time)
            yield Dot(x, y, style, tip, size, time=time, weight=detail.weight(node))
            continue
        room = len(labelled) < _MOST_LABELS and all(
            abs(x - u) > 0.45 or abs(y - v) > 0.1 for u, v in labelled
        )
        labelled += [[x, y]] * room
        yield Dot(
            x, y, style, tip, size * 1.8, shortened(node, 16) if room else "", time, detail.weight(node)
        )


@lru_cache(maxsize=1)  # the cells of a sweep mostly share their network
def _layout(nodes: int, ties: tuple[tuple[int, int], ...]) -> NDArray[np.float64]:
    """Points from -1 to 1 whose distances follow those in the network, by stress majorization."""
    from scipy.sparse.csgraph import shortest_path

    linked = np.zeros((nodes, nodes))
    linked[tuple(np.array(ties, np.int64).reshape(-1, 2).T)] = 1
    hops = shortest_path(linked, directed=False, unweighted=True)
    # Parts with no path between them are set just apart, or they would squeeze the rest into a corner.
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() * 0.7 + 1
    weights = np.divide(1, hops**2, out=np.zeros_like(hops), where=hops > 0)
    inverse = np.linalg.inv(np.diag(weights.sum(axis=1)) - weights + 1 / nodes)
    points = _principal_points(hops)
    for _ in range(120):
        gaps = np.sqrt(sum(np.subtract.outer(axis, axis) ** 2 for axis in points.T))
        pulls = weights * hops / np.maximum(gaps, 1e-9)
        pulled = pulls.sum(axis=1)[:, None] * points - _product(pulls, points)
        points = _product(inverse, pulled)
    points -= (points.max(axis=0) + points.min(axis=0)) / 2
    return np.asarray(points[:, ::-1] / np.maximum(np.abs(points).max(axis=0)[::-1], 0.5))


def _principal_points(hops: NDArray[np.float64]) -> NDArray[np.float64]:
    """A start with few tangles: the two main directions of the distances, by power iteration."""
    points = noise = np.random.default_rng(0).normal(size=(len(hops), 2))
    for _ in range(20 if len(hops) > 2 else 0):
        points = _product(hops**2, points - points.mean(axis=0))
        points = np.linalg.qr(points - points.mean(axis=0))[0]
    return np.asarray(points + noise * 1e-3)  # twins must start apart


def _product(matrix: NDArray[np.float64], points: NDArray[np.float64]) -> NDArray[np.float64]:
    """Not by `@`: on a busy machine, waking the threads of BLAS costs far more than so small a product."""
    return np.column_stack([(matrix * axis).sum(axis=1) for axis in points.T])
