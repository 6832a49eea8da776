"""From Kleinberg, "A multiple-choice secretary algorithm with applications to online auctions".

We have not checked the rule against the paper's text, and claim no bound. The paper picks k items by additive
value. Departures: an agent's value is her worth alone, whatever her price or overlap; a pick is some `units`;
a half may spend its share of the money, in place of picking so many; and k is judged from those seen.
"""

from typing import NamedTuple

from pydantic import PositiveInt

from streamsim.money import millionths
from streamsim.policies.picks import Picks
from streamsim.policies.revisions import revised
from streamsim.policies.sampling import one_in_e
from streamsim.simulation.desk import Desk, Process
from streamsim.simulation.offer import Offer
from streamsim.simulation.subscriptions import Standing


class _Stage(NamedTuple):
    end: int | None  # the count of arrivals that it lasts to
    bar: Standing | None = None
    kept: int = 0  # millionths of the budget that are for later stages
    watching: bool = False


@revised
def kleinberg(desk: Desk, units: PositiveInt | None = None) -> Process:
    """Spend up to half on a binomial half of the stream, recursively. Then pick all who beat its k/2th."""
    picks = Picks(desk, units)
    halves = [desk.agent_count]  # the whole stream, its first half, the first half of that...
    while halves[-1]:  # coin by coin, since a log must replay when NumPy changes how it draws a binomial
        halves.append(int((desk.rng.random(halves[-1]) < 0.5).sum()))
    if first := (yield desk.next_offer()):  # she tells k, and so which stage she is in
        _decide(desk, picks, first, _stage_of(desk, halves, picks.count(), arrival=1))
    while not desk.closed:
        stage = _stage_of(desk, halves, picks.count(), arrival=desk.arrived + 1)
        if stage.watching:
            yield desk.watch(count=stage.end, news=True)
            continue
        while offer := (yield desk.next_offer(beating=stage.bar, count=stage.end, news=True)):
            _decide(desk, picks, offer, stage)


def _stage_of(desk: Desk, halves: list[int], k: int, arrival: int) -> _Stage:
    """The recursion unrolled: at depth d it has the first `ends[d]` arrivals and k / 2^d picks."""
    ends = [half * desk.agent_count // halves[0] for half in halves]  # a campaign may change the count
    depth = 0
    while k >> depth > 1 and arrival <= ends[depth + 1]:
        depth += 1
    picks, end = k >> depth, ends[depth] if depth else None
    kept = millionths(desk.budget) * (k - picks) // k
    if picks > 1:
        return _Stage(end, desk.best_so_far(picks // 2, among=slice(ends[depth + 1])), kept)
    sample = one_in_e(ends[depth])
    if arrival <= sample:
        return _Stage(min(sample, 2 * arrival), watching=True)  # k is judged again as the sample doubles
    return _Stage(end, desk.best_so_far(among=slice(sample)), kept)


def _decide(desk: Desk, picks: Picks, offer: Offer, stage: _Stage) -> None:
    units = picks.units_for(offer)
    left_after = millionths(desk.left) - units * millionths(offer.cost)
    if not stage.watching and (left_after >= stage.kept or not offer.cost):
        desk.fund(offer, units)
