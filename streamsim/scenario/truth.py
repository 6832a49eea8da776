"""From a scenario's `[truth]` to a request for the true world, which scores the run."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from streamsim.errors import InputError
from streamsim.scenario.request import Request
from streamsim.scenario.sections import PYTHON
from streamsim.scenario.settings import Settings, apply, read_settings
from streamsim.scenario.validating import validated, with_shorthands

TABLES = ("graph", "model")  # those that make a world


def true_request(request: Request, logged: Settings | None = None) -> Request | None:
    """The same request with the true `[graph]` and `[model]`, or None if the scenario has no truth.

    `logged` holds the two tables as a log has them. They stand in for `truth.scenario`, which may be gone.
    """
    scenario, truth = request.scenario, request.scenario.truth
    if truth is None:
        return None
    if scenario.graph.python == "objective" or truth.graph.get("python") == "objective":
        raise InputError("[truth] needs a network on both sides, and this is an objective. Leave it out.")
    settings = scenario.model_dump(include=set(TABLES), exclude_none=True)
    with blaming_the_truth(request):
        if truth.scenario == PYTHON:  # a fit, whose tables stand in [truth] already
            settings, logged = {}, None
        elif truth.scenario:
            other = logged or read_settings(Path(truth.scenario))[0]
            settings = with_shorthands(
                {"graph": other.get("graph", settings["graph"]), "model": other.get("model", {})}
            )
        if not (truth.scenario and logged):
            apply(settings, {table: getattr(truth, table) for table in TABLES}, Path())
        world = validated(settings)
    own = {key.removeprefix("truth."): it for key, it in request.objects.items() if key.startswith("truth.")}
    # If the truth's own graph was not passed again, the believed one must not stand in for it.
    shared = {key: it for key, it in request.objects.items() if key != "graph" or "python" not in truth.graph}
    scenario = scenario.model_copy(update={"graph": world.graph, "model": world.model, "truth": None})
    return replace(request, scenario=scenario, objects=shared | own, is_truth=True)


@contextmanager
def blaming_the_truth(request: Request) -> Iterator[None]:
    """Prefix errors with "[truth]", since their keys would seem to be those of the believed world."""
    try:
        yield
    except InputError as error:
        raise request.origin.blamed(["truth"], f"[truth]: {error}") from None
