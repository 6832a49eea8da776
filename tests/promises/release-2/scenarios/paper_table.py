"""A paper's table and figure: published policies on three families of random networks.

Each family is drawn several times, and the table pools its instances. The files go to the folder paper/.
In LaTeX, put \\input{paper/table.tex} in a table environment.
"""

import streamsim

FAMILIES = [
    {"label": "Barabási-Albert", "generator": "barabasi_albert", "n": 200, "m": 2},
    {"label": "Erdős-Rényi", "generator": "erdos_renyi", "n": 200, "p": 0.02},
    {"label": "Watts-Strogatz", "generator": "watts_strogatz", "n": 200, "k": 4, "p": 0.1},
]

result = streamsim.run(
    policies=["li", "combined", "single-ref", "kleinberg", "segments", "dual-descent", "followers"],
    budget=10,
    agents={"capacity": 1},
    instances=5,
    trials=10,
    sampling={"precision": 0.02},
    sweep={"graph": FAMILIES},
)
print(result)
print(streamsim.write_report(result, "paper/table.tex"))
print(streamsim.write_report(result, "paper/summary.csv", summary=True))
print(streamsim.write_report(result, "paper/figure.pdf", panels=["sweep"], size="8.5cm"))
