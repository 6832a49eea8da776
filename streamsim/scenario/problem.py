"""The problem to play: its network, model, agents, budgets and arrivals."""

import hashlib
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from streamsim import limits, progress
from streamsim.errors import InputError
from streamsim.influence.agents import Agents
from streamsim.influence.delays import build_delays
from streamsim.influence.objective import Objective
from streamsim.influence.race import Race
from streamsim.influence.triggering import Triggering
from streamsim.money import Currency, millionths, number
from streamsim.network import Network
from streamsim.network.alignment import renumbered
from streamsim.scenario.keys import Scenario
from streamsim.scenario.prices import node_prices
from streamsim.scenario.request import Request
from streamsim.scenario.roster import UNSTATED, Roster
from streamsim.scenario.sections import PYTHON
from streamsim.scenario.strangers import may_have_strangers, with_strangers
from streamsim.scenario.truth import blaming_the_truth
from streamsim.scenario.world import World
from streamsim.simulation.patterns import Pattern
from streamsim.simulation.traffic import GeneratedTraffic, LiveTraffic, RecordedTraffic, Traffic
from streamsim.wording import money

_HEAVIEST = 1e100  # variances square the values, and must stay finite
RECORDED_NOTE = "The arrivals are recorded, not random, so the random-order guarantee does not apply."
_PRIOR_NOTE = "The recording says who comes, so arrivals.turnout only serves informed policies as a prior."
HINDSIGHT_NOTE = (
    "The probabilities were fitted to the whole history. If that runs past the start of a window, the "
    "window is decided with knowledge of later actions."
)


class Truth(NamedTuple):
    """The true world, where it is not the believed one."""

    request: Request
    network: Network  # as it was read


@dataclass(frozen=True, eq=False)
class Problem:
    """One cell's inputs, resolved. With a user's own objective, the network is its agents with no edges."""

    request: Request
    network: Network  # the believed one, with any strangers as nodes that have no ties
    pool: Roster  # every agent that the scenario allows
    roster: Roster  # the same; or of a recorded stream, those who came
    prices: NDArray[np.int64]  # of a unit of every node, agent or not, in millionths
    known: Network | None = None  # the believed network without strangers, where there may be any
    truth: Truth | None = None

    @property
    def scenario(self) -> Scenario:
        return self.request.scenario

    @property
    def objective(self) -> Objective | None:
        return self.request.own("graph") if self.scenario.graph.python == "objective" else None

    @cached_property
    def believed(self) -> World:
        """The world that policies decide in."""
        model = self.scenario.model
        own = self.request.own("model.spread") if model.spread == PYTHON and not self.objective else None
        return World(self.network, model, self.scenario.seed, own)

    @property
    def under_truth(self) -> "Problem":
        """The same problem in the true world, where allocations are scored and the optimum is found."""
        return self._under_truth if self.truth else self

    @cached_property
    def _under_truth(self) -> "Problem":
        assert self.truth is not None
        problem = replace(self, request=self.truth.request, truth=None)
        if self.truth.network.fingerprint == (self.known or self.network).fingerprint:
            return problem
        return replace(problem, network=renumbered(self.truth.network, self.network), known=None)

    @property
    def without_strangers(self) -> "Problem":
        """The problem that samples are drawn for, so that no stranger changes a draw."""
        assert self.known is not None
        pool = self.pool.only(self.pool.nodes < self.known.nodes)
        roster = self.roster.only(self.roster.nodes < self.known.nodes)
        roster = pool if self.scenario.arrivals.admits or not len(roster.nodes) else roster
        return Problem(self.request, self.known, pool, roster, self.prices)

    @property
    def model(self) -> Triggering:
        if self.objective:
            raise InputError("Cascades and races need a network, and this is an objective without one.")
        return self.believed.model

    @cached_property
    def race(self) -> Race:
        """Races run in the true world."""
        if self.truth:
            return self.under_truth.race
        delays = self.scenario.delays
        own = delays.distribution == PYTHON
        shapes = {"uniform": delays.width, "weibull": delays.shape, "lognormal": delays.sigma}
        means = delays.mean if self.network.delays is None else self.network.delays
        if delays.timing == "live" and not own and np.size(means) and np.min(means) > 1:
            progress.caution(
                "The mean delay outlasts the stream, whose length is 1. For a live race, give delays.mean or "
                "delays.column as a share of that length."
            )
        rule = build_delays(
            self.network.edges,
            self.request.own("delays.distribution") if own else delays.distribution,
            means,
            shapes.get(delays.distribution, 1.0),
        )
        return Race(self.model, rule, delays.timing == "live")

    @property
    def _open_terms(self) -> bool:
        """Whether this is a live campaign whose prices and budget may change."""
        return bool(self.request.campaign) and not self.request.format.fixed_campaigns

    @cached_property
    def currency(self) -> Currency:
        if self._open_terms:
            return Currency(grain=1)
        budgets = map(millionths, self.scenario.budgets.values())
        prices = self.prices[np.append(self.pool.nodes, self.roster.nodes)]
        return Currency.common_to([*budgets, int(np.gcd.reduce(prices))])

    @property
    def price_range(self) -> tuple[float, float]:
        """The lowest and the highest unit price on the roster."""
        prices = self.prices[self.roster.nodes]
        return number(int(prices.min())), number(int(prices.max()))

    @property
    def budget(self) -> int:
        """The budget in grains; with players, the sum of theirs."""
        return (
            sum(self.budgets.values())
            if self.scenario.players
            else self.currency.grains(self.scenario.budget)
        )

    @cached_property
    def budgets(self) -> dict[str, int]:
        return {label: self.currency.grains(budget) for label, budget in self.scenario.budgets.items()}

    @cached_property
    def capacities(self) -> dict[str, NDArray[np.int64]]:
        """The agents' capacities for each policy or player, cut to what its budget buys."""
        stated = {player.name: player.capacity for player in self.scenario.players}
        within = cache(self._capacities_within)
        return {label: within(budget, stated.get(label)) for label, budget in self.budgets.items()}

    @cached_property
    def agents(self) -> Agents:
        """The agents, each with her highest capacity for any policy or player."""
        highest = np.maximum.reduce(list(self.capacities.values()))
        remedy = "Lower agents.capacity, or count the budget in larger units."
        limits.require_at_most(highest.max(), limits.CAPACITY, "An agent's capacity", remedy)
        return self._uncut.with_capacities(highest)

    @cached_property
    def _uncut(self) -> Agents:
        """The agents with their stated capacities, or UNSTATED. An objective's others stay, at capacity 0."""
        own = np.zeros(self.network.nodes, np.int64)
        own[self.roster.nodes] = self.roster.capacities
        if self.objective:
            agents = self.objective.agents.with_capacities(own)
        else:
            nodes = np.sort(self.roster.nodes)
            agents = Agents.among(self.network, nodes, own[nodes])
        return agents.with_costs(self.prices[agents.nodes] // self.currency.grain)

    def _capacities_within(self, budget: int, most: int | None) -> NDArray[np.int64]:
        own = self._uncut.capacities
        capacities = np.where(own == UNSTATED, self.scenario.agents.capacity if most is None else most, own)
        capacities = capacities if most is None else np.minimum(capacities, most)
        if self._open_terms:  # the campaign cuts them to its budget as it goes
            return np.minimum(capacities, limits.CAPACITY)
        return self._uncut.with_capacities(capacities).affordable(budget)

    @cached_property
    def traffic(self) -> Traffic:
        """The source of each trial's arrivals: generated, recorded or live."""
        return traffic_of(self.request, self.roster, self.agents.places_of(self.roster.nodes))

    @property
    def whole(self) -> "Problem":
        """The problem over the whole pool, so that an informed policy cannot tell from it who will come."""
        return self if self.roster is self.pool else self._whole

    @cached_property
    def _whole(self) -> "Problem":
        nodes = np.append(self.pool.nodes, self.strangers.nodes)
        columns = (
            np.append(getattr(self.pool, key), getattr(self.strangers, key))
            for key in ("capacities", "costs")
        )
        return replace(self, roster=Roster(nodes, next(columns), next(columns), listed=True))

    @cached_property
    def strangers(self) -> Roster:
        """Those who come from outside the pool. Their nodes follow all of the pool's."""
        return self.roster.only(self.roster.nodes > self.pool.nodes[-1])

    @cached_property
    def turnouts(self) -> NDArray[np.float64] | None:
        """Each pool agent's probability of arriving, or None if it is unknown."""
        certain = not self.scenario.arrivals.recorded and not self.request.campaign
        stated = _turnouts(self.scenario, self.pool)
        return np.ones(len(self.pool.nodes)) if stated is None and certain else stated

    @cached_property
    def fingerprint(self) -> str:
        if not self.objective:
            return self.network.fingerprint
        worths = np.array([f"{worth:.9g}" for worth in self.objective.worths], bytes)
        return hashlib.sha256(self.network.fingerprint.encode() + worths.tobytes()).hexdigest()[:32]

    @property
    def notes(self) -> list[str]:
        arrivals = self.scenario.arrivals
        recorded = [RECORDED_NOTE, *[_PRIOR_NOTE] * bool(arrivals.turnout)] if arrivals.recorded else []
        recorded += [HINDSIGHT_NOTE] * bool(arrivals.walk_forward and self.scenario.fitted)
        own = self.truth.network.notes if self.truth else ()
        true = [f"In the true network: {note}" for note in own if note not in self.network.notes]
        if self.truth and self.request.ties_before is not None and self.truth.request.ties_before is None:
            true.append(
                "The true network is used whole in every window. To date its ties, set truth.graph.time."
            )
        return [*self.network.notes, *true, *self.roster.notes, *recorded, *self.budget_notes()]

    def budget_notes(self) -> list[str]:
        """A note for each budget that is below the cheapest price, which would give only zeros."""
        if self._open_terms:
            return []
        cheapest, _ = self.price_range
        return [
            f"A budget of {money(budget)} buys nothing: the cheapest unit costs {money(cheapest)}. Raise it."
            for budget in sorted(set(self.scenario.budgets.values()))
            if 0 < budget < cheapest
        ]


def checked_problem(
    request: Request, network: Network, pool: Roster, roster: Roster, everyone: Network, truth: Truth | None
) -> Problem | None:
    """Assemble a problem, and build all that could fail on bad input. None if no agent is known, or comes.

    The pool and the roster are of the nodes of `everyone`, which may name people whom `network` lacks.
    """
    scenario, known = request.scenario, None
    if may_have_strangers(scenario):
        known, true = network, truth.network if truth else None
        network, pool, roster = with_strangers(scenario, known, everyone, pool, roster, true)
        if not len(roster.nodes) or not (pool.nodes < known.nodes).any():
            return None
    problem = Problem(
        request, network, pool, roster, node_prices(scenario, network, pool, roster), known, truth
    )
    _require_sound_world(problem)
    if truth:
        with blaming_the_truth(request):
            _require_sound_world(problem.under_truth)
    if scenario.players:
        _ = problem.race
    _ = problem.agents
    return problem


def _require_sound_world(problem: Problem) -> None:
    weights = problem.network.weights
    if weights is not None and weights.max(initial=0) > _HEAVIEST:
        raise InputError(f"A node's weight is above {_HEAVIEST:g}. Count the weights in larger units.")
    if not problem.objective and not problem.model.weights.any():
        raise InputError("Every node has weight 0, so there is nothing to win. Give some node a weight.")


def traffic_of(request: Request, roster: Roster, places: NDArray[np.int64]) -> Traffic:
    """The arrival process that a request asks for. `places` are those of the roster's agents."""
    scenario, arrivals = request.scenario, request.scenario.arrivals
    if request.campaign:
        return LiveTraffic(places, request.campaign.expect or 0)
    if arrivals.recorded:
        return RecordedTraffic(places, roster.times, roster.expected)
    pattern = None
    if arrivals.ranked:
        own = request.own("arrivals.pattern") if arrivals.pattern == PYTHON else None
        pattern = Pattern(arrivals.pattern == "best-first", own)
    return GeneratedTraffic(
        places, scenario.seed, _turnouts(scenario, roster), pattern, arrivals.shuffle or 0.0
    )


def _turnouts(scenario: Scenario, pool: Roster) -> NDArray[np.float64] | None:
    turnout = scenario.arrivals.turnout
    return pool.turnouts if turnout in (None, "file") else np.full(len(pool.nodes), float(turnout))
