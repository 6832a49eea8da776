"""Checks U1, U2 and U3, which make a valid utility game and so bound the price of anarchy by 2."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from streamsim.errors import InputError, suggestion
from streamsim.game.normal_form import all_profiles
from streamsim.game.notation import Notation
from streamsim.game.oracle import ROUNDING, WELFARE, PayoffOracle, chunks
from streamsim.game.strategies import Profile, strategy_of, switched
from streamsim.influence import checks
from streamsim.influence.checks import Check
from streamsim.influence.draws import generator

AXIOMS = ("U1", "U2", "U3")
# In a race all three hold in each realisation, so noise cannot break them and the fewest runs will do.
RUNS = 1
SAMPLES = 1_000
FEWEST_SAMPLES = 20
SAMPLED_BIDS = 1_000_000  # samples, times the bids that each may hold


def check_axiom(oracle: PayoffOracle, name: str, key: int) -> Check:
    axiom = str(name).upper()
    if axiom not in AXIOMS:
        raise InputError(f"There is no property {name!r}. {suggestion(axiom, AXIOMS)}")
    bids = sum(int(np.count_nonzero(player.limits)) for player in oracle.players)
    samples = max(int(min(SAMPLED_BIDS / (bids + 1), oracle.most_calls(), SAMPLES)), FEWEST_SAMPLES)
    if axiom == "U1":
        return _monotone_and_submodular(oracle, samples, key)
    exhaustive = oracle.can_list(oracle.profiles)
    profiles = all_profiles(oracle) if exhaustive else _random_profiles(oracle, samples, key)
    for chunk in chunks(len(profiles)):
        if fault := (_overpaid if axiom == "U2" else _underpaid)(oracle, profiles[chunk]):
            cases = chunk.start + fault[0] + 1
            witness = {"profile": Notation(oracle).of_profile(profiles[cases - 1])} | fault[1]
            return Check(axiom, False, exhaustive, cases, witness)
    return Check(axiom, True, exhaustive, len(profiles))


def _monotone_and_submodular(oracle: PayoffOracle, samples: int, key: int) -> Check:
    """Check U1 on the lattice with a coordinate for each player and agent, up to the capacities."""
    capacities = {
        (player, agent): limit
        for player, contender in enumerate(oracle.players)
        for agent, limit in enumerate(contender.limits.tolist())
        if limit
    }

    def profile_at(point: Mapping[tuple[int, int], int]) -> Profile:
        return tuple(
            strategy_of({agent: units for (bidder, agent), units in point.items() if bidder == player})
            for player in range(len(oracle.players))
        )

    def welfare(point: Mapping[tuple[int, int], int]) -> float:
        return float(oracle.draws([profile_at(point)], RUNS)[0, WELFARE].mean())

    cases, exhaustive = 0, True
    for part in ("monotone", "lattice submodular") if capacities else ():
        found = checks.check(part, welfare, capacities, samples=samples, seed=key)
        cases, exhaustive = cases + found.cases, exhaustive and found.exhaustive
        if witness := found.counterexample:
            points = {name: Notation(oracle).of_profile(profile_at(witness[name])) for name in "xy"}
            return replace(found, name="U1", cases=cases, counterexample={"not": part} | witness | points)
    return Check("U1", True, exhaustive, cases)


def _overpaid(oracle: PayoffOracle, profiles: list[Profile]) -> tuple[int, dict[str, Any]] | None:
    """The first profile whose payoffs add up to more than its welfare."""
    values = oracle.draws(profiles, RUNS).mean(axis=-1)
    totals, welfare = values[:, :WELFARE].sum(axis=1), values[:, WELFARE]
    for place in np.flatnonzero(totals > welfare + ROUNDING * abs(values).sum(axis=1)).tolist():
        return place, {"sum of payoffs": float(totals[place]), "welfare": float(welfare[place])}
    return None


def _underpaid(oracle: PayoffOracle, profiles: list[Profile]) -> tuple[int, dict[str, Any]] | None:
    """A profile in which a player earns less than the welfare would lose without her."""
    values = oracle.draws(profiles, RUNS).mean(axis=-1)
    for player, contender in enumerate(oracle.players):
        absent = oracle.draws([switched(profile, player, ()) for profile in profiles], RUNS)
        payoffs, losses = values[:, player], values[:, WELFARE] - absent[:, WELFARE].mean(axis=-1)
        for place in np.flatnonzero(payoffs < losses - ROUNDING * abs(values).sum(axis=1)).tolist():
            facts = {"payoff": float(payoffs[place]), "welfare lost without her": float(losses[place])}
            return place, {"player": contender.name, **facts}
    return None


def _random_profiles(oracle: PayoffOracle, samples: int, key: int) -> list[Profile]:
    """Random profiles. In each, all players bid within one random set of agents, so that bids often meet."""
    rng, agents, profiles = generator(key), len(oracle.agents), []
    for _ in range(samples):
        among = rng.choice(agents, int((agents + 1) ** rng.random()), replace=False)
        profiles.append(tuple(player.random_strategy(among, rng) for player in oracle.players))
    return profiles
