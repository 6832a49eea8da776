"""The baseline that solves the offline problem again for each arrival.

On unit prices and capacities it follows Kesselheim and Tönnis, "Submodular secretary problems: cardinality,
matching, and linear constraints". We have not checked it against that paper, and claim no bound.
"""

from streamsim.policies.determinism import deterministic
from streamsim.policies.sampling import one_in_e, pass_over
from streamsim.simulation.desk import Desk, Process


@deterministic()
def resolve(desk: Desk) -> Process:
    """Pass over the first n / e. Then give each her share of the best allocation so far, if it fits."""
    yield from pass_over(desk, one_in_e)
    while offer := (yield desk.next_offer(affordable=True)):
        share = desk.best_allocation_so_far().get(offer.agent, 0)
        if share <= offer.most:
            desk.fund(offer, share)
