"""The world that a campaign believes: the first, or one that a refresh took in, with room for strangers."""

import os
from collections.abc import Callable, Mapping, Set
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

import numpy as np

from streamsim import progress
from streamsim.influence.coverage import Coverage
from streamsim.influence.isolated import rename, with_isolated
from streamsim.journal.recorder import as_read
from streamsim.journal.records import Heading, Record
from streamsim.network.alignment import with_nodes
from streamsim.scenario.headings import REFRESHED, require_same, run_heading
from streamsim.scenario.loading import load
from streamsim.scenario.prices import node_prices
from streamsim.scenario.problem import Problem
from streamsim.scenario.request import Request
from streamsim.scenario.restoring import Restorer, reload
from streamsim.scenario.roster import UNSTATED
from streamsim.scenario.validating import validated
from streamsim.simulation.serving import Policy
from streamsim.trials.samples import Samples

FIELDS = ("scenario", "fingerprint", "graph", "agents", "notes", "read", "prices", "roster")  # of a heading
COPIES = ("network", "packed", "beside")


class LiveSamples(Samples):
    """The samples of a pool, followed by spare agents who have no ties and wait for a stranger's name.

    Policies keep arrays by place, so the number of agents cannot change while they run.
    """

    def __init__(self, pool: Samples, spare: int, jobs: int | None) -> None:
        problem, decider, scorer = pool.problem, pool.decider, pool.scorer
        if spare:
            assert isinstance(decider, Coverage)
            assert isinstance(scorer, Coverage)
            known = problem.network
            network = with_nodes(known, {name: name for name in (f"\0{n}" for n in range(spare))})
            roster = problem.pool.of(np.append(problem.pool.nodes, np.arange(known.nodes, network.nodes)), [])
            prices = node_prices(problem.scenario, network, roster)
            problem = replace(problem, network=network, known=known, roster=roster, prices=prices)
            decider, scorer = (with_isolated(it, problem.agents, known.nodes) for it in (decider, scorer))
        super().__init__(problem, jobs)
        self.decider, self.scorer, self.notes = decider, scorer, pool.notes
        self.spare = list(range(len(problem.agents) - spare, len(problem.agents)))[::-1]
        self._add_exact_weight(-spare)

    @property
    def whole(self) -> Samples:
        return self

    def admit(self, name: str) -> int:
        """Give the next spare agent this name, and return her place."""
        rename(self.problem.network, self.problem.agents, place := self.spare.pop(), name)
        self._add_exact_weight(1)
        return place

    def _add_exact_weight(self, strangers: int) -> None:
        """Standard errors and bounds allow for the strangers who came, and not for the spare ones."""
        for sample in (self.decider, self.scorer) if strangers and self.decider.draws else ():
            weight = (sample.sampling.exact_weight or 0.0) + strangers
            sample.sampling = sample.sampling._replace(exact_weight=weight)


def with_past_agents(problem: Problem, held: Mapping[str, int]) -> Problem:
    """Whoever came and is still in the network stays in the pool, with room for the units that she `held`."""
    pool, numbers = problem.pool, problem.network.by_name
    nodes = np.array([numbers[name] for name in held if name in numbers], np.int64)
    units = np.array([held[name] for name in held if name in numbers], np.int64)
    wider = pool.of(np.union1d(pool.nodes, nodes), [])
    rows = wider.nodes.searchsorted(nodes)
    own = wider.capacities[rows]
    short = units > np.where(own == UNSTATED, problem.scenario.agents.capacity, own)
    wider.capacities[rows[short]] = units[short]
    if pool.turnouts is not None:  # those who have left the file have come, so any turnout will do
        wider = replace(wider, turnouts=np.interp(wider.nodes, pool.nodes, pool.turnouts))
    return replace(problem, pool=wider, roster=wider)


def heading_after(first: Heading, refresh: Record) -> Heading:
    """The heading of a campaign that had been started in the world of this refresh."""
    kept = {key: value for key, value in first.items() if key not in (*FIELDS, *COPIES)}
    taken = {key: value for key, value in refresh.items() if key in (*FIELDS, *COPIES, "world")}
    return cast(Heading, kept | taken)


def restore(
    request: Request, heading: Heading, log: Path, policies: Mapping[str, Policy], note: Callable[[str], None]
) -> Problem:
    """The problem of a campaign's heading, from its files if they are unchanged and else from the log."""
    problem = Restorer(log, note).resumed(request, heading)
    assert problem is not None
    require_same(heading, as_read("run", run_heading(problem, policies, full=True, packing=False)), log)
    return problem


def logged_world(request: Request, heading: Heading) -> Request:
    """The request, with the heading's settings in the tables that a refresh may change."""
    logged = validated(heading["scenario"])
    tables = {table: getattr(logged, table) for table in REFRESHED}
    return replace(request, scenario=request.scenario.model_copy(update=tables))


def with_source(request: Request, source: Any, heading: Heading) -> Request:
    """The request with a refresh's source in it.

    A dict changes the keys that it names, and a network file keeps the options for reading it. A graph, a
    scenario or a fit replaces the tables that it sets.
    """
    if isinstance(source, str | os.PathLike) and Path(source).suffix.lower() != ".toml":
        source = {"graph": source}
    if isinstance(source, Mapping) and not isinstance(source, Set):  # NetworkX's `G.edges` is both
        other = reload(None, source, heading)
        return replace(request, scenario=other.scenario, objects=request.objects | other.objects)
    other = load(source, {})
    stated = other.scenario.model_fields_set
    if "budget" in stated and other.scenario.budget != request.scenario.budget:
        progress.caution("A refresh does not take the scenario's budget. To change it, call set_budget.")
    tables = {table: getattr(other.scenario, table) for table in REFRESHED if table in stated}
    scenario = request.scenario.model_copy(update=tables)
    return replace(request, scenario=scenario, objects=request.objects | other.objects)
