"""What a trial's allocations are worth, and what intervals and percentiles need to know of them."""

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from streamsim.influence.agents import Allocation
from streamsim.influence.cascades import paired_reach
from streamsim.influence.draws import key_for
from streamsim.influence.estimate import percentiles
from streamsim.influence.objective import Holding, Objective
from streamsim.journal.records import Record
from streamsim.offline.plan import Plan
from streamsim.offline.program import highest_bids
from streamsim.scenario.problem import Problem

SHARING_TRIALS = 20  # so many show well enough how far two allocations reach the same nodes
_CASCADE_EDGES = 20_000_000  # edges times cascades, for one policy over all trials
_CASCADES = (400, 2_000)  # at least and at most
_PYTHON_SHARE = 4  # a level function is far slower, and gets one in so many
_RACES = 200


def policy_scores(
    scorer: Objective, allocations: Mapping[str, Allocation], trial: int, optimum: Plan | None
) -> dict[str, Record]:
    """Each one's value. Early trials add the weight that two share, whose sampling error cancels."""
    scores: dict[str, Record] = {}
    for label, allocation in allocations.items():
        holding = scorer.holding_of(allocation)
        score = Record(value=holding.value)
        if scorer.draws and trial < SHARING_TRIALS:
            if scores:
                score["shared"] = {
                    earlier: max(known["value"] - _added(holding, allocations[earlier]), 0.0)
                    for earlier, known in scores.items()
                }
            if optimum is not None:
                score["shared_optimum"] = max(optimum.value - _added(holding, optimum.allocation), 0.0)
        scores[label] = score
    return scores


def player_scores(
    scorer: Objective, allocations: Mapping[str, Allocation], payoffs: Mapping[str, float]
) -> dict[str, Record]:
    """Each one's payoff as the race fell, and the welfare that such bids earn on average."""
    welfare = scorer.value(highest_bids(list(allocations.values())))
    return {name: Record(value=payoff, welfare=welfare) for name, payoff in payoffs.items()}


def percentiles_of(problem: Problem, allocation: Allocation) -> dict[str, float]:
    """Of what one allocation reaches, in the cascades of a run of one trial. Empty if there are none."""
    return percentiles(_reach_of(problem, allocation)) if _has_cascades(problem) else {}


class RunningWorth:
    """The value and the percentiles of an allocation that grows, at the cost of its new agents alone."""

    def __init__(self, problem: Problem, scorer: Objective) -> None:
        self._problem, self._holding = problem, scorer.holding()
        runs = (_cascade_count(problem) or 1) if _has_cascades(problem) else 0
        self._reach = np.zeros(runs)
        self._reached = np.zeros((runs, problem.network.nodes // 8 + 1), np.uint8)

    def of(self, allocation: Allocation) -> dict[str, float]:
        """The figures of a `worth` line."""
        earlier, new = self._holding, dict(allocation.items() - self._holding.units.items())
        holding = self._holding = earlier.following(allocation)
        worth = {"value": holding.value, "stderr": holding.objective.stderr(holding.value)}
        if not len(self._reach):
            return worth
        if holding is not earlier:  # someone has backed out
            self._reach[:], self._reached, new = 0, np.zeros(self._reached.shape, np.uint8), allocation
        self._reach += _reach_of(self._problem, new, self._reached)
        return worth | percentiles(self._reach)


def reach_draws(
    problem: Problem, allocations: Mapping[str, Allocation], seed: int, trial: int
) -> dict[str, list[float]]:
    """What each allocation reaches in this trial's share of the cascades. `problem` is the true one.

    There are none where the trials' own values will do: with fixed levels, and with many races. A live race
    is not drawn again either, since it turns on when each agent came.
    """
    scenario = problem.scenario
    if not _has_cascades(problem):
        return {}
    if scenario.players:
        count = 0 if problem.race.live or scenario.trials >= _RACES else _RACES
    else:
        count = _cascade_count(problem)
    if trial >= count:
        return {}
    runs, key = math.ceil(count / scenario.trials), key_for(seed, "cascades", trial)
    bids = {label: _by_node(problem, allocation) for label, allocation in allocations.items()}
    if scenario.players:
        reach = problem.race.payoffs(bids, key, runs, jobs=1)
    else:
        reach = paired_reach(problem.model, list(bids.values()), key, runs)
    return dict(zip(bids, map(_compact, reach.T), strict=True))


def _reach_of(
    problem: Problem, allocation: Allocation, reached: NDArray[np.uint8] | None = None
) -> NDArray[np.float64]:
    key, runs = key_for(problem.scenario.seed, "cascades", 0), _cascade_count(problem) or 1
    return paired_reach(problem.model, [_by_node(problem, allocation)], key, runs, reached)[:, 0]


def _has_cascades(problem: Problem) -> bool:
    """And a log that can hold them."""
    return not problem.objective and "reach" not in problem.request.format.lacks.get("outcome", ())


def _cascade_count(problem: Problem) -> int:
    """How many cascades the percentiles of one policy rest on. With fixed levels all are alike."""
    if problem.model.fixed_levels is not None:
        return 0
    count = int(np.clip(_CASCADE_EDGES // max(problem.network.edges, 1), *_CASCADES))
    return count // _PYTHON_SHARE if problem.model.level_function else count


def _by_node(problem: Problem, allocation: Allocation) -> dict[int, int]:
    return {int(problem.agents.nodes[agent]): units for agent, units in allocation.items()}


def _added(holding: Holding, allocation: Allocation) -> float:
    joined = holding.copy()
    return sum(map(joined.fund, allocation, allocation.values()))


def _compact(reach: NDArray[np.float64]) -> list[float]:
    """Whole numbers are logged without a decimal point."""
    return [int(weight) if weight.is_integer() and weight < 2**53 else weight for weight in reach.tolist()]
