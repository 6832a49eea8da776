"""The game that a scenario's players are in."""

from typing import Any, Unpack

from streamsim import progress
from streamsim.errors import InputError
from streamsim.game import Game, Player, race_game
from streamsim.scenario.keywords import ScenarioKeywords
from streamsim.scenario.loading import load
from streamsim.scenario.resolving import resolve
from streamsim.threads import cores
from streamsim.trials.optimum import find_optimum
from streamsim.trials.samples import OneScoreSamples


def game_of(source: Any = None, *, jobs: int | None = None, **settings: Unpack[ScenarioKeywords]) -> Game:
    """Make the game in which a scenario's players race for the same nodes.

    Parameters
    ----------
    source : path, graph, objective or fit, optional
        A scenario file or a network. The default is a small built-in network.
    jobs : int, optional
        Cores to use. The default is all, and the result is the same on any number.
    **settings
        Scenario keys, with a dict for each table. They win over those of `source`. There must be `players`.

    Returns
    -------
    Game
        Its `solve()` is what `streamsim game` prints.

    Examples
    --------
    >>> streamsim.game_of(budget=1, players=[{"name": "red"}, {"name": "blue"}]).players
    ['red', 'blue']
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
        Player(name, budget, problem.agents.with_capacities(problem.capacities[name]))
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
