"""From settings to a `Scenario`, with the defaults and the rules that depend on several keys."""

from collections.abc import Iterator

from pydantic import ValidationError

from streamsim import progress
from streamsim.journal.formats import LogFormat
from streamsim.scenario.faults import NO_FILE, Origin, explained
from streamsim.scenario.keys import PolicyEntry, Scenario
from streamsim.scenario.networks import GraphSection
from streamsim.scenario.sections import PYTHON
from streamsim.scenario.settings import Settings

_PLANNING_KEYS = ("agents.cost", "arrivals.turnout", "arrivals.file", "arrivals.order")
_RECORDING_KEYS = (
    "unknown",
    "day_first",
    "year_first",
    "time_format",
    "zones",
    "encoding",
    "separator",
    "decimal",
    "header",
    "sheet",
)
_HARMLESS = (("clock", "rank"), ("walk_forward", False))  # they ask for nothing that needs times
_BACKTEST_TRIALS = 20  # every trial has the same arrivals, so only the coins of a policy differ


def validated(settings: Settings, origin: Origin = NO_FILE) -> Scenario:
    try:
        return Scenario.model_validate(settings)
    except ValidationError as error:
        raise explained(error, origin) from None


def require_known(settings: Settings) -> None:
    """Refuse a top-level key that no scenario has, before a Python call can take it for an argument."""
    for key in settings:
        if key.partition(".")[0] not in Scenario.model_fields:
            validated({key.partition(".")[0]: 0})


def with_shorthands(settings: Settings) -> Settings:
    if "policies" in settings and not isinstance(settings["policies"], list):
        settings["policies"] = [settings["policies"]]
    if isinstance(policies := settings.get("policies"), list):  # two files may use one function name
        short = [entry.rpartition(":")[2] if isinstance(entry, str) else None for entry in policies]
        settings["policies"] = [
            {"name": entry, "label": entry} if label and label != entry and short.count(label) > 1 else entry
            for entry, label in zip(policies, short, strict=True)
        ]
    graph = settings.get("graph")
    if isinstance(graph, dict) and not any(graph.get(key) is not None for key in GraphSection.SOURCES):
        settings["graph"] = {**graph, "builtin": "les_miserables"}
    return settings


def with_defaults(scenario: Scenario, log_format: LogFormat) -> Scenario:
    """The defaults that depend on other keys."""
    stated = scenario.model_fields_set
    if "trials" not in stated and (scenario.arrivals.windows or "arrivals.windows" in scenario.sweep):
        scenario = scenario.model_copy(update={"trials": _BACKTEST_TRIALS})
    if "policies" not in stated and log_format.informed_default and _calls_for_planning(scenario):
        policies = [*scenario.policies, PolicyEntry(name="planned", label="planned")]
        scenario = scenario.model_copy(update={"policies": policies})
    return scenario


def _calls_for_planning(scenario: Scenario) -> bool:
    """Whether a turnout, prices or recorded arrivals are given, or swept."""
    swept = set(scenario.sweep)
    for table, values in scenario.sweep.items():
        swept |= {f"{table}.{key}" for value in values if isinstance(value, dict) for key in value}
    given = scenario.agents.priced or scenario.arrivals.recorded or scenario.arrivals.turnout is not None
    return not scenario.players and (given or any(key.startswith(_PLANNING_KEYS) for key in swept))


def note_unused(scenario: Scenario, keys: list[str]) -> None:
    if scenario.players and "policies" in keys:
        progress.note("Each player has her own policy, so policies has no effect. Set players.0.policy.")
    if scenario.players and "budget" in keys and all(p.budget is not None for p in scenario.players):
        progress.note("Each player has her own budget, so budget has no effect. Set players.0.budget.")
    arrivals = scenario.arrivals
    if arrivals.shuffle and arrivals.pattern is None and not (scenario.sweep or arrivals.recorded):
        progress.note("The order is random already, so arrivals.shuffle has no effect. Set arrivals.pattern.")
    for key in _RECORDING_KEYS if not (arrivals.recorded or scenario.sweep) else ():
        if getattr(arrivals, key) not in (None, "admit"):  # a live campaign admits too
            progress.note(f"arrivals.{key} has no effect without recorded arrivals. Set arrivals.file.")
    model, delays = scenario.model, scenario.delays
    if model.spread in ("fixed", PYTHON) and (
        model.tries or model.probability not in ("file", "weighted-cascade")
    ):
        progress.note("The levels are given, not drawn, so model.tries and model.probability have no effect.")
    for key, family in (("width", "uniform"), ("shape", "weibull"), ("sigma", "lognormal")):
        if key in delays.model_fields_set and delays.distribution != family and not scenario.sweep:
            progress.note(f'delays.{key} has no effect unless delays.distribution is "{family}".')


def require_consistent(scenario: Scenario, origin: Origin) -> None:
    """Refuse keys that conflict. It takes one cell's scenario, as a sweep may supply a missing key."""
    for key, fault in _conflicts(scenario):
        raise origin.blamed(key.split("."), f"{key} {fault}")


def _conflicts(scenario: Scenario) -> Iterator[tuple[str, str]]:
    arrivals, agents = scenario.arrivals, scenario.agents
    given = [key for key, value in arrivals if value is not None and (key, value) not in _HARMLESS]
    for key in given:
        if key in ("columns", "start", "end", "windows", "clock", "walk_forward") and not arrivals.file:
            yield (
                f"arrivals.{key}",
                "needs a recorded log with times. Name one with --arrivals or arrivals.file.",
            )
        if key in ("pattern", "shuffle") and arrivals.recorded:
            yield f"arrivals.{key}", "is for generated arrivals, and these are recorded. Leave it out."
    for key, value in (("agents.cost", agents.cost), ("arrivals.turnout", arrivals.turnout)):
        if value == "file" and not agents.file:
            yield key, '= "file" needs a table of agents. Name it in agents.file.'
    if arrivals.walk_forward and (arrivals.windows or 1) < 2:
        yield (
            "arrivals.walk_forward",
            "needs two windows at least, as the first is not played. Give --windows N.",
        )
    if arrivals.admits and scenario.graph.python == "objective":
        yield "arrivals.unknown", "needs a network to take strangers in, and this is an objective."
    if arrivals.walk_forward and agents.share:
        yield "agents.share", "would draw among people who are not yet known. List the agents in agents.file."
    if agents.columns and not agents.file:
        yield "agents.columns", "needs a table of agents. Name it in agents.file."
    if scenario.instances and not (scenario.graph.generator or agents.share):
        yield "instances", "needs something to draw afresh. Give graph.generator or agents.share."
