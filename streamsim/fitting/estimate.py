"""From a network and its actions to each edge's probability, and the checks on them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaincinv

from streamsim import progress
from streamsim.errors import InputError
from streamsim.fitting.background import build_background
from streamsim.fitting.checks import HeldOut, fits_better_reversed, gains_of, hold_out, placebo
from streamsim.fitting.communities import find_communities
from streamsim.fitting.history import ActionHistory, Floats
from streamsim.fitting.model import Model, Sample
from streamsim.fitting.pairs import edges_of
from streamsim.fitting.priors import PRIOR_COUNT, EdgeWeights
from streamsim.influence.draws import generator, key_for
from streamsim.network import Network
from streamsim.wording import counted

_LEAST_ITEMS, _LEAST_ACTIONS = 5, 30
_FEW_CAUSED = 200  # actions put down to ties, below which even the mean probability is rough
_MANY_SIMULTANEOUS = 0.05  # beside the actions put down to ties
_DIGITS = 4
_FITS = 9  # four on the earlier items, one on all, three for the placebo, and one turned round
_TURNED = (
    "The edges fit the history clearly better turned round. An edge must run from the one who influences to "
    "the one who follows. To turn them, set graph.reverse the other way, as in --set graph.reverse=true."
)


class EdgeTable(NamedTuple):
    """For each edge of the network, in its order."""

    probability: NDArray[np.float64]
    low: Floats  # 0 where the history has no evidence of influence
    high: Floats
    exposures: NDArray[np.int32]  # the items that its source took up while its target had not


class FittedDelays(NamedTuple):
    mean: float
    limits: Floats
    shares: Floats  # between each limit and the next


@dataclass(frozen=True, eq=False)
class FitEstimate:
    actions: int
    items: int
    actions_by_user: NDArray[np.int64]
    edges: EdgeTable
    delays: FittedDelays
    social_share: float
    shuffled_share: float
    evidence: bool
    held_out: HeldOut
    notes: list[str]


def estimate(network: Network, history: ActionHistory, holdout: float, seed: int) -> FitEstimate:
    kept, on_round = _items_kept(history, holdout), _Rounds()
    progress.advance("Fitting", 0, _FITS)
    edges = edges_of(network, history.population)
    communities = find_communities(edges)
    sample = Sample(history, build_background(history, communities), edges)
    by_user = np.bincount(history.users, minlength=history.population)
    exposures = by_user.astype(np.int32)[edges.sources]
    np.subtract.at(exposures, sample.pairs.edges[sample.pairs.lags == 0], 1)
    if not exposures.any():
        raise InputError(
            "No edge was ever tried: nobody acted on an item that one of her followers had yet to take up. "
            "Check that the actions are of this network, and whether it needs --undirected."
        )
    held_out = hold_out(sample, kept, on_round)
    model = Model(sample, EdgeWeights(edges), on_round)
    fitted = model.scores(sample, fitted=True).log_likelihoods
    posteriors = model.weights.means, model.weights.per_count, model.caused
    delays = FittedDelays(
        float(f"{model.mean_delay(sample):.{_DIGITS}g}"), model.limits, model.delay_shares()
    )
    social_share, notes = model.social_share, _cautions(sample, model)
    del model  # to spare memory, as below
    gains = gains_of(fitted, sample, on_round)
    del sample.pairs
    notes = [_TURNED] * fits_better_reversed(sample, fitted, on_round) + notes
    del sample
    shuffled = history.shuffled(generator(key_for(seed, "placebo")))
    sample = Sample(shuffled, build_background(shuffled, communities), edges)
    shuffled_share, evidence = placebo(sample, gains, on_round)
    del sample
    probability, low, high = _probabilities(*posteriors)
    progress.advance("Fitting", _FITS, _FITS)
    return FitEstimate(
        actions=len(history.users),
        items=history.items,
        actions_by_user=by_user,
        edges=EdgeTable(probability, low * evidence, high, exposures),
        delays=delays,
        social_share=social_share,
        shuffled_share=shuffled_share,
        evidence=evidence,
        held_out=held_out,
        notes=notes,
    )


def _items_kept(history: ActionHistory, holdout: float) -> int:
    """The share that is held out is of the items that have a later action, since only those can be scored."""
    later = history.by_item(history.is_later)
    spread = np.flatnonzero(later)
    if len(spread) < _LEAST_ITEMS or later.sum() < _LEAST_ACTIONS:
        raise InputError(
            f"The history is too small to fit. It has {counted(len(history.users), 'action')} on "
            f"{counted(history.items, 'item')}, with {counted(int(later.sum()), 'action')} later than an "
            f"item's first, on {counted(len(spread), 'item')}. Give {_LEAST_ACTIONS} such on {_LEAST_ITEMS} "
            f"items at the very least; a useful fit takes thousands. If the table has more, check "
            f"actions.columns."
        )
    return int(spread[-np.clip(round(holdout * len(spread)), 2, len(spread) - 2)])


class _Rounds:
    """Reports progress over all the fits, though none knows how many rounds it will take."""

    def __init__(self) -> None:
        self._begun = 0

    def __call__(self, number: int) -> None:
        self._begun += number == 1
        progress.advance("Fitting", self._begun - 0.93**number, _FITS)


def _probabilities(weights: Floats, per_count: Floats, caused: float) -> list[NDArray[np.float64]]:
    """The posterior mean of `1 - exp(-weight)`, and its 95% interval."""
    shapes = weights.astype(float) / per_count
    means = -np.expm1(-shapes * np.log1p(per_count, dtype=float))
    # The priors' level is in doubt too. A count that had to be told from the background is worth about half.
    shapes = 1 / ((1 + 1 / shapes) * (1 + 2 / (caused + PRIOR_COUNT)) - 1)
    grid = np.geomspace(shapes.min(), shapes.max(), 2000)  # a quantile for each edge would take far longer
    low, high = (
        -np.expm1(-weights * np.interp(shapes, grid, gammaincinv(grid, chance) / grid))
        for chance in (0.025, 0.975)
    )
    return [_rounded(part) for part in (means, np.minimum(low, means), np.maximum(high, means))]


def _rounded(chances: Floats) -> NDArray[np.float64]:
    """To the digits that are saved, so that the file holds the same numbers as the result."""
    scale = 10.0 ** (_DIGITS - 1 - np.floor(np.log10(np.maximum(chances, 1e-12))))
    return np.round(chances * scale) / scale


def _cautions(sample: Sample, model: Model) -> list[str]:
    history, pairs, notes = sample.history, sample.pairs, []
    if repeats := history.repeats:
        notes.append(f"Dropped {counted(repeats, 'repeated action')}; a user's first on an item counts.")
    if model.caused < _FEW_CAUSED:
        notes.append(
            f"No more than {counted(int(model.caused) + 1, 'action')} can be put down to ties, so every "
            f"probability is rough."
        )
    # Of two neighbours who acted together, only one can have followed the other.
    at_once = history.times[pairs.effects] == history.times[pairs.causes]
    missed = len(np.unique(np.maximum(pairs.effects, pairs.causes)[at_once]))
    if missed > _MANY_SIMULTANEOUS * max(model.caused, _FEW_CAUSED):
        notes.append(
            f"{missed:,} actions have the same time as a neighbour's, and so cannot be put down to her. If "
            f"they did follow her, the probabilities are about {missed / (missed + model.caused):.0%} too "
            f"low. Give finer times if you have them."
        )
    return notes
