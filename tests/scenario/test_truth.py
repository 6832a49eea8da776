"""Policies decide in the believed world, and are scored in the true one."""

import itertools
import json
import math
from fractions import Fraction
from pathlib import Path

import networkx as nx
import pytest
from brute_force import best_value, random_tiny
from simulation.support import WORKED, experiment_on, play
from verify.support import PLAYERS, command, records_in

import streamsim
from streamsim import InputError
from streamsim.policies import BUILT_IN

TRUE_EDGES = [edge for edge in WORKED["graph"]["edges"] if edge[0] != "c"] + [["e", "q", 1], ["e", "y", 2]]
WRONG = {**WORKED, "truth": {"graph": {"edges": TRUE_EDGES}}}
KARATE = {"graph": {"builtin": "karate_club"}, "trials": 3, "sampling": {"precision": 0.02}, "jobs": 1}
KARATE |= {"solve": {"method": "greedy"}}


def decisions(log):
    return [record for record in records_in(log) if record["event"] == "decision"]


def assert_replays(log, **given):
    replayed = streamsim.replay(log, jobs=1, **given)
    assert (replayed.fault, replayed.recomputed) == (None, True)
    return replayed.result


@pytest.mark.parametrize(
    ("policy", "earned", "promised"),
    [("li", "2659/640", "583/120"), ("secretary", "19/6", "229/60"), ("first-come", "89/20", "101/20")],
)
def test_the_worked_example(policy, earned, promised):
    experiment, totals = experiment_on(full=False, **WRONG), [Fraction(), Fraction()]
    splits = range(6) if policy == "li" else [None]
    for order, early in itertools.product(itertools.permutations("abcde"), splits):
        held = play(experiment, BUILT_IN[policy], order, early)[0]
        allocation = {experiment.problem.agents.place(agent): units for agent, units in held.items()}
        chance = Fraction(1, 120) if early is None else Fraction(math.comb(5, early), 32 * 120)
        for side, samples in enumerate([experiment.samples.true, experiment.samples]):
            totals[side] += Fraction(samples.scorer.value(allocation)) * chance
    assert totals == [Fraction(earned), Fraction(promised)]


def test_a_truth_changes_no_decision_and_its_promise_is_the_value_without_it():
    policies = ["li", "paced", "planned", "followers"]
    plain = streamsim.run(policies=policies, **KARATE)
    true_graph = nx.gnm_random_graph(45, 120, seed=1)
    wrong = streamsim.run(policies=policies, truth={"graph": true_graph, "model": {"spread": "lt"}}, **KARATE)
    assert decisions(wrong.log) == decisions(plain.log)
    for label, score in plain.policies.items():
        assert score.promised == score.value == pytest.approx(wrong.policies[label].promised)
        assert wrong.policies[label].value != score.value
        assert wrong.policies[label].guarantee is None
    assert assert_replays(wrong.log).to_dict()["policies"] == wrong.to_dict()["policies"]


def world_of(tiny, names):
    edges = [[names[u], names[v], number] for (u, v), number in tiny.edges.items()]
    weights = dict(zip(names, tiny.weights, strict=True))
    return {
        "graph": {"edges": edges, "weights": weights},
        "model": {"spread": tiny.spread, "probability": "file"},
    }


@pytest.mark.parametrize("seed", range(8))
def test_random_pairs_of_worlds_agree_with_enumeration(seed):
    """Each world has a node that the other lacks, and numbers the rest differently."""
    spreads = ("fixed", "ic", "lt", "listen-once")
    worlds = random_tiny(seed, spreads[seed % 4]), random_tiny(seed + 50, spreads[seed // 2])
    names = list("abcde"), list("fdbca")

    def f(side, allocation):
        tiny = worlds[side]
        tiny.capacities = dict.fromkeys(range(5), 2)
        inside = {names[side].index(who): units for who, units in allocation.items() if who in names[side]}
        return tiny.f(inside) + sum(units > 0 for who, units in allocation.items() if who not in names[side])

    agents = list("abef")
    settings = world_of(worlds[0], names[0]) | {"truth": world_of(worlds[1], names[1]), "budget": 3}
    settings |= {"agents": {"names": agents, "capacity": 2}, "sampling": {"precision": 0.01}, "jobs": 1}
    result = streamsim.run(policies=["random"], trials=1, **settings)
    held = {record["agent"]: record["units"] for record in decisions(result.log)}
    score, solution = result.policies["random"], streamsim.solve(**settings)
    best = best_value(lambda by_place: f(1, {agents[a]: u for a, u in by_place.items()}), [2] * 4, 3)
    close = {"rel": 0.04, "abs": 0.1}
    assert (score.promised, score.value) == pytest.approx((f(0, held), f(1, held)), **close)
    assert result.optimum.value == pytest.approx(best, **close)
    assert min(result.optimum.upper, solution.upper) >= best * 0.995
    planned = f(0, solution.allocation), f(1, solution.allocation)
    assert (solution.promised, solution.value) == pytest.approx(planned, **close)
    reach = streamsim.spread(allocation=solution.allocation, runs=4000, **settings)
    assert reach.value == pytest.approx(planned[1], **close)
    assert_replays(result.log)


def test_solve_plans_on_the_belief():
    without_a = {**WORKED, "truth": {"graph": {"edges": [edge for edge in TRUE_EDGES if edge[0] != "a"]}}}
    solution = streamsim.solve(**without_a)
    assert solution.allocation == {"a": 3, "c": 1}
    assert (solution.promised, solution.value, solution.upper, solution.exact) == (10, 2, 6, False)
    assert "promises 10" in str(solution)
    assert streamsim.solve(**WORKED).to_dict()["promised"] == 10


def test_a_swept_truth_resumes_replays_and_reports():
    sweep = {"truth.model.probability": [0.01, 0.4, "trivalency"]}
    result = streamsim.run(policies=["paced"], sweep=sweep, log="log.jsonl", **KARATE)
    low, high, _ = scores = [cell.policies["paced"] for cell in result.cells]
    assert low.value < low.promised < high.value
    assert len({score.promised for score in scores}) == 1
    assert "promised" in str(result)
    promises = [row["promised"] for row in result.cells[0].trial_rows()]
    assert sum(promises) / len(promises) == pytest.approx(low.promised)
    lines = Path("log.jsonl").read_bytes().splitlines(keepends=True)
    Path("cut.jsonl").write_bytes(b"".join(lines[: len(lines) // 2]))
    assert streamsim.run(log="cut.jsonl", resume=True, jobs=1).rows() == result.rows()
    assert assert_replays("cut.jsonl").rows() == result.rows()
    assert "promised" in streamsim.write_report(result, "table.csv", summary=True).read_text()


def test_a_truth_from_another_scenario_outlives_its_files():
    Path("other").mkdir()
    Path("other/june.csv").write_text(
        "source,target,level\n" + "\n".join(",".join(map(str, e)) for e in TRUE_EDGES)
    )
    Path("other/june.toml").write_text('budget = 99\ngraph.file = "june.csv"\nmodel.spread = "fixed"\n')
    result = streamsim.run(truth={"scenario": "other/june.toml"}, trials=3, log="log.jsonl", **WORKED)
    assert result.rows() == streamsim.run(trials=3, **WRONG).rows()
    Path("other/june.toml").unlink()
    assert_replays("log.jsonl")
    Path("other/june.csv").write_text("source,target,level\na,b,0\n")
    assert "network has changed" in streamsim.replay("log.jsonl").fault
    Path("other/june.csv").unlink()
    assert_replays("log.jsonl")


def test_replay_takes_each_network_again():
    believed, true = nx.path_graph(450), nx.cycle_graph(451)
    nx.write_edgelist(true, "june.txt", data=False)
    settings = {"trials": 1, "policies": ["li"], "sampling": {"precision": 0.1}}
    from_python = streamsim.run(believed, truth={"graph": true}, **settings)
    assert_replays(from_python.log, graph=believed)
    assert "Point --truth" in streamsim.replay(from_python, graph=believed, truth=believed).fault
    from_file = streamsim.run(believed, truth={"graph": "june.txt"}, **settings)
    moved = Path("june.txt").rename("july.txt")
    assert "--truth points to a moved file" in streamsim.replay(from_file, graph=believed).notes[0]
    assert_replays(from_file.log, graph=believed, truth=moved)


def test_a_true_level_function_scores_and_replays():
    def always(node, sources, rng):
        return [0] * len(sources)

    result = streamsim.run(truth={"model": {"spread": always}}, policies=["paced"], **KARATE)
    assert result.policies["paced"].value == pytest.approx(34)
    assert not streamsim.replay(result).recomputed
    assert_replays(result.log, spread=always)


def test_what_the_truth_leaves_out_is_as_believed():
    Path("model.toml").write_text("model.probability = 1\n")
    Path("june.csv").write_text("source,target\n0,1\n")
    of_model = streamsim.inspect(truth={"scenario": "model.toml"}, graph=KARATE["graph"])
    assert of_model.truth == {"graph": of_model.graph, "model": {"spread": "ic", "probability": 1}}
    graph = KARATE["graph"] | {"weights": {1: 5, 33: 7}}
    assert streamsim.spread(allocation={0: 1}, graph=graph, truth={"graph": "june.csv"}).value == 6


def test_a_run_is_not_resumed_on_another_true_network():
    Path("june.csv").write_text("source,target\n0,1\n")
    streamsim.run(truth={"graph": "june.csv"}, log="log.jsonl", **KARATE)
    Path("june.csv").write_text("source,target\n0,2\n")
    with pytest.raises(InputError, match="the true network is not the one"):
        streamsim.run(log="log.jsonl", resume=True)


def test_players_race_in_the_true_world():
    result = streamsim.run(players=PLAYERS, trials=20, detail="full", **WRONG)
    landings = {(r["source"], r["node"]) for r in records_in(result.log) if r["event"] == "activation"}
    assert ("e", "y") in landings
    assert ("c", "v") not in landings
    assert result.welfare.promised != result.welfare.value
    assert "won through e" in streamsim.write_report(result, "page.html").read_text(encoding="utf-8")
    assert_replays(result.log)


def test_prices_follow_the_believed_degrees():
    priced = {**WRONG, "agents": WORKED["agents"] | {"cost": {"base": 1, "per_edge": 1}}}
    assert streamsim.spread(allocation={"c": 1, "e": 1}, **priced).spent == 2 + 1


@pytest.mark.parametrize(
    ("call", "refusal"),
    [
        (lambda: streamsim.game_of(players=PLAYERS, **WRONG), r"takes no \[truth\]"),
        (lambda: streamsim.audit(streamsim.run(trials=1, **WRONG)), "paper proves nothing"),
        (lambda: streamsim.Campaign(log="live", policy="li", expect=5, **WRONG), r"takes no \[truth\]"),
        (
            lambda: streamsim.run(streamsim.additive({"a": 1}), truth={"model": {"spread": "lt"}}),
            "needs a network",
        ),
        (
            lambda: streamsim.run(truth={"model": {"probabilty": 0.1}}),
            r"\[truth\].*Did you mean 'probability'",
        ),
        (lambda: streamsim.run(truth={"graph": "nowhere.csv"}), r"\[truth\].*nowhere.csv"),
        (lambda: streamsim.run(truth={"model": {"probability": "file"}}), r"\[truth\]"),
        (lambda: streamsim.run(truth={"budget": 3}), "no key truth.budget"),
    ],
)
def test_what_cannot_take_a_truth_says_so(call, refusal):
    with pytest.raises(InputError, match=refusal):
        call()


def test_the_command_line_sets_and_clears_a_truth():
    Path("s.toml").write_text(
        "trials = 2\n[sampling]\nprecision = 0.05\n[truth]\nmodel = { probability = 0.01 }\n"
    )

    def paced(*flags):
        return json.loads(command("run", "s.toml", "--json", "--jobs", 1, *flags).stdout)["policies"]["paced"]

    low, high, none = paced(), paced("--set", "truth.model.probability=0.9"), paced("--set", "truth={}")
    assert low["value"] < none["value"] == none["promised"] < high["value"]


@pytest.mark.parametrize("policy", [name for name in BUILT_IN if name != "threshold"])
def test_every_policy_copes_with_strangers(policy):
    order = ["new", 0, "newer", 33, 5, "newest", 2]
    result = streamsim.run(
        policies=[policy], budget=30, arrivals={"order": order, "unknown": "admit"}, **KARATE
    )
    assert (result.strangers, result.agents, result.graph["nodes"]) == (3, 7, 34)
    funded = [r for r in decisions(result.log) if r["agent"].startswith("new") and r["units"]]
    assert [record["gain"] for record in funded] == pytest.approx([1] * len(funded))
    assert_replays(result.log)


def test_an_informed_policy_learns_nothing_of_strangers_to_come():
    seen = []

    @streamsim.informed
    def look(desk):
        with pytest.raises(streamsim.RuleError):
            desk.gains("new")
        seen.append([desk.gains(agent) for agent in desk.pool])
        while offer := (yield desk.next_offer()):
            assert (offer.agent in desk.pool) == (offer.agent != "new") == (desk.out_edges(offer) > 0)

    for order in ([0, 1], ["new", 0, 1]):
        streamsim.run(
            policies=[look], arrivals={"order": order, "unknown": "admit"}, **KARATE | {"trials": 1}
        )
    assert seen[0] == seen[1]


def test_a_sweep_logs_a_true_network_from_python_once():
    believed, true = (nx.barabasi_albert_graph(450, 1, seed=seed) for seed in (1, 2))
    settings = {"trials": 1, "policies": ["first-come"], "sampling": {"precision": 0.2}, "detail": "compact"}
    result = streamsim.run(believed, truth={"graph": true}, sweep={"budget": [2, 3, 4]}, **settings)
    assert sum(b'"packed"' in line for line in result.log.read_bytes().splitlines()) == 1
    replayed = streamsim.replay(result, graph=believed)
    assert (replayed.fault, replayed.recomputed, replayed.result.rows()) == (None, True, result.rows())
