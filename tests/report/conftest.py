import networkx as nx
import pytest
from report.support import ODD_NAMES

from streamsim import Campaign, run

RACE = [{"name": "red", "policy": "first-come"}, {"name": "blue", "policy": "li"}]
PAPERS = ["li", "secretary", "combined"]
BASELINES = ["first-come", "random", "threshold"]
SCENARIOS = {
    "plain": {"policies": PAPERS, "trials": 40},
    "compact": {"policies": PAPERS, "detail": "compact"},
    "paced": {"policies": ["paced", "li"]},
    "live": {"players": RACE, "delays": {"timing": "live"}},
    "after": {"players": RACE},
    "sweep": {"policies": PAPERS, "sweep": {"budget": [2, 5, 40], "model.spread": ["ic", "lt"]}},
    "wide sweep": {"policies": ["li"], "sweep": {"seed": list(range(7)), "budget": [2, 3]}, "trials": 2},
    "race sweep": {"players": RACE, "sweep": {"budget": [1, 3]}},
    "policy sweep": {"sweep": {"policies": [["li"], ["random", {"name": "li", "label": "x", "alpha": 1}]]}},
    "recorded": {"policies": PAPERS, "arrivals": {"order": [0, 33, 5, 2, 7]}, "trials": 3},
    "one trial": {"policies": ["li", "secretary"], "trials": 1},
    "one agent": {"policies": PAPERS, "agents": {"names": [0]}, "trials": 1},
    "idle": {"policies": ["li", {"name": "threshold", "price": 1e6}], "trials": 20},
    "no budget": {"policies": PAPERS, "budget": 0},
    "no race": {"players": RACE, "budget": 0},
    "lone node": {"source": nx.empty_graph(1), "players": RACE},
    "odd": {
        "source": nx.relabel_nodes(nx.path_graph(len(ODD_NAMES)), dict(enumerate(ODD_NAMES))),
        "policies": [{"name": "first-come", "label": name} for name in ODD_NAMES] + BASELINES,
        "budget": 100,
    },
    "odd race": {
        "source": nx.relabel_nodes(nx.path_graph(len(ODD_NAMES)), dict(enumerate(ODD_NAMES))),
        "players": [{"name": name, "policy": "random"} for name in ODD_NAMES],
    },
}


@pytest.fixture(scope="session")
def made(tmp_path_factory):
    """The result of a scenario above, run once for all the tests."""
    folder, results = tmp_path_factory.mktemp("logs"), {}

    def result(name):
        if name not in results:
            settings = {"source": nx.karate_club_graph(), "trials": 6} | SCENARIOS[name]
            results[name] = run(log=folder / f"{name}.jsonl", jobs=1, **settings)
        return results[name]

    return result


@pytest.fixture(params=SCENARIOS)
def each_kind(request, made):
    return made(request.param)


@pytest.fixture
def campaign():
    """Open, with nobody come yet."""
    with Campaign(
        nx.karate_club_graph(), log="live.jsonl", policy="first-come", expect=10, budget=12
    ) as opened:
        yield opened
