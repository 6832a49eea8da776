"""One trial's race, drawn on the network."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from streamsim.report.charts.axes import Axis
from streamsim.report.charts.marks import Chart, Dot, Key, Line, Mark, Plate
from streamsim.report.charts.palette import FAINT, INK, Palette, Style
from streamsim.report.names import named, shortened
from streamsim.report.reading.detail import Detail
from streamsim.wording import counted

_MOST_LABELS = 20
_UNREACHED = Style("#aeb6c2")
_SIDE = Axis("", -1.12, 1.12)


def cascade_plate(network: dict[str, Any], detail: Detail, styles: Palette) -> Plate:
    names = network["names"]
    ties = sorted(
        {(min(pair), max(pair)) for pair in zip(network["sources"], network["targets"], strict=True)}
    )
    points = _layout(len(names), ties)
    strokes = np.array([(points[u], points[v], (math.nan, math.nan)) for u, v in ties]).reshape(-1, 2)
    size = float(np.clip(90 / math.sqrt(len(names)), 6, 13))
    places = dict(zip(names, points.tolist(), strict=True))
    marks: list[Mark] = [Line(strokes[:, 0], strokes[:, 1], FAINT, 0.7 if len(ties) < 600 else 0.3)]
    marks += [Dot(x, y, _UNREACHED, named(name), size * 0.8) for name, (x, y) in places.items()]
    marks += _race(detail, places, size, styles)
    said = f"The network of {counted(len(names), 'node')}, of which {len(detail.activations):,} are reached."
    caption = (
        "A node takes the colour that reaches her first. Large nodes were funded, and a coloured line "
        "shows who won whom."
    )
    legend = [Key(label, styles[label], "dot") for label in detail.tally.labels]
    chart = Chart("Who won whom", _SIDE, _SIDE, marks, said)
    return Plate(
        f"The cascade in trial {detail.first_trial}",
        caption,
        [chart],
        [*legend, Key("not reached", _UNREACHED, "dot")],
    )


def _race(detail: Detail, places: dict[str, list[float]], size: float, styles: Palette) -> Iterator[Mark]:
    labelled: list[list[float]] = []
    for activation in detail.activations:
        node, source, player = activation["node"], activation["source"], activation["player"]
        (x, y), time, style = places[node], detail.race_time(activation), styles.get(player, INK)
        how = "funded" if source is None else f"won through {named(source)}"
        tip = f"{named(node)}: {how} by {named(player)} at {time:.3g}"
        if source is not None:
            yield Line([places[source][0], x], [places[source][1], y], style.solid, 1.6, time)
            yield Dot(x, y, style, tip, size, time=time)
            continue
        room = len(labelled) < _MOST_LABELS and all(
            abs(x - u) > 0.45 or abs(y - v) > 0.1 for u, v in labelled
        )
        labelled += [[x, y]] * room
        yield Dot(x, y, style, tip, size * 1.8, shortened(node, 16) if room else "", time)


def _layout(nodes: int, ties: list[tuple[int, int]]) -> NDArray[np.float64]:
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
