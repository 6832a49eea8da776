"""Scores and leads as the tables of a run and of a sweep show them."""

from collections.abc import Mapping, Sequence

from streamsim.results.best import Best
from streamsim.results.display import PLUS_OR_MINUS, Block, span, with_error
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
    spent = f"{score.spent:.2g}" if 0 < score.spent < _CENTS_FROM else f"{score.spent:,.2f}"
    return [with_error(score.value, score.stderr), spent]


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


def legend(figures: Sequence[Best | Score | Payoff], truth: bool = False) -> list[Block]:
    """What the signs beside these figures mean."""
    errors = any(figure.stderr for figure in figures)
    informed = any(isinstance(figure, Score) and figure.informed for figure in figures)
    return [*[PLUS_OR_MINUS] * errors, *[_INFORMED] * informed, *[_PROMISED] * truth]
