"""Every agent has her own price, and the budget is money."""

import json
from decimal import Decimal
from fractions import Fraction
from itertools import permutations
from math import comb
from pathlib import Path

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from simulation.support import WORKED, experiment_on, play, value_of
from verify.support import command, records_in, saved

import streamsim
from streamsim import InputError
from streamsim.money import Amount
from streamsim.policies import BUILT_IN

PRICES = dict(zip("abcde", (1.1, 0.7, 2.2, 0.4, 0.1), strict=True))
PRICED = WORKED | {"budget": 4.5, "agents": WORKED["agents"] | {"costs": PRICES}}
EVERY_POLICY = list(BUILT_IN)


def exact_mean(policy):
    """Over all orders, and all splits at half time."""
    experiment = experiment_on(**PRICED)
    return sum(
        Fraction(comb(5, early), 32 * 120)
        * Fraction(value_of(experiment, play(experiment, policy, order, early)[0]))
        for order in permutations("abcde")
        for early in range(6)
    )


def decisions(log):
    return [
        (r["trial"], r["policy"], r["agent"], r["units"]) for r in records_in(log) if r["event"] == "decision"
    ]


def test_the_worked_example():
    best = streamsim.solve(**PRICED)
    assert (best.value, best.exact) == (9, True)
    li, secretary = exact_mean(BUILT_IN["li"]), exact_mean(BUILT_IN["secretary"])
    assert (li, secretary) == (Fraction(20389, 3840), Fraction(229, 60))
    assert (5 * li + 3 * secretary) / 8 == Fraction(145913, 30720)
    assert exact_mean(BUILT_IN["first-come"]) == Fraction(829, 120)


def test_tenths_fit_exactly():
    both = streamsim.additive({"ann": 1, "bo": 1})
    costs = {"costs": {"ann": 0.1, "bo": 0.2}}
    result = streamsim.run(both, budget=0.3, agents=costs, policies=["first-come"], trials=2)
    assert (result.optimum.value, result.optimum.spent, result.policies["first-come"].spent) == (2, 0.3, 0.3)
    assert [r["left"] for r in records_in(result.log) if r["event"] == "decision"][1] == 0


cents = st.lists(st.integers(0, 400), min_size=8, max_size=8)


@settings(max_examples=5)
@given(cents, st.integers(0, 900), st.integers(0, 99))
def test_no_policy_passes_the_budget_and_dollars_decide_as_cents_do(tmp_path_factory, prices, budget, seed):
    graph, logs = nx.gnp_random_graph(8, 0.3, seed, directed=True), []
    for unit in (Decimal(1), Decimal("0.01")):
        agents = {"capacity": 3, "costs": {node: price * unit for node, price in enumerate(prices)}}
        own = {"agents": agents, "budget": budget * unit, "seed": seed, "sampling": {"precision": 0.05}}
        policies = [name for name in EVERY_POLICY if name != "threshold"]  # whose option is a price
        log = tmp_path_factory.mktemp("log") / "run.jsonl"
        logs.append(streamsim.run(graph, policies=policies, trials=2, log=log, jobs=1, **own).log)
    made = decisions(logs[1])
    assert decisions(logs[0]) == made
    for trial in range(2):
        for policy in policies:
            bought = [prices[int(agent)] * units for *whose, agent, units in made if whose == [trial, policy]]
            assert sum(bought) <= budget
    assert streamsim.replay(logs[1], graph=graph, jobs=1).verified


def test_one_price_for_all_decides_as_no_prices_do():
    own = {"policies": [name for name in EVERY_POLICY if name != "threshold"], "trials": 4}
    own |= {"sampling": {"precision": 0.05}, "solve": {"method": "greedy"}}
    plain = streamsim.run(budget=12, **own)
    for price in (1, 7, 0.25):
        priced = streamsim.run(budget=12 * price, agents={"cost": price}, **own)
        assert decisions(plain.log) == decisions(priced.log)
        assert priced.policies["combined"].guarantee == plain.policies["combined"].guarantee > 0


def test_the_guarantee_is_not_claimed_when_prices_differ():
    result = streamsim.run(policies=["combined", "li"], trials=3, **PRICED)
    assert [score.guarantee for score in result.policies.values()] == [None, None]
    assert "guarantee" not in str(result)
    audit = streamsim.audit(result)
    assert audit.passed
    assert not any(claim.applies for claim in audit.claims)


def test_a_free_agent_is_funded_in_full_when_no_money_is_left():
    worths = streamsim.additive({"dear": [1, 2], "free": [1, 2, 3]})
    own = {"agents": {"costs": {"free": 0}}, "arrivals": {"order": ["dear", "free"]}, "trials": 1}
    result = streamsim.run(worths, budget=2, policies=["first-come", "threshold"], **own)
    assert list(result.trial(0).allocations.values()) == [{"dear": 2, "free": 3}] * 2
    assert result.optimum.value == 5
    assert streamsim.replay(result, graph=worths).verified


def test_prices_from_the_formula_the_file_and_by_name():
    Path("edges.csv").write_text("source,target\na,b\na,c\nb,c\n")
    Path("fees.csv").write_text('agent,fee\na,"$1,200.50"\nb,$80\nc,$3\n')

    def asking(desk):
        while offer := (yield desk.next_offer()):
            assert desk.cost(offer.agent) == offer.cost
            seen[offer.agent] = offer.cost, offer.most

    for agents, expected in [
        ({"cost": {"base": 50, "per_edge": 0.2}}, {"a": (50.4, 5), "b": (50.2, 5), "c": (50, 5)}),
        ({"file": "fees.csv", "cost": "file"}, {"a": (1200.5, 1), "b": (80, 5), "c": (3, 5)}),
        (
            {"file": "fees.csv", "cost": "file", "costs": {"c": "2,500.00"}},
            {"a": (1200.5, 1), "b": (80, 5), "c": (2500, 0)},
        ),
    ]:
        seen = {}
        result = streamsim.run(
            "edges.csv", agents=agents, budget="$2,000.00", policies=[asking], trials=1, jobs=1
        )
        assert seen == expected
    Path("fees.csv").unlink()
    assert streamsim.replay(result, [asking]).verified


def test_players_pay_from_their_own_budgets():
    players = [
        {"name": "red", "budget": 2.5, "policy": "first-come"},
        {"name": "blue", "budget": 0.75, "policy": "li"},
    ]
    result = streamsim.run(players=players, trials=10, **PRICED)
    assert result.budget == 3.25
    for number in range(10):
        for name, bids in result.trial(number).allocations.items():
            assert sum(Decimal(str(PRICES[a])) * k for a, k in bids.items()) <= result.players[name].budget
    assert streamsim.replay(result).verified


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("budget=1.0000001", "more than six decimals"),
        ("agents.cost=-2", "0 or more"),
        ("agents.costs.Valjean=0.1234567", "more than six decimals"),
        ("agents.costs.Valjan=2", "Did you mean 'Valjean'"),
        ("agents.cost=file", "agents.file"),
        ("agents.cost={base=1, per_egde=2}", "Did you mean 'per_edge'"),
    ],
)
def test_bad_money_is_refused(setting, words):
    done = command("inspect", "--set", setting)
    assert (done.exit_code, words in done.stderr) == (2, True), done.stderr


def test_a_formula_on_edges_needs_a_network():
    with pytest.raises(InputError, match="needs a network"):
        streamsim.solve(streamsim.additive({"a": 1}), agents={"cost": {"per_edge": 1}})


def test_whole_amounts_stay_integers_in_json():
    answer = json.loads(command("run", "--trials", 1, "--budget", "10.00", "--json").stdout)
    assert (type(answer["budget"]), type(answer["optimum"]["spent"])) == (int, int)


def test_an_underpayment_is_found_from_the_log_alone():
    worths = streamsim.additive({"ann": 1})
    log = streamsim.run(worths, budget=3, agents={"cost": 2.5}, policies=["first-come"], trials=1).log
    cheap = {"decision": {"paid": 1, "left": 2}, "outcome": {"spent": 1}}
    changed = [record | cheap.get(record["event"], {}) for record in records_in(log)]
    assert "her price is 2.5" in streamsim.replay(saved(changed, sealed=True)).fault


@given(st.integers(0, 10**14), st.integers(1, 10**14), st.integers(0, 9))
def test_amounts_reckon_as_fractions_do(first, second, times):
    one, other = Amount.of(first), Amount.of(second)
    exact = [Fraction(str(amount)) * 10**6 for amount in (one + other, one - other, one % other, times * one)]
    assert exact == [first + second, first - second, first % second, times * first]
    assert (one // other, one / other) == (first // second, first / second)


@pytest.mark.parametrize("job", [streamsim.inspect, streamsim.solve])
@pytest.mark.parametrize(("budget", "said"), [(29.75, True), (29.76, False), (0, False)])
def test_a_budget_under_every_price_gets_a_note(job, budget, said):
    notes = job(nx.path_graph(3), budget=budget, agents={"cost": 29.76}).notes
    assert ("A budget of 29.75 buys nothing: the cheapest unit costs 29.76. Raise it." in notes) == said
    assert sum("buys nothing" in note for note in notes) == said
