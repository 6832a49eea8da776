"""Reinforcement learning: a scenario as a Gymnasium environment, and a trained agent as a policy."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Unpack

from streamsim import progress
from streamsim.errors import InputError
from streamsim.scenario.keywords import ScenarioKeywords
from streamsim.scenario.loading import load
from streamsim.scenario.resolving import resolve
from streamsim.simulation.desk import Desk, Process
from streamsim.simulation.observations import Observation, Observer, units_of
from streamsim.simulation.serving import Policy
from streamsim.threads import cores
from streamsim.trials.experiment import Experiment
from streamsim.trials.samples import Samples

if TYPE_CHECKING:
    import gymnasium


def environment(
    source: Any = None,
    *,
    jobs: int | None = None,
    render_mode: None = None,
    **settings: Unpack[ScenarioKeywords],
) -> "gymnasium.Env[Observation, Any]":
    """Make a Gymnasium environment, in which an episode is a trial and a step is an offer.

    Parameters
    ----------
    source : path, graph, objective or None
        As for `run`.
    jobs : int, optional
        How many cores draw the samples. By default, all.
    render_mode : None
        Gymnasium's usual argument. Nothing is rendered.
    **settings
        Scenario keys, which win over the file's. `policies` and `trials` have no effect.

    Returns
    -------
    gymnasium.Env
        An action is a number of units, cut to what she can take, and the reward is her gain.
        `reset(options={"trial": 7})` picks a trial. The last step's `info["value"]` is its score in `run`.

    Examples
    --------
    >>> env = streamsim.environment(graph={"builtin": "karate_club"}, budget=6)
    >>> observation, info = env.reset(seed=1)
    >>> observation, reward, terminated, truncated, info = env.step(2)
    """
    try:
        from streamsim.trials.episodes import BudgetEnv
    except ImportError as error:
        raise InputError(
            "The environment needs Gymnasium. In the project's folder: pip install '.[rl]'"
        ) from error
    if render_mode is not None:  # training libraries try again without it on a TypeError
        raise TypeError("The environment renders nothing. Leave out render_mode.")
    cores(jobs)
    request = load(source, settings)
    if request.scenario.players:
        raise InputError("An environment is for one buyer. Leave out the players.")
    if request.scenario.has_cells:
        raise InputError(
            "An environment plays one problem, without a sweep, instances or windows. "
            "Make one for each setting, seed, or arrivals.start and arrivals.end."
        )
    for key in sorted(settings.keys() & {"policies", "trials"}):
        progress.caution(f"An environment plays your agent in any trial, so {key} has no effect.")
    problem = resolve(request.cells[0])
    progress.note(*problem.notes)
    experiment = Experiment(Samples(problem, jobs), {}, full=False)
    return BudgetEnv(experiment, {"source": source, "jobs": jobs, **settings})


def as_policy(act: Callable[[Observation], Any]) -> Policy:
    """Make a policy of an agent that was trained in `environment`. It does not need Gymnasium.

    Parameters
    ----------
    act : callable
        From an observation to a number of units. For a log to replay, the same observation must always give
        the same action.

    Returns
    -------
    callable
        A policy under the name of `act`, for `run`, `replay`, `stress` and `Campaign`.

    Examples
    --------
    >>> def one_of_the_best(observation):
    ...     return int(observation[10] >= 0.5)
    >>> result = streamsim.run(policies=[streamsim.as_policy(one_of_the_best), "paced"], trials=5)
    """
    if not callable(act):
        raise InputError(f"{act!r:.60} is no function. Give one from an observation to a number of units.")

    def policy(desk: Desk) -> Process:
        observer, any_offer = Observer(desk), desk.next_offer()
        while offer := (yield any_offer):
            desk.fund(offer, min(units_of(act(observer.observe(offer))), offer.most))

    policy.__name__ = getattr(getattr(act, "func", act), "__name__", type(act).__name__)
    return policy
