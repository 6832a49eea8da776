"""Whether to believe a fit: items that it has not seen, a placebo, and the edges turned round."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from streamsim.fitting.history import Floats
from streamsim.fitting.model import Model, Sample
from streamsim.fitting.priors import ConstantWeights, EdgeWeights, FixedWeights

_CHANCE = 0.001  # of finding one fit clearly likelier than another that is as good
_SUREST = 0.99  # weighted cascade is sure of a node's only edge, which one refusal would make impossible

Progress = Callable[[int], None]  # told the number of each round of each fit


class Gain(NamedTuple):
    """In log-likelihood for each action, over no influence, with a 95% interval."""

    gain: float
    low: float
    high: float


class HeldOut(NamedTuple):
    gains: dict[str, Gain]
    observed: Floats  # for each item, the actions after its launch
    expected: dict[str, Floats]  # what each model expected of that


def without_influence(sample: Sample, on_round: Progress) -> Model:
    return Model(sample, FixedWeights(np.zeros(len(sample.edges.sources))), on_round)


def hold_out(sample: Sample, kept: int, on_round: Progress) -> HeldOut:
    """Fit each model to the first `kept` items, and score it on the rest.

    None of them is given the communities, so that the model with no influence makes no use of the network.
    """
    sample = Sample(sample.history, sample.background.without_communities(), sample.edges)
    earlier, later, edges = sample.part(0, kept), sample.part(kept, sample.history.items), sample.edges
    by_degree = np.minimum(1 / np.bincount(edges.targets)[edges.targets], _SUREST)
    rivals: dict[str, Callable[[], FixedWeights]] = {
        "fitted": lambda: EdgeWeights(edges),
        "constant": lambda: ConstantWeights(edges),
        "weighted-cascade": lambda: FixedWeights(-np.log1p(-by_degree)),
    }
    base = without_influence(earlier, on_round).scores(later).log_likelihoods
    scores = {name: Model(earlier, weights(), on_round).scores(later) for name, weights in rivals.items()}
    observed = later.history.by_item(later.history.is_later)
    gains = {name: _gain(own.log_likelihoods - base, observed) for name, own in scores.items()}
    return HeldOut(gains, observed, {name: own.expected for name, own in scores.items()})


def _gain(differences: Floats, actions: Floats) -> Gain:
    """Items are the independent draws, so this is a ratio estimate over them."""
    gain = differences.sum() / actions.sum()
    margin = _margin(differences - gain * actions, actions, 0.025) / actions.sum()
    return Gain(float(gain), float(gain - margin), float(gain + margin))


def _margin(values: Floats, actions: Floats, chance: float) -> float:
    """The excess that their sum shows with this chance, by Student's t on the items with actions."""
    return float(
        stdtrit(np.count_nonzero(actions) - 1, 1 - chance) * values.std(ddof=1) * math.sqrt(len(values))
    )


def is_clear_lead(differences: Floats, sample: Sample) -> bool:
    """Whether these differences in log-likelihood, one for each item, add up to more than chance gives."""
    actions = sample.history.by_item(sample.history.is_later)
    # A steady lead that is tiny shows only that one fit settled sooner.
    return bool(differences.sum() > max(_margin(differences, actions, _CHANCE), -math.log(_CHANCE)))


def gains_of(fitted: Floats, sample: Sample, on_round: Progress) -> Floats:
    """A fit's log-likelihoods on its own items, less those of no influence."""
    return fitted - without_influence(sample, on_round).scores(sample, fitted=True).log_likelihoods


def placebo(shuffled: Sample, gains: Floats, on_round: Progress) -> tuple[float, bool]:
    """The social share of a shuffled history, and whether the true order's `gains` clearly beat its own.

    Gains are compared, and not likelihoods, since active users come early for reasons of their own.
    """
    model = Model(shuffled, EdgeWeights(shuffled.edges), on_round)
    social_share, fitted = model.social_share, model.scores(shuffled, fitted=True).log_likelihoods
    del model  # to spare memory
    lead = gains - gains_of(fitted, shuffled, on_round)
    return social_share, is_clear_lead(gains, shuffled) and is_clear_lead(lead, shuffled)


def fits_better_reversed(sample: Sample, fitted: Floats, on_round: Progress) -> bool:
    turned = Sample(sample.history, sample.background, sample.edges.reversed())
    one, other = sample.edges.incoming, turned.edges.incoming
    if np.array_equal(one.indptr, other.indptr) and np.array_equal(one.indices, other.indices):
        return False
    turned.at_risk = sample.at_risk
    model = Model(turned, EdgeWeights(turned.edges), on_round)
    return is_clear_lead(model.scores(turned, fitted=True).log_likelihoods - fitted, sample)
