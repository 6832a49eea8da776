"""Converts profiles between the user's names and labels and the internal numbers of players and agents."""

import math
from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from numbers import Real
from typing import Any, TypeVar

from streamsim import limits
from streamsim.errors import InputError, suggestion
from streamsim.game.oracle import PayoffOracle
from streamsim.game.strategies import MOST_LISTED, JointStrategy, Profile, Strategy, independent, strategy_of
from streamsim.influence.agents import is_count
from streamsim.money import MILLIONTHS
from streamsim.network.names import nearest_name

Bids = dict[Hashable, int]  # an agent's label, then her units
NamedProfile = dict[str, Bids]
Value = TypeVar("Value")

_FORMS = (
    'Write a profile as {"red": {"ann": 2}}, a mixed strategy as {"red": [(0.5, {"ann": 2}), (0.5, {})]}, '
    "and correlated play as a list of (probability, profile)."
)


class Notation:
    def __init__(self, oracle: PayoffOracle) -> None:
        self.agents, self.players = oracle.agents, oracle.players
        self.currency = oracle.currency
        self.names = [player.name for player in oracle.players]

    def by_player(self, values: Sequence[Value]) -> dict[str, Value]:
        return dict(zip(self.names, values, strict=True))

    def of_strategy(self, strategy: Strategy) -> Bids:
        return self.agents.by_label(dict(strategy))

    def of_profile(self, profile: Profile) -> NamedProfile:
        return self.by_player([self.of_strategy(strategy) for strategy in profile])

    def spent(self, strategy: Strategy) -> float:
        return self.currency.number(self.agents.cost_of(dict(strategy)))

    def spent_on(self, bids: Bids) -> float:
        return self.spent(strategy_of({self._place(label): units for label, units in bids.items()}))

    @property
    def has_prices(self) -> bool:
        return bool((self.agents.costs * self.currency.grain != MILLIONTHS).any())

    def agent_name(self, label: Hashable) -> str:
        return self.agents.names[self._place(label)]

    def _place(self, label: Hashable) -> int:
        place = self.agents.place(label)
        assert place is not None
        return place

    def read_player(self, name: str) -> int:
        if name not in self.names:
            raise InputError(f"There is no player {name!r}. {suggestion(str(name), self.names)}")
        return self.names.index(name)

    def read_play(self, written: Any) -> JointStrategy:
        """A pure, mixed or correlated profile. A player who is left out bids nothing."""
        if not isinstance(written, Mapping):
            play: JointStrategy = defaultdict(float)
            for chance, profile in _lottery(written, "the profiles"):
                for pure, share in self.read_play(profile).items():
                    play[pure] += chance * share
            return dict(play)
        mixtures: list[dict[Strategy, float]] = [{(): 1.0} for _ in self.players]
        for name, choice in written.items():
            player = self.read_player(name)
            mixtures[player] = defaultdict(float)
            lottery = [(1.0, choice)] if isinstance(choice, Mapping) else _lottery(choice, repr(name))
            for chance, bids in lottery:
                mixtures[player][self._read_strategy(player, bids)] += chance
        cases = math.prod(map(len, mixtures))
        limits.require_at_most(cases, MOST_LISTED, "The number of pure profiles", "Mix fewer strategies.")
        return independent(mixtures)

    def read_profile(self, written: Any) -> Profile:
        profile, *others = self.read_play(written)
        if others:
            raise InputError("A pure profile is needed here. Give each player one allocation.")
        return profile

    def _read_strategy(self, player: int, bids: Mapping[Hashable, Any]) -> Strategy:
        contender, allocation = self.players[player], {}
        for label, units in bids.items():
            agent = self.agents.place(label)
            if agent is None:
                near = nearest_name(str(label), self.agents.names)
                remedy = f"Did you mean {near!r}?" if near else "Use the labels of the game's agents."
                raise InputError(f"{contender.name!r} bids on {label!r}, who is not an agent. {remedy}")
            if agent in allocation:
                raise InputError(f"{contender.name!r} bids twice on {label!r}. Name each agent once.")
            if not is_count(units) or units > contender.limits[agent]:
                raise InputError(
                    f"{contender.name!r} bids {units!r} on {label!r}. Her budget and capacity there allow a "
                    f"whole number from 0 to {contender.limits[agent]}."
                )
            allocation[agent] = int(units)
        if (cost := self.agents.cost_of(allocation)) > contender.budget:
            spent, budget = map(self.currency.number, (cost, contender.budget))
            raise InputError(f"The bids of {contender.name!r} cost {spent}. Keep to her budget of {budget}.")
        return strategy_of(allocation)


def _lottery(written: Any, whose: str) -> list[tuple[float, Mapping[Any, Any]]]:
    """Check a list of (probability, choice), and return those of positive probability, normalised."""

    def is_ticket(ticket: Any) -> bool:
        is_pair = isinstance(ticket, Sequence) and len(ticket) == 2
        return is_pair and isinstance(ticket[0], Real) and isinstance(ticket[1], Mapping)

    if not isinstance(written, list | tuple) or not all(map(is_ticket, written)):
        raise InputError(f"Cannot read {written!r:.200}. {_FORMS}")
    chances = [float(chance) for chance, _ in written]
    if not abs((total := sum(chances)) - 1) <= 1e-6 or min(chances) < 0:
        raise InputError(
            f"The probabilities of {whose} are {chances!r:.200}. Use ones from 0 up that sum to 1."
        )
    return [(float(chance) / total, choice) for chance, choice in written if chance]
