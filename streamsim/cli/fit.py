"""The `fit` command."""

from pathlib import Path
from typing import Annotated

from typer import Option

import streamsim
from streamsim.cli import options as o
from streamsim.cli.terminal import say, show, working


@o.with_shared
def fit(
    shared: o.Shared,
    actions: Annotated[Path | None, Option(metavar="FILE", help="A user, an item and a time a row.")] = None,
    out: Annotated[
        Path | None, Option(metavar="SCENARIO", help="Save a .toml, and the edges beside it as a .csv.")
    ] = None,
    report: Annotated[Path | None, Option(metavar="FILE", help="Also write a page, ending in .html.")] = None,
) -> None:
    """Learn the edges' probabilities from a history of who took up what."""
    from streamsim.api.report import require_page
    from streamsim.scenario.fitted import new_files, require_absent

    with working():
        source, settings = shared.request({"actions.file": actions})
        if out:
            new_files(out)
        if report:
            require_page(report)
            require_absent(report)
        result = streamsim.fit(source, jobs=shared.jobs, **settings)
    show(result, shared.as_json)
    with working():
        if out:
            result.save(out)
        say(
            f"Saved the scenario: {out}"
            if out
            else "To save a scenario that uses this, add --out fitted.toml."
        )
        if report:
            say(f"Report: {streamsim.write_report(result, report)}")
