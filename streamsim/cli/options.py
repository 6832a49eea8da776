"""The options that several commands share, and the settings that they stand for."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

_PANEL: dict[str, Any] = {"rich_help_panel": "Scenario"}

LogPath = Annotated[Path, Argument(metavar="LOG", help="A log that run or decide wrote.")]
MovedGraph = Annotated[Path | None, Option(metavar="FILE", help="The network file, if it has moved.")]
Jobs = Annotated[int | None, Option(metavar="N", help="Cores to use. The default is all.")]
Json = Annotated[bool, Option("--json", help="Print JSON and nothing else.")]
POLICY_HELP = (
    "li, secretary, combined, paced, planned, first-come, random, threshold, resolve, single-ref, kleinberg, "
    "segments, dual-descent, pid, followers, my_file.py:name, "
    """or with options '{name="li", alpha=0.8}'."""
)


@dataclass
class Shared:
    """The options of every command that takes a scenario."""

    scenario: Annotated[
        Path | None,
        Argument(metavar="[SCENARIO]", help="A TOML file. Without one, every key has its default."),
    ] = None
    graph: Annotated[Path | None, Option(metavar="FILE", help="The network.", **_PANEL)] = None
    undirected: Annotated[bool, Option("--undirected", help="Let every edge run both ways.", **_PANEL)] = (
        False
    )
    budget: Annotated[str | None, Option(metavar="AMOUNT", help="Money to spend.", **_PANEL)] = None
    seed: Annotated[int | None, Option(metavar="N", help="Fixes every draw.", **_PANEL)] = None
    sets: Annotated[
        list[str] | None,
        Option("--set", metavar="KEY=VALUE", help="Any key, as in model.spread=lt.", **_PANEL),
    ] = None
    jobs: Jobs = None
    as_json: Json = False

    def request(self, flags: dict[str, Any] | None = None) -> tuple[Any, dict[str, Any]]:
        """The source and the settings of the Python call. `flags` are by key, and win over `--set`."""
        from streamsim.scenario.loading import ScenarioFile
        from streamsim.scenario.settings import parse_setting, parse_value
        from streamsim.scenario.validating import require_known

        settings = dict(map(parse_setting, self.sets or ()))
        require_known(settings)
        budget = None if self.budget is None else parse_value(self.budget, "--budget")
        own = {"budget": budget, "seed": self.seed, "graph.file": self.graph}
        flags = own | {"graph.directed": False if self.undirected else None} | (flags or {})
        given = {key: value for key, value in flags.items() if value not in (None, [])}
        return self.scenario and ScenarioFile(self.scenario), settings | given


def with_shared(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the fields of `Shared` as options of a command whose first argument is one."""
    _, *own = inspect.signature(command).parameters.values()
    shared = inspect.signature(Shared).parameters

    @wraps(command)
    def expanded(**arguments: Any) -> None:
        command(Shared(**{name: arguments.pop(name) for name in shared}), **arguments)

    expanded.__signature__ = inspect.Signature([*own, *shared.values()])  # type: ignore[attr-defined]
    expanded.__annotations__ = {option.name: option.annotation for option in (*own, *shared.values())}
    return expanded


def require_new(out: Path, source: Any, settings: dict[str, Any], log: Path | None = None) -> None:
    """Refuse an output that would replace the scenario, a file that it names, or the log."""
    from streamsim.journal.saving import require_apart, require_savable
    from streamsim.scenario.loading import load

    require_savable(out)
    require_apart(out, filter(None, [source, log, *load(source, settings).files()]))


def policies_of(names: list[str] | None) -> list[Any]:
    from streamsim.scenario.settings import parse_value

    return [parse_value(name, "--policy") if name.startswith("{") else name for name in names or ()]
