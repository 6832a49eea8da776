"""What a user asks for: a scenario, and the Python objects and code that go with it."""

import hashlib
import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from streamsim import limits, progress
from streamsim.errors import InputError
from streamsim.journal.formats import NEWEST, LogFormat
from streamsim.journal.records import Heading
from streamsim.network.names import name_of
from streamsim.scenario.faults import NO_FILE, Origin
from streamsim.scenario.keys import Scenario
from streamsim.scenario.permissions import code_in, pairs
from streamsim.scenario.settings import Settings, apply, files_in
from streamsim.scenario.validating import require_consistent, validated, with_shorthands
from streamsim.wording import iso_time


class InitialTerms(NamedTuple):
    """How a live campaign's clock is set at first: by the calendar if it has dates, and else by the count."""

    expect: int | None
    start: datetime | None = None
    deadline: datetime | None = None

    @classmethod
    def of(cls, heading: Heading) -> "InitialTerms | None":
        if heading.get("command") != "decide":
            return None
        dates = (heading["start"], heading["deadline"]) if "deadline" in heading else ()
        return cls(heading.get("expect"), *map(datetime.fromisoformat, dates))

    def logged(self) -> Heading:
        heading = Heading(expect=self.expect) if self.expect else Heading()
        if self.start and self.deadline:
            heading |= Heading(start=iso_time(self.start), deadline=iso_time(self.deadline))
        return heading


@dataclass(frozen=True)
class Request:
    scenario: Scenario
    objects: dict[str, Any] = field(default_factory=dict)  # by the scenario key that each stands for
    # The policies that the user named herself. No other code that a scenario or log names is run.
    trusted: dict[str, Callable[..., Any] | None] = field(default_factory=dict)
    swept: Settings = field(default_factory=dict)  # this cell's swept values, instance and window
    origin: Origin = NO_FILE
    format: LogFormat = NEWEST  # of its log
    campaign: InitialTerms | None = None  # set for a live campaign
    is_truth: bool = False  # its graph and model are those of a scenario's [truth]
    ties_before: str | float | None = None  # walking forward, the moment that the network is taken at

    @cached_property
    def cells(self) -> list["Request"]:
        """One for each combination of a sweep's values, an instance and a window; or just this."""
        sweep, cells = self.scenario.sweep, list[Request]()
        _require_few_cells(math.prod(map(len, sweep.values())))
        for values in itertools.product(*sweep.values()):
            cell = self._with(dict(zip(sweep, values, strict=True))) if sweep else self
            require_consistent(cell.scenario, self.origin)
            pooled = (cell.scenario.instances or 1) * (cell.scenario.arrivals.windows or 1)
            _require_few_cells(len(cells) + pooled)
            cells += [window for instance in cell._instances() for window in instance._windows()]
        return cells

    @property
    def window(self) -> int | None:
        """This cell's window, counted from 1, or None."""
        return self.swept.get("window")

    def single(self) -> "Request":
        """For the commands that play no trials: the scenario's own settings, as one problem."""
        scenario, arrivals = self.scenario, self.scenario.arrivals
        if scenario.sweep:
            progress.note("Only run goes through a [sweep]. This uses the scenario's other settings.")
        if scenario.instances:
            progress.note("Only run goes through instances. This uses the one that the seed itself gives.")
        if arrivals.windows:
            progress.note("Only run goes through windows. This takes them all as one.")
        if not arrivals.recorded and (arrivals.turnout not in (None, 1) or arrivals.ranked):
            progress.note("Only run draws arrivals, so their turnout and pattern have no effect here.")
        require_consistent(scenario, self.origin)
        changes: Settings = {"sweep": {}, "instances": None}
        if arrivals.walk_forward:  # with the whole network known, only the rule for strangers is left of it
            changes["arrivals"] = arrivals.model_copy(
                update={"walk_forward": None, "unknown": arrivals.unknown or "admit"}
            )
        return replace(self, scenario=scenario.model_copy(update=changes))

    def _with(self, swept: Settings) -> "Request":
        settings = self.scenario.model_dump(exclude_none=True, exclude={"sweep"})
        try:
            apply(settings, swept, Path())
            return replace(self, scenario=validated(with_shorthands(settings)), swept=swept)
        except InputError as error:
            raise self.origin.blamed(["sweep", *_named(swept, str(error))], f"[sweep]: {error}") from None

    def _instances(self) -> Iterator["Request"]:
        """Each has its own seed, so its network, agents, samples and trials are all drawn afresh."""
        scenario = self.scenario
        if not scenario.instances:
            yield self
        for number in range(1, (scenario.instances or 0) + 1):
            changes: Settings = {"instances": None, "seed": _seed_of(scenario.seed, number)}
            if "seed" in (arguments := scenario.graph.model_extra or {}):
                own_seed = {"seed": _seed_of(arguments["seed"], number)}
                changes["graph"] = scenario.graph.model_copy(update=own_seed)
            swept = self.swept | {"instance": number}
            yield replace(self, scenario=scenario.model_copy(update=changes), swept=swept)

    def _windows(self) -> list["Request"]:
        numbers = range(1, (self.scenario.arrivals.windows or 0) + 1)
        return [replace(self, swept=self.swept | {"window": number}) for number in numbers] or [self]

    def files(self) -> list[str]:
        """The tables and networks that any cell reads."""
        return [file for cell in (self, *self.cells) for file in files_in(cell.logged())]

    def permitted(self) -> dict[str, str]:
        """For each policy file in the scenario that may run, the name that the user gave it."""
        return pairs(code_in(self.scenario.model_dump(include={"policies", "players"})), self.trusted)

    def own(self, key: str) -> Any:
        """The Python object that this scenario key stands for."""
        if key not in self.objects:
            raise InputError(f"{key} stands for a Python object. Pass the object itself, from Python.")
        return self.objects[key]

    def logged(self) -> Settings:
        """The resolved scenario, as plain data."""
        return dict(as_data(self.scenario.model_dump(exclude_none=True)))


def _require_few_cells(count: int) -> None:
    limits.require_at_most(
        count, limits.SWEEP_CELLS, "The number of sweep cells", "Sweep fewer values, windows or instances."
    )


def _seed_of(seed: object, instance: int) -> int:
    return int.from_bytes(hashlib.blake2b(f"{seed} {instance}".encode(), digest_size=4).digest(), "little")


def _named(keys: Iterable[str], message: str) -> list[str]:
    """The first of these keys that a message is about, if any."""
    return [key for key in keys if key in message][:1]


def as_data(value: Any) -> Any:
    """The value as JSON data, in which labels and other objects become their names."""
    if isinstance(value, dict):
        return {name_of(key): as_data(inner) for key, inner in value.items()}
    if isinstance(value, list):
        return [as_data(inner) for inner in value]
    if type(value) is str:
        return value.encode(errors="backslashreplace").decode()  # arguments may hold stray bytes
    plain = type(value) in (bool, type(None)) or (type(value) is int and -(2**63) <= value < 2**63)
    return value if plain or (type(value) is float and math.isfinite(value)) else name_of(value)
