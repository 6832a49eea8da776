"""The paper's claims, held against a logged run."""

import math
import os
from dataclasses import asdict, dataclass
from typing import Any

from streamsim import progress
from streamsim.errors import InputError
from streamsim.results.display import Passage, Shown, TextTable
from streamsim.results.history import History
from streamsim.results.result import Result, log_of
from streamsim.results.sweep import Sweep
from streamsim.results.tally import Tally
from streamsim.threads import cores
from streamsim.trials.experiment import Experiment
from streamsim.trials.samples import Samples
from streamsim.verify.claims import Claim, Evidence, claims_of
from streamsim.verify.recovery import Recovery


@dataclass(repr=False)
class Audit(Shown):
    beta: float  # for a sweep, the largest of its cells
    claims: list[Claim]
    departures: list[str]  # where a policy that bears one of the paper's names decided otherwise
    notes: list[str]

    @property
    def passed(self) -> bool:
        return not self.departures and all(claim.holds for claim in self.claims if claim.applies)

    def to_dict(self) -> dict[str, Any]:
        return {"passed": self.passed, **asdict(self)}

    def _blocks(self) -> list[Passage]:
        sweep = any(claim.cell for claim in self.claims)
        rows = [
            [
                f"cell {claim.cell}: {claim.name}" if sweep else claim.name,
                claim.policy,
                _verdict(claim),
                *("" if figure is None else f"{figure:.4f}" for figure in (claim.bound, claim.measured)),
            ]
            for claim in self.claims
        ]
        tested = any(claim.applies for claim in self.claims)
        passed = "The audit passed." if tested else "None of the claims applies, so none was tested."
        reasons = dict.fromkeys(f"{claim.policy}: {claim.why}" for claim in self.claims if claim.why)
        return [
            f"beta = {self.beta:.4f}: the best single agent's share of the optimum.",
            TextTable(["claim", "policy", "verdict", "bound", "measured"], rows, names=3),
            *reasons,
            *self.departures,
            passed if self.passed else "The audit failed.",
        ]


def _verdict(claim: Claim) -> str:
    if not claim.applies:
        return "does not apply"
    return "FAILS" if not claim.holds else "holds (guaranteed)" if claim.guaranteed else "holds (measured)"


def audit(
    log: str | os.PathLike[str] | Result | Sweep,
    *,
    graph: Any = None,
    spread: Any = None,
    jobs: int | None = None,
) -> Audit:
    """Test the paper's guarantees on a logged run.

    Parameters
    ----------
    log : path, Result or Sweep
        The log, or the result that wrote it.
    graph, spread : optional
        As for `replay`.
    jobs : int, optional
        Cores to use. The default is all, and the result is the same on any number.

    Returns
    -------
    Audit
        `passed`, and for each of the `claims` whether it applies, its bound and what was measured.

    Examples
    --------
    >>> streamsim.audit(streamsim.run(trials=10, policies=["combined"])).passed
    True
    """
    cores(jobs)
    path = log_of(log)
    history, recovery = History(path), Recovery(path, (), graph, spread, None)
    cells: dict[Tally, Evidence] = {}
    for tally, part in history:
        if tally not in cells:
            for earlier in cells.values():
                earlier.experiment = None  # frees its samples
            if "truth" in tally.heading:
                raise InputError(
                    f"{path} has a truth apart from its belief, and the paper proves nothing of that."
                )
            assert history.heading is not None
            problem = recovery.problem(history.heading, tally.scenario)
            usable = problem and not tally.scenario.players and tally.optimum
            experiment = Experiment(Samples(problem, jobs), {}, False) if problem and usable else None
            cells[tally] = Evidence(tally, experiment)
        cells[tally].add(part)
        progress.advance("Auditing", tally.trials, tally.scenario.trials)
    scored = [evidence for evidence in cells.values() if evidence.tally.optimum]
    if not scored:
        raise InputError(f"{path} holds no finished trial to audit. Finish its run with --resume.")
    departures = [text for evidence in scored for text in evidence.departures.values()]
    if history.first_changed:
        departures.append(f"Line {history.first_changed} of the log was changed after it was written.")
    beta = max((evidence.tally.optimum or {}).get("beta", math.nan) for evidence in scored)
    return Audit(beta, [claim for cell in scored for claim in claims_of(cell)], departures, recovery.notes)
