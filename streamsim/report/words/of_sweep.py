"""The finding of a log with cells: a sweep, a backtest, instances, or several of these at once."""

from collections import Counter
from collections.abc import Iterator

from streamsim.report.names import all_named, cell_named, named, ranging, settings_named, share
from streamsim.report.reading.account import Account
from streamsim.report.reading.calendar import span_shown
from streamsim.report.reading.groups import Group, standings
from streamsim.report.reading.returns import Step, returns_in
from streamsim.report.words.finding import (
    Finding,
    above_the_optimum,
    best_uninformed,
    has_clear_leader,
    informed_among,
    ratio_of,
)
from streamsim.results.display import amount
from streamsim.results.pooling import WELFARE
from streamsim.wording import counted, money


def sweep_finding(account: Account) -> Finding:
    groups = account.groups
    labels = dict.fromkeys(label for tally in account.tallies for label in tally.labels)
    informed = list(informed_among(labels, account.informed))
    if groups[0].settings:
        headline = _sweep_headline(groups)
        sentences = [_extent(account), *_returns(groups), *_extremes(groups), *informed]
    else:
        (group,) = groups
        headline = _pooled_headline(group)
        sentences = [_pooled(group), *_wins(account, group), *_worst(group), *informed]
        sentences += best_uninformed(group.standings, account.informed, "mean ratio")
    return Finding(headline, [*_backtest(account), *sentences, *_optima(account)])


def _optima(account: Account) -> Iterator[str]:
    cells, first = account.results, account.groups[0]
    if rough := sum(not cell.optimum.exact for cell in cells):
        noun = "cell" if first.settings else first.noun
        where = f"every {noun}" if rough == len(cells) else f"{rough:,} of {counted(len(cells), noun)}"
        yield f"The optimum is approximate in {where}, which the intervals allow for."
    yield from above_the_optimum(ratio for cell in cells for ratio in standings(cell).values())


def _pooled_headline(group: Group) -> str:
    over, who = f"Over {counted(len(group.cells), group.noun)}", all_named(group.leaders)
    if not any(cell.optimum.value for cell in group.cells):
        return f"{over}, there was nothing to win"
    if group.racing:
        return f"{over}, the players earned {share(group.top.middle)} of the best welfare"
    if len(group.standings) == 1:
        return f"{over}, {who} earned {share(group.top.middle)} of the optimum"
    how = "did best" if len(group.leaders) == 1 else "tied for best"
    return f"{over}, {who} {how}, with {share(group.top.middle)} of the optimum"


def _pooled(group: Group) -> str:
    who = "The welfare" if group.racing else all_named(group.leaders)
    return f"{who} had {ratio_of(group.top, 'mean ratio')}."


def _wins(account: Account, group: Group) -> Iterator[str]:
    leader = group.leaders[0]
    if len(group.leaders) == 1 and len(account.tallies[0].labels) > 1:
        led = [cell for cell in account.cells if Group({}, [cell.result]).leaders == [leader]]
        clear = sum(map(has_clear_leader, led)) or "none"
        yield (
            f"{named(leader)} was ahead of all others in {len(led):,} of "
            f"{counted(len(group.cells), group.noun)}, and clearly so in {clear}."
        )


def _worst(group: Group) -> Iterator[str]:
    label = WELFARE if group.racing else group.leaders[0]
    ratios = [(standings(cell)[label], cell) for cell in group.cells]
    (least, worst), (most, _) = (pick(ratios, key=lambda pair: pair[0].middle) for pick in (min, max))
    if least.middle < most.middle:
        who = "the welfare" if group.racing else named(label)
        yield f"At worst, in {cell_named(worst)}, {who} had {ratio_of(least)}; at best, {most.middle:.3f}."


def _backtest(account: Account) -> Iterator[str]:
    cells = account.results
    spans = {tuple(cell.span or ()) for cell in cells}
    windows = {cell.settings.get("window") for cell in cells}
    if None not in windows and len(spans) == len(windows) and cells[0].span and cells[-1].span:
        last = max(cells, key=lambda cell: cell.settings["window"]).span or []
        sizes = [cell.agents for cell in cells]
        counts = ranging(f"{min(sizes):,}", f"{max(sizes):,}")
        dates = span_shown([cells[0].span[0], last[1]])
        yield f"The backtest runs from {dates}, with {counts} agent{'s' * (max(sizes) != 1)} in a window."


def _sweep_headline(groups: list[Group]) -> str:
    worst, best = _worst_and_best(groups)
    reach = ranging(share(worst.top.middle), share(best.top.middle))
    racing, noun = all(group.racing for group in groups), "setting" if groups[0].overall else "cell"
    overall = f"{'the welfare' if racing else 'the best policy'} came to {reach} of the optimum"
    contests = [group.leaders for group in groups if len(group.standings.keys() - {WELFARE}) > 1]
    wins = Counter(leaders[0] for leaders in contests if len(leaders) == 1).most_common(2)
    alike = all(group.standings.keys() == groups[0].standings.keys() for group in groups)
    if not alike and not best.racing:  # wins would not compare
        return f"{all_named(best.leaders)} did best, with {share(best.top.middle)} of the optimum"
    if alike and len(best.standings) == 1:
        return f"{all_named(best.leaders)} earned {reach} of the optimum"
    if not wins or (len(wins) > 1 and wins[0][1] == wins[1][1]):
        return overall.capitalize()
    if wins[0][1] == len(groups) and not racing:
        return f"{named(wins[0][0])} did best in every {noun}, with {reach} of the optimum"
    return f"{named(wins[0][0])} did best in {wins[0][1]:,} of {counted(len(groups), noun)}, and {overall}"


def _extent(account: Account) -> str:
    first, cells = account.groups[0], account.cells
    extent = f"The sweep is over {all_named(list(first.settings))}, in {counted(len(cells), 'cell')}."
    if all(len(cell.tally.labels) > 1 for cell in cells):
        clear = sum(map(has_clear_leader, cells))
        extent += f" The leader is clearly ahead of all others in {clear or 'none'} of them."
    if first.overall:
        extent += f" The {first.noun}s of each setting are pooled."
    return extent


def _returns(groups: list[Group]) -> Iterator[str]:
    """A sentence on what more budget buys, for the first combination of the other settings."""
    for returns in returns_in(groups)[:1]:
        lowest, highest, values = min(returns.groups), max(returns.groups), returns.values()
        label = returns.gainer
        first, *later = returns.steps(label)
        before, after = (amount(values[budget][label].middle) for budget in (lowest, highest))
        raising = f"With {settings_named(returns.others)}, raising" if returns.others else "Raising"
        yield (
            f"{raising} {named(returns.key)} from {money(lowest)} to {money(highest)} takes "
            f"the value of {named(label)} from about {before} to {after}. "
            f"Each further unit of money adds about {', and '.join(map(_step, [first, *later[-1:]]))}."
        )


def _step(step: Step) -> str:
    return f"{amount(step.rate)} between {money(step.lower)} and {money(step.higher)}"


def _extremes(groups: list[Group]) -> Iterator[str]:
    worst, best = _worst_and_best(groups)
    for word, group in (("At best", best), ("At worst", worst)) if worst.top.middle < best.top.middle else ():
        who = "the welfare" if group.racing else all_named(group.leaders)
        verb = "had" if group.racing or len(group.standings) == 1 else "led with"
        yield f"{word}, with {settings_named(group.settings)}, {who} {verb} {ratio_of(group.top)}."


def _worst_and_best(groups: list[Group]) -> tuple[Group, Group]:
    ranked = sorted(groups, key=lambda group: group.top.middle)
    return ranked[0], ranked[-1]
