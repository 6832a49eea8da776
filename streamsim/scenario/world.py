"""A world: a network, and the model by which influence spreads on it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from streamsim.influence.strength import with_probabilities
from streamsim.influence.triggering import Triggering, build_triggering
from streamsim.network import Network
from streamsim.scenario.keys import ModelSection
from streamsim.scenario.sections import PYTHON


@dataclass(frozen=True, eq=False)
class World:
    network: Network
    settings: ModelSection
    seed: int  # for the trivalency rule, which draws its probabilities
    level_function: Any = None  # draws a node's in-edge levels, if `settings.spread` is "python"

    @cached_property
    def model(self) -> Triggering:
        """The triggering model, with any tie strengths turned into probabilities."""
        settings, network, rule = self.settings, self.network, self.settings.probability
        if settings.by_strength and settings.spread not in ("fixed", PYTHON):
            network, rule = with_probabilities(network, None if rule == "share" else rule["each"]), "file"
        spread = self.level_function if settings.spread == PYTHON else settings.spread
        return build_triggering(network, spread, rule, settings.tries, self.seed)

    @cached_property
    def identity(self) -> tuple[object, ...]:
        """A cache key, equal for two worlds that give the same samples."""
        return self.network.fingerprint, self.settings.model_dump_json(), self.seed, id(self.level_function)
