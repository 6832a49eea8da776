"""Checks a campaign's terms: its one policy and its clock."""

from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

from streamsim import progress
from streamsim.campaign.messages import as_moment, checked_count
from streamsim.errors import InputError
from streamsim.journal.records import Heading
from streamsim.scenario.keys import ArrivalsSection
from streamsim.scenario.request import InitialTerms, Request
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
    admits = scenario.arrivals.unknown == "admit"
    if admits and scenario.graph.python == "objective":
        raise InputError("arrivals.unknown needs a network to take strangers in, and this is an objective.")
    prior = ArrivalsSection(turnout=scenario.arrivals.turnout, unknown="admit" if admits else None)
    if scenario.arrivals.model_dump() != prior.model_dump():
        progress.note('Arrivals are live, so of [arrivals] only turnout and unknown="admit" have an effect.')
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
