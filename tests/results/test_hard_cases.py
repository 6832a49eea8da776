"""One agent worth all the rest, or a rare event that carries the value."""

from pathlib import Path

import pytest
from cli.support import records

import streamsim
from streamsim.influence.weighted import listing

CASES = Path(__file__).parent / "cases"
QUIET = {"log": False, "jobs": 1}
LIGHT = [f"n{number}" for number in range(19)]


@pytest.fixture(params=["listed", "sampled"])
def listed(request, monkeypatch):
    """Each case is small enough to value exactly. Its kind is not, so it is also made to use samples."""
    if request.param == "sampled":
        monkeypatch.setattr(listing, "STEPS", 0)
    return request.param == "listed"


def whale_behind(edges, weight=1e6):
    graph = {"edges": edges, "weights": {name: 1 + place / 7 for place, name in enumerate(LIGHT)}}
    graph["weights"]["whale"] = weight
    model = {"probability": "file", "tries": [0]}
    return {"graph": graph, "model": model, "agents": {"names": LIGHT, "capacity": 1}, "budget": 3}


def funded(log):
    decisions = (record for record in records(log) if record["event"] == "decision" and record["units"])
    return [[decision[key] for key in ("trial", "policy", "agent", "units")] for decision in decisions]


@pytest.mark.slow
def test_heavy_node():
    result = streamsim.run(CASES / "heavy-node.toml", trials=600, **QUIET)
    assert (result.optimum.value, result.optimum.exact) == (10_002, True)
    for policy, truth in (("li", 0.14), ("paced", 0.15)):
        assert result.policies[policy].ratio_low < truth < result.policies[policy].ratio_high


@pytest.mark.parametrize("chance", [0.5, 0.001, 0], ids=["behind an edge", "a rare edge", "out of reach"])
def test_policies_decide_as_on_exact_values_wherever_the_heavy_node_is(chance, listed):
    settings = whale_behind([["n0", "whale", chance]]) | {"sampling": {"memory": 0.02}}
    plain = {"trials": 40, "policies": ["li", "secretary"], "jobs": 1}
    result = streamsim.run(**settings, **plain)
    # The same `f` with nothing to draw: she has the whale's expected weight as her own.
    fixed = whale_behind([["n0", "whale", 9]]) | {"model": {"spread": "fixed"}}
    fixed["graph"]["weights"]["n0"] += chance * 1e6
    exact = streamsim.run(**fixed, **plain)
    assert funded(result.log) == funded(exact.log) != []
    assert result.optimum.exact == (listed or not chance)
    assert streamsim.replay(result.log).fault is None


def test_the_result_says_where_a_sample_is_too_coarse():
    settings = whale_behind([[name, "whale", 1e-7] for name in LIGHT]) | {"sampling": {"memory": 0.01}}
    result = streamsim.run(**settings, trials=2, policies=["li"], **QUIET)
    assert any("too coarse to value 19 agents" in note for note in result.notes)
    assert any("values carry an error of about" in note for note in result.notes)
    assert result.optimum.stderr > 0
    assert result.optimum.upper > 3 + (16 + 17 + 18) / 7 + 0.3


def test_a_sample_grows_until_it_resolves_those_near_a_heavy_node():
    edges = [["n0", "whale", 0.9], *([name, "whale", 2e-4] for name in LIGHT[1:])]
    solution = streamsim.solve(**whale_behind(edges, 1e4), jobs=1)
    assert solution.notes == []
    assert solution.to_dict()["sets"] > 25 * 1e4 / 4  # the median agent is worth about 4


def test_the_cells_of_a_weighted_sweep_are_as_if_run_alone(listed):
    settings = whale_behind([["n0", "whale", 0.5], ["n1", "n2", 0.5]]) | {"trials": 5, "policies": ["li"]}
    prices = [1, 2, 1]
    sweep = streamsim.run(**settings, sweep={"agents.cost": prices}, **QUIET)
    for price, cell in zip(prices, sweep.cells, strict=True):
        alone = streamsim.run(**settings | {"agents": settings["agents"] | {"cost": price}}, **QUIET)
        assert (cell.optimum, cell.policies) == (alone.optimum, alone.policies)


def test_rare_edge(listed):
    case, small = CASES / "rare-edge.toml", {"sampling": {"memory": 0.01}}
    solution = streamsim.solve(case, **small)
    assert solution.low <= 11 <= solution.high <= solution.upper
    assert solution.exact == listed == (solution.stderr == 0)
    reach = streamsim.spread(case, allocation={"a": 1})
    assert reach.low <= 11 <= reach.high
    assert reach.stderr > 0
    optimum = streamsim.run(case, trials=2, **small, **QUIET).optimum
    assert optimum.upper >= 11
    assert (optimum.stderr == 0) == listed


def test_an_edge_that_rarely_fails_is_no_certainty_either():
    settings = {"graph": {"edges": [["a", "b", 0.999999]]}, "model": {"probability": "file", "tries": [0]}}
    reach = streamsim.spread(**settings, allocation={"a": 1})
    for estimate in (reach, streamsim.solve(**settings, budget=1)):
        assert estimate.low < 1.999999 < estimate.high == 2
        assert estimate.stderr > 0
    result = streamsim.run(**settings, budget=1, trials=2, **QUIET)
    assert result.optimum.stderr > 0


def test_a_rare_edge_is_in_its_own_players_interval():
    graph = {"edges": [["a", "y", 1e-5]], "weights": {"y": 1e6, "b": 2}}
    bids = {"red": {"a": 1}, "blue": {"b": 1}}
    race = streamsim.spread(graph=graph, model={"probability": "file", "tries": [0]}, allocation=bids)
    red, blue = race.players.values()
    assert red.low <= 11 <= red.high
    assert (blue.low, blue.high, blue.stderr) == (2, 2, 0)


def test_rare_race(listed):
    result = streamsim.run(CASES / "rare-race.toml", sampling={"memory": 0.02}, **QUIET)
    assert result.welfare.ratio_low <= 1 <= result.welfare.ratio_high
    assert abs(result.welfare.value - 5) < 2 * result.welfare.stderr


def test_the_welfare_allows_for_a_rare_edge_when_a_policy_may_watch_the_race():
    def own(desk):
        yield from streamsim.policies.first_come(desk)

    players = [{"name": "red", "policy": own}, {"name": "blue", "policy": "first-come"}]
    result = streamsim.run(CASES / "rare-race.toml", players=players, delays={"timing": "live"}, **QUIET)
    assert result.welfare.ratio_low <= 1 <= result.welfare.ratio_high
