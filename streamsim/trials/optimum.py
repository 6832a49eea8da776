"""The offline optimum of a problem, and its line in a log."""

from streamsim.influence.agents import Allocation
from streamsim.journal import records
from streamsim.offline.bounds import upper_bound
from streamsim.offline.greedy import Mask
from streamsim.offline.optimum import Optimum, best_plan, certify, quick_plan
from streamsim.offline.plan import Deadline
from streamsim.offline.welfare import best_welfare
from streamsim.trials.samples import Samples


def find_optimum(samples: Samples, came: Mask | None = None) -> tuple[Optimum, dict[str, Allocation]]:
    """The best allocation; with players the best welfare, and the profile that earns it."""
    problem = samples.problem
    scenario, settings, decider = problem.scenario, problem.scenario.solve, samples.decider
    if scenario.players:
        limits = (
            list(problem.budgets.values()),
            [capacities if came is None else capacities * came for capacities in problem.capacities.values()],
        )
        profile, plan = best_welfare(decider, *limits, settings.steps, settings.method, settings.seconds)
        optimum = certify(plan, plan.bound, decider, samples.score(plan.allocation))
        return optimum, dict(zip(scenario.budgets, profile, strict=True))
    decider = decider if came is None else decider.with_capacities(decider.agents.capacities * came)
    plan = best_plan(decider, problem.budget, settings.method, Deadline(settings.seconds))
    bound = upper_bound(decider, problem.budget, plan, settings.steps)
    return certify(plan, bound, decider, samples.score(plan.allocation)), {}


def optimum_record(samples: Samples, came: Mask | None = None) -> records.OptimumRecord:
    """The fields of the log's `optimum` line. It is over those who `came`, or all."""
    return record_of(samples, *find_optimum(samples, came), came)


def record_of(
    samples: Samples, optimum: Optimum, profile: dict[str, Allocation], came: Mask | None = None
) -> records.OptimumRecord:
    """The same, for an optimum that has been found."""
    agents, decider = samples.problem.agents, samples.decider
    decided = decider.value(optimum.allocation)
    worths = decider.worths if came is None else decider.worths * came
    record = records.OptimumRecord(value=optimum.value, stderr=optimum.stderr, upper=optimum.upper)
    record |= {"method": optimum.method, "exact": optimum.exact, "finished": optimum.finished}
    record["allocation"] = agents.by_name(optimum.allocation)
    if profile:
        record["profile"] = {name: agents.by_name(bids) for name, bids in profile.items()}
    spent = sum(map(agents.cost_of, profile.values() if profile else [optimum.allocation]))
    record |= {
        "spent": samples.problem.currency.number(spent),
        "beta": float(worths.max()) / decided if decided else 0.0,
        "sets": decider.draws,
        "set_weight": decider.sampling.set_weight,
        "notes": samples.notes,
    }
    if decider.sampling.exact_weight is not None:
        record["exact_weight"] = decider.sampling.exact_weight
    return samples.problem.request.format.written("optimum", record)


def trial_optimum(samples: Samples, came: Mask) -> records.OptimumRecord:
    """The fields of a trial's `best` line."""
    problem = samples.problem
    if problem.scenario.players or problem.scenario.solve.method != "auto":
        optimum, _ = find_optimum(samples, came)
    else:
        plan = quick_plan(samples.decider, problem.budget, came)
        optimum = certify(plan, plan.bound, samples.decider, samples.score(plan.allocation))
    record = records.OptimumRecord(
        value=optimum.value, upper=optimum.upper, method=optimum.method, exact=optimum.exact
    )
    return record | {"allocation": problem.agents.by_name(optimum.allocation)}
