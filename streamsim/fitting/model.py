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

from streamsim.compiled import kernel
from streamsim.fitting.background import Background, Terms
from streamsim.fitting.history import Floats, History
from streamsim.fitting.pairs import (
    Edges,
    Pairs,
    bin_exposures,
    delay_bins,
    edge_exposures,
    expected_actions,
    find_pairs,
)
from streamsim.fitting.priors import COUNT, NOISE, SHARED_NOISE, Factors, FixedWeights

_LEAST_ROUNDS, _MOST_ROUNDS = 15, 150
_SETTLED = 1e-4  # the change, for each action, in the log hazards and in the credit of the ties
_TRACE = 1e-3  # of an action, which keeps every rate above 0
_LEAST_EXPOSED = 0.1  # a bin counts as this exposed at least, beside the first, so its mass cannot explode


class Sample:
    """A history on a network, as the likelihood reads it."""

    def __init__(self, history: History, background: Background, edges: Edges) -> None:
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
    users: Floats  # the count and its noise
    edges: Floats
    bins: Floats
    hazards: Floats  # of each action, as the sums were made


class _Rates(NamedTuple):
    mixture: Floats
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
        bins, terms, later = len(self.limits) - 1, at_risk.shape[1], int(history.is_later.sum())
        self.masses = np.full(bins, 1 / bins)  # of the delay, in each bin
        self.mixture = later / terms / (at_risk.sum(axis=0) + _TRACE)
        degrees = np.bincount(edges.sources, minlength=history.population) + np.diff(edges.incoming.indptr)
        self.activity = Factors(degrees, 1.0)
        self.credits = _no_credits(sample)
        state = np.zeros(2)
        for number in range(1, _MOST_ROUNDS + 1):
            counts = self._split(sample, self.credits)
            # einsum, as the sums of a BLAS depend on its number of threads
            self.mixture = (counts.terms + _TRACE) / (
                np.einsum("u,ut", self.activity.means, at_risk) + _TRACE
            )
            own, noise = counts.users.T
            self.activity.update(own, noise, np.einsum("ut,t->u", at_risk, self.mixture))
            # Nothing is exposed if there is no influence, or if no edge was ever tried.
            if (
                weights.means.any()
                and (exposed := bin_exposures(pairs, edges, weights.means, bins))[0] > _TRACE
            ):
                self.masses = _masses(counts.bins, exposed)
                weights.update(counts.edges, edge_exposures(pairs, edges, self.masses))
            on_round(number)
            before, state = state, np.array([np.log(counts.hazards).sum(), counts.bins.sum()]) / later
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
        return float(np.average(lags, weights=self.delay_shares())) + sample.history.tick / 2

    def delay_shares(self) -> Floats:
        """The share of successful tries that land in each bin."""
        landed = -np.expm1(-self.weights.means.mean() * np.append(0, np.cumsum(self.masses)))
        return np.diff(landed) / landed[-1]

    def scores(self, sample: Sample, fitted: bool = False) -> Scores:
        """On new items, or on those that it was `fitted` to, with each action left out of its own hazard."""
        credits = Credits(*map(np.copy, self.credits)) if fitted else _no_credits(sample)
        history, hazards = sample.history, self._split(sample, credits).hazards
        expected = history.by_item(
            expected_actions(sample.pairs, sample.edges, self.weights.means, self.masses)
        )
        expected += sample.background.expected(history, self.activity.means, self.mixture)
        return Scores(history.by_item(np.log(hazards)) - expected, expected)

    def _split(self, sample: Sample, credits: Credits) -> _Counts:
        """The E-step, which replaces the credits."""
        history, weights = sample.history, self.weights
        rates = _Rates(
            self.mixture,
            self.activity.gammas,
            weights.means,
            weights.per_count,
            weights.receiver_shape,
            self.masses / np.diff(self.limits),
        )
        counts = _Counts(
            terms=np.zeros(len(self.mixture)),
            users=np.zeros((history.population, 2)),
            edges=np.zeros((len(weights.means), 3)),
            bins=np.zeros(len(self.masses)),
            hazards=np.ones(len(history.users)),
        )
        received = credits.received.copy()
        credits.received[:] = 0
        _split(sample.pairs, sample.background.rates, history.is_later, rates, received, credits, counts)
        return counts


def _masses(counts: Floats, exposures: Floats) -> Floats:
    """A bin gives up about one count, or a few chance pairs with long lags would stretch the delay."""
    masses = (counts**2 / (counts + 1) + _TRACE) / np.maximum(exposures, _LEAST_EXPOSED * exposures[0])
    return masses / masses.sum()


def _no_credits(sample: Sample) -> Credits:
    history = sample.history
    return Credits(
        np.zeros(len(history.users)), np.zeros(len(sample.pairs.edges)), np.zeros(history.population)
    )


@kernel
def _split(
    pairs: Pairs,
    terms: Terms,
    is_later: np.ndarray,
    rates: _Rates,
    received: Floats,
    credits: Credits,
    counts: _Counts,
) -> None:
    for action in range(len(pairs.users)):
        if not is_later[action]:
            continue
        user, own_pairs = pairs.users[action], range(pairs.starts[action], pairs.starts[action + 1])
        background = 0.0
        for term in range(len(rates.mixture)):
            background += rates.mixture[term] * terms[action, term]
        own = background * (rates.activities[user, 0] - credits.own[action]) / rates.activities[user, 1]
        by_ties, before = 0.0, 0.0
        for pair in own_pairs:
            before += credits.pairs[pair]
        for pair in own_pairs:
            if pairs.lags[pair] > 0:
                edge, credit = pairs.edges[pair], credits.pairs[pair]
                weight = rates.weights[edge] - credit * rates.per_count[edge]
                # The action's other pairs raised this edge too, through the receiver's factor.
                weight *= 1 - (before - credit) / (rates.receiver_shape + received[user])
                credits.pairs[pair] = weight * rates.densities[int(pairs.lags[pair])]
                by_ties += credits.pairs[pair]
        hazard = counts.hazards[action] = own + by_ties
        credits.own[action] = own / hazard
        if by_ties:
            credits.received[user] += by_ties / hazard
        counts.users[user, 0] += own / hazard
        counts.users[user, 1] += (own / hazard) ** 2
        share = own / hazard / background
        for term in range(len(rates.mixture)):
            counts.terms[term] += rates.mixture[term] * terms[action, term] * share
        for pair in own_pairs:
            credit = credits.pairs[pair] = credits.pairs[pair] / hazard
            counts.bins[int(pairs.lags[pair])] += credit
            counts.edges[pairs.edges[pair], COUNT] += credit
            counts.edges[pairs.edges[pair], NOISE] += credit**2
            counts.edges[pairs.edges[pair], SHARED_NOISE] += credit * by_ties / hazard
