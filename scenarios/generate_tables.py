"""Writes the four generated_*.csv tables of docs/tutorial.md to the current folder. The people are made up.

Posts spread by independent cascade, along the friendships that exist at the time. People differ in how
persuasive they are, which only the history of shares reveals: a fee goes by the number of friends.
"""

import heapq
import random
from datetime import datetime, timedelta
from pathlib import Path

PEOPLE, POSTS, VISITS = 200, 250, 500
FIRST_DAY = datetime(2024, 1, 1)
HISTORY, BACKTEST = (366, 731), (731, 851)  # in days from then: 2025, and January to April 2026

rng = random.Random(1)
names = [f"user{number:03}" for number in range(PEOPLE)]
persuasion = {name: min(rng.lognormvariate(-2.9, 0.9), 0.6) for name in names}  # each friend's probability


def friendships():
    """For each person, the day on which each friendship began. Those with many friends attract more."""
    friends, ends = {name: {} for name in names}, names[:3]
    for number, name in enumerate(names[3:], 3):
        joined = BACKTEST[1] * (number / PEOPLE) ** 4  # most join early, and a few during the backtest
        for other in dict.fromkeys(rng.choices(ends, k=3)):
            friends[name][other] = friends[other][name] = joined
            ends += [name, other]
    return friends


def shares_of_one_post(friends):
    """Three people find it by themselves. A friend who follows does so after two days on average."""
    posted = rng.uniform(*HISTORY)
    waiting = sorted((posted + rng.expovariate(1 / 7), name) for name in rng.sample(names, 3))
    shared = {}
    while waiting and waiting[0][0] < HISTORY[1]:
        day, name = heapq.heappop(waiting)
        if name not in shared:
            shared[name] = day
            for friend, since in friends[name].items():
                if since < day and rng.random() < persuasion[name]:
                    heapq.heappush(waiting, (day + rng.expovariate(1 / 2), friend))
    return shared.items()


def moment(day):
    return f"{FIRST_DAY + timedelta(days=day):%Y-%m-%d %H:%M}"


def write(table, header, rows):
    Path(f"generated_{table}.csv").write_text("\n".join([header, *rows, ""]), encoding="utf-8")


friends = friendships()
ties = [f"{a},{b},{moment(day)}" for a in names for b, day in friends[a].items() if b < a]
write("friends", "source,target,since", ties)
shares = [f"{name},post{n},{moment(day)}" for n in range(POSTS) for name, day in shares_of_one_post(friends)]
write("shares", "user,item,time", shares)
fees = [f"{name},${15 + 2 * len(friends[name]) + rng.uniform(0, 10):.2f}" for name in names]
write("prices", "agent,fee", fees)
visitors = rng.choices(names, [len(friends[name]) ** 0.5 for name in names], k=VISITS)
days = sorted(rng.uniform(*BACKTEST) for _ in visitors)
write("visits", "visitor,time", [f"{name},{moment(day)}" for name, day in zip(visitors, days, strict=True)])
