"""`planned`: what it may know, what it buys, and what it says of it."""

import json
from dataclasses import replace
from functools import cache
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from simulation.support import WORKED, experiment_on, of_event

import streamsim
from streamsim.journal.recorder import parsed
from streamsim.policies import planned
from streamsim.policies.planned import reasons
from streamsim.policies.planned.forecast import ProportionalHazards
from streamsim.policies.planned.groups import Groups
from streamsim.policies.planned.lookahead import LEFTOVER, _buy_best_first
from streamsim.policies.planned.overlaps import _Replayed, _SharedSets
from streamsim.policies.planned.pace import arrivals_to_come
from streamsim.policies.planned.subsample import _Subsample
from streamsim.simulation.arrivals import on_clock
from streamsim.trials.experiment import Play

NODES = 150
HUBS = {
    "graph": {"generator": "barabasi_albert", "n": NODES, "m": 2},
    "sampling": {"precision": 0.03},
    "budget": 12,
}
PRICES = {"agents": {"cost": {"base": 1.25, "per_edge": 0.2}}, "budget": 30.5}
GENERATED = {
    "turnout": {"arrivals": {"turnout": 0.4}},
    "pattern": {"arrivals": {"turnout": 0.6, "pattern": "worst-first", "shuffle": 0.2}},
    "prices": {"arrivals": {"turnout": 0.4}, **PRICES},
    "all come": {},
}


def records(log):
    return [json.loads(line) for line in Path(log).read_text(encoding="utf-8").splitlines()]


def said(lines, until):
    """Its decisions and its reasons, whose figures would show a glimpse of the future sooner."""
    own = [line for line in lines if line["event"] in ("decision", "note") and line["time"] < until]
    return [{key: value for key, value in line.items() if key != "check"} for line in own]


@cache
def generated(kind):
    return experiment_on(**HUBS | GENERATED[kind])


@settings(max_examples=24)
@given(st.sampled_from(list(GENERATED)), st.integers(0, 1000), st.floats(0.1, 0.9))
def test_generated_streams_that_agree_up_to_a_time_get_the_same_decisions(kind, trial, cut):
    experiment = generated(kind)
    traffic, decider = experiment.problem.traffic, experiment.samples.decider
    one, other = traffic.arrivals(trial, decider), traffic.arrivals(trial + 1, decider)
    early = one.times < cut
    late = ~np.isin(other.agents, one.agents[early])
    agents = np.concatenate([one.agents[early], other.agents[late]])
    times = np.concatenate([one.times[early], [on_clock(cut + (1 - cut) * t) for t in other.times[late]]])
    spliced = replace(one, agents=agents, times=times, known=len(agents))
    first, second = (parsed(Play(experiment, 0, {"it": planned}, it).take()) for it in (one, spliced))
    assert said(first, cut - 1e-9) == said(second, cut - 1e-9)
    assert said(first, 1) != said(second, 1)


@pytest.mark.parametrize("strangers", [0, 100])
@pytest.mark.parametrize("seed", range(2))
def test_recorded_logs_that_agree_up_to_a_time_get_the_same_decisions(seed, strangers):
    """Through the whole product, as the sample that it decides on must not depend on who comes either."""
    rng = np.random.default_rng(seed)

    def rows(count, start, end):
        return [
            f"{a},{t}"
            for a, t in zip(
                rng.integers(0, NODES + strangers, count), rng.integers(start, end, count), strict=True
            )
        ]

    early, heard = rows(40, 0, 600), []
    for name, late in (("few", rows(2, 601, 1000)), ("many", rows(200, 601, 1000))):
        Path(f"{name}.csv").write_text("\n".join(["agent,time", *early, *late]), encoding="utf-8")
        arrivals = {"file": f"{name}.csv", "clock": "time", "start": 0, "end": 1000}
        arrivals |= {"unknown": "admit"} if strangers else {}
        scenario = HUBS | (PRICES if seed % 2 else {}) | {"solve": {"method": "greedy"}}
        result = streamsim.run(
            policies=["planned"], trials=1, arrivals=arrivals, detail="full", jobs=1, **scenario
        )
        heard.append(records(result.log))
    assert said(heard[0], 0.6) == said(heard[1], 0.6)
    assert any(line.get("units") for line in of_event(said(heard[0], 0.6), "decision"))


def test_walking_forward_it_expects_more_after_a_busy_window_and_not_before_one():
    def first_forecast(before, during):
        """The ties are the same, and `during` members come after the first decision."""
        rows = [f"{n},{n * 5}" for n in range(before)] + ["0,1010"] + [f"{n},1500" for n in range(during)]
        Path("log.csv").write_text("\n".join(["agent,time", *rows]), encoding="utf-8")
        arrivals = {"file": "log.csv", "start": 0, "end": 2000, "windows": 2, "walk_forward": True}
        scenario = HUBS | {"graph": {"file": "ties.csv", "time": "time"}, "arrivals": arrivals}
        result = streamsim.run(policies=["planned"], trials=1, jobs=1, **scenario)
        return of_event(records(result.log), "note")[0]["facts"]["to_come"]

    ties = "".join(f"{n // 3},{n},1\n" for n in range(1, NODES))
    Path("ties.csv").write_text("source,target,time\n" + ties, encoding="utf-8")
    assert first_forecast(140, 5) > 1.5 * first_forecast(10, 5)
    assert first_forecast(140, 5) == first_forecast(140, 140)


@pytest.mark.parametrize("walk_forward", [True, False])
def test_walking_forward_it_takes_an_early_offer_that_it_would_otherwise_refuse(walk_forward):
    """Ann comes first and reaches 15. Anyone in the rings would reach 16."""
    ties = [f"{n},{n // 16 * 16 + (n + 1) % 16},0,1" for n in range(160)]
    ties += [f"ann,b{n},0,1" for n in range(14)]
    Path("ties.csv").write_text("\n".join(["source,target,level,time", *ties]), encoding="utf-8")
    rows = "".join(f"{n},{n}\n" for n in range(100))
    Path("log.csv").write_text(f"agent,time\n{rows}ann,1001\n0,1900\n", encoding="utf-8")
    result = streamsim.run(
        graph={"file": "ties.csv", "time": "time"} if walk_forward else {"file": "ties.csv"},
        model={"spread": "fixed"},
        arrivals={"file": "log.csv", "start": 0, "end": 2000, "windows": 2, "walk_forward": walk_forward},
        budget=1,
        policies=["planned"],
        trials=1,
        jobs=1,
    )
    paid = [line["agent"] for line in of_event(records(result.log), "decision") if line["units"]]
    assert ("ann" in paid) == walk_forward


@pytest.mark.parametrize("priced", [False, True])
@pytest.mark.parametrize("pattern", ["random", "best-first", "worst-first"])
def test_when_all_come_it_buys_the_optimum_in_any_order(pattern, priced):
    scenario = HUBS | (PRICES if priced else {})
    result = streamsim.run(
        policies=["planned"], trials=2, arrivals={"pattern": pattern}, log=False, **scenario
    )
    assert result.policies["planned"].ratio == pytest.approx(1)


def test_it_keeps_its_money_for_a_lump():
    """In the worked example the optimum gives one agent three units, of which the second adds nothing."""
    best = streamsim.solve(method="exact", **WORKED)
    result = streamsim.run(policies=["planned"], trials=10, log=False, **WORKED)
    assert result.policies["planned"].value == best.value


CALENDARS = {
    "steady": lambda shares: shares,
    "fading": lambda shares: shares**3,
    "late burst": lambda shares: np.interp(shares, [0, 0.4, 1], [0, 0.8, 0.95]),
    "silence, then a rush": lambda shares: 0.9 + shares / 10,
}


@pytest.mark.parametrize("calendar", CALENDARS)
def test_it_spends_its_money_well_on_a_calendar_with_no_count(calendar):
    rng = np.random.default_rng(3)
    rows = zip(rng.permutation(NODES)[:70], CALENDARS[calendar](rng.random(70)) * 1000, strict=True)
    Path("log.csv").write_text("agent,time\n" + "".join(f"{a},{t:.0f}\n" for a, t in rows), encoding="utf-8")
    arrivals = {"file": "log.csv", "clock": "time", "start": 0, "end": 1001}
    result = streamsim.run(policies=["planned", "first-come"], trials=6, arrivals=arrivals, log=False, **HUBS)
    ours, blind = result.policies.values()
    assert ours.spent >= 11
    assert ours.ratio > max(0.8, blind.ratio)


def test_it_keeps_money_from_poor_offers_for_strangers_who_keep_coming():
    """A second unit for one of the pool adds 0.1, and a stranger adds 1. The pool runs out halfway."""
    order = [name for n in range(10) for name in (f"a{n}", f"new{n}")] + [f"new{n}" for n in range(10, 30)]
    result = streamsim.run(
        nx.DiGraph((f"a{n}", f"b{n}") for n in range(10)),
        model={"probability": 0.1, "tries": [1, 2]},
        agents={"capacity": 2},
        arrivals={"order": order, "unknown": "admit"},
        sampling={"precision": 0.01},
        budget=24,
        policies=["planned"],
        trials=2,
        log=False,
    )
    assert result.policies["planned"].ratio > 0.9


def test_it_takes_a_python_objective_with_prices():
    worths = {f"a{n}": 1.3**n for n in range(14)}
    objective = streamsim.lattice_function(
        lambda units: sum(worths[agent] * units[agent] for agent in worths) ** 0.8, dict.fromkeys(worths, 1)
    )
    scenario = {"budget": 7.5, "agents": {"cost": 2.5}, "arrivals": {"turnout": 0.6}, "trials": 12, "jobs": 1}
    ours, blind = streamsim.run(
        objective, policies=["planned", "first-come"], log=False, **scenario
    ).policies.values()
    assert ours.spent <= 7.5
    assert ours.ratio > max(0.85, blind.ratio + 0.1)


def test_every_purchase_has_a_reason_whose_figures_bear_it_out():
    result = streamsim.run(policies=["planned"], trials=3, **HUBS | GENERATED["prices"])
    lines = records(result.log)
    notes = {(line["trial"], line["facts"]["agent"]): line["facts"] for line in of_event(lines, "note")}
    bought = {(d["trial"], d["agent"]): d["units"] for d in of_event(lines, "decision") if d["units"]}
    assert bought.keys() < notes.keys()
    for key, note in notes.items():
        if key in bought:
            assert note["why"] in (reasons.BETTER_NOW, reasons.NOBODY_LATER)
            assert note["gain"] >= note["later"]
            assert note["units"] == bought[key]
        else:
            assert note["why"] in (reasons.BETTER_LATER, reasons.OVERLAPS)
            assert note["gain"] <= note["later"]
    assert streamsim.replay(result.log).verified


@pytest.mark.parametrize("seed", range(5))
def test_the_quick_count_of_overlaps_equals_making_the_jumps_again(seed):
    rng = np.random.default_rng(seed)
    holding = generated("turnout").samples.decider.holding()
    funded, newcomer, *others = rng.permutation(20).tolist()
    holding.fund(funded, 2)
    agents, units = np.reshape(others, (3, 6)), rng.integers(1, 4, (3, 6))
    choices = np.array([0, 1, 3])
    quick, plain = (way(holding, agents, units).of(newcomer, choices) for way in (_SharedSets, _Replayed))
    assert plain.any()
    assert quick == pytest.approx(plain, abs=1e-9)


@pytest.mark.parametrize("seed", range(10))
def test_the_compiled_value_of_money_equals_sorting_and_buying(seed):
    rng = np.random.default_rng(seed)
    gains, costs = rng.integers(-2, 9, (4, 3, 20)).astype(float), rng.integers(0, 5, (3, 20))
    money, order, values = rng.integers(0, 40, 4), np.tile(rng.permutation(20), (3, 1)), np.zeros(4)
    _buy_best_first(gains, costs, order, money, values)
    for table, budget, value in zip(gains, money, values, strict=True):
        expected = 0.0
        for row in zip(table, costs, strict=True):
            left, missed_rate = budget, 0.0
            for gain, cost in sorted(zip(*row, strict=True), key=lambda jump: -jump[0] / max(jump[1], 0.5)):
                if gain > 0 and cost <= left:
                    expected, left = expected + gain, left - cost
                elif gain > 0:
                    missed_rate = gain / cost
            expected += LEFTOVER * missed_rate * left
        assert value == pytest.approx(expected)


def test_the_subsample_is_smaller_and_gives_nearly_the_same_gains():
    sample = experiment_on(**HUBS | {"sampling": {"precision": 0.003}}).samples.decider
    holding = sample.holding_of({0: 2, 5: 1})
    copy = _Subsample(sample, NODES, 12).at_terms_of(sample).holding_of(holding.units)
    assert len(copy.objective.index.sets) < len(sample.index.sets) / 4
    ratios = [copy.gains(agent, 5)[-1] / holding.gains(agent, 5)[-1] for agent in range(NODES)]
    assert np.mean(ratios) == pytest.approx(1, abs=0.04)
    assert not copy.gains(0, 2).any()


def test_the_subsample_of_a_small_pool_keeps_enough_sets():
    """Greedy spends 20 on five agents in much the same way on any sample."""
    graph = {"generator": "barabasi_albert", "n": 15, "m": 2}
    sample = experiment_on(graph=graph, sampling={"precision": 0.003}, budget=20).samples.decider
    copy = _Subsample(sample, 15, 20).at_terms_of(sample).holding()
    assert copy.objective.worths == pytest.approx(sample.worths, rel=0.1)


@pytest.mark.parametrize(("stated", "true"), [(None, 0.1), (None, 0.5), (0.3, 0.3), (0.05, 0.5)])
def test_the_forecast_learns_how_many_are_to_come_whatever_was_stated(stated, true):
    rng, pool = np.random.default_rng(1), 4000
    groups = Groups.of(rng.pareto(2, pool) + 1, None if stated is None else np.full(pool, stated))
    comers = rng.permutation(np.flatnonzero(rng.random(pool) < true))
    early = comers[: len(comers) // 2]
    model = ProportionalHazards(groups)
    model.learn(groups.members[early], np.linspace(0.001, 0.5, len(early)))
    waiting = np.bincount(np.delete(groups.members, early), minlength=len(groups))
    forecast = np.median(model.draw(64, 1.0, rng)[0, :, :-1] @ waiting)
    assert forecast == pytest.approx(len(comers) - len(early), rel=0.1)


def test_walking_forward_the_forecast_expects_as_many_and_fewer_hubs():
    def expected(earlier_count):
        groups = Groups.of(1000 / np.arange(1.0, 1001), None, earlier_count)
        model = ProportionalHazards(groups)
        model.learn(groups.members[5::20], np.linspace(0.01, 0.3, 50) ** 1.1)
        return model.draw(64, 0.5, np.random.default_rng(1))[0, :, :-1].mean(axis=0) * groups.sizes

    plain, walking = expected(0), expected(200)  # the count that it assumes when there is no earlier window
    assert walking.sum() == pytest.approx(plain.sum(), rel=0.02)
    assert walking[:4].sum() < 0.8 * plain[:4].sum()


def test_the_forecast_expects_strangers_in_their_share_so_far():
    groups = Groups.of(np.arange(1.0, 1001), None)
    came = np.where(np.arange(300) % 3, groups.members[::3][:300], len(groups))
    model = ProportionalHazards(groups)
    model.learn(came, np.linspace(0.001, 0.5, 300))
    strangers = model.draw(64, 0.75, np.random.default_rng(1))[:, :, -1]
    assert np.median(strangers, axis=1) == pytest.approx([100, 50], rel=0.1)


@pytest.mark.parametrize(
    ("spells", "least", "most"),
    [
        ([(0, 0.5, 100)], 50, 120),  # steady, so 100 are to come
        ([(0, 0.01, 1), (0.99, 0.991, 20)], 90, 400),  # a rush after a silence: 180 at its pace
        ([(0, 0.2, 40), (0.7, 0.72, 4)], 15, 70),  # the old pace after a pause: 56
        ([(0, 0.2, 200), (0.2, 0.6, 10)], 1, 40),  # faded: 10 at the new pace, and 140 at the average
        ([(0, 0.3, 30), (0.3, 0.301, 30)], 40, 400),  # an early burst: 21,000 at its pace
    ],
)
def test_the_count_to_come_follows_a_change_of_pace(spells, least, most):
    rng = np.random.default_rng(2)
    times = np.sort(np.concatenate([[0], *(rng.uniform(*spell) for spell in spells)]))
    assert least < np.median(arrivals_to_come(times, 1.0, 200, 8, rng)[0]) < most


@pytest.mark.parametrize("times", [[0] * 30, [0.3] * 30, [0.1] * 15 + [0.2] * 15, [1 - 2**-35] * 30])
def test_arrivals_at_one_instant_are_no_endless_burst(times):
    counts = arrivals_to_come(np.array([0, *times], float), 1.0, 200, 8, np.random.default_rng(2))
    assert 0 <= np.median(counts[0]) < 3000


@pytest.mark.parametrize(
    ("given_settings", "joins"),
    [({}, False), ({"arrivals": {"turnout": 0.5}}, True), ({"agents": {"cost": 2}}, True)],
)
def test_it_is_a_default_only_outside_the_papers_setting(given_settings, joins):
    result = streamsim.run(nx.path_graph(6), budget=4, trials=1, log=False, **given_settings)
    assert ("planned" in result.policies) == joins
