"""What more money buys, in a sweep over a budget."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from streamsim.money import number
from streamsim.report.reading.groups import (
    Group,
    RatioInterval,
    Standings,
    mean_and_range,
    sliced,
    varied_keys,
)
from streamsim.results.result import Result
from streamsim.tables.money import read_amount

OPTIMUM = "(optimum)"  # stands among the labels


class Step(NamedTuple):
    lower: float
    higher: float
    rate: float  # the value added for each unit of money between the two budgets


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
        """Values by budget, ± a standard error; over windows or instances, their mean and range."""
        return {
            budget: mean_and_range(map(_values, group.cells)) if group.overall else _values(group.cells[0])
            for budget, group in self.groups.items()
        }

    def steps(self, label: str) -> list[Step]:
        means = {budget: own[label].middle for budget, own in self.values().items() if label in own}
        return [Step(low, high, (means[high] - means[low]) / (high - low)) for low, high in pairwise(means)]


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


def _values(cell: Result) -> Standings:
    figures = {
        label: (own.value, own.stderr or 0.0) for label, own in (cell.policies or cell.players).items()
    }
    figures[OPTIMUM] = cell.optimum.value, cell.optimum.stderr
    return {
        label: RatioInterval(value, value - error, value + error) for label, (value, error) in figures.items()
    }
