"""A game that a user defines by its payoff function."""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from numbers import Real
from typing import Any

import numpy as np

from streamsim import limits
from streamsim.errors import InputError, suggestion
from streamsim.game.notation import Notation
from streamsim.game.oracle import Draws, PayoffOracle
from streamsim.game.strategies import MOST_LISTED, Player, Profile
from streamsim.influence.agents import Agents, is_count
from streamsim.money import MILLIONTHS, Currency
from streamsim.tables.money import read_amount

ProfileFunction = Callable[[Any], Any]
_KEYS = ("name", "budget", "capacities")
_EXAMPLE = '{"name": "red", "budget": 1, "capacities": {"ann": 1, "bo": 1}}'


class FunctionOracle(PayoffOracle):
    def __init__(
        self,
        payoff: ProfileFunction,
        players: Sequence[Mapping[str, Any]],
        welfare: ProfileFunction | None,
        costs: Mapping[Any, Any] | None,
    ) -> None:
        if not callable(payoff) or not (welfare is None or callable(welfare)):
            raise InputError("`payoff` and `welfare` must be functions of a profile.")
        _check_players(players)
        super().__init__(*_read_players(players, costs))
        self._payoff, self._welfare = payoff, welfare
        self._notation = Notation(self)
        self._remembered = lru_cache(MOST_LISTED)(self._evaluate)

    def draws(self, profiles: Sequence[Profile], runs: int) -> Draws:
        return np.array([self._remembered(profile) for profile in profiles])[:, :, None]

    def _evaluate(self, profile: Profile) -> list[float]:
        names, shown = self._notation.names, self._notation.of_profile(profile)

        def call(function: ProfileFunction) -> Any:
            return function({name: Counter(bids) for name, bids in shown.items()})

        answer, payoffs = call(self._payoff), []
        if isinstance(answer, Mapping) and answer.keys() == set(names):
            payoffs = [answer[name] for name in names]
        elif isinstance(answer, list | tuple | np.ndarray):
            payoffs = list(np.ravel(answer) if isinstance(answer, np.ndarray) else answer)
        if len(payoffs) != len(names) or not all(map(_is_payoff, payoffs)):
            raise InputError(
                f"The payoff function gave {answer!r} for {shown}. Return a finite number for each of "
                f"{names}, in a list or by name."
            )
        payoffs = [float(payoff) for payoff in payoffs]
        welfare = call(self._welfare) if self._welfare else math.fsum(payoffs)
        if not _is_payoff(welfare):
            raise InputError(f"The welfare function gave {welfare!r} for {shown}. Return a finite number.")
        return [*payoffs, float(welfare)]


def _is_payoff(number: Any) -> bool:
    return isinstance(number, Real | np.bool_) and math.isfinite(number)


def _check_players(players: Sequence[Mapping[str, Any]]) -> None:
    if (
        not isinstance(players, list | tuple)
        or not players
        or not all(isinstance(p, Mapping) for p in players)
    ):
        raise InputError(f"Give the players as a list of one or more, each like {_EXAMPLE}.")
    limits.require_at_most(len(players), limits.PLAYERS, "The number of players", "Use fewer.")
    for player in players:
        for key in player.keys() - set(_KEYS):
            raise InputError(f"A player has no key {key!r}. {suggestion(str(key), _KEYS)}")
        if len(player) < len(_KEYS) or not isinstance(player["name"], str):
            raise InputError(f"Each player needs a name in text, a budget and capacities, like {_EXAMPLE}.")
    if len({player["name"] for player in players}) < len(players):
        raise InputError("Two players have the same name. Give each her own.")


def _read_players(
    players: Sequence[Mapping[str, Any]], costs: Mapping[Any, Any] | None
) -> tuple[Agents, list[Player], Currency]:
    own = [Agents.labelled(player["capacities"]) for player in players]
    agents = Agents.labelled({label: 0 for hers in own for label in hers.labels})
    prices = _read_prices({} if costs is None else costs, agents)
    budgets = [_read_budget(player, is_money=costs is not None) for player in players]
    currency = Currency.common_to([*prices, *budgets])
    agents = agents.with_costs(np.array(prices, np.int64) // currency.grain)
    contenders = []
    for player, hers, budget in zip(players, own, budgets, strict=True):
        capacities = np.zeros(len(agents), np.int64)
        capacities[np.array([agents.place(label) for label in hers.labels])] = hers.capacities
        contenders.append(
            Player(player["name"], budget // currency.grain, agents.with_capacities(capacities))
        )
    return agents, contenders, currency


def _read_prices(costs: Mapping[Any, Any], agents: Agents) -> list[int]:
    """The price of a unit of each agent, in millionths."""
    if not isinstance(costs, Mapping):
        raise InputError('Give `costs` as a mapping from agent to price, like {"ann": 12.5}.')
    prices = [MILLIONTHS] * len(agents)
    for label, price in costs.items():
        if (place := agents.place(label)) is None:
            raise InputError(
                f"`costs` names {label!r}, who is not an agent. {suggestion(str(label), agents.names)}"
            )
        prices[place] = _read_money(price, "price", f"costs[{label!r}]")
    return prices


def _read_budget(player: Mapping[str, Any], is_money: bool) -> int:
    """A player's budget, in millionths."""
    name, budget = player["name"], player["budget"]
    if is_money:
        return _read_money(budget, "budget", f"Player {name!r}")
    if not is_count(budget):
        raise InputError(f"{name!r} has budget {budget!r}. Use a whole number from 0 up, or give `costs`.")
    limits.require_at_most(budget, limits.BUDGET, "A budget", "Use larger units.")
    return int(budget) * MILLIONTHS


def _read_money(given: Any, what: str, whose: str) -> int:
    try:
        return read_amount(given, what)
    except InputError as error:
        raise InputError(f"{whose}: {error}") from None
