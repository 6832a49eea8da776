"""Every key of a scenario, with its default and its range."""

import math
from datetime import date
from itertools import pairwise
from typing import Annotated, Any, Literal, get_args

from pydantic import ConfigDict, Field, field_validator, model_validator

from streamsim import limits
from streamsim.errors import suggestion
from streamsim.money import millionths, number
from streamsim.scenario.actions import ActionsSection
from streamsim.scenario.networks import GraphSection
from streamsim.scenario.sections import (
    Count,
    Money,
    Name,
    Positive,
    Section,
    TextFile,
    TimedFile,
    Whole,
    as_money,
)

Chance = Annotated[float, Field(ge=0, le=1)]


def _is_chance(number: Any) -> bool:
    return type(number) in (int, float) and 0 <= number <= 1


class ModelSection(Section):
    spread: Literal["ic", "lt", "listen-once", "none", "fixed", "python"] = "ic"
    probability: Any = "weighted-cascade"
    tries: Annotated[list[Count], Field(min_length=1)] | None = None

    @property
    def by_strength(self) -> bool:
        """Whether edge values are tie strengths, to be turned into probabilities."""
        return self.probability == "share" or isinstance(self.probability, dict)

    @field_validator("probability")
    @classmethod
    def _rule_or_number(cls, rule: Any) -> Any:
        names = ("weighted-cascade", "trivalency", "file", "share")
        if isinstance(rule, dict):
            if rule.keys() == {"each"} and _is_chance(rule["each"]):
                return rule
            raise ValueError(f"{rule!r:.60} is no rule. Give each contact a chance, as in {{ each = 0.05 }}.")
        if (isinstance(rule, str) and rule in names) or _is_chance(rule):
            return rule
        advice = suggestion(rule, names) if isinstance(rule, str) else f"Or use one of: {', '.join(names)}."
        raise ValueError(f"{rule!r:.60} is no probability. Give a number from 0 to 1. {advice}")

    @field_validator("tries")
    @classmethod
    def _never_falls(cls, tries: list[int] | None) -> list[int] | None:
        for units, (before, after) in enumerate(pairwise(tries or []), 2):
            if after < before:
                raise ValueError(
                    f"the list must never decrease, but {units} units buy {after} after {before}. "
                    f"Give the total tries that 1, 2, 3... units buy."
                )
        return tries


AgentRole = Literal["agent", "capacity", "cost", "turnout", "currency"]


class CostFormula(Section):
    base: Money = 0
    per_edge: Money = 0  # of her out-edges


class AgentsSection(TextFile):
    capacity: Count = 5
    share: Annotated[float, Field(gt=0, le=1)] | None = None
    names: Annotated[list[Any], Field(min_length=1)] | None = None
    capacities: dict[Any, Count] | None = None
    cost: Any = None
    costs: dict[Any, Money] | None = None
    columns: dict[AgentRole, str | int | Literal[False]] | None = None
    SOURCES, WHAT = ("file", "share", "names"), "choose the agents"

    @property
    def priced(self) -> bool:
        return self.cost is not None or bool(self.costs)

    @field_validator("cost")
    @classmethod
    def _price_rule(cls, rule: Any) -> Any:
        if rule == {}:
            raise ValueError("the formula is empty. Write it as { base = 50, per_edge = 0.2 }.")
        if isinstance(rule, dict):
            return CostFormula.model_validate(rule)
        return rule if rule in (None, "file") else as_money(rule)


class ArrivalsSection(TimedFile):
    turnout: Any = None
    pattern: Literal["random", "best-first", "worst-first", "python"] | None = None
    shuffle: Chance | None = None

    order: Annotated[list[Any], Field(min_length=1)] | None = None
    columns: Annotated[list[str | int], Field(min_length=1)] | None = None
    unknown: Literal["error", "skip", "admit"] | None = None
    clock: Literal["rank", "time"] | None = None
    start: Any = None
    end: Any = None
    windows: Annotated[Whole, Field(ge=1, le=limits.SWEEP_CELLS)] | None = None
    walk_forward: bool | None = None
    SOURCES, WHAT = ("file", "order"), "give the arrivals"

    @property
    def admits(self) -> bool:
        """Whether someone may come whom the known network lacks."""
        return self.recorded and (self.unknown == "admit" or bool(self.walk_forward))

    @property
    def recorded(self) -> bool:
        return bool(self.file or self.order)

    @property
    def has_span(self) -> bool:
        return (self.start, self.end, self.windows) != (None, None, None)

    @property
    def timed(self) -> bool:
        """Whether recorded arrivals are on the time clock."""
        return self.clock == "time" or (self.clock is None and self.has_span)

    @property
    def ranked(self) -> bool:
        """Whether generated arrivals follow a pattern, in part at least."""
        return self.pattern not in (None, "random") and self.shuffle != 1

    @field_validator("turnout")
    @classmethod
    def _chance_or_file(cls, turnout: Any) -> Any:
        if turnout in (None, "file") or (_is_chance(turnout) and turnout > 0):
            return turnout
        raise ValueError(f'{turnout!r:.60} is no turnout. Give a chance above 0 and up to 1, or "file".')

    @field_validator("start", "end")
    @classmethod
    def _moment(cls, moment: Any) -> Any:
        if isinstance(moment, date):
            return moment.isoformat()
        if moment is None or type(moment) in (int, str) or (type(moment) is float and math.isfinite(moment)):
            return moment
        raise ValueError(f"{moment!s:.60} is no time. Give a date or a number, as in the file.")


class DelaysSection(Section):
    distribution: Literal["exponential", "uniform", "weibull", "lognormal", "python"] = "exponential"
    mean: Annotated[float, Field(gt=0, le=1e9)] = 0.05
    column: str | int | None = None
    timing: Literal["after", "live"] = "after"
    # Past these ranges delays round to the same instant, and the order of events would settle races.
    width: Annotated[float, Field(ge=1e-4, le=1)] = 1.0
    shape: Annotated[float, Field(ge=0.3, le=1e3)] = 2.0
    sigma: Annotated[float, Field(ge=1e-4, le=3)] = 1.0


class TruthSection(Section):
    """`[truth]`. Its `graph` and `model` override keys of the scenario's own, and are validated then."""

    scenario: Name | None = None
    graph: dict[str, Any] = {}
    model: dict[str, Any] = {}


class PolicyEntry(Section):
    """Keys beyond these are the policy's options."""

    model_config = ConfigDict(extra="allow")

    name: Name
    label: Name

    @property
    def options(self) -> dict[str, Any]:
        return dict(self.model_extra or {})

    @model_validator(mode="before")
    @classmethod
    def _spelled_out(cls, entry: Any) -> Any:
        entry = {"name": entry} if isinstance(entry, str) else entry
        if isinstance(entry, dict) and isinstance(entry.get("name"), str):
            return {"label": entry["name"].rpartition(":")[2], **entry}
        return entry


class PlayerEntry(Section):
    name: Name
    budget: Money | None = None
    capacity: Count | None = None
    policy: PolicyEntry = PolicyEntry(name="combined", label="combined")


class SamplingSection(Section):
    precision: Annotated[float, Field(ge=1e-5, le=0.5)] | None = None
    memory: Annotated[float, Field(gt=0, le=limits.SAMPLE_GB)] | None = None


class SolveSection(Section):
    method: Literal["auto", "greedy", "enumerate", "exact"] = "auto"
    steps: Annotated[Whole, Field(ge=1, le=100_000)] = 50
    seconds: Positive = 60.0


class GameSection(Section):
    runs: Annotated[Whole, Field(ge=2, le=limits.TRIALS)] | None = None
    tolerance: Annotated[float, Field(ge=0)] | None = None
    rounds: Annotated[Whole, Field(ge=1, le=1_000_000)] | None = None
    seconds: Positive | None = None


class Scenario(Section):
    budget: Money = 10
    trials: Annotated[Whole, Field(ge=1, le=limits.TRIALS)] = 200
    instances: Annotated[Whole, Field(ge=1, le=limits.SWEEP_CELLS)] | None = None
    seed: Annotated[Whole, Field(ge=-(2**63), le=2**63 - 1)] = 1
    policies: Annotated[list[PolicyEntry], Field(min_length=1)] = [
        PolicyEntry(name=name, label=name) for name in ("li", "secretary", "combined", "paced")
    ]
    graph: GraphSection = GraphSection(builtin="les_miserables")
    model: ModelSection = ModelSection()
    truth: TruthSection | None = None
    agents: AgentsSection = AgentsSection()
    arrivals: ArrivalsSection = ArrivalsSection()
    actions: ActionsSection = Field(ActionsSection(), exclude=True)  # only fit reads it, so no log has it
    delays: DelaysSection = DelaysSection()
    players: Annotated[list[PlayerEntry], Field(max_length=limits.PLAYERS)] = []
    sampling: SamplingSection = SamplingSection()
    solve: SolveSection = SolveSection()
    game: GameSection = GameSection()
    sweep: dict[str, Annotated[list[Any], Field(min_length=1)]] = {}

    @property
    def has_cells(self) -> bool:
        """Whether the run has several cells: a sweep, instances or windows."""
        return bool(self.sweep or self.instances or self.arrivals.windows)

    @property
    def fitted(self) -> bool:
        """Whether the probabilities are those that `fit` learnt."""
        return self.graph.evidence is not None and self.model.probability == "file"

    @property
    def entrants(self) -> dict[str, PolicyEntry]:
        """The policies of a trial, or each player's, by the label that the log gives them."""
        if self.players:
            return {player.name: player.policy for player in self.players}
        return {entry.label: entry for entry in self.policies}

    @property
    def budgets(self) -> dict[str, float]:
        own = {player.name: player.budget for player in self.players if player.budget is not None}
        return {label: own.get(label, self.budget) for label in self.entrants}

    @property
    def total_budget(self) -> float:
        return number(sum(map(millionths, self.budgets.values()))) if self.players else self.budget

    @field_validator("sweep")
    @classmethod
    def _one_level(cls, sweep: dict[str, Any]) -> dict[str, Any]:
        if any(key.partition(".")[0] == "sweep" for key in sweep):
            raise ValueError("a sweep cannot hold another. List all the keys under one [sweep].")
        return sweep

    @field_validator("policies", "players")
    @classmethod
    def _distinct(cls, entries: list[Any]) -> list[Any]:
        field = "label" if entries and isinstance(entries[0], PolicyEntry) else "name"
        labels = [getattr(entry, field) for entry in entries]
        if twice := [label for label in labels if labels.count(label) > 1]:
            raise ValueError(f"two are called {twice[0]!r}. Give each its own {field}.")
        return entries


# The keys that hold a table, or a list of tables.
SECTIONS: dict[str, type[Section]] = {
    name: kind
    for name, field in Scenario.model_fields.items()
    for kind in (field.annotation, *get_args(field.annotation))
    if isinstance(kind, type) and issubclass(kind, Section)
}
