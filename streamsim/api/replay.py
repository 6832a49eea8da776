"""Replay: check a whole log, and work its ratios out again."""

import os
from dataclasses import dataclass
from typing import Any

from streamsim.journal.reading import LogFault
from streamsim.results.display import Passage, Shown, blocks_of
from streamsim.results.result import Result, log_of
from streamsim.results.sweep import ResultOrSweep, Sweep
from streamsim.trials.workers import Workers
from streamsim.verify.recovery import Recovery
from streamsim.verify.walk import Walk
from streamsim.wording import listed


@dataclass(repr=False)
class Replay(Shown):
    verified: bool
    recomputed: bool  # False when the network was missing, and only the log itself was checked
    unchecked: list[str]  # policies whose own rule was not checked, as their code or the network was missing
    line: int | None  # the first wrong one
    fault: str | None
    result: ResultOrSweep | Any  # None after a fault
    notes: list[str]

    def to_dict(self) -> dict[str, Any]:
        facts = self.result.to_dict() if self.result else {}
        keys = "verified", "recomputed", "unchecked", "line", "fault"
        verdict = {key: getattr(self, key) for key in keys}
        return verdict | facts | {"notes": [*facts.get("notes", []), *self.notes]}

    def _blocks(self) -> list[Passage]:
        if not self.verified:
            return [f"Not verified. {self.fault}"]
        verdict = "Verified: every decision was feasible, final and what its policy's rule gives."
        if self.unchecked:
            rules = listed(self.unchecked)
            verdict = f"Verified: every decision was feasible and final. Rules not checked: {rules}."
        if not self.recomputed:
            verdict = (
                "Verified from the log alone: every decision was feasible and final. Values are as logged."
            )
        return [*(blocks_of(self.result) if self.result else []), verdict]


def replay(
    log: str | os.PathLike[str] | Result | Sweep,
    policies: Any = (),
    *,
    graph: Any = None,
    truth: Any = None,
    spread: Any = None,
    delays: Any = None,
    jobs: int | None = None,
) -> Replay:
    """Check that each logged decision was feasible, final and what its policy's rule gives.

    Parameters
    ----------
    log : path, Result or Sweep
        The log, or the result that wrote it.
    policies : list, optional
        The user's own policies that the log names, whose code may then run. Any others are also played
        on the logged arrivals.
    graph : path, graph or objective, optional
        The network's file if it has moved, or the object that the run was given.
    truth : path or graph, optional
        The same for the true network, where `[truth]` names one of its own.
    spread, delays : callable, optional
        The level function and the delay distribution, if the run was given its own.
    jobs : int, optional
        Cores to use. The default is all, and the result is the same on any number.

    Returns
    -------
    Replay
        `verified`, or the first wrong `line` and its `fault`; and the `result`, worked out again.

    Examples
    --------
    >>> streamsim.replay(streamsim.run(trials=3)).verified
    True
    """
    workers = Workers(jobs)
    walk = Walk(Recovery(log_of(log), policies, graph, spread, delays, truth), workers)
    try:
        result: Any = walk.through()
    except LogFault as fault:
        return Replay(False, walk.recomputed, list(walk.unchecked), fault.line, str(fault), None, walk.notes)
    finally:
        workers.close()
    return Replay(True, walk.recomputed, list(walk.unchecked), None, None, result, walk.notes)
