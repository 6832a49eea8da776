"""Running means of all that intervals need from each trial."""

from collections import defaultdict
from collections.abc import Mapping
from enum import Enum, auto
from statistics import fmean

from streamsim.journal.parts import Outcome
from streamsim.journal.records import OptimumRecord
from streamsim.results.statistics import Mean, Moments


class Extra(Enum):
    """What is kept of each trial beside the entrants' values, whose columns are their labels."""

    WELFARE = auto()  # in a race, `f` of the highest bids
    BEST = auto()  # where who comes varies, the best allocation found for them
    UPPER = auto()  # and the bound on it


Name = str | Extra


class TrialMeans:
    def __init__(self, labels: list[str]) -> None:
        self.has_optima = False  # each trial has its own
        self.has_welfare = False
        self.coins: dict[str, bool] = {}  # whether each drew any, where the log says
        self._labels = labels
        self._columns: list[Name] = [*labels, *Extra]
        self._moments = Moments(len(self._columns))
        self._apart: dict[frozenset[Name], list[float]] = defaultdict(list)

    @property
    def count(self) -> int:
        return self._moments.count

    def add(
        self, outcomes: Mapping[str, Outcome], best: OptimumRecord | None, optimum: OptimumRecord | None
    ) -> None:
        """`best` is the trial's own optimum, if it has one. A campaign's `optimum` is not yet known."""
        own = [outcomes[label] for label in self._labels]
        welfare, found = own[0].welfare, best or optimum or OptimumRecord(value=0.0)
        self.has_optima, self.has_welfare = best is not None, welfare is not None
        # A bound from a sample is above 0 even where nobody came, and there was surely nothing to win.
        optima = (best["value"], best["upper"]) if best and best.get("agents") != 0 else (0.0, 0.0)
        self._moments.add([*(outcome.value for outcome in own), welfare or 0.0, *optima])
        for label, outcome in zip(self._labels, own, strict=True):
            if outcome.coins is not None:
                self.coins[label] = outcome.coins or self.coins.get(label, False)
            for other, shared in (outcome.shared or {}).items():
                if other in outcomes:
                    self._add_apart(label, other, outcome.value + outcomes[other].value - 2 * shared)
            if (shared_optimum := outcome.shared_optimum) is not None:
                self._add_apart(label, Extra.BEST, outcome.value + found["value"] - 2 * shared_optimum)

    def of(self, *columns: Name) -> Mean:
        """Of the sum of these columns."""
        return self.weighted(dict.fromkeys(columns, 1.0))

    def weighted(self, factors: Mapping[Name, float]) -> Mean:
        """Of a weighted sum of the columns, paired by trial."""
        return self._moments.of([factors.get(column, 0.0) for column in self._columns])

    def apart(self, first: Name, second: Name) -> float | None:
        """The mean weight that only one of two allocations reaches, if the log tells."""
        logged = self._apart.get(frozenset((first, second)))
        return max(fmean(logged), 0.0) if logged else None

    def _add_apart(self, first: Name, second: Name, weight: float) -> None:
        self._apart[frozenset((first, second))].append(weight)
