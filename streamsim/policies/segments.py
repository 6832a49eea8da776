"""From Bateni, Hajiaghayi and Zadimoghaddam, "Submodular secretary problem and extensions".

We have not checked the rule against the paper's text, and claim no bound. The paper picks k items.
Departures: a pick is some `units`, whatever their price; k is judged from those seen; an agent is ranked by
the gain of all that she could take; and equal gains are ranked at random.
"""

from pydantic import PositiveInt

from streamsim.influence.objective import ROUNDING
from streamsim.policies.picks import Picks
from streamsim.policies.revisions import revised
from streamsim.policies.sampling import one_in_e
from streamsim.simulation.desk import Desk, Process
from streamsim.simulation.offer import Offer
from streamsim.simulation.subscriptions import Standing


@revised
def segments(desk: Desk, units: PositiveInt | None = None) -> Process:
    """Cut the stream into k segments, and in each play the secretary rule on marginal gains."""
    _ = desk.agent_count  # a campaign without a count is refused at its start
    picks = Picks(desk, units)
    while first := (yield desk.next_offer()):
        yield from _play_segment(desk, picks, first)


def _play_segment(desk: Desk, picks: Picks, first: Offer) -> Process:
    start, best = desk.arrived - 1, Standing(0.0, 0.0)
    offer: Offer | None = first
    while True:
        end = _end_of_segment(start, desk.agent_count, picks.count())
        if offer and (standing := Standing(offer.gains[-1], desk.rng.random())) > best:
            best = standing
            if desk.arrived > start + one_in_e(end - start) and standing.worth:
                desk.fund(offer, picks.units_for(offer))
                yield desk.watch(count=end, news=True)
                return
        if desk.closed or desk.arrived >= end:
            return
        # Nobody gains more than she is worth alone, which rules most out unseen.
        contender = Standing(best.worth * (1 - ROUNDING), 0.0)
        offer = yield desk.next_offer(beating=contender, count=end, news=True)


def _end_of_segment(start: int, everyone: int, picks: int) -> int:
    """Segment i ends once floor(i n / k) have come."""
    k = min(picks, everyone)
    segment = -(-(start + 1) * k // everyone)  # rounded up
    return segment * everyone // k
