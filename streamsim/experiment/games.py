"""The game that a scenario's players are in."""

from typing import Any

from streamsim import progress
from streamsim.compiled import cores
from streamsim.errors import InputError
from streamsim.experiment.experiment import find_optimum
from streamsim.experiment.instance import build_instance
from streamsim.experiment.samples import OneScoreSamples
from streamsim.experiment.setup import load
from streamsim.game import Contender, Game, race_game


def game_of(source: Any = None, *, jobs: int | None = None, **settings: Any) -> Game:
    """The race between a scenario's players. `game_of(...).solve()` is what `streamsim game` prints.

    >>> game = game_of(networkx.star_graph(3), budget=1, players=[{"name": "red"}, {"name": "blue"}])
    """
    cores(jobs)
    setup = load(source, settings).single()
    scenario = setup.scenario
    if not scenario.players:
        raise InputError("A game needs players. Add a [[players]] table with a name and a budget for each.")
    instance = build_instance(setup)
    for note in instance.notes:
        progress.note(note)
    contenders = [
        Contender(name, budget, instance.capacities[name]) for name, budget in scenario.budgets.items()
    ]
    return race_game(
        instance.race,
        instance.agents,
        contenders,
        lambda: find_optimum(OneScoreSamples(instance, jobs))[0],
        seed=scenario.seed,
        jobs=jobs,
        **scenario.game.model_dump(),
    )
