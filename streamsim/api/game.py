"""The game that a scenario's players are in."""

from typing import Any

from streamsim import progress
from streamsim.errors import InputError
from streamsim.game import Contender, Game, race_game
from streamsim.scenario.loading import load
from streamsim.scenario.resolving import resolve
from streamsim.threads import cores
from streamsim.trials.optimum import find_optimum
from streamsim.trials.samples import OneScoreSamples


def game_of(source: Any = None, *, jobs: int | None = None, **settings: Any) -> Game:
    """The race between a scenario's players. `game_of(...).solve()` is what `streamsim game` prints.

    >>> game = game_of(networkx.star_graph(3), budget=1, players=[{"name": "red"}, {"name": "blue"}])
    """
    cores(jobs)
    request = load(source, settings).single()
    scenario = request.scenario
    if not scenario.players:
        raise InputError("A game needs players. Add a [[players]] table with a name and a budget for each.")
    if scenario.truth:
        raise InputError("In a game all know the model, so it takes no [truth]. Add --set 'truth={}'.")
    problem = resolve(request)
    progress.note(*problem.notes)
    contenders = [
        Contender(name, budget, problem.agents.with_capacities(problem.capacities[name]))
        for name, budget in problem.budgets.items()
    ]
    return race_game(
        problem.race,
        problem.agents,
        contenders,
        lambda: find_optimum(OneScoreSamples(problem, jobs))[0],
        currency=problem.currency,
        seed=scenario.seed,
        jobs=jobs,
        **scenario.game.model_dump(),
    )
