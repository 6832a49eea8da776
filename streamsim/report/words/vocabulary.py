"""The words for money, which depend on whether agents have prices."""

import math
from typing import NamedTuple

from streamsim.report.reading.detail import Detail
from streamsim.results.display import amount
from streamsim.wording import counted, money


class Vocabulary(NamedTuple):
    priced: bool
    unit: str  # what a gain is quoted per: a unit, or a unit of money
    bar: str  # the word for the least such gain that a policy accepts

    def rate(self, rate: float) -> str:
        return "free" if math.isinf(rate) else f"{amount(rate)} a {self.unit}"

    def budget(self, budget: float) -> str:
        return money(budget) if self.priced else counted(budget, "unit")


def terms_of(detail: Detail) -> Vocabulary:
    """Where agents have prices, what the log calls a policy's price needs another name."""
    return (
        Vocabulary(True, "unit of money", "threshold")
        if detail.priced
        else Vocabulary(False, "unit", "price")
    )
