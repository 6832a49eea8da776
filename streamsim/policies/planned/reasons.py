"""Why each promising agent was funded or passed, for the log."""

from streamsim.policies.planned.lookahead import Choices, Lookahead
from streamsim.policies.planned.view import View
from streamsim.simulation.desk import Desk, Offer

MOST_PASSES = 200  # that a trial explains in a compact log

FREE = "She costs nothing, and adds something."
BETTER_NOW = "She adds more than the same money should add later."
NOBODY_LATER = "The money is unlikely to find another use before the end."
BETTER_LATER = "The same money should add more later."
OVERLAPS = "Others who are likely to come would reach much of what she reaches."
IN_THE_OPTIMUM = "All will come, and she is in the best allocation to them."
NOT_IN_THE_OPTIMUM = "All will come, and the best allocation to them leaves her out."


class Reasons:
    def __init__(self, desk: Desk, view: View) -> None:
        self._desk, self._view = desk, view
        self._passes = 0

    def by_the_optimum(self, offer: Offer, units: int) -> None:
        if units or self._explains_a_pass():
            why = IN_THE_OPTIMUM if units else NOT_IN_THE_OPTIMUM
            self._note(offer, why, gain=_rounded(offer.gains[units or offer.most]))

    def by_the_futures(self, offer: Offer, choices: Choices, lookahead: Lookahead) -> None:
        """The figures are of the units that she gets, or else of the choice that came nearest."""
        funded = bool(choices.best)
        if not (funded or self._explains_a_pass()):
            return
        choice = 1 + int((choices.gains - choices.forgone)[1:].argmax())
        units, gain, later = int(choices.units[choice]), choices.gains[choice], choices.forgone[choice]
        cost = units * int(self._view.agents.costs[self._view.place(offer)])
        if funded:
            why = FREE if not cost else BETTER_NOW if later else NOBODY_LATER
        else:
            why = OVERLAPS if gain > lookahead.forgone_by([cost])[0] else BETTER_LATER
        figures = {"units": units, "gain": _rounded(gain), "later": _rounded(later)}
        self._note(offer, why, **figures, to_come=round(lookahead.to_come))

    def _explains_a_pass(self) -> bool:
        self._passes += 1
        return self._view.logs_every_pass or self._passes <= MOST_PASSES

    def _note(self, offer: Offer, why: str, **figures: float) -> None:
        self._desk.note(agent=self._view.agents.names[self._view.place(offer)], why=why, **figures)


def _rounded(number: float) -> float:
    """To four digits, which is more than a forecast deserves."""
    return float(f"{number:.4g}")
