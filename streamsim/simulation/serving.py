"""A policy run as a SimPy process, with its faults turned into messages."""

import traceback
from collections.abc import Callable, Generator
from contextlib import suppress
from functools import partial, update_wrapper
from pathlib import Path
from types import FunctionType
from typing import Any, NoReturn, TypeVar, cast

from streamsim.errors import InputError, PolicyError, RuleError
from streamsim.simulation.desk import Desk, Process
from streamsim.simulation.offer import Offer
from streamsim.simulation.stream import Seat, Waiting
from streamsim.simulation.subscriptions import Subscription

Policy = Callable[[Desk], Process]
Marked = TypeVar("Marked", bound=Callable[..., Any])

_MOST_IDLE_WAITS = 10_000
_OWN_FOLDER = Path(__file__).parents[1]
_STANDARD_LIBRARY = Path(traceback.__file__).parent
_INSTALLED = {"site-packages", "dist-packages"}


def informed(policy: Marked) -> Marked:
    """Mark a policy that may ask about agents who have not come. It learns nothing of the stream ahead.

    Parameters
    ----------
    policy : generator function
        It takes a `Desk`.

    Returns
    -------
    generator function
        A marked copy, for which `desk.pool`, `desk.turnout` and `desk.out_edges` work.

    Examples
    --------
    >>> @streamsim.informed
    ... def best_three(desk):
    ...     wanted = sorted(desk.pool, key=lambda agent: desk.gains(agent)[-1])[-3:]
    ...     while offer := (yield desk.next_offer()):
    ...         desk.fund(offer, offer.most if offer.agent in wanted else 0)
    """
    marked: Any = partial(policy)
    if isinstance(policy, FunctionType):  # a copy, so that the function itself stays as it was
        marked = FunctionType(
            policy.__code__, policy.__globals__, None, policy.__defaults__, policy.__closure__
        )
        marked.__kwdefaults__ = policy.__kwdefaults__
    update_wrapper(marked, policy).informed = True  # type: ignore[attr-defined]
    return cast(Marked, marked)


def is_informed(policy: object) -> bool:
    return getattr(policy, "informed", None) is True or (
        isinstance(policy, partial) and is_informed(policy.func)
    )


def serve(seat: Seat, policy: Policy) -> Waiting:
    """The SimPy process of one policy: it turns each subscription into the event that ends it."""
    try:
        last = yield from _follow(seat, policy(Desk(seat)))
    except (Exception, SystemExit) as error:
        raise PolicyError(_account(seat, error)) from error
    # A policy that rested to the close has had this wait. A second one would reorder the lines of old logs.
    if not (last and last.resting and seat.closed):
        yield from seat.wait(Subscription(offers=False, resting=True))
    seat.ledger.flush()


def _follow(seat: Seat, process: Process) -> Waiting:
    """Returns what the policy last waited for."""
    if not isinstance(process, Generator):
        raise RuleError("it never yields. Wait for each agent with `offer = yield desk.next_offer()`")
    offer, last, idle, told_of_close = None, None, 0, False
    while True:
        try:
            subscription = process.send(offer)
        except StopIteration:
            return last
        if not isinstance(subscription, Subscription):
            _raise_at_its_yield(process, _wrong_yield(subscription))
        if told_of_close:
            return last
        before, last = _progress(seat), subscription
        agent = yield from seat.wait(subscription)
        offer = None if agent is None else Offer(seat, agent)
        told_of_close = offer is None and seat.closed
        idle = idle + 1 if _progress(seat) == before else 0
        if idle > _MOST_IDLE_WAITS:
            fault = "it waits again and again for a moment that has passed. Wait for a later one"
            _raise_at_its_yield(process, fault)


def _wrong_yield(subscription: object) -> str:
    if isinstance(subscription, Generator):
        return "it yielded another policy. Play that with `yield from`"
    return f"it yielded {subscription!r}. Yield desk.watch(...) or desk.next_offer(...)"


def _raise_at_its_yield(process: Process, fault: str) -> NoReturn:
    """So that the traceback holds the policy's line. Catching it there does not help the policy."""
    error = RuleError(fault)
    with suppress(Exception):
        process.throw(error)
    raise error


def _progress(seat: Seat) -> tuple[float, ...]:
    return seat.arrived, seat.now, seat.ledger.left, seat.arrivals.expected


def _account(seat: Seat, error: BaseException) -> str:
    where = "before the first agent"
    if seat.arrived:
        where = f"at agent {seat.objective.agents.names[seat.arrivals.agents[seat.arrived - 1]]!r}"
    if isinstance(error, RuleError):
        what, detail = "broke a rule", str(error)
    else:
        if isinstance(error, RuntimeError) and isinstance(error.__cause__, StopIteration):
            error = error.__cause__  # Python's stand-in for it has no line of the policy
        kind = "" if isinstance(error, InputError) else type(error).__name__
        what, detail = "failed", ": ".join(filter(None, [kind, str(error).rstrip(".")]))
    return f"Policy {seat.label!r} {what} in trial {seat.stream.trial} {where}{_line_of(error)}: {detail}."


def _line_of(error: BaseException) -> str:
    """The user's line that raised the error, or that called the library which did."""
    frames = traceback.extract_tb(error.__traceback__)
    outside = [frame for frame in frames if _OWN_FOLDER not in Path(frame.filename).parents]
    # Her policy's own file counts as hers even if she has installed it.
    hers = [frame for frame in outside if frame.filename == outside[0].filename or not _is_library(frame)]
    return f" ({Path(hers[-1].filename).name}, line {hers[-1].lineno})" if hers else ""


def _is_library(frame: traceback.FrameSummary) -> bool:
    """Python's own code, an installed package's, or what was compiled or generated."""
    path = Path(frame.filename)
    installed = _STANDARD_LIBRARY in path.parents or not _INSTALLED.isdisjoint(path.parts)
    return installed or path.suffix == ".pyx" or not frame.line
