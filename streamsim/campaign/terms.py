"""Checks a campaign's terms: its one policy and its clock, and later amounts and counts."""

from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

from streamsim import limits, progress
from streamsim.campaign.events import as_moment
from streamsim.errors import InputError, Refused
from streamsim.influence.agents import is_count
from streamsim.journal.records import Heading
from streamsim.money import millionths
from streamsim.scenario.keys import ArrivalsSection
from streamsim.scenario.request import InitialTerms, Request
from streamsim.scenario.sections import as_money
from streamsim.scenario.validating import require_consistent
from streamsim.wording import iso_time


def campaign_request(
    request: Request, resumed: Heading | None, *, expect: Any, start: Any, until: Any
) -> Request:
    """What is not given is as in the log that is `resumed`."""
    scenario = request.scenario
    if scenario.players or len(scenario.policies) > 1:
        raise InputError("A campaign has one policy and no players. Name one, such as --policy planned.")
    if scenario.truth:
        raise InputError("A live campaign meets the real truth, and takes no [truth]. Add --set 'truth={}'.")
    prior = ArrivalsSection(turnout=scenario.arrivals.turnout)
    if scenario.arrivals.model_dump() != prior.model_dump():
        progress.note("A campaign's arrivals are live, so of [arrivals] only turnout has an effect.")
    request = replace(request, scenario=scenario.model_copy(update={"arrivals": ArrivalsSection()})).single()
    request = replace(request, scenario=request.scenario.model_copy(update={"trials": 1, "arrivals": prior}))
    require_consistent(request.scenario, request.origin)
    logged = (resumed and InitialTerms.of(resumed)) or InitialTerms(None)
    terms = InitialTerms(
        logged.expect if expect is None else checked_count(expect, "--expect"),
        logged.start if start is None else as_moment(start, "--from"),
        logged.deadline if until is None else as_moment(until, "--until"),
    )
    return replace(request, campaign=_with_a_clock(terms))


def checked_amount(given: Any, key: str) -> int:
    try:
        return millionths(as_money(given.item() if hasattr(given, "item") else given, key == "cost"))
    except ValueError as error:
        raise Refused(f"{key}{'' if str(error).startswith('must') else ':'} {error}") from None


def checked_count(given: Any, key: str) -> int:
    if not is_count(given) or not 1 <= given <= limits.NODES:
        raise Refused(f"{key} is {given!r:.60}. Say how many agents should come, from 1 to {limits.NODES:,}.")
    return int(given)


def _with_a_clock(terms: InitialTerms) -> InitialTerms:
    if terms.deadline is None:
        if terms.start or not terms.expect:
            raise InputError(
                "Give the deadline with --until DATE, or say how many agents should come with --expect N."
            )
        return terms
    start = terms.start or datetime.now(UTC).replace(microsecond=0)
    if start >= terms.deadline:
        raise InputError(
            f"The campaign would end at {iso_time(terms.deadline)}, and it starts at {iso_time(start)}. "
            f"Give a later --until, or an earlier --from."
        )
    return terms._replace(start=start)
