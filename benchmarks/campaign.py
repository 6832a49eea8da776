"""How long a live campaign takes to answer. The target is a median under 1 ms, the disk sync aside."""

import os
import random
import tempfile
from functools import partial
from unittest import mock

import numpy as np
from common import MAIN, network_file, scenario, seconds, table

import streamsim
from streamsim.network import read_network


def answers(policy: str, synced: bool) -> tuple[object, ...]:
    names = list(read_network(network_file("NetHEPT")).names)
    random.Random(1).shuffle(names)
    with (
        tempfile.TemporaryDirectory() as folder,
        mock.patch("os.fsync", os.fsync if synced else lambda _: None),
        streamsim.Campaign(
            policy=policy, expect=len(names), log=f"{folder}/log", **scenario("NetHEPT", MAIN)
        ) as live,
    ):
        times = [1000 * seconds(partial(live.decide, name)) for name in names]
    return f"`{policy}`", "yes" if synced else "no", *(f"{t:.3f} ms" for t in np.quantile(times, [0.5, 0.99]))


if __name__ == "__main__":
    cases = ("li", False), ("paced", False), ("paced", True)
    table("policy | disk sync | median | 99th percentile", (answers(*case) for case in cases))
