"""The submodular knapsack secretary problem: an item is worth nothing until its whole cost is paid."""

import random

import streamsim

rng = random.Random(1)
costs = {f"item {number}": rng.randint(1, 6) for number in range(60)}
topics = {item: rng.sample(range(150), rng.randint(1, 4) * cost) for item, cost in costs.items()}

# An item covers each of its topics at the level of its cost, and none below.
objective = streamsim.coverage({item: dict.fromkeys(topics[item], cost) for item, cost in costs.items()})

print(streamsim.check("lattice submodular", objective, samples=500))
print(streamsim.check("diminishing returns", objective, samples=500))
print(streamsim.run(objective, budget=20, trials=100, policies=["combined", "resolve", "paced"]))
