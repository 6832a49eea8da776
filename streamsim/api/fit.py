"""Edge probabilities learnt from a history of who took up what."""

import os
from collections.abc import Iterator, Mapping
from typing import Any, Unpack

import numpy as np

from streamsim.errors import InputError
from streamsim.fitting.estimate import estimate
from streamsim.fitting.history import build_history
from streamsim.network.actions import read_actions
from streamsim.results.fit import Fit
from streamsim.scenario.fitted import fitted_request, network_to_fit
from streamsim.scenario.keys import Scenario
from streamsim.scenario.keywords import ScenarioKeywords
from streamsim.scenario.loading import load
from streamsim.tables.times import DateOrder
from streamsim.threads import cores


def fit(
    source: Any = None, *, actions: Any = None, jobs: int | None = None, **settings: Unpack[ScenarioKeywords]
) -> Fit:
    """Learn each edge's probability, and the mean delay, from who took up which item and when.

    Parameters
    ----------
    source : path, graph or mapping
        The network, or a scenario that names it. An edge runs from the one who influences.
    actions : path, data frame, rows or mapping, optional
        A user, an item and a time in each row. A mapping holds the keys of `[actions]`, and its `file`
        may be a frame or rows too. The default is the scenario's `actions.file`.
    jobs : int, optional
        The most cores to use. A fit uses one.
    **settings
        Any keys of a scenario. The fitted scenario keeps them.

    Returns
    -------
    Fit
        The estimates and their checks. It can be the `source` of any call, and `save` writes it.

    Examples
    --------
    >>> friends = [(f"host {n}", f"guest {n}") for n in range(50)]
    >>> shares = [(f"host {n % 50}", n, 10 * n) for n in range(300)]
    >>> shares += [(f"guest {n % 50}", n, 10 * n + 1 + n % 7) for n in range(0, 300, 3)]
    >>> fitted = streamsim.fit(friends, actions=shares)
    >>> fitted.evidence, round(fitted.mean_probability, 1)
    (True, 0.3)
    >>> fitted.save("fitted.toml")
    """
    cores(jobs)
    keys = dict(actions) if isinstance(actions, Mapping) else {"file": actions}
    table = None if isinstance(keys.get("file"), str | os.PathLike) else keys.pop("file", None)
    stated = {f"actions.{key}": value for key, value in keys.items()}
    request = load(source, {**settings, **stated}, fitting=True)
    scenario, section = request.scenario, request.scenario.actions
    if table is None and section.file is None:
        raise InputError(
            "A fit needs a table of user, item and time. Name it with --actions or actions.file."
        )
    network, dates = network_to_fit(request)
    if not network.edges:
        raise InputError("The network has no edges, so there is nothing to fit. Name another with --graph.")
    read = read_actions(
        section.file if table is None else table,
        network,
        section.text_options("actions"),
        section.columns,
        DateOrder(section.day_first, section.year_first),
    )
    history = build_history(read.users, read.items, read.times, read.population)
    in_seconds, notes = read.in_seconds, read.notes
    del read  # to spare memory
    found = estimate(network, history, section.holdout, scenario.seed)
    fitted = fitted_request(request, network, found, bool(dates))
    # A fit needs no numbers of the edges, so advice on using them would mislead.
    reading = [note for note in network.notes if not note.startswith("Edge columns not used")]
    reading += ["The ties have times, so the saved scenario can walk forward."] * bool(dates)
    return Fit(
        evidence=found.evidence,
        actions=found.actions,
        items=found.items,
        users=int(np.count_nonzero(found.actions_by_user)),
        graph={"nodes": network.nodes, "edges": network.edges},
        mean_probability=float(found.edges.probability.mean()),
        mean_delay=found.delays.mean,
        social_share=found.social_share,
        held_out=found.held_out.gains,
        shuffled={"social_share": found.shuffled_share},
        notes=[*found.notes, *reading, *notes, *_changes(scenario, fitted.scenario)],
        _in_seconds=in_seconds,
        _estimate=found,
        _dates=dates,
        _request=fitted,
    )


def _changes(given: Scenario, fitted: Scenario) -> Iterator[str]:
    if given.model.spread != "ic":
        yield 'The probabilities are those of independent cascade, so the fitted model.spread is "ic".'
    dropped = [key for key in given.sweep if key not in fitted.sweep]
    for key in dropped + ["instances"] * (given.instances != fitted.instances):
        yield f"The fit is of one network and model, so the fitted scenario does not go through {key}."
    if given.arrivals.walk_forward and not fitted.arrivals.walk_forward:
        yield "The ties have no times, so the fitted scenario does not walk forward."
    if given.truth and given.truth.graph:
        yield (
            "truth.graph now takes the keys that it leaves out, such as directed and header, from the fitted "
            "[graph]. State those in which your true network differs."
        )
    if given.delays.timing == "live":
        yield (
            "A live race counts delays in lengths of the stream, so the fitted scenario keeps delays.mean. "
            "To use the fitted delay, set that to the mean delay over the length of your campaign."
        )
