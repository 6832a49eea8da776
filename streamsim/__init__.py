"""Spend a budget on people who arrive one at a time, and measure how well you did.

The names here are the whole public API. They load on first use, which keeps `streamsim --help` quick.
"""

import importlib
from typing import TYPE_CHECKING, Any

from streamsim.errors import InputError, RuleError
from streamsim.version import __version__

if TYPE_CHECKING:
    from streamsim.experiment.auditing import audit
    from streamsim.experiment.campaign import Campaign
    from streamsim.experiment.games import game_of
    from streamsim.experiment.inspecting import inspect
    from streamsim.experiment.replaying import replay
    from streamsim.experiment.results import Result, Sweep
    from streamsim.experiment.running import run
    from streamsim.experiment.solving import solve
    from streamsim.experiment.spreading import spread
    from streamsim.experiment.stressing import stress
    from streamsim.game import Game, payoff_game
    from streamsim.influence.checks import check
    from streamsim.influence.function import lattice_function, two_stage
    from streamsim.influence.objective import at_least
    from streamsim.influence.ready_made import additive, coverage
    from streamsim.report import write_report
    from streamsim.simulation.desk import Desk, Offer, Process

_HOMES = {
    "experiment.auditing": "audit",
    "experiment.campaign": "Campaign",
    "experiment.games": "game_of",
    "experiment.inspecting": "inspect",
    "experiment.replaying": "replay",
    "experiment.results": "Result Sweep",
    "experiment.running": "run",
    "experiment.solving": "solve",
    "experiment.spreading": "spread",
    "experiment.stressing": "stress",
    "game": "Game payoff_game",
    "influence.checks": "check",
    "influence.function": "lattice_function two_stage",
    "influence.objective": "at_least",
    "influence.ready_made": "additive coverage",
    "report": "write_report",
    "simulation.desk": "Desk Offer Process",
}

__all__ = [
    "Campaign",
    "Desk",
    "Game",
    "InputError",
    "Offer",
    "Process",
    "Result",
    "RuleError",
    "Sweep",
    "__version__",
    "additive",
    "at_least",
    "audit",
    "check",
    "coverage",
    "game_of",
    "inspect",
    "lattice_function",
    "payoff_game",
    "replay",
    "run",
    "solve",
    "spread",
    "stress",
    "two_stage",
    "write_report",
]


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names.split():
            return getattr(importlib.import_module(f"streamsim.{home}"), name)
    raise AttributeError(f"module 'streamsim' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
