"""What the paper proves, and the evidence that each claim is tested on."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

from streamsim.errors import InputError
from streamsim.influence.agents import Allocation
from streamsim.journal.parts import Part
from streamsim.journal.records import OptimumRecord
from streamsim.policies import BUILT_IN
from streamsim.results.guarantees import PAPERS_ALPHA, WORST_CASE, combined_bound, li_bound, unequal_prices
from streamsim.results.tally import Tally
from streamsim.scenario.keys import PolicyEntry
from streamsim.scenario.sections import PYTHON
from streamsim.simulation.serving import Policy
from streamsim.trials.experiment import Experiment, Play

PAPERS_POLICIES = ("li", "secretary", "combined")
_FALSE_ALARM = 1e-4  # the chance that an honest secretary fails her claim


@dataclass(frozen=True)
class Claim:
    """`bound` and `measured` are shares of the optimum, or for the secretary probabilities."""

    name: str
    policy: str
    applies: bool
    holds: bool | None  # None where the claim does not apply
    bound: float | None
    measured: float | None
    guaranteed: bool  # the proof's premises were met: an exact V and an exact optimum
    why: str  # it does not apply, or is only measured
    cell: int


class Evidence:
    """Gathered trial by trial. A user's policy that bears one of the paper's names is held to its claims."""

    def __init__(self, tally: Tally, experiment: Experiment | None) -> None:
        self.tally, self.experiment = tally, experiment
        entrants = {} if tally.scenario.players else tally.scenario.entrants
        self.kinds = {
            label: kind
            for label, entry in entrants.items()
            if (kind := _kind(entry)) and label not in tally.informed
        }
        self.tightest: dict[str, tuple[float, float]] = {}  # the bound and the value of li's worst trial
        self.best_picks: Counter[str] = Counter()
        self.greedy_v: set[str] = set()
        self.departures: dict[str, str] = {}

    def add(self, part: Part) -> None:
        funded: dict[str, dict[str, int]] = {label: {} for label in self.kinds}
        for record in (line.record for line in part if line.record.get("policy") in funded):
            if record["event"] == "decision" and record["units"]:
                funded[record["policy"]][record["agent"]] = record["units"]
            elif record["event"] == "note" and record["facts"].get("method", "exact") != "exact":
                self.greedy_v.add(record["policy"])
        if self.experiment and self.kinds and self.tally.scenario.arrivals.pattern != PYTHON:
            self._weigh(self.experiment, part[0].record["trial"], funded)

    def alpha(self, label: str) -> float:
        alpha = self.tally.scenario.entrants[label].options.get("alpha", PAPERS_ALPHA)
        if type(alpha) not in (int, float) or not 0 <= alpha <= 1e100:  # a user's own options are unchecked
            raise InputError(f"{label} has alpha = {alpha!r}, so the paper's claims cannot be held to it.")
        return float(alpha)

    def _weigh(self, experiment: Experiment, trial: int, funded: dict[str, dict[str, int]]) -> None:
        play = Play(experiment, trial, {label: self._as_defined(label) for label in self.kinds})
        decider, arrivals, seats = experiment.samples.decider, play.arrivals, play.seats
        best = self._by_place((self.tally.optimum or {})["allocation"])
        early = set(arrivals.agents[: arrivals.count_until(0.5)].tolist()) & best.keys()
        late, optimum = best.keys() - early, decider.value(best)
        for label, kind in self.kinds.items():
            allocation = self._by_place(funded[label])
            if allocation != seats[label].ledger.holding.units:
                self.departures.setdefault(
                    label, f"In trial {trial}, {label} did not decide as {kind} is defined to."
                )
            if kind == "secretary":
                pick = seats[label].best_among(arrivals.agents)
                self.best_picks[label] += list(allocation) == [pick]
            elif kind == "li" and optimum:
                left, right = (decider.value({a: best[a] for a in half}) for half in (early, late))
                alpha = self.alpha(label)
                bound = min(alpha * left / 2, right - alpha * optimum)
                this = bound / optimum, decider.value(allocation) / optimum
                self.tightest[label] = min(self.tightest.get(label, this), this, key=lambda t: t[1] - t[0])

    def _as_defined(self, label: str) -> Policy:
        kind, options = self.kinds[label], self.tally.scenario.entrants[label].options
        known = () if kind == "secretary" else ("alpha", "exact")
        return partial(BUILT_IN[kind], **{key: options[key] for key in known if key in options})

    def _by_place(self, allocation: dict[str, int]) -> Allocation:
        assert self.experiment is not None
        agents = self.experiment.problem.agents
        places, capacities = agents.places_by_name, agents.capacities
        for name, units in allocation.items():
            if name not in places or not 0 <= units <= int(capacities[places[name]]):
                raise InputError(
                    f"The log gives {name!r} {units} units, which no run can. "
                    f"Run `streamsim replay` to find the line."
                )
        return {places[name]: units for name, units in allocation.items()}


def claims_of(evidence: Evidence) -> Iterator[Claim]:
    tally = evidence.tally
    optimum: OptimumRecord = tally.optimum or {}
    beta = optimum["beta"]
    for name, kind, bound in (
        ("li in every trial", "li", None),
        ("li on average", "li", li_bound(beta)),
        ("combined on average", "combined", combined_bound(beta)),
        ("secretary picks the best", "secretary", secretary_chance(tally.heading["agents"])),
        ("combined earns 1/(15e)", "combined", WORST_CASE),
    ):
        blank = Claim(name, kind, False, None, bound, None, False, "", tally.heading.get("cell", 0))
        labels = [label for label in evidence.kinds if evidence.kinds[label] == kind]
        if not labels:
            why = "its claims are for one player." if tally.scenario.players else "it did not run."
            yield replace(blank, why=why)
        for label in labels:
            claim = _measured(replace(blank, policy=label), evidence, optimum)
            if why := _unmet(claim, evidence, optimum):
                yield replace(claim, holds=None, why=why)
            elif kind == "secretary" or (optimum["exact"] and label not in evidence.greedy_v):
                yield replace(claim, applies=True, guaranteed=True)
            else:
                why = "V or the optimum is not exact, so this is measured, not guaranteed."
                yield replace(claim, applies=True, why=why)


def secretary_chance(agents: int) -> float:
    """That the rule picks the best of so many."""
    from scipy.special import digamma

    passed = math.floor(agents / math.e)
    return passed / agents * float(digamma(agents) - digamma(passed)) if passed else 1 / max(agents, 1)


def _measured(claim: Claim, evidence: Evidence, optimum: OptimumRecord) -> Claim:
    label, trials = claim.policy, evidence.tally.trials
    if claim.name == "li in every trial":
        if label not in evidence.tightest:
            return claim
        bound, value = evidence.tightest[label]
        return replace(claim, bound=bound, measured=value, holds=value >= bound - 1e-9)
    if claim.name == "secretary picks the best":
        if label not in evidence.best_picks:
            return claim
        from scipy.stats import binomtest

        picks = evidence.best_picks[label]
        return replace(
            claim,
            measured=picks / trials,
            holds=bool(binomtest(picks, trials, claim.bound).pvalue > _FALSE_ALARM),
        )
    score = evidence.tally.score(label, optimum)  # a mean fails only if its whole interval is below the bound
    return replace(claim, measured=score.ratio, holds=score.ratio_high >= (claim.bound or 0))


def _unmet(claim: Claim, evidence: Evidence, optimum: OptimumRecord) -> str:
    alpha, beta = evidence.alpha(claim.policy), optimum["beta"]
    every_trial = claim.name == "li in every trial"
    if not optimum["value"]:
        return "the optimum is 0."
    tally = evidence.tally
    if tally.beyond_the_paper and (not every_trial or not _any_order_will_do(tally)):
        return f"{tally.beyond_the_paper}."
    if evidence.tally.campaign:
        return "a campaign is not audited; `streamsim replay` checks its decisions."
    if claim.measured is None:
        return "single trials can be tested only for a run whose network is at hand."
    if every_trial:
        return (
            "" if alpha >= 2 * beta else f"the bound in every trial needs alpha >= 2 beta = {2 * beta:.3f}."
        )
    if claim.name.startswith("secretary"):
        return ""
    if not math.isclose(alpha, PAPERS_ALPHA):
        return "the bounds on average need alpha = 2/5."
    return (
        "the bound on average needs beta <= 1/5." if claim.name.endswith("average") and beta > 1 / 5 else ""
    )


def _any_order_will_do(tally: Tally) -> bool:
    """The bound in every trial needs the paper's money and one optimum, but no random order."""
    arrivals = tally.scenario.arrivals
    fixed = arrivals.recorded or (arrivals.turnout in (None, 1) and arrivals.pattern != PYTHON)
    return fixed and not unequal_prices(tally.heading, tally.scenario)


def _kind(entry: PolicyEntry) -> str | None:
    names = (entry.name.rpartition(":")[2], entry.label) if ":" in entry.name else (entry.name,)
    return next((name for name in names if name in PAPERS_POLICIES), None)
