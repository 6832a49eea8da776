"""A logged optimum, held against the one found again."""

from collections.abc import Callable

from streamsim.influence.agents import Allocation
from streamsim.journal.comparing import close, difference
from streamsim.journal.recorder import as_read
from streamsim.journal.records import Record
from streamsim.offline.greedy import Mask
from streamsim.trials.optimum import optimum_record
from streamsim.trials.samples import Samples


def fresh_optimum(samples: Samples, came: Mask | None) -> Record:
    return as_read("optimum", optimum_record(samples, came))


def optimum_fault(
    logged: Record, samples: Samples, came: Mask | None, note: Callable[[str], None]
) -> str | None:
    fresh = fresh_optimum(samples, came) | {"notes": logged.get("notes", [])}
    fault = difference(logged, fresh)
    methods = {logged["method"], fresh["method"]}
    if fault is None or "greedy" in methods or (len(methods) > 1 and methods != {"exact", "search"}):
        return fault
    # A time limit or another HiGHS may end elsewhere. The logged answer must then stand by itself.
    cut_short = "search" in methods or not (logged.get("finished") and fresh["finished"])
    if not cut_short and all(logged.get(key) == fresh.get(key) for key in ("allocation", "profile")):
        return fault
    allocation = _feasible(logged, samples, came)
    if allocation is None:
        return "the optimum's allocation is not feasible"
    decider, scorer = samples.decider, samples.scorer
    value, decided = scorer.value(allocation), decider.value(allocation)
    rival = decider.value(_feasible(fresh, samples, came) or {})
    own = {"value": value, "stderr": scorer.stderr(value)}
    spent = sum(_cost(bids, samples) for bids in logged.get("profile", {"": logged["allocation"]}).values())
    own |= {"spent": samples.problem.currency.number(spent)} if "spent" in fresh else {}
    own["beta"] = fresh["beta"] * rival / decided if decided else 0.0
    free = ("allocation", "profile", "upper", *(("method", "exact", "finished") if cut_short else ()))
    if fault := difference(
        logged, {**fresh, **own, **{key: said for key, said in logged.items() if key in free}}
    ):
        return fault
    if logged["upper"] < rival * (1 - 1e-9) or (not cut_short and decided < rival * (1 - 1e-6)):
        return "another allocation is worth more than this optimum allows"
    if logged["exact"] and (decider.draws or not close(logged["upper"], value)):
        return "the optimum is called exact, and is not"
    note("The search for the optimum ended elsewhere this time. The logged one is sound, and is used.")
    return None


def _feasible(optimum: Record, samples: Samples, came: Mask | None) -> Allocation | None:
    """An optimum's allocation by place, if it is within every capacity and budget."""
    problem, named = samples.problem, optimum["allocation"]
    places = problem.agents.places_by_name
    limits = {"": (problem.agents.capacities * (True if came is None else came), problem.budget)}
    profile = {"": named}
    if problem.scenario.players:
        limits = {name: (problem.capacities[name], most) for name, most in problem.budgets.items()}
        profile = optimum.get("profile", {})
    if profile.keys() != limits.keys():
        return None
    highest: dict[str, int] = {}
    for player, bids in profile.items():
        capacities, budget = limits[player]
        within = all(name in places and units <= capacities[places[name]] for name, units in bids.items())
        if not within or _cost(bids, samples) > budget:
            return None
        highest |= {name: max(units, highest.get(name, 0)) for name, units in bids.items()}
    return {places[name]: units for name, units in named.items()} if highest == named else None


def _cost(bids: dict[str, int], samples: Samples) -> int:
    agents = samples.problem.agents
    return agents.cost_of({agents.places_by_name[name]: units for name, units in bids.items()})
