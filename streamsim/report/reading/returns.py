"""What more money buys, in a sweep over a budget."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from streamsim.influence.estimate import Estimate, Z
from streamsim.money import number
from streamsim.report.reading.groups import Group, RatioInterval, Standings, sliced, varied_keys
from streamsim.tables.money import read_amount

OPTIMUM = "(optimum)"  # stands among the labels


class Step(NamedTuple):
    lower: float
    higher: float
    rate: float  # the value added for each unit of money between the two budgets
    stderr: float | None

    @property
    def adds(self) -> bool:
        """Whether the rate is above 0 by more than any known error explains."""
        return self.rate > Z * (self.stderr or 0.0)


class Returns(NamedTuple):
    """The values at rising budgets, for one combination of the other settings."""

    key: str
    others: dict[str, Any]
    groups: dict[float, Group]

    @property
    def gainer(self) -> str:
        """The policy that does best at the highest budget. Among players, the best whose budget rises."""
        poorest, richest = (self.groups[pick(self.groups)] for pick in (min, max))
        before, after = poorest.cells[0].players, richest.cells[0].players
        raised = [name for name, payoff in after.items() if payoff.budget > before[name].budget]
        return max(raised or richest.leaders, key=lambda label: richest.standings[label].middle)

    def values(self) -> dict[float, Standings]:
        """By budget, each value with one standard error to each side."""
        return {
            budget: {
                label: RatioInterval.of(_value(group, label)) for label in [*group.tally.labels, OPTIMUM]
            }
            for budget, group in self.groups.items()
        }

    def steps(self, label: str) -> list[Step]:
        """The errors of two budgets are taken as independent. They share draws, so that overstates them."""
        steps, values = [], [(budget, _value(group, label)) for budget, group in self.groups.items()]
        for (low, before), (high, after) in pairwise(values):
            known = before.stderr is not None and after.stderr is not None
            error = math.hypot(before.stderr or 0.0, after.stderr or 0.0) / (high - low) if known else None
            steps.append(Step(low, high, (after.value - before.value) / (high - low), error))
        return steps


def returns_in(groups: Sequence[Group]) -> list[Returns]:
    """The returns for each combination of the other settings. Empty unless some budget is swept."""
    varied = varied_keys(groups)
    key = next((key for key in varied if key.rpartition(".")[2] == "budget"), None)
    if key is None:
        return []
    others, found = [other for other in varied if other != key], []
    for part in sliced(groups, others):
        by_budget = {number(read_amount(group.settings[key], "budget")): group for group in part}
        settings = {other: part[0].settings[other] for other in others}
        found += [Returns(key, settings, dict(sorted(by_budget.items())))] * (len(by_budget) > 1)
    return found


def _value(group: Group, label: str) -> Estimate:
    return group.estimate([cell.optimum for cell in group.cells] if label == OPTIMUM else group.scores(label))
