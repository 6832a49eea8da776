"""The finding of one run, or of one cell of a sweep."""

from collections.abc import Iterator

from streamsim.report.names import all_named, named, ranging, share
from streamsim.report.reading.account import Cell
from streamsim.report.reading.calendar import span_shown
from streamsim.report.reading.groups import Group
from streamsim.report.words.finding import (
    Finding,
    above_the_optimum,
    best_uninformed,
    has_clear_leader,
    informed_among,
    ratio_of,
)
from streamsim.results.display import amount, span
from streamsim.results.leads import Difference
from streamsim.results.pooling import WELFARE
from streamsim.results.result import Result
from streamsim.wording import counted, money


def run_finding(cell: Cell) -> Finding:
    result, tally = cell.result, cell.tally
    if not result.optimum.value:
        why = "The budget is 0" if not result.budget else "No allocation that was found earns anything"
        return Finding(
            "There was nothing to win", [f"{why}, so the optimum is 0 and every ratio counts as 1."]
        )
    group = Group({}, [result])
    headline, opening = _of_race(group) if group.racing else _of_policies(group)
    lead = list(_lead(cell)) if len(group.leaders) == 1 else []
    if lead and not has_clear_leader(cell):
        headline += ", but the lead may be luck"
    sentences = [opening, *lead, *informed_among(tally.labels, tally.informed)]
    sentences += [*best_uninformed(group.standings, tally.informed), *_payment(cell, group), *_idle(cell)]
    sentences += [*_arrivals(cell), *_scatter(cell, group), optimum_sentence(result)]
    return Finding(headline, [*sentences, *above_the_optimum([group.top])])


def _of_policies(group: Group) -> tuple[str, str]:
    result, best = group.cells[0], group.leaders
    score, who = result.policies[best[0]], all_named(best)
    if len(result.policies) == 1:
        headline = f"{who} earned {share(score.ratio)} of the optimum"
    elif not score.value:
        headline = "No policy earned anything"
    else:
        how = "did best" if len(best) == 1 else "tied for best"
        headline = f"{who} {how}, with {share(score.ratio)} of the optimum"
    earned = f"{who} earned {amount(score.value)}{_on_average(group)}"
    return headline, f"{_over(result)}, {earned}: {ratio_of(group.top)}."


def _of_race(group: Group) -> tuple[str, str]:
    result, best = group.cells[0], group.leaders
    welfare = sum(payoff.value for payoff in result.players.values())
    part = f"{share(group.top.middle)} of the best welfare"
    if len(result.players) == 1:
        headline = f"{all_named(best)} earned {part}"
    elif not welfare:
        headline = "No player won anything"
    else:
        headline = (
            f"The players earned {part}; {all_named(best)} {'won the most' if len(best) == 1 else 'tied'}"
        )
    won = f"{all_named(best)} won {amount(result.players[best[0]].value)}{_on_average(group)}"
    return headline, f"{_over(result)}, {won}. The welfare was {amount(welfare)}: {ratio_of(group.top)}."


def _lead(cell: Cell) -> Iterator[str]:
    """A sentence on the leader's margin: the closest that is not significant, or else the closest."""
    if not (leads := cell.result.leads):
        return
    lead = next((lead for lead in leads if not lead.clear), leads[0])
    margin = f"The lead of {named(lead.first)} over {named(lead.second)}, {lead.ratio:.3f} of the optimum,"
    if lead.ratio_low is None:
        yield f"{margin} may be luck: one trial cannot tell."
    else:
        verdict = "is clear" if lead.clear else "is not clear, and may be luck"
        interval = span(lead.ratio_low, lead.ratio_high, "+")
        yield f"{margin} {verdict} (95% interval {interval}).{_settling(lead)}"


def _settling(lead: Difference) -> str:
    if lead.trials_to_settle:
        return f" If it is real, about {lead.trials_to_settle:,} trials would settle it."
    return "" if lead.clear else " More trials would not settle it."


def _payment(cell: Cell, group: Group) -> Iterator[str]:
    result, leader = cell.result, group.leaders[0]
    if prices := cell.tally.heading.get("prices"):
        spent = (result.policies or result.players)[leader].spent
        spent, mean = (round(spent, 2), "On average ") if result.trials > 1 else (spent, "")
        costs = ranging(*map(money, prices))
        budget = money(cell.tally.scenario.budgets[leader])
        yield f"{mean}{named(leader)} paid {money(spent)} of a budget of {budget}. A unit costs {costs}."


def _idle(cell: Cell) -> Iterator[str]:
    entries = cell.result.policies or cell.result.players
    if idle := [label for label, entry in entries.items() if not entry.spent]:
        some_are_free = not cell.tally.heading.get("prices", (1, 1))[0]
        yield f"{'Nothing was paid' if some_are_free else 'Nobody was funded'} by {all_named(idle)}."


def _arrivals(cell: Cell) -> Iterator[str]:
    arrivals, result = cell.tally.scenario.arrivals, cell.result
    if arrivals.recorded:
        dates = f", from {span_shown(result.span)}" if result.span else ""
        yield f"The agents came in one recorded order{dates}. Another order may give another result."
    elif arrivals.ranked:
        order = "in an order of your own" if arrivals.pattern == "python" else arrivals.pattern
        rest = (
            f", but for {share(arrivals.shuffle)} at random times"
            if arrivals.shuffle
            else ", not in random order"
        )
        yield f"The agents came {order}{rest}."
    if cell.detail and (came := cell.detail.came).count:
        counts = ranging(f"{came.least:,}", f"{came.most:,}")
        yield f"In a trial, {counts} of the {counted(result.agents, 'agent')} came."


def _scatter(cell: Cell, group: Group) -> Iterator[str]:
    label, detail = WELFARE if group.racing else group.leaders[0], cell.detail
    if detail and detail.came.count and (ratios := detail.single_ratios[label]).least < ratios.most:
        whose = "the welfare" if group.racing else named(label)
        ends = span(ratios.least, ratios.most)
        yield f"Against each trial's own optimum, the ratio of {whose} ran from {ends}."


def optimum_sentence(result: Result) -> str:
    best, what = result.optimum, "best welfare" if result.welfare else "optimum"
    if best.method == "mean":
        return (
            f"Each trial has its own {what}, over those who came. The best allocations found earn "
            f"{amount(best.value)} on average, and a ratio is the mean value over that."
        )
    what = f"The {what}, with every arrival known ahead,"
    if best.exact:
        return f"{what} is exactly {amount(best.value)}."
    return (
        f"{what} is approximate: the best allocation found earns {amount(best.value)}, and with 99% "
        f"confidence none earns more than {amount(best.upper)}. The intervals allow for that gap."
    )


def _over(result: Result) -> str:
    return f"Over {result.trials:,} trials" if result.trials > 1 else "In the one trial"


def _on_average(group: Group) -> str:
    return " each" * (len(group.leaders) > 1) + " on average" * (group.cells[0].trials > 1)
