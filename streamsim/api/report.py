"""Writes a report on logs, as the kind of file that its suffix names."""

import os
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from streamsim import progress
from streamsim.errors import InputError
from streamsim.influence.agents import is_count
from streamsim.journal.saving import as_path, replacing, require_savable
from streamsim.report.figures.choice import Size, panels_of, size_of
from streamsim.report.figures.sheets import sheets_of
from streamsim.report.outline import outline
from streamsim.report.reading.account import Account
from streamsim.report.tables.latex import write_latex
from streamsim.report.tables.payments import write_payments
from streamsim.report.tables.summary import write_summary
from streamsim.report.tables.trials import write_trials
from streamsim.results.fit import Fit
from streamsim.results.result import Result, log_of
from streamsim.results.sweep import Sweep

Log = str | os.PathLike[str] | Result | Sweep

_FIGURES = (".svg", ".pdf", ".png")
SUFFIXES = (".html", ".csv", ".tex", *_FIGURES)
_KINDS_THAT_TAKE = {"summary": (".csv", ".tex"), "payments": (".csv",), "panels": _FIGURES, "size": _FIGURES}


def require_writable(out: Path) -> None:
    """Refuse an unknown kind of report or an unusable place, before any long work."""
    require_savable(out)
    if out.suffix.lower() not in SUFFIXES:
        raise InputError(f"{out} names no kind of report. End the name in one of: {', '.join(SUFFIXES)}.")


def require_page(out: Path) -> None:
    if out.suffix.lower() != ".html":
        raise InputError(f"The report on a fit is a page, and {out} is not. End the name in .html.")


def write_report(
    logs: Log | Iterable[Log] | Fit,
    out: str | os.PathLike[str],
    *,
    summary: bool = False,
    payments: bool = False,
    cell: int | None = None,
    panels: str | Iterable[str] | None = None,
    size: str | float | tuple[float, float] | None = None,
) -> Path:
    """Turn logs into a page, a figure or a table, or a fit into a page.

    Parameters
    ----------
    logs : path, result, a list of them, or fit
    out : path
        Its suffix chooses the kind: .html, .csv, .tex, .svg, .pdf or .png. A .csv has a row for each trial
        and policy, and a .tex is always the summary.
    summary : bool
        In a .csv, a row for each cell and policy, with intervals.
    payments : bool
        In a .csv, a row for each agent who was funded.
    cell : int, optional
        Narrows a sweep to one cell, from 1.
    panels : str or list of str, optional
        The charts of a figure.
    size : float, pair or str, optional
        A figure's width, or its width and height, in inches or as text such as "8.5x6cm".

    Returns
    -------
    Path
        The file that was written.

    Examples
    --------
    >>> result = streamsim.run(trials=5, policies=["li"], jobs=1)
    >>> streamsim.write_report(result, "ratios.csv", summary=True).name
    'ratios.csv'
    """
    out = as_path(out, "The file to write")
    require_writable(out)
    chosen, dimensions = panels_of(panels or []), Size() if size is None else size_of(size)
    _require_suitable_options(out, {"summary": summary, "payments": payments, "panels": chosen, "size": size})
    if cell is not None and not (is_count(cell) and cell >= 1):
        raise InputError(f"The cell is {cell!r:.60}. Give its number, from 1.")
    if isinstance(logs, Fit):
        return _write_fit(logs, out, cell)
    accounts = [Account(path, title, cell) for path, title in _titled(logs).items()]
    for account in accounts:
        progress.note(*account.warnings)
    kind = out.suffix.lower().removeprefix(".")
    with replacing(out) as file:
        if kind == "csv":
            (write_summary if summary else write_payments if payments else write_trials)(accounts, file)
        elif kind == "tex":
            write_latex(accounts, file)
        elif kind == "html":
            from streamsim.report.page import write_page

            write_page("logs.html", vars(outline(accounts)), file)
        else:
            from streamsim.report.figures.saving import write_figures

            write_figures(sheets_of(outline(accounts), kind == "pdf", chosen), dimensions, file, kind)
    return out


def _write_fit(fit: Fit, out: Path, cell: int | None) -> Path:
    from streamsim.report.fit import fit_page
    from streamsim.report.page import write_page

    require_page(out)
    if cell is not None:
        raise InputError("A fit has no cells. Leave the cell out.")
    with replacing(out) as file:
        write_page("fit.html", fit_page(fit), file)
    return out


def _require_suitable_options(out: Path, options: dict[str, object]) -> None:
    if options["summary"] and options["payments"]:
        raise InputError("The summary and the payments are two tables. Ask for one at a time.")
    for name, suffixes in _KINDS_THAT_TAKE.items():
        if options[name] and out.suffix.lower() not in suffixes:
            raise InputError(
                f"{out} takes no {name}. Leave that out, or end the name in {' or '.join(suffixes)}."
            )


def _titled(logs: Log | Iterable[Log]) -> dict[Path, str]:
    """Each log once, under its file name, or under its path where names repeat."""
    several = isinstance(logs, Iterable) and not isinstance(logs, str | bytes)
    paths = dict.fromkeys(map(log_of, logs if several else [logs]))  # type: ignore[arg-type]
    if not paths:
        raise InputError("There is no log to report on. Name at least one.")
    names = Counter(path.name for path in paths)
    return {path: path.name if names[path.name] == 1 else str(path) for path in paths}
