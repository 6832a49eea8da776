"""Bipartite budget allocation, after Alon, Gamzu and Tennenholtz: each unit on a channel is one more try
at every customer whom it reaches."""

import math
import random

import streamsim

rng = random.Random(1)
channels = [f"channel {number}" for number in range(12)]
chance = {channel: rng.uniform(0.05, 0.4) for channel in channels}
customers = [rng.sample(channels, rng.randint(1, 3)) for _ in range(40)]


def won(units):
    """The expected number of customers for whom some try succeeds."""
    return sum(1 - math.prod((1 - chance[c]) ** units[c] for c in hears) for hears in customers)


objective = streamsim.lattice_function(won, dict.fromkeys(channels, 3))
print(streamsim.solve(objective, budget=6, method="exact"))
print(streamsim.run(objective, budget=6, trials=50))
