"""The ratios that the paper proves."""

import math

from streamsim.journal.records import Heading
from streamsim.money import millionths
from streamsim.scenario.keys import PolicyEntry, Scenario

PAPERS_ALPHA = 2 / 5
WORST_CASE = 1 / (15 * math.e)


def unequal_prices(heading: Heading, scenario: Scenario) -> bool:
    """Whether the money is anything but the paper's: a whole number of units at one price."""
    lowest, highest = map(millionths, heading.get("prices", (1, 1)))
    return lowest != highest or not lowest or any(millionths(b) % lowest for b in scenario.budgets.values())


def beyond_the_paper(heading: Heading, scenario: Scenario) -> str:
    """Why the paper's bounds on the mean do not apply to a run. Empty if they do."""
    if scenario.arrivals.recorded or heading.get("command") == "decide":
        return "the arrivals are recorded, not random"
    if scenario.truth:
        return "policies decide on a belief, and are scored on another truth"
    if scenario.arrivals.turnout not in (None, 1):
        return "only some of the agents come"
    if scenario.arrivals.ranked:
        return "the order is not random"
    if unequal_prices(heading, scenario):
        return (
            "the prices differ"
            if len(set(heading.get("prices", ()))) > 1
            else "the budget is no whole number of units"
        )
    return ""


def li_bound(beta: float) -> float:
    return (1 - math.sqrt(beta)) ** 2 / 20


def combined_bound(beta: float) -> float:
    return 3 * beta / (8 * math.e) + (1 - math.sqrt(beta)) ** 2 / 32


def guarantee(entry: PolicyEntry, beta: float) -> float | None:
    """The highest ratio that the paper proves for this policy at this beta."""
    if entry.name not in ("li", "combined", "paced"):
        return None
    if not math.isclose(entry.options.get("alpha", PAPERS_ALPHA), PAPERS_ALPHA):
        return None
    light = beta <= 1 / 5
    of_combined = max(combined_bound(beta), WORST_CASE) if light else WORST_CASE
    if entry.name == "paced":
        return entry.options.get("hedge", 0) * of_combined or None
    return of_combined if entry.name == "combined" else li_bound(beta) if light else None
