"""Who is still to come, judged by who has come so far and who has not."""

import math
from statistics import NormalDist

import numpy as np

from streamsim.influence.draws import uniforms
from streamsim.offline.greedy import Mask
from streamsim.policies.planned.bands import Bands
from streamsim.policies.planned.hypotheses import FIRM, Activity, Turns
from streamsim.policies.planned.view import Floats, Integers, View

LONGEST_STEP = 0.08  # of the clock, in which the hazards are taken as even
CROWD = 200.0  # the say of a band's arrivals halves at so many, or the many of little worth would decide all
_INSTANT = 1e-9  # stands for a step of no length, in which some may still come


class Belief:
    """The posterior over the hypotheses. Each one's level has a gamma distribution: events over exposure."""

    def __init__(self, bands: Bands) -> None:
        self._families = Activity(bands), Turns(bands)
        priors = [prior for family in self._families for prior in family.priors]
        odds, self._firmness, self._memories, self._swings = np.array(priors).T
        self._log_odds = np.log(odds)
        self._events, self._exposure = self._firmness.copy(), self._firmness.copy()
        self._sizes, self._waiting = bands.sizes, bands.sizes.copy()
        self._time, self._so_far, self._in_all = 0.0, self._hazards(0.0), self._hazards(1.0)

    def learn(self, bands: Integers, times: Floats) -> None:
        """Take in the next arrivals, and that nobody else came up to the last of them."""
        steps = max(math.ceil((times[-1] - self._time) / LONGEST_STEP), 1)
        ends = np.linspace(self._time, times[-1], steps + 1)[1:]
        for end, came in zip(ends, np.split(bands, times.searchsorted(ends[:-1], "right")), strict=True):
            self._step(np.bincount(came, minlength=len(self._sizes)), float(end))

    def stretch(self, factor: float) -> None:
        """So many times more come in a unit of the clock. A stated turnout holds however long it takes."""
        self._exposure /= np.where(self._firmness == FIRM, 1.0, factor)

    def draw(self, count: int, until: float, rng: np.random.Generator) -> Floats:
        """For so many futures, each band's chance of coming after now, and after `until`.

        The hypotheses and the levels are both taken at evenly spaced quantiles, so that a few futures do.
        """
        running = np.cumsum(np.exp(self._log_odds - self._log_odds.max()))
        chosen = running.searchsorted((np.arange(count) + rng.random()) / count * running[-1])
        places = np.argsort(rng.random(count), kind="stable")
        deviations = np.array([NormalDist().inv_cdf((place + 0.5) / count) for place in places])
        doubts = np.sqrt(np.log1p(1 / self._events[chosen]) + self._swings[chosen] ** 2)
        levels = self._events[chosen] / self._exposure[chosen] * np.exp(doubts * deviations)
        ahead = self._in_all[chosen] - np.array([self._so_far[chosen], self._hazards(until)[chosen]])
        return -np.expm1(-levels[:, None] * ahead)

    def _step(self, came: Integers, end: float) -> None:
        """Weigh each hypothesis by the chance that it gave to these arrivals, and update its level."""
        so_far = self._hazards(end)
        reached = so_far if end - self._time >= _INSTANT else self._hazards(self._time + _INSTANT)
        hazards = np.maximum(reached - self._so_far, np.finfo(float).tiny)
        self._waiting -= came
        say = 1 / (1 + (self._sizes - self._waiting) / CROWD)
        kept = np.exp((self._time - end) / self._memories)
        events = self._firmness + (self._events - self._firmness) * kept
        exposure = self._firmness + (self._exposure - self._firmness) * kept
        self._events = events + (say * came).sum()
        self._exposure = exposure + (hazards * (say * (self._waiting + came / 2))).sum(axis=1)
        self._log_odds += (np.log(hazards) * (say * came)).sum(axis=1)
        self._log_odds += _log_mass(self._events, self._exposure) - _log_mass(events, exposure)
        self._time, self._so_far = end, so_far

    def _hazards(self, time: float) -> Floats:
        return np.vstack([family.hazards(time) for family in self._families])


def _log_mass(events: Floats, exposure: Floats) -> Floats:
    """The logarithm of a gamma distribution's normalising constant."""
    distinct, places = np.unique(events, return_inverse=True)
    return np.array([math.lgamma(shape) for shape in distinct])[places] - events * np.log(exposure)


class Forecast:
    """The belief, kept up with the stream."""

    def __init__(self, view: View) -> None:
        self._view = view
        bands = Bands.of(view.objective.worths[view.pool], view.turnouts)
        self._belief = Belief(bands)
        self.bands = np.zeros(len(view.agents), np.int64)  # of each agent
        self.bands[view.pool] = bands.members
        self._waiting = np.zeros(len(view.agents), bool)
        self._waiting[view.pool] = True
        self._marked = self._learnt = self._stretched = 0

    @property
    def waiting(self) -> Mask:
        """Those of the pool who have not come."""
        came = self._view.came
        self._waiting[came[self._marked :]] = False
        self._marked = len(came)
        return self._waiting

    def futures(self, count: int, until: float, rng: np.random.Generator) -> "Futures":
        """They can be followed up to this time."""
        for stretch in self._view.stretches[self._stretched :]:
            self._learn_of(stretch.arrived)
            self._belief.stretch(stretch.factor)
            self._stretched += 1
        self._learn_of(len(self._view.came))
        chances = self._belief.draw(count, until, rng)
        luck = uniforms(int(rng.random() * 2**53), np.arange(len(self.bands)))
        return Futures(self, chances, luck, (float(self._view.times[-1]), until))

    def _learn_of(self, arrived: int) -> None:
        if len(new := self._view.first_offers(self._learnt, arrived)):
            self._belief.learn(self.bands[self._view.came[new]], self._view.times[new])
            self._learnt = arrived


class Futures:
    """In each, an agent is to come if her luck is under her band's chance, which falls as time passes.

    Her luck turns by an equal step from one future to the next, so she comes in her fair share of them.
    """

    def __init__(self, forecast: Forecast, chances: Floats, luck: Floats, span: tuple[float, float]) -> None:
        self._forecast, self._luck = forecast, luck
        self._at_start, self._at_end = chances
        self.start, self.until = span

    def __len__(self) -> int:
        return len(self._at_start)

    def coming(self, future: int) -> Mask:
        """Who is to come in one future, as of the start."""
        luck = self._turned(self._luck, future)
        return self._forecast.waiting & (luck < self._at_start[future][self._forecast.bands])

    def still_coming(self, agents: Integers, now: float) -> Mask:
        """The same as of now, for a row of agents in each future."""
        passed = (now - self.start) / (self.until - self.start) if now > self.start else 0.0
        chances = self._at_start + (self._at_end - self._at_start) * passed
        futures = np.arange(len(self))[:, None]
        luck = self._turned(self._luck[agents], futures)
        return self._forecast.waiting[agents] & (luck < chances[futures, self._forecast.bands[agents]])

    def _turned(self, luck: Floats, futures: int | Integers) -> Floats:
        turned = luck + futures / len(self)
        return turned - (turned >= 1)
