"""An arrival, as a policy sees her."""

from collections.abc import Hashable

from streamsim.simulation.stream import Seat


class Offer:
    """An agent who has just arrived. She gets nothing unless she is funded before the next `yield`."""

    def __init__(self, seat: Seat, place: int) -> None:
        self._seat, self._place, self._arrival = seat, place, seat.arrived
        agents = seat.objective.agents
        self.agent: Hashable = agents.labels[place]
        self.time = seat.now
        self.capacity: int = agents.capacities.item(place)
        self.cost: float = seat.currency.amount(agents.costs.item(place))  # of one unit
        self.most = agents.most(place, seat.ledger.left)
        # gains[k] is what k units would add to the value, for k from 0 to `most`.
        self.gains: list[float] = seat.ledger.holding.gains(place, self.most).tolist()

    @property
    def worth(self) -> float:
        """`f` of her full capacity alone."""
        return self._seat.standing(self._place).worth
