"""The classic secretary problem: only the best of 100 counts, and the rule finds her 37.1% of the time."""

import streamsim

candidates = streamsim.additive({rank: 100 - rank for rank in range(100)})
result = streamsim.run(candidates, budget=1, trials=5_000, policies=["secretary"])

wins = [row["ratio"] == 1 for row in result.trial_rows()]
share = sum(wins) / len(wins)
print(result)
print(f"The best was picked in {share:.1%} ± {(share * (1 - share) / len(wins)) ** 0.5:.1%} of the trials.")
