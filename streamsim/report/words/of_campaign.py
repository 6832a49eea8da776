"""Where a live campaign stands, and whom to pay."""

from collections.abc import Iterator

from streamsim.influence.estimate import Estimate
from streamsim.journal.records import Record
from streamsim.report.names import named, rounded, share
from streamsim.report.reading.account import Cell
from streamsim.report.reading.calendar import moment_shown
from streamsim.report.reading.campaign import CampaignDetail
from streamsim.report.reading.choices import paid_for
from streamsim.report.reading.groups import standings
from streamsim.report.words.finding import Finding, Listing, listing, ratio_of
from streamsim.report.words.reach import noun_of, reach_figures
from streamsim.report.words.vocabulary import terms_of
from streamsim.wording import counted, money

_MOST_ROWS = 2_000


def campaign_finding(detail: CampaignDetail, hindsight: Cell | None) -> Finding:
    """Only a campaign that is over is held against the optimum."""
    standing = detail.standing
    who, budget = named(standing.policy), terms_of(detail).budget(standing.budget)
    if not standing.arrived:
        headline = (
            "The campaign has made no decision yet"
            if standing.open
            else "Nobody came, so there was nothing to win"
        )
        return Finding(headline, [_state(detail), f"The whole budget, {budget}, is left."])
    reached = f"about {rounded(standing.value)} {noun_of(detail.tally)[1]}"
    spent = f"spent {money(standing.spent)} of {budget}, which should reach {reached}"
    headline = f"So far {who} has {spent}" if standing.open else f"The campaign is over: {who} {spent}"
    reach = Estimate(standing.value, standing.stderr)
    figures = list(reach_figures(reach, [standing.percentiles], standing.spent, detail.tally))
    sentences = [_state(detail), _funding(detail), *_backed_out(detail), *_hindsight(detail, hindsight)]
    return Finding(headline, sentences, figures)


def campaign_listings(detail: CampaignDetail) -> list[Listing]:
    choices, period = detail.choices.get(detail.standing.policy), detail.period
    payees = [
        [
            decision["agent"],
            period.at(decision["time"]) if period else f"{decision['arrival'] + 1:,}",
            f"{decision['units']:,}",
            money(paid_for(decision)),
        ]
        for decision in (choices.kept if choices else [])
    ]
    header = ["agent", "came (UTC)" if period else "arrival", "units", "to pay"]
    changes = [[_change(line), f"{line['arrival']:,}", money(line["left"])] for line in detail.changes]
    refusals = [[*_refusal(line), f"{line['arrival']:,}"] for line in detail.refusals]
    listings = [
        listing("Whom to pay", header, payees, names=1, most=_MOST_ROWS),
        listing(
            "What changed on the way", ["change", "after arrival", "left"], changes, names=1, most=_MOST_ROWS
        ),
        listing(
            "Who was turned away", ["agent", "error", "after arrival"], refusals, names=2, most=_MOST_ROWS
        ),
    ]
    return [one for one in listings if one.table.rows]


def _state(detail: CampaignDetail) -> str:
    standing = detail.standing
    deadline = moment_shown(standing.deadline) if standing.deadline else ""
    if not standing.open:
        return "The campaign is closed." if standing.closed else f"Its deadline, {deadline}, has passed."
    until = f", until {deadline}" * bool(deadline)
    return f"The campaign is still open{until}." + " It has no ratio until it is over." * (not detail.is_over)


def _funding(detail: CampaignDetail) -> str:
    standing = detail.standing
    expected = f", of {standing.expect:,} expected" if standing.expect else ""
    came = f"{counted(standing.arrived, 'agent')} came{expected}."
    due = "Nobody is to be paid"
    if standing.units:
        due = f"{len(standing.units):,} of them {'is' if len(standing.units) == 1 else 'are'} to be paid"
        due += f" {terms_of(detail).budget(standing.spent)} in all"
    return f"{came} {due}, which leaves {money(standing.left)}."


def _backed_out(detail: CampaignDetail) -> Iterator[str]:
    if refunds := [line["refund"] for line in detail.changes if line["event"] == "cancel"]:
        yield f"{counted(len(refunds), 'agent')} backed out, which returned {money(sum(refunds))}."


def _hindsight(detail: CampaignDetail, cell: Cell | None) -> Iterator[str]:
    label = detail.standing.policy
    if cell and cell.result.optimum.value:
        ratio = standings(cell.result)[label]
        whom = "came and did not back out" if detail.standing.cancelled else "came"
        earned = f"{named(label)} earned {share(ratio.middle)} of the optimum"
        yield f"Over those who {whom}, {earned}: {ratio_of(ratio)}."
    elif cell:
        yield "No allocation to those who came earns anything, so there was nothing to win."
    elif detail.is_over:
        yield "The log holds no optimum, so there is no ratio. Resume the campaign with no input to add one."


def _refusal(line: Record) -> tuple[str, str]:
    """Format 2 holds only the line."""
    answer = line.get("answer", {"error": f"This was refused: {line['line']}"})
    return str(answer.get("agent", "")), answer["error"]


def _change(line: Record) -> str:
    match line["event"]:
        case "cancel":
            return f"{named(line['agent'])} backed out, returning {money(line['refund'])}"
        case "block":
            return f"{named(line['agent'])} was blocked"
        case "decision":
            what = "made a new offer" if line.get("again") else "came as a stranger"
            return f"{named(line['agent'])} {what}, and got {counted(line['units'], 'unit')}"
        case "refresh":
            sizes = f"{counted(line['graph']['nodes'], 'node')} and {counted(line['graph']['edges'], 'edge')}"
            return f"a refresh took in {counted(line['agents'], 'agent')} on {sizes}"
    said = [f"the budget became {money(line['budget'])}"] if "budget" in line else []
    said += [f"the deadline became {moment_shown(line['deadline'])}"] if "deadline" in line else []
    said += [f"the expected count became {line['expect']:,}"] if "expect" in line else []
    return ", ".join(said)
