"""Random networks, written in every shape by pandas and NetworkX, read back or raise a doubt."""

import json
import re
from pathlib import Path

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
from network.support import pairs

from streamsim.errors import InputError
from streamsim.network import from_python, read_network

PATH = Path("network")
NAMINGS = [
    int,
    lambda node: 1000 + 7 * node,
    "user{}".format,
    lambda node: "".join(chr(97 + int(d)) for d in f"{node:03}"),
]
TITLES = [("source", "target"), ("asker", "helper"), ("node1", "node2")]


def random_graph(random):
    nodes = int(random.choice([5, 8, 15, 40]))
    graph = nx.gnm_random_graph(
        nodes, int(nodes * random.uniform(1.5, 3)), int(random.integers(1e9)), directed=True
    )
    return nx.relabel_nodes(graph, NAMINGS[random.integers(len(NAMINGS))])


def edge_frame(graph, random):
    """The edges in random order, among further columns in any order."""
    edges = [list(graph.edges)[row] for row in random.permutation(graph.number_of_edges())]
    count = len(edges)
    seconds = 1_700_000_000 + random.integers(10**7, size=count)
    extras = {
        "seq": np.arange(1, count + 1),
        "wave": np.full(count, 3),
        "school": ["north"] * count,
        "seen": seconds,
        "met": pd.to_datetime(seconds, unit="s"),
        "closeness": random.random(count).round(3),
        "topic": random.choice(["work", "sport", "family"], count),
        "calls": random.integers(1, 4, count),
    }
    chosen = {
        title: extras[title] for title in random.permutation(list(extras))[: random.integers(4)].tolist()
    }
    frame = pd.DataFrame(chosen, index=range(count))
    places = sorted(random.choice(len(chosen) + 2, 2, replace=False).tolist())
    for place, title, ends in zip(places, TITLES[random.integers(3)], zip(*edges, strict=True), strict=True):
        frame.insert(place, title, ends)
    return frame


def ends_in_the_index(frame):
    return frame.set_index([title for title in frame.columns if any(title in pair for pair in TITLES)])


def matrix(graph):
    return nx.to_pandas_adjacency(graph, dtype=int)


def crosstab(graph):
    return pd.crosstab(*map(list, zip(*graph.edges, strict=True)))


def write_workbook(frame):
    with PATH.open("wb") as file:
        frame.to_excel(file, engine="openpyxl")


def write_text(text):
    PATH.write_text(text)


# Each writes PATH and returns None, or returns an object to read.
OF_A_FRAME = {
    "csv": lambda frame: frame.to_csv(PATH, index=False),
    "csv with an index": lambda frame: frame.to_csv(PATH, sep=";"),
    "no header": lambda frame: frame.to_csv(PATH, sep="\t", index=False, header=False),
    "workbook": write_workbook,
    "parquet": lambda frame: frame.to_parquet(PATH),
    "parquet with an index": lambda frame: ends_in_the_index(frame).assign(n=0.5).to_parquet(PATH),
    "frame": lambda frame: frame,
    "frame with an index": ends_in_the_index,
    "polars": pl.from_pandas,
}
OF_A_GRAPH = {
    "matrix": lambda graph: matrix(graph).to_csv(PATH),
    "matrix with blanks": lambda graph: matrix(graph).replace(0, np.nan).to_csv(PATH, index_label="name"),
    "weighted matrix": lambda graph: (matrix(graph) * 17).to_csv(PATH, sep="\t"),
    "matrix with names on top": lambda graph: matrix(graph).to_csv(PATH, index=False),
    "matrix with names on the left": lambda graph: matrix(graph).to_csv(PATH, header=False),
    "matrix in parquet": lambda graph: matrix(graph).rename(columns=str).to_parquet(PATH),
    "matrix as a frame": matrix,
    "crosstab": lambda graph: crosstab(graph).to_csv(PATH),
    "adjacency list": lambda graph: nx.write_adjlist(graph, PATH),
    "bare adjacency list": lambda graph: write_text("\n".join(nx.generate_adjlist(graph, ","))),
    "edge list": lambda graph: nx.write_edgelist(graph, PATH),
    "json": lambda graph: write_text(json.dumps(nx.node_link_data(graph, edges="links"))),
    "graphml": lambda graph: nx.write_graphml(graph, PATH),
    "gexf": lambda graph: nx.write_gexf(graph, PATH),
    "gml": lambda graph: nx.write_gml(graph, PATH),
    "pajek": lambda graph: nx.write_pajek(graph, PATH),
    "edge view": lambda graph: graph.edges,
    "igraph": lambda graph: igraph.Graph.from_networkx(graph, vertex_attr_hashable="name"),
    "array of rows": lambda graph: np.array(graph.edges),
    "array of columns": lambda graph: np.array(graph.edges).T,
}
OF_A_NUMBERED_GRAPH = {
    "bare matrix": lambda graph: np.savetxt(PATH, nx.to_numpy_array(graph)),
    "array": nx.to_numpy_array,
    "lists": lambda graph: nx.to_numpy_array(graph).tolist(),
}
OF_TWO_MODES = {
    "two-mode": lambda graph: crosstab(graph).to_csv(PATH),
    "two-mode frame": crosstab,
}
WRITERS = OF_A_FRAME | OF_A_GRAPH | OF_A_NUMBERED_GRAPH | OF_TWO_MODES


def is_read(shape, seed):
    """True if it is read rightly, and False if it gets a question or a warning."""
    random = np.random.default_rng(seed)
    graph = random_graph(random)
    if shape in OF_A_NUMBERED_GRAPH:
        graph = nx.convert_node_labels_to_integers(graph)
    elif shape in OF_TWO_MODES:
        graph = nx.DiGraph((f"shop {source}", f"buyer {target}") for source, target in graph.edges)
    written = WRITERS[shape](edge_frame(graph, random) if shape in OF_A_FRAME else graph)
    try:
        network = read_network(PATH) if written is None else from_python(written)
    except InputError as error:
        question = str(error)
    else:
        if set(pairs(network)) == {(str(source), str(target)) for source, target in graph.edges}:
            return True
        question = " ".join(note for note in network.notes if note.startswith("Check this"))
    assert re.search(r"graph\.(ends|format|header)", question), seed
    return False


@pytest.mark.parametrize("shape", WRITERS)
def test_a_network_reads_back_or_raises_a_doubt(shape):
    outcomes = [is_read(shape, seed) for seed in range(12)]
    assert sum(outcomes) >= len(outcomes) / 2
