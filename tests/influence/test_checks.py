import itertools
import math
import random
from collections import Counter

import numpy as np
import pytest
from brute_force import lattice_faults, random_cover

from streamsim.errors import InputError
from streamsim.influence.checks import check
from streamsim.influence.ready_made import additive

SMALL, LARGE = dict.fromkeys("abc", 3), dict.fromkeys("abcdefghijklmnopqrst", 3)

GOOD = {
    "monotone": lambda b: b["a"] * b["b"],
    "lattice submodular": lambda b: b["a"] ** 2 - b["b"] * b["c"],
    "diminishing returns": lambda b: math.sqrt(0.1 * b.total()),
    "coordinate independent": lambda b: {agent for agent in b if b[agent] >= 2},
}
BAD = {
    "monotone": lambda b: b.total() - 2 * (b["b"] == 3),
    "lattice submodular": lambda b: b["a"] * b["c"],
    "diminishing returns": lambda b: b["b"] // 3,
    "coordinate independent": lambda b: {"prize"} if b["a"] + b["b"] > 3 else set(),
}


def is_real(name, f, counterexample):
    x, y = Counter(counterexample["x"]), Counter(counterexample["y"])
    if name == "monotone":
        return x <= y and f(x) > f(y)
    if name == "lattice submodular":
        return f(x) + f(y) < f(x | y) + f(x & y)
    if name == "diminishing returns":
        unit = Counter([counterexample["agent"]])
        return x <= y and f(x + unit) - f(x) < f(y + unit) - f(y)
    return not f(x | y) <= f(x) | f(y)


@pytest.mark.parametrize(("capacities", "how"), [(SMALL, "exhaustive"), (LARGE, "sampled")])
@pytest.mark.parametrize("name", GOOD)
def test_a_property_that_holds_passes_and_says_how_it_was_checked(name, capacities, how):
    result = check(name, GOOD[name], capacities, samples=300)
    assert result
    assert result.counterexample is None
    assert result.exhaustive == (how == "exhaustive")
    assert str(result) == f"{name}: holds in {result.cases:,} cases ({how})"


@pytest.mark.parametrize(("capacities", "how"), [(SMALL, "exhaustive"), (LARGE, "sampled")])
@pytest.mark.parametrize("name", BAD)
def test_a_counterexample_is_real(name, capacities, how):
    result = check(name, BAD[name], capacities)
    assert not result
    assert is_real(name, BAD[name], result.counterexample)
    assert f"fails ({how})" in str(result)


def test_exhaustive_verdicts_are_those_of_the_definitions():
    verdicts = set()
    for seed in range(60):
        cover, rng = random_cover(seed, agents=3, top=2), random.Random(seed)
        spot, dent = [rng.randint(0, top) for top in cover.capacities], rng.choice([-2, 0, 2])

        def f(b, cover=cover, spot=spot, dent=dent):
            return cover.f(b) + dent * ([b.get(agent, 0) for agent in range(3)] == spot)

        capacities = dict(enumerate(cover.capacities))
        failed = {name for name in ("monotone", "lattice submodular") if not check(name, f, capacities)}
        assert failed == lattice_faults(f, cover.capacities)
        verdicts.add(frozenset(failed))
    assert len(verdicts) == 4


def test_a_dent_at_any_one_point_breaks_diminishing_returns():
    for spot in itertools.product(range(3), repeat=2):

        def f(b, spot=spot):
            return b.total() + (1 if spot in ((0, 0), (2, 2)) else -1) * ((b["a"], b["b"]) == spot)

        assert is_real(
            "diminishing returns", f, check("diminishing returns", f, {"a": 2, "b": 2}).counterexample
        )


def test_lattice_submodular_does_not_mean_diminishing_returns():
    lumpy = additive({"ann": [0, 0, 9], "bo": 1})
    assert check("Lattice-Submodular", lumpy)
    assert check("diminishing_returns", lumpy).counterexample["agent"] == "ann"


def test_a_first_stage_is_monotone_when_its_set_only_grows():
    assert check("monotone", GOOD["coordinate independent"], SMALL)
    assert not check("monotone", lambda b: [b["a"]], SMALL)


def test_numpy_numbers_are_numbers():
    assert check("lattice submodular", lambda b: np.where(b["a"] > 1, 2.0, 0.0), SMALL)


@pytest.mark.parametrize("answer", [math.nan, math.inf, None, "3"])
@pytest.mark.parametrize("name", GOOD)
def test_an_answer_that_is_no_finite_number_or_set_is_refused_and_not_passed(name, answer):
    with pytest.raises(InputError, match=r"for \{'a': 1\}"):
        check(name, lambda b: answer if b == {"a": 1} else GOOD[name](b), SMALL)


@pytest.mark.parametrize(
    ("name", "function", "message"),
    [
        ("monotonic", len, "Did you mean 'monotone'"),
        ("coordinate independent", len, "returns a set"),
        ("lattice submodular", set, "returns a number"),
        ("diminishing returns", set, "returns a number"),
    ],
)
def test_a_property_that_does_not_apply_is_refused(name, function, message):
    with pytest.raises(InputError, match=message):
        check(name, function, SMALL)


def test_a_check_of_no_samples_is_refused():
    with pytest.raises(InputError, match="samples"):
        check("monotone", BAD["monotone"], LARGE, samples=0)


def test_capacities_given_with_an_objective_are_refused_and_not_ignored():
    with pytest.raises(InputError, match="own capacities"):
        check("diminishing returns", additive({"ann": [1, 2, 9]}), {"ann": 2})
