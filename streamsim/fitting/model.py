"""The model of a history, its likelihood, and its fit by expectation-maximisation (EM).

Until she takes up an item, user `v` has the hazard

    activity[v] * background(t)  +  sum over earlier in-neighbours u of weight[u, v] * density(t - t_u)

which is independent cascade with the probability `1 - exp(-weight)` and continuous delays. EM splits each
action among its causes, and then sets every rate to a count over an exposure. A cause is weighed without
what it gained from that same action, or an edge would earn credit for having been given credit.
"""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from streamsim.compiled import kernel
from streamsim.compiled.primitives import prefetch
from streamsim.fitting.background import Background, Terms
from streamsim.fitting.history import ActionHistory, Floats
from streamsim.fitting.pairs import (
    Edges,
    Pairs,
    ahead,
    bin_exposures,
    delay_bins,
    edge_exposures,
    expected_actions,
    find_pairs,
)
from streamsim.fitting.priors import COUNT, NOISE, SHARED_NOISE, Factors, FixedWeights

_LEAST_ROUNDS, _MOST_ROUNDS = 15, 150
_WORK = 100_000_000  # actions times rounds, past which a fit stops once it has had the least rounds
_OVERSHOOT = 0.8
_SETTLED = 1e-4  # the change, for each action, in the log hazards and in the credit of the ties
_TRACE = 1e-3  # of an action, which keeps every rate above 0
_LEAST_EXPOSED = 0.1  # a bin counts as this exposed at least, beside the first, so its mass cannot explode


class Sample:
    """A history on a network, as the likelihood reads it."""

    def __init__(self, history: ActionHistory, background: Background, edges: Edges) -> None:
        self.history, self.background, self.edges = history, background, edges

    @cached_property
    def pairs(self) -> Pairs:
        return find_pairs(self.history, self.edges)

    @cached_property
    def at_risk(self) -> Floats:
        return self.background.at_risk(self.history)

    def part(self, first: int, stop: int) -> "Sample":
        rows = slice(*self.history.starts[[first, stop]])
        return Sample(self.history.part(first, stop), self.background.part(rows), self.edges)


class Credits(NamedTuple):
    """How the actions are split among their causes. All zeros is a split that has not been made."""

    own: Floats  # of each action, the background's share
    pairs: Floats  # each pair's share of its action
    received: Floats  # for each user, the shares of all her pairs


class _Counts(NamedTuple):
    """The sums of the credits."""

    terms: Floats
    users: Floats  # the background's count, its noise, and the count of her pairs
    edges: NDArray
    bins: Floats
    hazards: Floats  # of each action, as the sums were made


class _Rates(NamedTuple):
    activities: Floats  # the shape and rate of each
    weights: Floats
    per_count: Floats
    receiver_shape: float
    densities: Floats


class Scores(NamedTuple):
    """For each item."""

    log_likelihoods: Floats
    expected: Floats  # the number of later actions, each moment's hazard given all before it


class Model:
    def __init__(self, sample: Sample, weights: FixedWeights, on_round: Callable[[int], None]) -> None:
        history, pairs, edges, at_risk = sample.history, sample.pairs, sample.edges, sample.at_risk
        self.limits, self.weights = delay_bins(history), weights
        bins, terms, later = len(self.limits) - 1, len(at_risk), int(history.is_later.sum())
        self.masses = np.full(bins, 1 / bins)  # of the delay, in each bin
        self.mixture = later / terms / (at_risk.sum(axis=1) + _TRACE)
        degrees = np.bincount(edges.sources, minlength=history.population) + np.diff(edges.incoming.indptr)
        self.activity = Factors(degrees, 1.0)
        self.credits = _no_credits(sample)
        state = np.zeros(2)
        for number in range(1, np.clip(_WORK // later, _LEAST_ROUNDS, _MOST_ROUNDS) + 1):
            counts = self._split(sample, self.credits)
            # einsum, as the sums of a BLAS depend on its number of threads
            exposed = np.einsum("u,tu", self.activity.means, at_risk) + _TRACE
            self.mixture = _overshot(self.mixture, (counts.terms + _TRACE) / exposed, exposed)
            own, noise, _ = counts.users.T
            self.activity.update(own, noise, np.einsum("tu,t->u", at_risk, self.mixture))
            # Nothing is exposed if there is no influence, or if no edge was ever tried.
            if (
                weights.means.any()
                and (exposed := bin_exposures(pairs, edges, weights.means, bins))[0] > _TRACE
            ):
                self.masses = _masses(counts.bins, exposed)
                weights.update(counts.edges, edge_exposures(pairs, edges, self.masses))
            on_round(number)
            before, state = state, np.array([np.log(counts.hazards).sum(), counts.bins.sum()]) / later
            del counts  # or two rounds' counts would be in memory at once
            if number >= _LEAST_ROUNDS and np.abs(state - before).max() < _SETTLED:
                break
        self.caused = float(self.credits.pairs.sum())  # the number of actions that are put down to ties
        self.social_share = self.caused / later

    def mean_delay(self, sample: Sample) -> float:
        """Of a try that succeeds. A bin's delay is the mean of the lags that were credited in it."""
        fractions, bins = np.modf(sample.pairs.lags)
        counts, sums = (
            np.bincount(bins.astype(int), values, len(self.masses))
            for values in (self.credits.pairs, self.credits.pairs * fractions)
        )
        lags = self.limits[:-1] + np.diff(self.limits) * (sums + _TRACE / 2) / (counts + _TRACE)
        # An empty bin keeps a trace of mass. One stray date makes bins so long that this would count.
        shares = self.delay_shares() * (counts**2 + _TRACE**4) / (counts**2 + _TRACE)
        return float(np.average(lags, weights=shares)) + sample.history.tick / 2

    def delay_shares(self) -> Floats:
        """The share of successful tries that land in each bin."""
        landed = -np.expm1(-self.weights.means.mean(dtype=np.float64) * np.append(0, np.cumsum(self.masses)))
        return np.diff(landed) / landed[-1]

    def scores(self, sample: Sample, fitted: bool = False) -> Scores:
        """On new items, or on those that it was `fitted` to, with each action left out of its own hazard."""
        credits = self.credits if fitted else _no_credits(sample)
        history = sample.history
        log_hazards = history.by_item(np.log(self._split(sample, credits).hazards))
        expected = history.by_item(
            expected_actions(sample.pairs, sample.edges, self.weights.means, self.masses)
        )
        expected += sample.background.expected(history, self.activity.means, self.mixture)
        return Scores(log_hazards - expected, expected)

    def _split(self, sample: Sample, credits: Credits) -> _Counts:
        """The E-step, which replaces the credits."""
        history, weights = sample.history, self.weights
        rates = _Rates(
            self.activity.gammas,
            weights.means,
            weights.per_count,
            weights.receiver_shape,
            self.masses / np.diff(self.limits),
        )
        counts = _Counts(
            terms=np.zeros(len(self.mixture)),
            users=np.zeros((history.population, 3)),
            edges=np.zeros((len(weights.means), 3), np.float32),
            bins=np.zeros(len(self.masses)),
            hazards=np.ones(len(history.users)),
        )
        _look_up(sample.pairs, rates, credits)
        _share_out(sample.pairs, sample.background.rates, history.is_later, self.mixture, credits, counts)
        _add_up(sample.pairs, credits, counts)
        counts.terms[:] *= self.mixture
        credits.received[:] = counts.users[:, 2]
        return counts


def _overshot(old: Floats, new: Floats, exposures: Floats) -> Floats:
    """EM creeps among terms that are alike, so go further than it says, but keep the total that it gives."""
    further = new * np.clip(new / old, 0.5, 2) ** _OVERSHOOT
    return further * (new * exposures).sum() / (further * exposures).sum()


def _masses(counts: Floats, exposures: Floats) -> Floats:
    """A bin gives up about one count, or a few chance pairs with long lags would stretch the delay."""
    masses = (counts**2 / (counts + 1) + _TRACE) / np.maximum(exposures, _LEAST_EXPOSED * exposures[0])
    return masses / masses.sum()


def _no_credits(sample: Sample) -> Credits:
    history = sample.history
    return Credits(
        np.zeros(len(history.users)), np.zeros(len(sample.pairs.edges)), np.zeros(history.population)
    )


# The E-step is several short loops, which the processor runs twice as fast as one long loop.
@kernel
def _look_up(pairs: Pairs, rates: _Rates, credits: Credits) -> None:
    """Replace each credit by its cause's rate, less what the cause gained from that action."""
    for pair in range(len(pairs.edges)):
        prefetch(rates.weights, ahead(pairs.edges, pair))
        prefetch(rates.per_count, ahead(pairs.edges, pair))
        edge, action, credit = pairs.edges[pair], pairs.effects[pair], credits.pairs[pair]
        weight = rates.weights[edge] - credit * rates.per_count[edge]
        if credit:  # the action's other pairs raised this edge too, through the receiver's factor
            others = 1 - credits.own[action] - credit
            weight *= 1 - others / (rates.receiver_shape + credits.received[pairs.users[action]])
        credits.pairs[pair] = weight * rates.densities[int(pairs.lags[pair])] * (pairs.lags[pair] > 0)
    for action in range(len(pairs.users)):
        prefetch(rates.activities, 2 * ahead(pairs.users, action))
        user = pairs.users[action]
        credits.own[action] = (rates.activities[user, 0] - credits.own[action]) / rates.activities[user, 1]


@kernel
def _share_out(
    pairs: Pairs, terms: Terms, is_later: np.ndarray, mixture: Floats, credits: Credits, counts: _Counts
) -> None:
    """Replace each rate by its share of the action's hazard."""
    for action in range(len(pairs.users)):
        if not is_later[action]:
            credits.own[action] = 0
            continue
        own_pairs, background = range(pairs.starts[action], pairs.starts[action + 1]), 0.0
        for term in range(len(mixture)):
            background += mixture[term] * terms[action, term]
        hazard = background * credits.own[action]
        for pair in own_pairs:
            hazard += credits.pairs[pair]
        counts.hazards[action], share = hazard, credits.own[action] / hazard
        credits.own[action] = share * background
        for term in range(len(mixture)):
            counts.terms[term] += terms[action, term] * share
        for pair in own_pairs:
            credits.pairs[pair] /= hazard


@kernel
def _add_up(pairs: Pairs, credits: Credits, counts: _Counts) -> None:
    for action in range(len(pairs.users)):
        prefetch(counts.users, 3 * ahead(pairs.users, action))
        user, own = pairs.users[action], credits.own[action]
        counts.users[user, 0] += own
        counts.users[user, 1] += own**2
        counts.users[user, 2] += (1 - own) * (own > 0)
    for pair in range(len(pairs.edges)):
        prefetch(counts.edges, 3 * ahead(pairs.edges, pair))
        edge, action, credit = pairs.edges[pair], pairs.effects[pair], credits.pairs[pair]
        if credit:
            counts.bins[int(pairs.lags[pair])] += credit
            counts.edges[edge, COUNT] += credit
            counts.edges[edge, NOISE] += credit**2
            counts.edges[edge, SHARED_NOISE] += credit * (1 - credits.own[action])
