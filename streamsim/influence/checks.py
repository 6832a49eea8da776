"""Checkers for the properties that the guarantees rest on. Each returns a counterexample if it finds one."""

import itertools
import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from streamsim.errors import InputError, suggestion
from streamsim.influence.agents import Agents
from streamsim.influence.draws import generator, key_for
from streamsim.influence.objective import Objective

Point = tuple[int, ...]
Witness = dict[str, Any]  # its tuples are points
_EXHAUSTIVE_POINTS = 20_000
_EXHAUSTIVE_POINTS_IN_PAIRS = 1_300


@dataclass(frozen=True)
class Check:
    """True when no counterexample was found. That is a proof only when the check was `exhaustive`."""

    name: str
    holds: bool
    exhaustive: bool
    cases: int
    counterexample: dict[str, Any] | None = None

    def __bool__(self) -> bool:
        return self.holds

    def __str__(self) -> str:
        how = "exhaustive" if self.exhaustive else "sampled"
        if self.holds:
            return f"{self.name}: holds in {self.cases:,} cases ({how})"
        return f"{self.name}: fails ({how}) at {self.counterexample}"


def check(
    property: str,
    function: Objective | Callable[[Any], Any],
    capacities: Mapping[Any, int] | None = None,
    *,
    samples: int = 5_000,
    seed: int = 0,
) -> Check:
    """Test an objective or a function for one property.

    Parameters
    ----------
    property : str
        "monotone", "lattice submodular", "diminishing returns" or, for a first stage `g` that returns a
        set, "coordinate independent".
    function : Objective or callable
    capacities : mapping, optional
        For a callable: every agent, with the most units that she takes.
    samples, seed : int
        The random pairs that are tried where the domain has over 20,000 points, or 1,300 for the last
        property. A smaller domain is checked whole.

    Returns
    -------
    Check
        `holds`, any `counterexample`, the number of `cases`, and whether the test was `exhaustive`.

    Examples
    --------
    >>> streamsim.check("diminishing returns", lambda b: b["ann"] ** 2, {"ann": 2}).holds
    False
    """
    name = property.lower().replace("_", " ").replace("-", " ")
    if name not in _TESTS:
        raise InputError(f"There is no property {property!r}. {suggestion(name, _TESTS)}")
    if samples < 1:
        raise InputError(f"A check needs samples of 1 or more, not {samples}.")
    agents, f = _on_points(function, capacities)
    top: Point = tuple(agents.capacities.tolist())
    gives_sets = isinstance(f((0,) * len(top)), frozenset)
    if name == "coordinate independent" and not gives_sets:
        raise InputError("Coordinate independence is a property of a first stage g, which returns a set.")
    if name in ("lattice submodular", "diminishing returns") and gives_sets:
        raise InputError(f"{name.capitalize()} is a property of a function that returns a number, not a set.")
    points = math.prod(units + 1 for units in top)
    deciding_pairs, test = _TESTS[name]
    exhaustive = points <= (
        _EXHAUSTIVE_POINTS_IN_PAIRS if deciding_pairs is _all_pairs else _EXHAUSTIVE_POINTS
    )
    pairs = deciding_pairs(top) if exhaustive else _random_pairs(top, samples, seed)
    cases = 0
    for cases, (x, y) in enumerate(pairs, 1):
        if witness := test(f, x, y, top):
            return Check(name, False, exhaustive, cases, _labelled(witness, agents))
    return Check(name, True, exhaustive, cases)


def _on_points(function: Any, capacities: Mapping[Any, int] | None) -> tuple[Agents, Callable[[Point], Any]]:
    """The agents, and the function as a cached and checked function of a tuple of units."""
    if isinstance(function, Objective):
        if capacities is not None:
            raise InputError("An objective has its own capacities. Give them only with a plain function.")
        return function.agents, lru_cache(_EXHAUSTIVE_POINTS)(lambda point: function.value(_sparse(point)))
    agents = Agents.labelled(capacities or {})
    gives_sets = _is_collection(function(Counter()))

    @lru_cache(_EXHAUSTIVE_POINTS if len(agents) < 100 else 16)
    def f(point: Point) -> Any:
        allocation = agents.by_label(_sparse(point))
        answer = function(Counter(allocation))
        if gives_sets and _is_collection(answer):
            return frozenset(answer)
        if not gives_sets and _is_finite(answer):  # NaN would pass every test
            return answer.item() if isinstance(answer, np.ndarray | np.generic) else answer
        raise InputError(
            f"The function gave {answer!r} for {allocation}. Return a finite number every time, or a set "
            f"every time."
        )

    return agents, f


def _is_collection(answer: Any) -> bool:
    return isinstance(answer, Iterable) and not isinstance(answer, str) and getattr(answer, "ndim", 1) > 0


def _is_finite(answer: Any) -> bool:
    try:
        return math.isfinite(answer)
    except TypeError:
        return False


def _sparse(point: Point) -> dict[int, int]:
    return {agent: units for agent, units in enumerate(point) if units}


def _labelled(witness: Witness, agents: Agents) -> dict[str, Any]:
    shown = {k: agents.by_label(_sparse(v)) if isinstance(v, tuple) else v for k, v in witness.items()}
    return shown | ({"agent": agents.labels[witness["agent"]]} if "agent" in witness else {})


def _plus_one(point: Point, agent: int) -> Point:
    return (*point[:agent], point[agent] + 1, *point[agent + 1 :])


def _points(top: Point) -> Iterator[tuple[Point, list[Point]]]:
    """Every point, with the points one unit above it."""
    for point in itertools.product(*(range(units + 1) for units in top)):
        yield point, [_plus_one(point, agent) for agent in range(len(top)) if point[agent] < top[agent]]


# On a product of chains the first three properties hold everywhere if they hold on unit steps or squares.


def _steps(top: Point) -> Iterator[tuple[Point, Point]]:
    return ((point, higher) for point, above in _points(top) for higher in above)


def _squares(top: Point) -> Iterator[tuple[Point, Point]]:
    return (pair for _, above in _points(top) for pair in itertools.combinations(above, 2))


def _all_pairs(top: Point) -> Iterator[tuple[Point, Point]]:
    return itertools.combinations([point for point, _ in _points(top)], 2)


def _random_pairs(top: Point, samples: int, seed: int) -> Iterator[tuple[Point, Point]]:
    """Near and far pairs, from nearly empty to nearly full: a fault may show at only one scale."""
    rng, limits = generator(key_for(seed, "check")), np.array(top)

    def changed(point: Any, most: int) -> Any:
        point = point.copy()
        agents = rng.choice(len(top), min(len(top), int((most + 1) ** rng.random())), replace=False)
        point[agents] = rng.integers(0, limits[agents] + 1)
        return point

    for _ in range(samples):
        base = changed(limits * (rng.random() < 0.15), 2 * len(top))
        x, y = (tuple(changed(base, len(top) if rng.random() < 0.7 else 1).tolist()) for _ in range(2))
        yield x, y


def _below(low: float, high: float, size: float) -> bool:
    return low < high - 1e-9 * size


def _meet_join(x: Point, y: Point) -> tuple[Point, Point]:
    return tuple(map(min, x, y)), tuple(map(max, x, y))


def _monotone(f: Callable[[Point], Any], x: Point, y: Point, top: Point) -> Witness | None:
    y = _meet_join(x, y)[1]
    fails = not f(x) <= f(y) if isinstance(f(x), frozenset) else _below(f(y), f(x), abs(f(x)))
    return {"x": x, "y": y, "f(x)": f(x), "f(y)": f(y)} if fails else None


def _submodular(f: Callable[[Point], Any], x: Point, y: Point, top: Point) -> Witness | None:
    meet, join = _meet_join(x, y)
    apart, together = f(x) + f(y), f(join) + f(meet)
    if _below(apart, together, abs(together)):
        return {"x": x, "y": y, "f(x) + f(y)": apart, "f(max) + f(min)": together}
    return None


def _diminishing(f: Callable[[Point], Any], x: Point, y: Point, top: Point) -> Witness | None:
    x, y = _meet_join(x, y)
    agents = [agent for agent in range(len(top)) if y[agent] < top[agent]]
    if len(agents) > 16:  # only in a sampled check: those who differ, and a few that vary with the pair
        turn = hash(x) % len(agents)
        agents = [a for a in agents if x[a] < y[a]][:4] + (agents[turn:] + agents[:turn])[:4]
    for agent in agents:
        early, late = (f(_plus_one(point, agent)) - f(point) for point in (x, y))
        if _below(early, late, abs(f(y)) + abs(late)):
            return {"x": x, "y": y, "agent": agent, "gain at x": early, "gain at y": late}
    return None


def _independent(g: Callable[[Point], Any], x: Point, y: Point, top: Point) -> Witness | None:
    extra: set[Hashable] = set(g(_meet_join(x, y)[1]) - g(x) - g(y))
    return {"x": x, "y": y, "only in g(max)": extra} if extra else None


_TESTS: dict[str, tuple[Callable[..., Iterator[tuple[Point, Point]]], Callable[..., Witness | None]]] = {
    "monotone": (_steps, _monotone),
    "lattice submodular": (_squares, _submodular),
    "diminishing returns": (_steps, _diminishing),
    "coordinate independent": (_all_pairs, _independent),
}
