"""The race as SimPy events, against the compiled race and the definition."""

import networkx as nx
import numpy as np
import pytest
from brute_force import highest
from racing import colours_in
from scipy import stats
from simulation.support import experiment_on, of_event
from verify.support import records_in

from streamsim import replay, run
from streamsim.influence.draws import key_for

GRAPH = nx.gnm_random_graph(25, 70, seed=2, directed=True)
PLAYERS = [
    {"name": name, "budget": 6, "capacity": top, "policy": "random"}
    for name, top in zip("rgb", (2, 2, 3), strict=True)
]
DELAYS = ["exponential", "uniform", "weibull", "lognormal", stats.gamma(2)]
TRIALS = 6


def settings(timing, distribution="exponential", spread="ic", players=PLAYERS):
    return {
        "players": players,
        "trials": TRIALS,
        "agents": {"names": list(range(9))},
        "model": {"spread": spread},
        "delays": {"timing": timing, "distribution": distribution, "mean": 0.1},
        "sampling": {"precision": 0.3},
        "solve": {"steps": 1},
    }


def on(node):
    def policy(desk):
        while offer := (yield desk.next_offer()):
            desk.fund(offer, int(offer.agent == node))

    return policy


def fixed_race(edges, policies, **more):
    players = [{"name": name, "budget": 3, "policy": policy} for name, policy in policies.items()]
    return run(graph={"edges": edges}, model={"spread": "fixed"}, players=players, **more)


@pytest.mark.parametrize(
    ("distribution", "spread"), list(zip(DELAYS, ["ic", "lt", "listen-once", "ic", "ic"], strict=True))
)
@pytest.mark.parametrize("timing", ["after", "live"])
def test_draw_by_draw(timing, distribution, spread):
    chosen = settings(timing, distribution, spread)
    result, experiment = run(GRAPH, **chosen), experiment_on(GRAPH, **chosen)
    instance, network = experiment.problem, experiment.problem.network
    for number in range(TRIALS):
        trial, world, arrivals = (
            result.trial(number),
            key_for(1, "world", number),
            experiment.problem.traffic.arrivals(number),
        )
        profile = {p: {network.index(a): k for a, k in bids.items()} for p, bids in trial.allocations.items()}
        starts = dict(zip(instance.agents.nodes[arrivals.agents].tolist(), arrivals.times, strict=True))
        colours, times = colours_in(instance.race, profile, world, starts)
        reached = np.flatnonzero(colours >= 0)
        assert trial.colours() == {network.label(n): "rgb"[colours[n]] for n in reached}
        assert [step.time for step in trial.activations] == pytest.approx(sorted(times[reached]))  # once each
        assert trial.values == {name: (colours == place).sum() for place, name in enumerate("rgb")}

        top, live_edges = highest(list(profile.values())), nx.DiGraph()
        live_edges.add_edges_from(("bids", node) for node in top)
        edges = zip(network.sources(), network.targets, instance.model.levels(world), strict=True)
        live_edges.add_edges_from((u, v) for u, v, level in edges if level <= top.get(u, 0))
        assert sum(trial.values.values()) == len(nx.descendants(live_edges, "bids"))
    own = None if isinstance(distribution, str) else distribution
    assert replay(result.log, graph=GRAPH, delays=own).verified


@pytest.mark.parametrize("timing", ["after", "live"])
def test_the_order_in_which_players_are_listed_changes_nothing(timing):
    one, other = (run(GRAPH, **settings(timing, players=order)) for order in (PLAYERS, PLAYERS[::-1]))
    for number in range(TRIALS):
        assert one.trial(number).activations == other.trial(number).activations


@pytest.mark.parametrize("timing", ["after", "live"])
def test_identical_players_earn_the_same_and_every_bid_is_spent(timing):
    policies = {"first": on("a"), "second": on("a")}
    players = fixed_race([["a", "x", 0]], policies, trials=500, log=False, delays={"timing": timing}).players
    assert players["first"].value == pytest.approx(1, abs=0.15)
    assert players["first"].value + players["second"].value == pytest.approx(2)
    assert players["first"].spent == players["second"].spent == 1


def test_the_two_path_race():
    edges = [["a", "m", 0], ["m", "x", 0], ["b", "x", 0]]
    players = fixed_race(edges, {"long": on("a"), "short": on("b")}, trials=1000, log=False).players
    assert (players["long"].value, players["short"].value) == pytest.approx((2.25, 1.75), abs=0.045)


@pytest.mark.parametrize("timing", ["after", "live"])
def test_bids_are_sealed_and_only_live_timing_shows_earlier_colours(timing):
    def spy(desk):
        while offer := (yield desk.next_offer()):
            yield desk.watch(until=desk.now)  # lets the others bid first
            desk.note(own=desk.colour(offer.agent), colours=desk.colours())

    order = {"arrivals": {"order": ["a", "b"]}, "delays": {"timing": timing, "mean": 1e-4}}
    result = fixed_race([["a", "x", 0], ["b", "y", 0]], {"early": on("a"), "spy": spy}, trials=1, **order)
    earlier = {"a": "early", "x": "early"} if timing == "live" else {}
    facts = [note["facts"] for note in of_event(records_in(result.log), "note")]
    assert facts == [{"own": None, "colours": {}}, {"own": None, "colours": earlier}]


def test_under_live_timing_a_coloured_agent_keeps_her_colour_and_her_paid_edges_fire_for_the_bidder():
    edges = [["a", "b", 0], ["b", "free", 0], ["b", "paid", 1], ["b", "dear", 2]]
    order = {"arrivals": {"order": ["a", "b"]}, "delays": {"timing": "live", "mean": 1e-4}}
    trial = fixed_race(edges, {"red": on("a"), "blue": on("b")}, trials=1, **order).trial(0)
    assert trial.colours(at=0.2) == {}
    assert trial.colours(at=0.25) == {"a": "red"}
    assert trial.colours(at=0.7) == {"a": "red", "b": "red", "free": "red"}
    assert trial.colours() == trial.colours(at=0.7) | {"paid": "blue"}
    tree = trial.tree()
    assert set(tree.edges) == {("a", "b"), ("b", "free"), ("b", "paid")}
    assert tree.nodes["paid"] == {"player": "blue", "time": pytest.approx(0.75, abs=0.01)}


def test_the_highest_bid_wins_and_bids_do_not_add_up():
    def bidding(units):
        def policy(desk):
            desk.fund((yield desk.next_offer()), units)

        return policy

    edges, policies = [["a", "x", 2], ["a", "y", 3]], {"low": bidding(1), "high": bidding(2)}
    result = fixed_race(edges, policies, trials=5, agents={"names": ["a"]})
    assert [(payoff.value, payoff.spent) for payoff in result.players.values()] == [(0, 1), (2, 2)]
