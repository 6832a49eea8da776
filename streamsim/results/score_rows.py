"""Scores and leads as the tables of a run and of a sweep show them."""

from collections.abc import Mapping, Sequence

from streamsim.results.best import Best
from streamsim.results.display import ENOUGH_DRAWS, PLUS_OR_MINUS, Passage, span, with_error
from streamsim.results.leads import Difference
from streamsim.results.tally import Payoff, Score

LEAD_COLUMNS = ["over", "ratio", "95% interval", "clear"]
_CENTS_FROM = 0.1  # a smaller sum would lose its digits to them
_PROMISED = "Promised is the value in the believed world. Value, ratio and optimum are in the true one."
_INFORMED = "* Informed: it knows from the start every agent who might come."


def marked(label: str, policies: Mapping[str, Score]) -> str:
    """With a star if it is that of an informed policy."""
    return f"{label} *" if label in policies and policies[label].informed else label


def earned_cells(score: Score | Payoff) -> list[str]:
    return [with_error(score.value, score.stderr), spent_cell(score.spent)]


def spent_cell(spent: float) -> str:
    return f"{spent:.2g}" if 0 < spent < _CENTS_FROM else f"{spent:,.2f}"


def campaign_title(trials: int, random: bool) -> str:
    """`random` says whether further trials could go otherwise."""
    title = "What a single campaign reaches, as a median and the range of nine campaigns in ten"
    few = f". With under {ENOUGH_DRAWS} trials the range may be too narrow"
    return f"{title}{few * (random and trials < ENOUGH_DRAWS)}:"


def gap_sentence(gaps: Sequence[float]) -> list[Passage]:
    """What more trials cannot take off these ratios' intervals."""
    if not 0.0005 <= (gap := max(gaps, default=0.0)) < 1:  # it is 1 only while no trial had anything to win
        return []
    return [
        f"The true optimum may be above the one found. That lowers an interval's low end by up to {gap:.3f}, "
        f"which more trials cannot narrow."
    ]


def promised_cell(score: Score) -> str:
    return with_error(score.promised, score.promised_stderr)


def score_columns(truth: bool) -> list[str]:
    return [*["promised"] * truth, "value", "spent", "ratio", "95% interval"]


def score_cells(score: Score, truth: bool = False) -> list[str]:
    ratio = f"{score.ratio:.3f}", span(score.ratio_low, score.ratio_high)
    return [*[promised_cell(score)] * truth, *earned_cells(score), *ratio]


def lead_cells(lead: Difference, policies: Mapping[str, Score]) -> list[str]:
    clear = "yes" if lead.clear else "no"
    if lead.trials_to_settle:
        clear = f"with about {lead.trials_to_settle:,} trials"
    interval = span(lead.ratio_low, lead.ratio_high, "+")
    return [marked(lead.second, policies), f"{lead.ratio:+.3f}", interval, clear]


def legend(figures: Sequence[Best | Score | Payoff], truth: bool = False) -> list[Passage]:
    """What the signs beside these figures mean."""
    errors = any(figure.stderr for figure in figures)
    informed = any(isinstance(figure, Score) and figure.informed for figure in figures)
    return [*[PLUS_OR_MINUS] * errors, *[_INFORMED] * informed, *[_PROMISED] * truth]
