import pytest
from cli.support import WORKED, records

import streamsim
from streamsim.influence.rr_sets import RRSampler

SMALL = {
    "graph": {"generator": "barabasi_albert", "n": 20, "m": 2},
    "budget": 4,
    "trials": 3,
    "policies": ["li", "combined"],
    "sampling": {"precision": 0.05},
}
PLAYERS = [{"name": "red", "budget": 1, "capacity": 1}, {"name": "blue", "budget": 3}]


def figures(result):
    return result.to_dict() | {"log": None, "settings": None}


@pytest.mark.parametrize(
    "sweep",
    [
        {"budget": [8, 5, 0, 12], "model.spread": ["ic", "lt"]},
        {"seed": [1, 2], "agents.share": [0.5, 1]},
        {"graph.n": [10, 20], "graph.directed": [True, False], "graph.weights": [{}, {"0": 9}]},
        {"model.tries": [[0], [0, 0, 9]], "agents.capacity": [1, 3]},
        {"sampling.precision": [0.02, 0.1], "solve.method": ["greedy", "auto"]},
        {"policies.0.alpha": [0.1, 2], "trials": [1, 2]},
        {"policies.0.name": ["secretary", "first-come"]},
        {"players": [[], PLAYERS], "delays.timing": ["after", "live"]},
    ],
    ids=lambda sweep: " ".join(sweep),
)
def test_each_cell_equals_its_own_run(sweep):
    for cell in streamsim.run(SMALL, sweep=sweep, log=False).cells:
        assert figures(cell) == figures(streamsim.run(SMALL, log=False, **cell.settings))


def test_cells_with_the_same_highest_capacities_get_their_own_optima():
    players = [{"name": "red", "budget": 1, "capacity": 1}, {"name": "blue", "budget": 3}]
    sweep = streamsim.run(WORKED, trials=1, players=players, sweep={"agents.capacity": [0, 1]}, log=False)
    assert [cell.optimum.value for cell in sweep.cells] == [4, 8]


def test_samples_are_reused(monkeypatch):
    drawn, sample = [], RRSampler.sample

    def counting(self, key, sets, strata, task, *weights):
        drawn.append(task)
        return sample(self, key, sets, strata, task, *weights)

    monkeypatch.setattr(RRSampler, "sample", counting)
    streamsim.run(SMALL, sweep={"policies.0.alpha": [0.1, 0.2, 0.3]}, log=False)
    assert [task for task in drawn if task.startswith("Sampling")] == [
        "Sampling to decide",
        "Sampling to score",
    ]


def test_the_table_has_a_row_for_each_cell_and_policy():
    sweep = streamsim.run(WORKED, trials=2, policies=["li", "secretary"], sweep={"budget": [1, 4]})
    scores, leads = str(sweep).partition("What a single campaign")[0].split("Leads, paired")
    assert [line.split()[0] for line in leads.splitlines() if " to " in line] == ["1", "4"]
    rows = [line.split() for line in scores.splitlines() if line[:1].isdigit()]
    assert [(*row[:2], row[-1]) for row in rows] == [
        (budget, policy, best)
        for budget, best in (("1", "4.00"), ("4", "10.00"))
        for policy in ("li", "secretary")
    ]
    assert [r["settings"] for r in records(sweep.log) if r["event"] == "cell"] == [
        {"budget": 1},
        {"budget": 4},
    ]
