"""A policy of your own, beside the built-in ones.

Run this script, or: streamsim run --policy scenarios/own_policy.py:beat_the_average --policy li
"""

import networkx

import streamsim


def beat_the_average(desk, watched=0.2):
    """Watch a while, then pay what the best allocation so far earned for a unit."""
    yield desk.watch(until=watched)
    price = desk.best_value_so_far() / desk.budget
    while offer := (yield desk.next_offer(worth_per_unit=price)):
        surplus = [gain - units * price for units, gain in enumerate(offer.gains)]
        desk.fund(offer, surplus.index(max(surplus)))


if __name__ == "__main__":
    result = streamsim.run(networkx.karate_club_graph(), budget=6, policies=[beat_the_average, "li", "paced"])
    print(result)
    print(result.compare("beat_the_average", "li"))
