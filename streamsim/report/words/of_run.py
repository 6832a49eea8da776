"""The finding of one setting: a run, a cell, or windows or instances taken together."""

from collections.abc import Iterator

from streamsim.report.names import all_named, cell_named, named, ranging, rounded, share
from streamsim.report.reading.calendar import span_shown
from streamsim.report.reading.detail import Detail
from streamsim.report.reading.groups import Group, standings
from streamsim.report.words.finding import Finding, ratio_of
from streamsim.report.words.reach import key_figures, noun_of
from streamsim.results.display import amount, span
from streamsim.wording import counted, money


def run_finding(group: Group, detail: Detail | None = None) -> Finding:
    """In the paper's setting and in a race it leads with a ratio, and otherwise with the reach."""
    first, label = group.cells[0], group.featured
    if not any(cell.optimum.value for cell in group.cells):
        why = "The budget is 0" if not first.budget else "No allocation that was found earns anything"
        return Finding(
            "There was nothing to win", [f"{why}, so the optimum is 0 and every ratio counts as 1."]
        )
    sentences = [*backtest(group), _earnings(group), *_lead(group), *_best_uninformed(group), *_worst(group)]
    sentences += [*_idle(group), *_arrivals(group, detail)]
    reach = group.mean(label, "value")
    if group.tally.beyond_the_paper and reach and not group.racing:
        reached = f"{rounded(reach)} {noun_of(group.tally)[1]}" + " in a window" * (group.noun == "window")
        headline = (
            f"A budget of {money(first.budget)} reaches about {reached}, under the policy {named(label)}"
        )
        return Finding(headline, sentences, list(key_figures(group, label)))
    unclear = len(group.leaders) == 1 and not all(lead.clear for lead in group.leads)
    return Finding(_ratio_headline(group) + ", but the lead may be luck" * unclear, sentences)


def _ratio_headline(group: Group) -> str:
    who, alone = all_named(group.leaders), len(group.leaders) == 1
    part = f"{share(group.top.middle)} of the {'best welfare' if group.racing else 'optimum'}"
    if len(group.ranked) == 1:
        return f"{who} earned {part}"
    if not group.top.middle:
        return "No player won anything" if group.racing else "No policy earned anything"
    if group.racing:
        return f"The players earned {part}; {who} {'won the most' if alone else 'tied'}"
    return f"{who} {'did best' if alone else 'tied for best'}, with {part}"


def _earnings(group: Group) -> str:
    trials, cells = group.cells[0].trials, len(group.cells)
    over = counted(cells, group.noun) if group.overall else counted(trials, "trial")
    earned = f"{all_named(group.leaders)} earned {amount(group.mean(group.leaders[0], 'value'))}"
    earned += " each" * (len(group.leaders) > 1) + " on average" * (trials * cells > 1)
    if group.racing:
        earned += f". The welfare was {amount(group.mean(group.featured, 'value'))}"
    return f"Over {over}, {earned}: {ratio_of(group.top, 'mean ratio' if group.overall else 'ratio')}."


def _lead(group: Group) -> Iterator[str]:
    """A sentence on the leader's margin: the closest that is not significant, or else the closest."""
    if len(group.leaders) > 1 or not (leads := group.leads):
        return
    lead = next((lead for lead in leads if not lead.clear), leads[0])
    margin = f"The lead of {named(lead.first)} over {named(lead.second)}, {lead.ratio:.3f} of the optimum,"
    if lead.ratio_low is None:
        yield f"{margin} may be luck: one {'instance' if group.noun == 'instance' else 'trial'} cannot tell."
        return
    verdict = "is clear" if lead.clear else "is not clear, and may be luck"
    advice = "" if lead.clear else " More trials would not settle it."
    if lead.trials_to_settle:
        advice = f" If it is real, about {lead.trials_to_settle:,} trials would settle it."
    yield f"{margin} {verdict} (95% interval {span(lead.ratio_low, lead.ratio_high, '+')}).{advice}"


def _best_uninformed(group: Group) -> Iterator[str]:
    blind = [label for label in group.ranked if label not in group.tally.informed]
    if blind and blind[0] not in group.leaders and not group.racing:
        ratio = ratio_of(group.standings[blind[0]])
        yield f"Of the policies that do not know who might come, {named(blind[0])} did best, with {ratio}."


def _worst(group: Group) -> Iterator[str]:
    ratios = [(standings(cell)[group.featured], cell) for cell in group.cells]
    (least, worst), (most, _) = (pick(ratios, key=lambda pair: pair[0].middle) for pick in (min, max))
    if least.middle < most.middle:
        who = _featured(group)
        yield f"At worst, in {cell_named(worst)}, {who} had {ratio_of(least)}; at best, {most.middle:.3f}."


def _featured(group: Group) -> str:
    return "the welfare" if group.racing else named(group.featured)


def _idle(group: Group) -> Iterator[str]:
    if idle := [label for label in group.tally.labels if not group.mean(label, "spent")]:
        some_are_free = not group.tally.heading.get("prices", (1, 1))[0]
        yield f"{'Nothing was paid' if some_are_free else 'Nobody was funded'} by {all_named(idle)}."


def backtest(group: Group) -> Iterator[str]:
    first, last = group.cells[0], group.cells[-1]
    if group.overall and "window" in first.settings and first.span and last.span:
        sizes = [cell.agents for cell in group.cells]
        counts = f"{ranging(f'{min(sizes):,}', f'{max(sizes):,}')} agent{'s' * (max(sizes) != 1)}"
        yield (
            f"The backtest runs from {span_shown([first.span[0], last.span[1]])}, with {counts} in a window. "
            f"Each window is a campaign of its own, with the whole budget."
        )


def _arrivals(group: Group, detail: Detail | None) -> Iterator[str]:
    arrivals, result = group.tally.scenario.arrivals, group.cells[0]
    if arrivals.recorded and not arrivals.windows:
        dates = f", from {span_shown(result.span)}" if result.span else ""
        yield f"The agents came in one recorded order{dates}. Another order may give another result."
    elif arrivals.ranked:
        order = "in an order of your own" if arrivals.pattern == "python" else arrivals.pattern
        rest = f"but for {share(arrivals.shuffle)} at random times" if arrivals.shuffle else "not at random"
        yield f"The agents came {order}, {rest}."
    if detail and (came := detail.came).count:
        counts = ranging(f"{came.least:,}", f"{came.most:,}")
        yield f"In a trial, {counts} of the {counted(result.agents, 'agent')} came."
        if (ratios := detail.single_ratios[group.featured]).least < ratios.most:
            ends = span(ratios.least, ratios.most)
            yield f"Against each trial's own optimum, the ratio of {_featured(group)} ran from {ends}."
