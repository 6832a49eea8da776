"""The race for nodes as SimPy events: sealed bids, then tries that land after their delays."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import simpy
from simpy.events import EventPriority

from streamsim.influence.race import CLOSE, Race, player_key, tie_winner
from streamsim.journal.recorder import Recorder


class _AfterAllBids(simpy.Event):
    """Comes after every ordinary event of its instant, so no player gains by the order of the processes."""

    def __init__(self, env: simpy.Environment, delay: float) -> None:
        super().__init__(env)
        self._ok, self._value = True, None
        env.schedule(self, EventPriority(2), delay)


class Spreading:
    def __init__(
        self,
        env: simpy.Environment,
        race: Race,
        players: Sequence[str],
        realisation: int,
        recorder: Recorder,
        trial: int,
    ) -> None:
        self.network = race.model.network
        self.colours: dict[int, str] = {}
        self._env = env
        self._live = race.live
        self._players = list(players)
        self._player_keys = np.array([player_key(name) for name in players], np.int64)
        self._realisation = realisation
        self._levels = race.model.levels(realisation)
        self._delays = race.delays.of_edges(realisation)
        self._weights = race.model.weights
        self._write = partial(recorder.write, "activation", trial=trial)
        self._sealed: dict[int, dict[str, int]] = {}

    def bid(self, player: str, node: int, units: int) -> None:
        if not self._sealed:
            opening = _AfterAllBids(self._env, 0.0 if self._live else CLOSE - self._env.now)
            opening.callbacks.append(self._open_bids)
        self._sealed.setdefault(node, {})[player] = units

    def payoff(self, player: str) -> float:
        return float(self._weights[[node for node, owner in self.colours.items() if owner == player]].sum())

    def _open_bids(self, _: simpy.Event) -> None:
        sealed, self._sealed = self._sealed, {}
        for node, bids in sorted(sealed.items()):
            top = max(bids.values())
            bidders = np.array([bids.get(player) == top for player in self._players])
            winner = self._players[tie_winner(bidders, self._player_keys, self._realisation, node)]
            self._land(node, winner, None)
            self._fire(node, winner, 1, top)

    def _land(self, node: int, player: str, source: int | None, _: object = None) -> None:
        if node in self.colours:
            return
        self.colours[node] = player
        names = self.network.names
        by = None if source is None else names[source]
        weight = {} if self._weights[node] == 1 else {"weight": float(self._weights[node])}
        self._write(time=self._env.now, node=names[node], player=player, source=by, **weight)
        self._fire(node, player, 0, 0)

    def _fire(self, node: int, player: str, lowest: int, highest: int) -> None:
        """Send a try along each of her edges whose level is in this range."""
        first, end = self.network.starts[node : node + 2].tolist()
        for edge, level in enumerate(self._levels[first:end].tolist(), first):
            if lowest <= level <= highest and (target := int(self.network.targets[edge])) not in self.colours:
                landing = self._env.timeout(float(self._delays[edge]))
                landing.callbacks.append(partial(self._land, target, player, node))
