"""How many more will come, judged by the times of those who came."""

import numpy as np

from streamsim.policies.planned.view import Floats, Integers

DRAWS_PER_FUTURE = 32
LEAST_SHARE = 0.04  # of the arrivals so far, that a draw takes its pace from
BURST_LENGTH = 2.0  # at the start, the median time that a burst goes on over the time that it has taken
FADING = 0.4  # a pace below the average falls further, by their ratio to this power
SHRINKAGE = 0.22  # a count is scaled by (usual / average pace) to this power
CAUTION = 0.7  # and by this, as money kept for nobody is lost. Both effects fade towards the deadline
SPREAD, EVEN_SPREAD = 1.0, 0.2  # standard deviations of a count's logarithm
SILENCE = 20  # a gap is a silence while it is so many times as long as the time since
LONG_SILENCE = 0.25  # of the clock. Just after one, half of the draws expect those whom it held back
INSTANT = 1e-9


def arrivals_to_come(
    times: Floats, until: float, usual: float, count: int, rng: np.random.Generator
) -> Floats:
    """For so many futures, a row of how many come after now, and a row of how many after `until`.

    `times` are those of the start and of each arrival. `usual` is the pace to expect before anyone has come.
    The futures take evenly spaced quantiles of many draws, in a random order.
    """
    in_all, soon = _draws(times, until, usual, rng.random((3, count * DRAWS_PER_FUTURE)))
    chosen = np.argsort(in_all, kind="stable")[DRAWS_PER_FUTURE // 2 :: DRAWS_PER_FUTURE]
    return np.array([in_all, in_all - soon])[:, chosen[np.argsort(rng.random(count), kind="stable")]]


def _draws(times: Floats, until: float, usual: float, uniforms: Floats) -> Floats:
    """The arrivals from now to the deadline, and from now to `until`, for each column of uniform numbers."""
    came, now, gaps = len(times) - 1, times[-1], np.diff(times[-4:])
    spans = np.array([[1 - now], [until - now]])
    lengths, noises = uniforms[1:] / (1 - uniforms[1:])
    noises **= np.sqrt(3) / np.pi  # log-logistic, and its logarithm has a standard deviation of 1
    if came >= 4 and np.ptp(gaps) < INSTANT < gaps[0]:  # the clock counts arrivals, so the pace is known
        return np.asarray(spans / gaps[0] * noises**EVEN_SPREAD)
    average = (came + 1) / (now - times[0] + 1 / usual)
    latest, taken = _windows(times, LEAST_SHARE ** uniforms[0])
    recent = latest / taken if now > times[1] else average
    # A pace above the average is a burst. The nearer the deadline, the likelier that it lasts up to it.
    bursts = np.minimum(spans, BURST_LENGTH * taken * lengths / (1 - now) ** 1.5)
    at_that_pace = recent * bursts + np.minimum(recent, average) * (spans - bursts)
    scale = (CAUTION * (usual / average) ** SHRINKAGE) ** (1 - now) ** 1.5
    scale *= np.minimum(recent / average, 1) ** FADING
    counts = at_that_pace * scale * noises ** np.sqrt(SPREAD**2 + 1 / latest)
    if gaps[-1] > max(LONG_SILENCE, SILENCE * gaps[-2:-1].sum()):  # she may be the first of a burst
        counts[:, ::2] += usual * gaps[-1] * spans / spans[0] * noises[::2] ** SPREAD
    return np.asarray(counts)


def _windows(times: Floats, shares: Floats) -> tuple[Integers, Floats]:
    """The number of the latest arrivals that make up each share of all, and the time that they took.

    A window does not reach back over a silence, and does not part arrivals that came at one instant.
    """
    came, since = len(times) - 1, times[-1] - times[1:]
    resumed = np.flatnonzero((np.diff(times) > SILENCE * since) & (since > 0)).max(initial=-1) + 1
    starts = np.maximum(came - np.ceil(came * shares).astype(np.int64), resumed)
    starts = np.maximum(times.searchsorted(times[starts + 1]) - 1, resumed)
    return came - starts, np.maximum(times[-1] - times[starts], INSTANT)
