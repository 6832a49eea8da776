"""The instances that the literature uses against online policies. A `stress` search starts from them."""

from collections.abc import Iterator
from dataclasses import replace

from streamsim.trials.hard_instances import MOST_BUDGET, MOST_CAPACITY, Candidate, Crowd

_GOOD = Crowd(size=1, capacity=1, worth=100.0, shape="first", decay=0.99, audiences=0)  # near-equal
_WORTHLESS = replace(_GOOD, worth=1e-3, decay=0.5)  # but distinct, so that each may be the best so far
_LUMP = replace(_GOOD, capacity=MOST_CAPACITY, shape="last")
_FAR_APART = 1e-12

SMALL = Candidate(2, (replace(_GOOD, size=4),))


def hard_families(agents: int) -> Iterator[Candidate]:
    """A few members of each family, with so many agents: 4 at least."""
    yield from _one_dominant(agents)
    yield from _geometric(agents)
    yield from _near_equal_among_worthless(agents)
    yield from _lumps(agents)
    yield from _full_overlap(agents)


def turnout_families(agents: int) -> Iterator[Candidate]:
    """The hard cases of prophet inequalities, then the other families with half of the agents coming."""
    long_shot = replace(_GOOD, worth=10 * _GOOD.worth, turnout=0.1)  # worth a sure agent on average
    yield Candidate(1, (long_shot, _GOOD))
    yield Candidate(1, (long_shot, replace(_GOOD, size=agents - 1, turnout=2 / agents)))
    yield Candidate(1, (replace(_GOOD, size=agents, decay=1e-3, turnout=2 / agents),))
    # Any small purchase shuts out one who needs the whole budget.
    lump = replace(long_shot, capacity=MOST_CAPACITY, shape="last")
    small = min(agents - 1, MOST_CAPACITY)
    sure = replace(_GOOD, size=small, worth=_GOOD.worth / small)
    yield Candidate(MOST_CAPACITY, (lump, sure))
    # She is too rare for a few draws of the future to show, but holds nearly all of the expected value.
    for turnout in (0.1, 0.04):
        yield Candidate(MOST_CAPACITY, (replace(lump, worth=100 * lump.worth, turnout=turnout), sure))
    for candidate in hard_families(agents):
        yield replace(candidate, crowds=tuple(replace(crowd, turnout=0.5) for crowd in candidate.crowds))


def _one_dominant(agents: int) -> Iterator[Candidate]:
    rest = replace(_WORTHLESS, size=agents - 1)
    yield Candidate(1, (_GOOD, rest))
    yield Candidate(1, (_GOOD, replace(rest, decay=1.0)))
    # She needs the whole budget, and each of the others has more edges than she.
    yield Candidate(2, (replace(_LUMP, capacity=2), replace(rest, capacity=2, shape="even")))
    yield Candidate(MOST_CAPACITY, (_LUMP, rest))


def _geometric(agents: int) -> Iterator[Candidate]:
    for budget in (1, 2, agents // 4):
        yield Candidate(budget, (replace(_GOOD, size=agents, worth=0.5, decay=_FAR_APART),))


def _near_equal_among_worthless(agents: int) -> Iterator[Candidate]:
    for k in (2, 3, min(agents // 3, MOST_BUDGET)):
        yield Candidate(k, (replace(_GOOD, size=k), replace(_WORTHLESS, size=agents - k)))
    k = min(agents, MOST_BUDGET)
    yield Candidate(k, (replace(_GOOD, size=k),))


def _lumps(agents: int) -> Iterator[Candidate]:
    """Each takes just over half of the budget, so only one fits."""
    budget = 2 * MOST_CAPACITY - 1
    yield Candidate(budget, (replace(_LUMP, size=agents, decay=_FAR_APART),))
    small = replace(_GOOD, size=agents - 2, worth=_GOOD.worth / budget)
    yield Candidate(budget, (replace(_LUMP, size=2), small))


def _full_overlap(agents: int) -> Iterator[Candidate]:
    """Many share one audience, and each of them alone is worth more than the k who have their own."""
    k = min(agents // 4, MOST_BUDGET - 1)
    copies = replace(_GOOD, size=agents - k, worth=1.1 * _GOOD.worth, audiences=1)
    yield Candidate(k + 1, (copies, replace(_GOOD, size=k)))
