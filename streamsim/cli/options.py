"""The options that several commands share, and the settings that they stand for."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

_SCENARIO = "Scenario"

ScenarioPath = Annotated[
    Path | None, Argument(metavar="[SCENARIO]", help="A TOML file. Without one, every key has its default.")
]
LogPath = Annotated[Path, Argument(metavar="LOG", help="A log that run or decide wrote.")]
Graph = Annotated[Path | None, Option(metavar="FILE", help="The network.", rich_help_panel=_SCENARIO)]
MovedGraph = Annotated[Path | None, Option(metavar="FILE", help="The network file, if it has moved.")]
Undirected = Annotated[
    bool, Option("--undirected", help="Let every edge run both ways.", rich_help_panel=_SCENARIO)
]
Budget = Annotated[int | None, Option(metavar="N", help="Units to spend.", rich_help_panel=_SCENARIO)]
Seed = Annotated[int | None, Option(metavar="N", help="Fixes every draw.", rich_help_panel=_SCENARIO)]
Set = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Any key, as in model.spread=lt.", rich_help_panel=_SCENARIO),
]
Jobs = Annotated[int | None, Option(metavar="N", help="Cores to use. The default is all.")]
Json = Annotated[bool, Option("--json", help="Print JSON and nothing else.")]
POLICY_HELP = (
    "li, secretary, combined, paced, first-come, random, threshold, resolve, my_file.py:name, "
    """or with options '{name="li", alpha=0.8}'."""
)


def request(
    scenario: Path | None,
    graph: Path | None,
    undirected: bool,
    sets: list[str] | None,
    **flags: Any,
) -> tuple[Any, dict[str, Any]]:
    """The source and the settings of the Python call. Flags win over `--set`."""
    from streamsim.experiment.settings import parse_setting
    from streamsim.experiment.setup import ScenarioFile, require_known

    settings = dict(map(parse_setting, sets or ()))
    require_known(settings)
    flags |= {"graph.file": graph, "graph.directed": False if undirected else None}
    given = {key.replace("_", "."): value for key, value in flags.items() if value not in (None, [])}
    return scenario and ScenarioFile(scenario), settings | given


def require_new(out: Path, source: Any, settings: dict[str, Any], log: Path | None = None) -> None:
    """Refuse an output that would replace the scenario, a file that it names, or the log."""
    from streamsim.experiment.setup import load
    from streamsim.journal.saving import require_apart, require_savable

    require_savable(out)
    require_apart(out, filter(None, [source, log, *load(source, settings).files()]))


def policies_of(names: list[str] | None) -> list[Any]:
    from streamsim.experiment.settings import parse_value

    return [parse_value(name, "--policy") if name.startswith("{") else name for name in names or ()]
