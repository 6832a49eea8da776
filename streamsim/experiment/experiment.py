"""An instance with its samples and policies: all that it takes to play a trial or find the optimum."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from streamsim.experiment.instance import Instance
from streamsim.experiment.samples import Samples
from streamsim.influence.agents import Allocation
from streamsim.influence.coverage import Coverage
from streamsim.influence.draws import key_for
from streamsim.journal.records import Record
from streamsim.offline.bounds import upper_bound
from streamsim.offline.optimum import Optimum, best_plan, certify
from streamsim.offline.plan import Deadline
from streamsim.offline.welfare import best_welfare
from streamsim.simulation.activations import Spreading
from streamsim.simulation.arrivals import Arrivals
from streamsim.simulation.hindsight import Hindsight
from streamsim.simulation.serving import Policy, serve
from streamsim.simulation.stream import Seat, Stream

Outcomes = dict[str, tuple[float, int]]  # each entrant's value and the units she spent


class Played(NamedTuple):
    lines: bytes
    outcomes: Outcomes


class Experiment:
    def __init__(self, samples: Samples, policies: Mapping[str, Policy], full: bool) -> None:
        self.samples = samples
        self.instance = samples.instance
        self.scenario = samples.instance.scenario
        self.policies = policies
        self.full = full

    def play(self, trial: int, policies: Mapping[str, Policy] | None = None) -> Played:
        """One trial. It depends on nothing but the scenario and its number."""
        arrivals = self.arrivals(trial)
        stream = self.stream(arrivals, trial, self._logged(arrivals, trial))
        seats = [self.seat(stream, label, policy) for label, policy in (policies or self.policies).items()]
        stream.env.run()
        outcomes = {seat.label: self.score(seat) for seat in seats}
        return Played(stream.recorder.take(), outcomes)

    def arrivals(self, trial: int) -> Arrivals:
        places = self.instance.places
        if self.scenario.arrivals.recorded:
            return Arrivals.recorded(places)
        arrivals = Arrivals.random(len(places), self.scenario.seed, trial)
        if len(places) < len(self.instance.agents):  # only some of an objective's agents come
            arrivals.agents = places[arrivals.agents]
        return arrivals

    def stream(self, arrivals: Arrivals, trial: int, logged: Any) -> Stream:
        stream = Stream(arrivals, self.scenario.seed, trial, self.full)
        stream.recorder.write("trial", trial=trial, arrivals=logged)
        if self.scenario.players:
            world, names = key_for(self.scenario.seed, "world", trial), list(self.scenario.entrants)
            stream.spreading = Spreading(stream.env, self.instance.race, names, world, stream.recorder, trial)
        return stream

    def seat(self, stream: Stream, label: str, policy: Policy) -> Seat:
        seat = Seat(stream, label, self._hindsights[label if self.scenario.players else ""])
        stream.env.process(serve(seat, policy))
        return seat

    def score(self, seat: Seat) -> tuple[float, int]:
        """Log an entrant's outcome: her value on the scoring sample, or the weight of her colour."""
        ledger, spreading = seat.ledger, seat.stream.spreading
        value = spreading.payoff(seat.label) if spreading else self.samples.scorer.value(ledger.holding.units)
        spent = ledger.budget - ledger.left
        seat.stream.recorder.write("outcome", **ledger.whose, value=value, spent=spent)
        return value, spent

    def _logged(self, arrivals: Arrivals, trial: int) -> Any:
        if not self.scenario.arrivals.recorded:
            return {"seed": self.scenario.seed, "digest": arrivals.digest()}
        return (
            {"as_in_trial": 0} if trial else [self.instance.agents.names[a] for a in arrivals.agents.tolist()]
        )

    @cached_property
    def _hindsights(self) -> dict[str, Hindsight]:
        decider = self.samples.decider
        if not self.scenario.players:
            return {"": Hindsight(decider, self.scenario.budget)}
        return {
            label: Hindsight(decider.with_capacities(self.instance.capacities[label]), budget)
            for label, budget in self.scenario.budgets.items()
        }


def find_optimum(
    samples: Samples, capacities: NDArray[np.int64] | None = None
) -> tuple[Optimum, dict[str, Allocation]]:
    """The best allocation; with players the best welfare, and the profile that earns it."""
    instance: Instance = samples.instance
    scenario, settings, decider = instance.scenario, instance.scenario.solve, samples.decider
    if scenario.players:
        limits = list(scenario.budgets.values()), list(instance.capacities.values())
        profile, plan = best_welfare(decider, *limits, settings.steps, settings.method, settings.seconds)
        optimum = certify(plan, plan.bound, decider, samples.score(plan.allocation))
        return optimum, dict(zip(scenario.budgets, profile, strict=True))
    decider = decider if capacities is None else decider.with_capacities(capacities)
    plan = best_plan(decider, scenario.budget, settings.method, Deadline(settings.seconds))
    bound = upper_bound(decider, scenario.budget, plan, settings.steps)
    return certify(plan, bound, decider, samples.score(plan.allocation)), {}


def optimum_record(samples: Samples, capacities: NDArray[np.int64] | None = None) -> Record:
    """The fields of the log's `optimum` line. `capacities` leaves out agents who did not come."""
    optimum, profile = find_optimum(samples, capacities)
    agents, decider = samples.instance.agents, samples.decider
    decided = decider.value(optimum.allocation)
    worths = decider.worths if capacities is None else decider.worths * (capacities > 0)
    record = {
        key: getattr(optimum, key) for key in ("value", "stderr", "upper", "method", "exact", "finished")
    }
    return record | {
        "allocation": agents.by_name(optimum.allocation),
        **({"profile": {name: agents.by_name(bids) for name, bids in profile.items()}} if profile else {}),
        "beta": float(worths.max()) / decided if decided else 0.0,
        "sets": decider.draws,
        "set_weight": decider.scale if isinstance(decider, Coverage) and decider.draws else 0.0,
        "notes": samples.notes,
    }
