"""Builds a log's headings, and checks that a log to be resumed was made by the same scenario."""

import platform
from collections.abc import Container, Iterable, Mapping
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from streamsim.errors import InputError
from streamsim.journal.formats import NEWEST
from streamsim.journal.records import Heading
from streamsim.network import Network
from streamsim.scenario.code_digests import is_edited
from streamsim.scenario.copies import copy_for_log, other_networkx
from streamsim.scenario.permissions import likeness
from streamsim.scenario.problem import Problem
from streamsim.scenario.request import Request
from streamsim.scenario.truth import TABLES
from streamsim.simulation.serving import Policy, is_informed
from streamsim.version import __version__

_PACKAGES = ("numpy", "numba", "scipy", "simpy", "networkx")
_TERMS = ("budget", "deadline", "expect")  # a running campaign changes these by events, and not by flags
REFRESHED = ("graph", "model", "agents", "arrivals", "sampling")  # the tables that a refresh may change
_version_of = cache(metadata.version)  # each call parses a package's whole description


def run_heading(
    problem: Problem, policies: Mapping[str, Policy], full: bool, packing: bool = True
) -> Heading:
    request = problem.request
    versions = {"streamsim": __version__, "python": platform.python_version()}
    versions |= {package: _version_of(package) for package in _PACKAGES}
    heading = Heading(format=request.format.number, command="run", versions=versions)
    heading |= problem_heading(problem, policies, full, packing)
    return heading | Heading(command="decide") | request.campaign.logged() if request.campaign else heading


def problem_heading(
    problem: Problem, policies: Mapping[str, Policy], full: bool, packing: bool, held: Container[str] = ()
) -> Heading:
    """The fields that describe a problem.

    With `packing` they hold compressed copies of its networks, but for those whose fingerprints are `held`.
    """
    request, network, roster, pool = problem.request, problem.network, problem.roster, problem.pool
    heading = Heading(detail="full" if full else "compact", scenario=request.logged())
    # A file can be read again and a script's graph passed again. The others cannot be had without a copy.
    fitted = isinstance(request.objects.get("graph"), Network)
    wanted = packing and bool(request.campaign or request.scenario.graph.generator or fitted)
    heading |= _network_heading(request, problem.known or network, wanted, held)
    heading |= Heading(agents=len(roster.nodes), notes=problem.notes)
    if roster.readings:
        heading["read"] = heading.get("read", {}) | roster.readings
    if problem.objective:
        heading["fingerprint"] = problem.fingerprint
    if truth := problem.truth:
        logged = truth.request.logged()
        heading["truth"] = Heading(scenario={key: logged[key] for key in (*TABLES, "seed")})
        is_own = truth.network.fingerprint != heading["fingerprint"]
        wanted = packing and is_own and not truth.request.scenario.graph.file
        heading["truth"] |= _network_heading(truth.request, truth.network, wanted, held)
    if request.scenario.arrivals.admits:
        heading["strangers"] = len(problem.strangers.nodes)
    if informed := [label for label, policy in policies.items() if is_informed(policy)]:
        heading["informed"] = informed
    if digests := {
        label: digest for label, it in policies.items() if (digest := getattr(it, "code_digest", None))
    }:
        heading["code"] = digests
    if problem.scenario.agents.priced:
        heading["prices"] = problem.price_range
    if roster.listed:
        heading["roster"] = roster.logged(network)
    if pool.listed and pool is not roster:
        heading["pool"] = pool.logged(network)
    return request.format.written("run", heading)


def _network_heading(request: Request, network: Network, packing: bool, held: Container[str]) -> Heading:
    heading = Heading(fingerprint=network.fingerprint, graph={"nodes": network.nodes, "edges": network.edges})
    if request.ties_before is not None:
        heading["ties_before"] = request.ties_before
    if network.reading:
        heading["read"] = {"graph": dict(network.reading)}
    if request.scenario.graph.python == "objective":
        return heading
    return heading | copy_for_log(network, request, packing and network.fingerprint not in held)


def require_same_settings(logged: Heading, fresh: Heading, log: Path, keys: Iterable[str]) -> None:
    """Refuse to resume if these keys of the headings differ. A file's path may, as its content is checked."""
    for key in keys:
        if found := _changed_setting(logged.get(key), fresh.get(key), "" if key == "scenario" else key):
            live, remedy = logged.get("command") == "decide", "or start a new log"
            if live and found.split()[0] in _TERMS:
                remedy = "and send the change as a line of --events"
            elif live and logged["format"] == NEWEST.number and found.split(".")[0] in REFRESHED:
                remedy = "or add --refresh to take the change in"
            raise InputError(
                f"{log} is from another scenario: {found}. Resume with the settings that it was started "
                f"with, {remedy}."
            )


def require_same(logged: Heading, fresh: Heading, log: Path) -> None:
    """Refuse to resume a log with other settings, another network or other agents."""
    require_same_settings(
        logged, fresh, log, ("command", "scenario", "expect", "start", "deadline", "detail")
    )
    if logged.get("truth", {}).get("fingerprint") != fresh.get("truth", {}).get("fingerprint"):
        raise InputError(
            f"{log} is from another scenario: the true network is not the one that it was made with. "
            f"Restore that, or start a new log."
        )
    for label, digest in logged.get("code", {}).items():
        if is_edited(digest, fresh.get("code", {}).get(label, digest)):
            raise InputError(
                f"The code of the policy {label!r} has changed since {log} was begun, or a value that it "
                f"uses has. Results must not mix the two. Restore it, or start a new log."
            )
    for key, what in (
        ("fingerprint", "network"),
        ("roster", "list of agents or arrivals"),
        ("pool", "list of agents"),
    ):
        if logged.get(key) != fresh.get(key):
            generated = key == "fingerprint" and "generator" in logged["scenario"].get("graph", {})
            remedy = other_networkx(log) if generated else "Restore that"
            raise InputError(
                f"{log} is from another scenario: the {what} is not the one that it was made with. "
                f"{remedy}, or start a new log."
            )


def _changed_setting(logged: Any, fresh: Any, key: str) -> str | None:
    if isinstance(logged, list) and isinstance(fresh, list) and len(logged) == len(fresh):
        logged, fresh = dict(enumerate(logged)), dict(enumerate(fresh))
    if isinstance(logged, dict) and isinstance(fresh, dict):
        for inner in logged | fresh:
            if found := _changed_setting(logged.get(inner), fresh.get(inner), f"{key}.{inner}".lstrip(".")):
                return found
        return None
    moved = key.endswith((".file", "graph.nodes", "truth.scenario")) and logged and fresh
    if key.endswith(".name") and ":" in str(logged):
        moved = likeness(str(logged), str(fresh)) > 0
    return None if moved or logged == fresh else f"{key} is {logged!r:.80} there and {fresh!r:.80} here"
