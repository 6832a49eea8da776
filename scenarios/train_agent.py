"""Train a small agent with NumPy on one network, and compare it with `paced` on another.

It needs the `rl` extra, and takes under a minute. The method is the cross-entropy method.
"""

from functools import partial

import numpy as np

import streamsim

TRAINING = {"graph": {"generator": "barabasi_albert", "n": 150, "m": 2}, "budget": 10}
TEST = {"graph": {"generator": "powerlaw_cluster", "n": 1000, "m": 3, "p": 0.3}, "budget": 30}
GENERATIONS, POPULATION, ELITE, EPISODES = 6, 16, 4, 8
UNITS = np.arange(1, 9)


def act(weights, observation):
    """Buy the units that gain most over a price, whose logarithm is linear in the first ten entries."""
    price = np.exp(weights[0] + weights[1:] @ (observation[:10] - 0.5))
    rates = observation[10:] / (1.000001 - observation[10:])  # as multiples of the marginal rate
    surplus = UNITS * (rates - price)
    return surplus.argmax() + 1 if surplus.max() > 0 else 0


def total_reward(env, weights, seed):
    observation, _ = env.reset(seed=seed)
    total, over = 0.0, False
    while not over:
        observation, reward, over, _, _ = env.step(act(weights, observation))
        total += reward
    return total


def train(env, rng):
    mean, spread = np.zeros(11), np.full(11, 0.5)
    for generation in range(GENERATIONS):
        population = rng.normal(mean, spread, (POPULATION, len(mean)))
        seeds = rng.integers(2**31, size=EPISODES).tolist()  # all meet the same arrivals
        rewards = [np.mean([total_reward(env, weights, seed) for seed in seeds]) for weights in population]
        elite = population[np.argsort(rewards)[-ELITE:]]
        mean, spread = elite.mean(axis=0), elite.std(axis=0) + 0.05
        print(f"Generation {generation + 1}: mean reward {np.mean(rewards):.1f}")
    return mean


if __name__ == "__main__":
    trained = train(streamsim.environment(**TRAINING), np.random.default_rng(1))
    agents = [
        {"name": streamsim.as_policy(partial(act, weights)), "label": label}
        for label, weights in {"trained": trained, "untrained": np.zeros_like(trained)}.items()
    ]
    print(streamsim.run(policies=[*agents, "paced"], trials=40, **TEST))
