"""The finding of a sweep: what each setting reaches, and what more money would add."""

from streamsim.report.names import all_named, named, ranging, rounded, setting_shown, settings_named
from streamsim.report.reading.groups import Group, varied_keys
from streamsim.report.reading.returns import Returns, returns_in
from streamsim.report.words.finding import Finding, KeyFigure
from streamsim.report.words.of_run import backtest
from streamsim.report.words.reach import error_of, key_figures, noun_of
from streamsim.results.display import TextTable
from streamsim.results.score_rows import spent_cell
from streamsim.wording import money

_MOST_ROWS = 500
_MOST_SENTENCES = 6


def sweep_finding(groups: list[Group]) -> Finding:
    keys, noun = varied_keys(groups) or list(groups[0].settings), noun_of(groups[0].tally)
    dates = [] if any(key.startswith("arrivals") for key in keys) else list(backtest(groups[0]))
    if every := returns_in(groups):
        rows = [row for returns in every for row in _budget_rows(returns)]
        sentences = [_returns(returns, *noun) for returns in every[:_MOST_SENTENCES]]
        return Finding(_next_unit(every, noun[1]), [*sentences, *dates], table=_table(keys, rows))
    rows = [(group, group.featured, list(key_figures(group, group.featured))) for group in groups]
    reaches = [group.mean(group.featured, "value") for group in groups]
    budgets = [group.cells[0].budget for group in groups]
    spending = f"A budget of {ranging(money(min(budgets)), money(max(budgets)))}"
    reached = ranging(rounded(min(reaches)), rounded(max(reaches)))
    depending = f", depending on {all_named(keys)}" * (" to " in reached)
    whose = "the players together" if groups[0].racing else "the policy that did best in it"
    sentences = [f"Each row is one setting, with the figures of {whose}.", *dates]
    return Finding(
        f"{spending} reaches about {reached} {noun[1]}{depending}", sentences, table=_table(keys, rows)
    )


_Setting = tuple[Group, str, list[KeyFigure]]  # with the policy or player whose figures they are


def _budget_rows(returns: Returns) -> list[_Setting]:
    """One policy throughout, so that each return can be checked against the reaches beside it."""
    label = returns.gainer
    rates = {
        step.higher: [
            KeyFigure("A further unit adds", rounded(step.rate), f"from {money(step.lower)} to here")
        ]
        for step in returns.steps(label)
    }
    return [
        (group, label, [*key_figures(group, label), *rates.get(budget, [])])
        for budget, group in returns.groups.items()
    ]


def _table(keys: list[str], rows: list[_Setting]) -> TextTable:
    fullest_first = sorted((figures for *_, figures in rows), key=len, reverse=True)
    names = list(dict.fromkeys(one.name for figures in fullest_first for one in figures))
    lines = []
    for group, label, figures in rows[:_MOST_ROWS]:
        cells = {one.name: f"{one.figure} ({one.remark})" for one in figures}
        settings = [setting_shown(key, group.settings[key]) for key in keys]
        lines.append([*settings, label, *(cells.get(name, "") for name in names)])
    who = "player" if rows[0][0].racing else "policy"
    return TextTable([*keys, who, *map(str.lower, names)], lines, len(keys) + 1)


def _next_unit(every: list[Returns], plural: str) -> str:
    steps = [returns.steps(returns.gainer)[-1] for returns in every]
    where = f"From a budget of {money(steps[0].lower)} to {money(steps[0].higher)}"
    if not any(step.adds for step in steps):
        return f"{where}, more money adds no clear reach"
    rates = ranging(*(rounded(pick(step.rate for step in steps)) for pick in (min, max)))
    return f"{where}, each further unit of money adds about {rates} {plural}"


def _returns(returns: Returns, singular: str, plural: str) -> str:
    step = returns.steps(returns.gainer)[-1]
    others = f" and {settings_named(returns.others)}" * bool(returns.others)
    error = error_of(step.stderr)
    added = (
        f"With {named(returns.gainer)}{others}, raising {named(returns.key)} from {money(step.lower)} to "
        f"{money(step.higher)} adds {rounded(step.rate)} {plural} for each unit of money ({error})."
    )
    if not step.adds:
        return f"{added} That is no clear gain."
    return f"{added} So one more {singular} costs about {spent_cell(1 / step.rate)}."
