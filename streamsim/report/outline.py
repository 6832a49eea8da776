"""What a report holds, in order. The page shows all of it, and the figures show its plates."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from streamsim.report.charts.budgets import budget_plate
from streamsim.report.charts.comparison import comparison_plate
from streamsim.report.charts.marks import Plate
from streamsim.report.charts.palette import Palette, marking, palette
from streamsim.report.charts.pooled import pooled_plate
from streamsim.report.charts.promises import promise_plate
from streamsim.report.charts.sweeps import sweep_plates
from streamsim.report.charts.windows import windows_plate
from streamsim.report.names import setting_shown, shortened
from streamsim.report.reading.account import Account
from streamsim.report.reading.returns import returns_in
from streamsim.report.sections import campaign_section, cell_section
from streamsim.report.words.grounds import grounds
from streamsim.report.words.of_run import run_finding
from streamsim.report.words.of_sweep import sweep_finding
from streamsim.results.display import Passage, TextTable, blocks_of
from streamsim.results.notes import gist
from streamsim.results.sweep import Sweep

_MOST_CELLS = 500
_LONGEST_SETTING = 400


class Chapter:
    """The part of a report on one log. A sweep has its own plates and numbers, then a section a cell."""

    def __init__(self, account: Account, styles: Palette) -> None:
        self.title, self.warnings, self.grounds = account.title, account.warnings, grounds(account)
        self.notes = [note for note in account.notes if note not in self.grounds]
        self.made_by = ", ".join(f"{name} {version}" for name, version in account.heading["versions"].items())
        self.scenario = _scenario_table(account)
        self.sweeping = account.sweeping
        self.is_campaign = account.campaign
        if account.live:
            self.sections = [campaign_section(account.live, next(iter(account.cells), None), styles)]
        else:
            self.sections = [cell_section(cell, styles) for cell in account.cells[:_MOST_CELLS]]
        self.finding, groups = self.sections[0].finding, account.groups
        if self.sweeping:
            self.finding = sweep_finding(groups) if groups[0].settings else run_finding(groups[0])
        self.swept = list(_swept(account, styles)) if self.sweeping else []
        self.numbers = _unsaid(_numbers(account), self.grounds) if self.sweeping else []
        for section in self.sections:
            section.numbers = _unsaid(section.numbers, [*self.grounds, *self.numbers])
        self.cell_noun = "cell" if not self.sweeping or groups[0].settings else groups[0].noun
        if account.only:
            self.title += f", {self.sections[0].name}"


@dataclass
class Outline:
    chapters: list[Chapter]
    comparison: Plate | None


def outline(accounts: list[Account]) -> Outline:
    styles, chapters = _palette(accounts), []
    for account in accounts:
        with account.blaming_changes():
            chapters.append(Chapter(account, marking(styles, account.informed)))
    return Outline(chapters, comparison_plate(accounts, styles) if len(accounts) > 1 else None)


def _unsaid(passages: list[Passage], said: Sequence[Passage]) -> list[Passage]:
    """Without the sentences that the page has already. One that ends in a colon is a table's title."""
    gists = {gist(one) for one in said if isinstance(one, str) and not one.endswith(":")}
    return [one for one in passages if not (isinstance(one, str) and gist(one) in gists)]


def _palette(accounts: list[Account]) -> Palette:
    """One palette for the whole report, so that a label looks the same throughout."""
    policies: dict[str, str] = {}
    players: list[str] = []
    for tally in (tally for account in accounts for tally in account.tallies):
        if tally.scenario.players:
            players += tally.labels
        else:
            policies |= {
                label: entry.name for label, entry in tally.entrants.items() if label not in policies
            }
    return palette(policies, players)


def _swept(account: Account, styles: Palette) -> Iterator[Plate]:
    groups = account.groups
    if returns := returns_in(groups):
        yield budget_plate(returns, styles)
    yield from sweep_plates(groups, styles)
    if all("window" in result.settings for result in account.results):
        yield windows_plate(account, styles)
    yield from filter(None, [promise_plate(groups, styles)])
    if all(group.overall for group in groups):
        yield pooled_plate(groups, styles)


def _numbers(account: Account) -> list[Passage]:
    """The tables that `run` printed. Pooled figures need all their cells, so those are never cut."""
    cells = account.results
    shown = cells if account.groups[0].overall else cells[:_MOST_CELLS]
    blocks = blocks_of(Sweep(shown, None))
    if len(cells) > _MOST_CELLS:
        blocks.append(
            f"Only the first {_MOST_CELLS} of the {len(cells):,} cells are shown one by one. "
            f"A .csv report holds them all, and --cell N reports on any."
        )
    return blocks


def _scenario_table(account: Account) -> TextTable:
    unused = "policies" if account.scenario.players else "delays"
    settings = {key: value for key, value in account.heading["scenario"].items() if key != unused}
    rows = [
        [key, shortened(text, _LONGEST_SETTING)]
        for key, text in _flattened(settings, "")
        if key not in account.scenario.sweep
    ]
    return TextTable(["setting", "value"], rows, 2)


def _flattened(settings: dict[str, Any], prefix: str) -> Iterator[tuple[str, str]]:
    for key, value in settings.items():
        if isinstance(value, dict) and not prefix:
            yield from _flattened(value, f"{key}.")
        elif value != []:
            yield prefix + key, value if isinstance(value, str) else setting_shown(prefix + key, value)
