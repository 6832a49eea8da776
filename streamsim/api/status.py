"""Where a live campaign stands, and whom to pay."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from streamsim.campaign.state import CampaignState, state_in
from streamsim.journal.saving import as_path
from streamsim.results.display import Passage, Shown, TextTable, amount, one_campaign, with_error
from streamsim.results.notes import caveats
from streamsim.results.spreadsheet import save_table
from streamsim.wording import counted

_SHOWN_AGENTS = 20


@dataclass(repr=False)
class Status(Shown):
    """`funded` and `paid` leave out those who backed out. `value` is the expected reach of the rest.

    `p5`, `p50` and `p95` are percentiles of a single cascade. They are None where the log holds none.
    """

    open: bool
    budget: float
    left: float
    arrived: int
    funded: dict[str, int]
    paid: dict[str, float]
    cancelled: list[str]
    blocked: list[str]
    strangers: int
    refreshes: int
    value: float
    stderr: float | None
    p5: float | None
    p50: float | None
    p95: float | None
    until: str | None
    log: Path
    _standing: CampaignState

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write whom to pay, as `agent,units,paid`."""
        from streamsim.scenario.copies import files_of

        save_table(as_path(path, "The file to write"), self._table(), files_of(self.log))

    def to_dict(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_standing"} | {
            "log": str(self.log)
        }

    def _table(self) -> TextTable:
        rows = [[agent, str(units), _in_digits(self.paid[agent])] for agent, units in self.funded.items()]
        return TextTable(["agent", "units", "paid"], rows)

    def _blocks(self) -> list[Passage]:
        standing, (header, rows, _) = self._standing, self._table()
        state = "closed" if standing.closed else f"over since {self.until}"
        if self.open:
            state = f"open until {self.until}" if self.until else "open"
        backed_out = len(self.cancelled)
        expected = f" of {standing.expect:,} expected" if standing.expect else ""
        reach = (
            with_error(self.value, self.stderr) if self.stderr is not None else f"about {amount(self.value)}"
        )
        counts = {"Blocked": len(self.blocked), "Strangers": self.strangers, "Refreshes": self.refreshes}
        changes = " ".join(f"{what}: {count:,}." for what, count in counts.items() if count)
        blocks: list[Passage] = [
            f"The campaign of {standing.policy} is {state}.",
            f"Budget {self.budget:,}: {standing.spent:,} spent, and {self.left:,} left.",
            f"Arrived: {self.arrived:,}{expected}. Funded: {len(rows):,}. Backed out: {backed_out:,}.",
            *[changes] * bool(changes),
            f"Expected reach: {reach}",
            *one_campaign(self),
            *([TextTable(header, rows[:_SHOWN_AGENTS])] if rows else []),
        ]
        if (more := len(rows) - _SHOWN_AGENTS) > 0:
            blocks.append(f"And {counted(more, 'more row')}; --out FILE.csv saves them all.")
        return [*blocks, *self._caveats]

    @property
    def _caveats(self) -> list[str]:
        return caveats(self._standing.scenario)


def status(log: str | os.PathLike[str]) -> Status:
    """Read where a live campaign stands, also while another process is writing its log.

    Parameters
    ----------
    log : path
        The campaign's log.

    Returns
    -------
    Status
        The money `left`, who is `funded` and what each is `paid`. `save(path)` writes whom to pay.

    Examples
    --------
    >>> with streamsim.Campaign(policy="first-come", expect=9, log="spring.jsonl") as campaign:
    ...     decision = campaign.decide("Valjean")
    >>> streamsim.status("spring.jsonl").paid
    {'Valjean': 5}
    """
    path = as_path(log, "The log")
    return status_of(state_in(path), path)


def status_of(now: CampaignState, path: Path) -> Status:
    return Status(
        open=now.open,
        budget=now.budget,
        left=now.left,
        arrived=now.arrived,
        funded=now.units,
        paid=now.paid,
        cancelled=now.cancelled,
        blocked=now.blocked,
        strangers=now.strangers,
        refreshes=now.refreshes,
        value=now.value,
        stderr=now.stderr,
        **vars(now.percentiles),
        until=now.deadline,
        log=path,
        _standing=now,
    )


def _in_digits(money: float) -> str:
    return f"{money:.6f}".rstrip("0").rstrip(".")
