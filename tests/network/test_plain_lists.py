"""A list of `source target` and up to two more columns, with no header, is read as it is written."""

import itertools

import networkx as nx
import numpy as np
import pytest
from network.support import noted, pairs, read


def two_mode(rows, random):
    channels, customers = int(random.integers(1, 6)), int(random.integers(rows, 2 * rows + 1))
    chosen = np.sort(random.choice(channels * customers, rows, replace=False))
    return [(int(pair // customers), int(channels + pair % customers)) for pair in chosen]


def random_graph(rows, random):
    nodes = int(random.integers(rows**0.5 + 2, 2 * rows + 2))
    return list(nx.gnm_random_graph(nodes, rows, int(random.integers(1e9)), directed=True).edges)


GRAPHS = {
    "star": lambda rows, _: [(0, leaf + 1) for leaf in range(rows)],
    "tree": lambda rows, random: [(int(random.integers(node + 1)), node + 1) for node in range(rows)],
    "path": lambda rows, _: [(node, node + 1) for node in range(rows)],
    "two-mode": two_mode,
    "random": random_graph,
}
FURTHER_COLUMNS = [
    lambda rows, random: random.integers(1, 6, rows),
    lambda rows, random: random.integers(0, 10, rows),
    lambda rows, random: random.integers(0, 2, rows),
    lambda rows, random: random.integers(1, 101, rows),
    lambda rows, random: [f"{share}%" for share in random.integers(101, size=rows)],
    lambda rows, random: random.random(rows).round(2),
    lambda rows, random: np.sort(1_700_000_000 + random.integers(10**7, size=rows)),
]


def plain_list(kind, seed):
    """Its text and its edges."""
    random = np.random.default_rng(seed)
    rows = int(random.choice([2, 3, 4, 5, random.integers(6, 20), random.integers(20, 201)]))
    edges = np.array(GRAPHS[kind](rows, random)) + random.choice([0, 1, 1, 100])
    if random.random() < 0.5:
        edges = edges[:, ::-1]
    if random.random() < 0.3:
        edges = random.permutation(edges)
    further = [FURTHER_COLUMNS[at](rows, random) for at in random.integers(7, size=random.integers(3))]
    separator = random.choice([" ", "\t", ","])
    text = "".join(separator.join(map(str, row)) + "\n" for row in zip(*edges.T, *further, strict=True))
    return text, {(str(source), str(target)) for source, target in edges.tolist()}


@pytest.mark.parametrize("kind", GRAPHS)
def test_a_plain_list_is_read_as_written(kind):
    count_lines = 0
    for seed in range(100):
        text, edges = plain_list(kind, seed)
        network = read(text)
        if noted(network, "taken as a count line"):  # as `3 2` above two edges among three nodes may be
            count_lines += 1
            network = read(text, header=False)
        assert set(pairs(network)) == edges, text
    assert count_lines <= 2


def test_a_matching_with_percentages_has_no_row_counter():
    text = "".join(f"{row} {200 + row} {100 - row}\n" for row in range(40))
    assert set(pairs(read(text))) == {(str(row), str(200 + row)) for row in range(40)}


@pytest.mark.parametrize(
    ("header", "row", "names"),
    [
        ("", "{time} {source} {target} NUR PAT", "abcd"),
        ("", "{source} pp {target}", "1234"),
        ("time,badge_a,role_a,badge_b,role_b\n", "{time},{source},NUR,{target},PAT", "1234"),
        ("order_id,buyer_id,seller_id\n", "{time},{source},{target}", "1234"),
        ("minute,asked,answered\n", "{time},{source},{target}", "abcd"),
        ("round,asked,answered\n", "{time},{source},{target}", "1234"),
        ("#,caller,callee\n", "{time},{source},{target}", "1234"),
        ("from,to,distance\n,,km\n", "{source},{target},{time}", "abcd"),
        ("Roads\nhere there flow\n(id) (id) (t/day)\n", "{source} {target} {time}", "abcd"),
        ("here there length\nkm\n", "{source} {target} {target}", "1234"),
    ],
)
def test_what_names_no_node_is_passed_over(header, row, names):
    edges = set(itertools.pairwise(names))
    rows = [row.format(time=20 * at, source=a, target=b) for at, (a, b) in enumerate(sorted(edges), 1)]
    network = read(header + "\n".join([*rows, ""]))
    assert (set(pairs(network)), network.nodes) == (edges, 4)


def test_a_two_mode_table_with_numbered_rows_gets_a_warning():
    text = "channel,ann,bob,cy\n101,5,0,2\n102,0,3,0\n"
    assert noted(read(text), "graph.format=crosstab")
    assert pairs(read(text, format="crosstab")) == [("101", "ann"), ("101", "cy"), ("102", "bob")]


def test_a_square_of_zeros_and_ones_is_a_matrix():
    assert len(pairs(read("1 1 0 1\n1 1 1 0\n1 0 1 1\n1 1 1 1\n"))) == 9
