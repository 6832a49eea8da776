"""Steps of the Gymnasium environment for each second of processor time. The target is 10,000 on NetHEPT."""

import time

import gymnasium
from common import MAIN, Rows, print_tables, scenario

import streamsim

EPISODES = 3
PRICES = {"agents.cost": {"base": 3.25, "per_edge": 0.11}, "budget": 900.5}


def steps_a_second(env: gymnasium.Env) -> float:
    """Resets and scoring count, and so does the agent, which buys a unit at the marginal rate."""
    steps, start = 0, time.process_time()
    for trial in range(1, EPISODES + 1):
        (observation, _), over = env.reset(options={"trial": trial}), False
        while not over:
            observation, _, over, _, _ = env.step(int(observation[10] > 0.5))
            steps += 1
    return steps / (time.process_time() - start)


def steps() -> Rows:
    for label, changes in {
        "B": {},
        "B with prices": PRICES,
        "B, turnout 0.3": {"arrivals.turnout": 0.3},
    }.items():
        env = streamsim.environment(**scenario("NetHEPT", MAIN) | changes)
        steps_a_second(env)  # the first turn draws the samples
        yield label, f"{steps_a_second(env):,.0f}"


if __name__ == "__main__":
    print_tables(steps=("setting | steps a second", steps))
