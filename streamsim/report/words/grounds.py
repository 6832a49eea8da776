"""What a report's figures rest on. Each sentence is said once, for all the cells."""

from collections.abc import Iterator

from streamsim.report.names import all_named
from streamsim.report.reading.account import Account, Cell
from streamsim.report.reading.groups import standings
from streamsim.results.display import ENOUGH_DRAWS, amount
from streamsim.results.notes import caveats, source_of
from streamsim.results.pooling import scores_of
from streamsim.results.tally import Tally
from streamsim.scenario.problem import HINDSIGHT_NOTE
from streamsim.scenario.recording import FUTURE_TIES_NOTE, PAST_TIES_NOTE

_SOURCES = {
    "given": "The reach comes from the probabilities that you supplied, and is only as right as they are.",
    "none": "The values follow your own levels or function, and use no probabilities.",
    "fitted": "The probabilities were fitted to a history, so they are likelier too high than too low. "
    "What a payment buys is still assumed.",
}
_BELIEFS = {"given": "your own", "none": "no", "fitted": "fitted", "no evidence": "fitted"}


def grounds(account: Account) -> list[str]:
    """The first is on the probabilities."""
    worlds = [account.live.standing.scenario] if account.live else [tally.world for tally in account.tallies]
    sources = dict.fromkeys(map(source_of, worlds))
    sentences = [*caveats(*worlds), *(_SOURCES[source] for source in sources if source in _SOURCES)]
    sentences += ["Which of these holds depends on the setting."] * (len(sentences) > 1)
    sentences += [sentence for tally in account.tallies for sentence in _knowledge(tally)]
    if any(_may_be_narrow(cell) for cell in account.cells):
        sentences.append(
            f"With under {ENOUGH_DRAWS} trials, the range of one campaign and the standard errors may be too "
            f"small. The intervals of ratios and leads are wider, as they allow for a bad trial not yet seen."
        )
    if informed := sorted(account.informed):
        who = all_named(informed)
        sentences.append(
            f"An informed policy (*) knows who might come, but not who will or when: here {who}."
        )
    sentences.append("Reach, or value, counts the people who are influenced, by weight if they have weights.")
    return list(dict.fromkeys([*sentences, *_optima(account)]))


def _may_be_narrow(cell: Cell) -> bool:
    ranged = any(score.p5 is not None for score in scores_of(cell.result).values())
    return ranged and cell.tally.trials < ENOUGH_DRAWS and cell.tally.is_random


def _knowledge(tally: Tally) -> Iterator[str]:
    arrivals = tally.scenario.arrivals
    if tally.campaign:
        yield "The reach is a forecast, on the ties known at the start or at the latest refresh."
    elif arrivals.walk_forward:
        yield from [PAST_TIES_NOTE, *[HINDSIGHT_NOTE] * tally.scenario.fitted]
    elif arrivals.windows:
        yield FUTURE_TIES_NOTE
    elif arrivals.recorded:
        yield "Policies knew how many would come, and the whole network, with any ties that formed later."
    else:
        yield "The network is taken as fixed, and the arrivals are simulated."
    if tally.scenario.truth:
        belief = _BELIEFS.get(source_of(tally.heading["scenario"]), "assumed")
        yield (
            f"Policies decided on a belief, with {belief} probabilities, which gives what was promised. They "
            f"were scored on the truth, which gives what was earned."
        )


def _optima(account: Account) -> Iterator[str]:
    for cell in account.results[:1]:
        best, what = cell.optimum, "best welfare" if cell.welfare else "optimum"
        meaning = f"The {what} is the most that the budget could reach with every arrival known ahead."
        if account.sweeping:
            rough = not all(result.optimum.exact for result in account.results)
            yield meaning + " It is approximate, which the intervals allow for." * rough
        elif best.method == "mean":
            yield f"{meaning} Each trial has its own. Ratios are over their mean, {amount(best.value)}."
        elif best.exact:
            yield f"{meaning} It is exactly {amount(best.value)}."
        else:
            yield (
                f"{meaning} It is approximate: the best allocation found earns {amount(best.value)}, and "
                f"with 99% confidence none earns more than {amount(best.upper)}. Intervals allow for that."
            )
    if any(round(ratio.middle, 3) > 1 for cell in account.results for ratio in standings(cell).values()):
        yield (
            "A ratio can come out above 1, since it compares an estimate with the best allocation that was "
            "found. No true ratio is above 1."
        )
