"""What `solve` and `spread` say of one allocation."""

import pytest
from cli.support import WORKED, call

import streamsim

PRICED = {"budget": 4.5, "agents": {"costs": {"a": 1.1, "b": 0.7, "c": 2.2, "d": 0.4, "e": 0.1}}}
SAMPLED = {"graph": {"generator": "barabasi_albert", "n": 100, "m": 2}, "budget": 6, "jobs": 1}


def test_exact_values_stay_exact():
    solution = streamsim.solve(WORKED)
    reach = streamsim.spread(WORKED, allocation=solution.allocation)
    for result in (solution, reach):
        facts = result.to_dict()
        assert [facts[key] for key in ("value", "low", "high", "stderr")] == [10, 10, 10, 0]
        assert repr(facts["spent"]) == "4"
        assert "±" not in str(result)


def test_solve_shows_what_each_agent_adds_and_costs():
    solution = streamsim.solve(WORKED, **PRICED)
    held, prices = {}, PRICED["agents"]["costs"]
    for one in solution.funded:
        before = streamsim.spread(WORKED, allocation=held).value
        held = held | {one.agent: one.units}
        assert one.adds == streamsim.spread(WORKED, allocation=held).value - before
        assert one.cost == pytest.approx(one.units * prices[one.agent])
    assert held == solution.allocation
    assert solution.spent == streamsim.spread(WORKED, allocation=held, **PRICED).spent <= 4.5
    assert str(solution).split("\n")[3].split() == ["agent", "units", "cost", "adds"]


def test_sampled_gains_sum_to_the_value():
    solution = streamsim.solve(**SAMPLED)
    assert sum(one.adds for one in solution.funded) == pytest.approx(solution.value)
    assert all(0 < one.stderr < one.adds / 10 for one in solution.funded)


def test_spread_adds_money_exactly_and_notes_a_budget_that_is_passed():
    within = streamsim.spread(WORKED, allocation={"e": 3}, **PRICED | {"budget": 0.3})
    assert (within.spent, within.notes) == (0.3, [])
    over = streamsim.spread(WORKED, allocation={"a": 3, "c": 1}, **PRICED)
    assert over.notes == ["The allocation costs 5.50, more than the budget of 4.50: valued as given."]


def test_each_player_is_held_to_her_own_budget_and_pays_for_lost_bids():
    players = [{"name": "red", "budget": 1}, {"name": "blue", "budget": 3}]
    race = streamsim.spread(WORKED, players=players, allocation={"red": {"a": 2}, "blue": {"a": 3}})
    assert race.spent == 5
    assert race.notes == ["The bids of 'red' cost 2, more than the budget of 1: valued as given."]


@pytest.mark.parametrize(("capacity", "tries", "budget"), [(1, [0], 50), (3, [0, 0, 12], 100), (1, [0], 5)])
def test_intervals_on_nethept_are_under_four_per_cent_wide(data, capacity, tries, budget):
    model = {"probability": "file", "tries": tries}
    settings = {"model": model, "agents": {"capacity": capacity}, "budget": budget}
    solution = streamsim.solve(data / "NetHEPT.txt", **settings)
    reach = streamsim.spread(data / "NetHEPT.txt", allocation=solution.allocation, **settings)
    for result in (solution, reach):
        assert 0 < result.high - result.low < 0.04 * result.value
    assert max(solution.low, reach.low) < min(solution.high, reach.high)


def test_solve_says_where_it_saved_and_shows_money_in_cents():
    shown = call("solve", WORKED, "--budget", 4.5, "--set", "agents.cost=1.5", "--out", "best.csv")
    assert "Saved the allocation: best.csv" in shown.stderr
    assert "spends 4.50" in shown.stdout
