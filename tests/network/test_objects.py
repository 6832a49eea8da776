import io
import pickle

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow
import pytest
import scipy.sparse
from network.support import noted, pairs, read, refusal, values, weights

from streamsim.network import GraphOptions, build_network, builtin_network, from_python, generated_network
from streamsim.network.generators import BUILTINS, GENERATORS

PROBABILITIES = GraphOptions(values="probability")
COLUMNS = {"weight": [0.5, 0.25], "to": [1, 2], "from": [0, 1]}
TRIPLES = [(0, 1, 0.5), (1, 2, 0.25)]
MATRIX = [[0, 0.5, 0], [0, 0, 0.25], [0, 0, 0]]


@pytest.mark.parametrize(
    "graph",
    [
        nx.DiGraph([(source, target, {"weight": weight}) for source, target, weight in TRIPLES]),
        scipy.sparse.csr_array(MATRIX),
        scipy.sparse.lil_matrix(MATRIX),
        scipy.sparse.dok_array(np.array(MATRIX)),
        pd.DataFrame(COLUMNS),
        pd.DataFrame(COLUMNS).convert_dtypes(),
        pd.DataFrame(TRIPLES),
        pl.DataFrame(COLUMNS),
        pl.LazyFrame(COLUMNS),
        TRIPLES,
        np.array(TRIPLES),
    ],
    ids=lambda graph: type(graph).__name__,
)
def test_objects_give_what_the_file_gives(graph):
    network = from_python(graph, PROBABILITIES)
    assert network.fingerprint == read("0 1 0.5\n1 2 0.25\n", values="probability").fingerprint
    assert network.label(network.index(2)) == 2


def test_any_labels():
    labels = [1, "1", (0, "a"), frozenset({1, 2}), 2.5, object(), object(), "", b"x"]
    network = from_python(nx.path_graph(labels))
    assert len(set(network.names)) == len(labels)
    assert [network.label(network.index(label)) for label in labels] == labels
    assert network.edges == 2 * (len(labels) - 1)


def test_networkx_direction_repeats_and_weights():
    graph = nx.MultiGraph([("a", "b"), ("a", "b"), ("c", "c")])
    graph.nodes["a"]["weight"] = 3
    network = from_python(graph)
    assert pairs(network) == [("a", "b"), ("b", "a")]
    assert weights(network) == {"a": 3, "b": 1, "c": 1}


@pytest.mark.parametrize(
    ("graph", "cause"),
    [
        (5, "not a network"),
        ("edges.csv", "not a network"),
        (scipy.sparse.csr_array((2, 3)), "square"),
        (np.eye(3), "csr_array"),
        (pd.DataFrame({"source": ["a", None], "target": ["b", None], "p": [1, 1]}), "row 1"),
        (pl.DataFrame({"source": ["a"], "target": ["b"], "p": [None]}), "'a' to 'b'"),
        (pd.DataFrame({"source": ["a"]}), "a source and a target"),
        ([("a", "b", 1), ("c",)], "item 1"),
        ([("a", "b", 2)], "'a' to 'b'"),
        (nx.path_graph(2), "gives no probability"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_wrong_objects(graph, cause):
    assert cause in refusal(from_python, graph, PROBABILITIES)


def test_a_network_survives_pickling_and_rebuilding():
    network = from_python(TRIPLES, PROBABILITIES)
    rebuilt = build_network(network.names, network.sources(), network.targets, values=network.values)
    assert values(rebuilt) == values(network)
    assert pickle.loads(pickle.dumps(network)).fingerprint == rebuilt.fingerprint


@pytest.mark.parametrize(
    ("names", "sources", "targets"), [("aa", [], []), ("ab", [0], [2]), ("ab", [0], []), ("ab", ["x"], [1])]
)
def test_a_damaged_stored_network_is_refused(names, sources, targets):
    assert "stored network" in refusal(build_network, list(names), sources, targets)


@pytest.mark.parametrize("name", BUILTINS)
def test_builtins(name):
    assert builtin_network(name).edges == 2 * getattr(nx, f"{name}_graph")().number_of_edges()


ARGUMENTS = {
    "n": 12, "m": 3, "m1": 3, "m2": 2, "n1": 3, "n2": 2, "k": 4, "l": 3, "d": 3, "r": 2, "h": 3, "p": 0.3,
    "p_in": 0.8, "p_out": 0.1, "radius": 0.5, "num_cliques": 3, "clique_size": 3,
}  # fmt: skip


@pytest.mark.parametrize("name", GENERATORS)
def test_every_generator_runs_and_repeats(name):
    takes = GENERATORS[name].__code__.co_varnames
    arguments = {key: value for key, value in ARGUMENTS.items() if key in takes}
    first, second = (generated_network(name, arguments, seed=5) for _ in range(2))
    assert first.nodes > 0
    assert first.fingerprint == second.fingerprint


def test_the_seed_changes_a_random_network():
    drawn = {generated_network("barabasi_albert", {"n": 30, "m": 2}, seed).fingerprint for seed in (1, 2)}
    assert len(drawn) == 2


@pytest.mark.parametrize(
    ("name", "arguments", "cause"),
    [
        ("barabasi", {}, "Did you mean 'barabasi_albert'"),
        ("read_gml", {}, "none called"),
        ("barabasi_albert", {"n": 5}, "needs graph.m"),
        ("barabasi_albert", {"n": 5, "m": 9}, "cannot use"),
        ("path", {"n": 5, "size": 2}, "graph.size"),
        ("path", {"n": -1}, "graph.n"),
        ("gnp_random", {"n": 5, "p": 2}, "graph.p"),
        ("complete", {"n": 10**6}, "above the limit"),
    ],
)
def test_wrong_generators(name, arguments, cause):
    assert cause in refusal(generated_network, name, arguments, 1)


def test_a_label_that_is_not_valid_unicode_gets_a_name_that_is():
    network = from_python([("a\udc80", "b")])
    assert list(network.names) == ["a\\udc80", "b"]
    assert network.index("a\udc80") == 0


def test_a_frame_that_is_a_matrix_keeps_its_labels():
    graph = nx.DiGraph([((0, "a"), 5, {"weight": 0.5}), (5, "b", {"weight": 0.25})])
    network = from_python(nx.to_pandas_adjacency(graph), PROBABILITIES)
    assert network.fingerprint == from_python(graph, PROBABILITIES).fingerprint
    assert set(network.labels) == set(graph)
    assert pairs(from_python(nx.to_pandas_adjacency(nx.path_graph(5)))) == pairs(
        from_python(nx.path_graph(5))
    )


@pytest.mark.parametrize(
    "graph",
    [
        pd.DataFrame(COLUMNS).set_index("from"),
        pd.DataFrame(COLUMNS).set_index(["to", "from"]),
        pd.DataFrame(COLUMNS).set_index(["from", "to"])["weight"],
        pd.DataFrame(COLUMNS, index=[7, 3]),
        pd.DataFrame(MATRIX),
        pyarrow.table(COLUMNS),
        np.array(TRIPLES).T,
        igraph.Graph([(0, 1), (1, 2)], directed=True, edge_attrs={"weight": [0.5, 0.25]}),
        nx.from_numpy_array(np.array(MATRIX), create_using=nx.DiGraph).edges(data="weight"),
        MATRIX,
    ],
    ids=range(10),
)
def test_other_orientations_and_libraries(graph):
    assert values(from_python(graph, PROBABILITIES)) == {("0", "1"): 0.5, ("1", "2"): 0.25}


@pytest.mark.parametrize("graph", [nx.path_graph(3), nx.MultiGraph([(0, 1), (1, 2)])], ids=type)
def test_the_edges_of_an_undirected_graph_run_both_ways(graph):
    assert from_python(graph.edges).edges == from_python(graph.edges(data=True)).edges == 4


def test_the_remedies_for_an_unclear_array_work():
    array = np.array([[0, 1, 2], [1, 2, 0]])
    assert noted(from_python(array), "array.T.tolist()")
    assert pairs(from_python(array.T.tolist())) == [("0", "1"), ("1", "2"), ("2", "0")]
    wide = np.array([[1, 0, 0, 1, 0], [0, 1, 0, 0, 0]])
    for matrix in (wide, scipy.sparse.csr_array(wide)):
        assert "two-mode" in refusal(from_python, matrix)
        assert from_python(matrix, GraphOptions(format="two-mode")).edges == 3


def test_a_frame_gets_the_questions_and_warnings_of_its_csv():
    every_pair = pd.DataFrame([(a, b, int(a + 1 == b)) for a in range(4) for b in range(4)], columns=[*"abc"])
    assert "graph.tie" in refusal(from_python, every_pair.rename(columns={"c": "tie"}))
    assert from_python(every_pair, GraphOptions(tie="c")).edges == 3
    assert noted(from_python(pd.DataFrame({"follower": ["a"], "followed": ["b"]})), "graph.reverse")


EDGES = pd.DataFrame({"p": [5, 7, 9], "q": [7, 9, 5]})
AS_CSV = ",5,7,9\n5,0,1,0\n7,0,0,1\n9,1,0,0\n"


@pytest.mark.parametrize(
    "graph",
    [
        pd.read_csv(io.StringIO(AS_CSV), index_col=0),
        pd.read_csv(io.StringIO(AS_CSV), index_col=0).reset_index(),
        pyarrow.Table.from_pandas(pd.read_csv(io.StringIO(AS_CSV), index_col=0).set_axis(list("579"))),
        EDGES.assign(w=1).pivot(index="p", columns="q"),
        list(EDGES.itertuples()),
        EDGES.to_dict("records"),
        [["from", "to"], *EDGES.values.tolist()],
        igraph.Graph.from_networkx(nx.DiGraph(EDGES.values.tolist())),
    ],
)
def test_what_libraries_make_of_one_network(graph):
    assert pairs(from_python(graph)) == [("5", "7"), ("7", "9"), ("9", "5")]


def test_a_list_of_sources_and_a_list_of_targets_are_not_two_edges():
    assert noted(from_python([[0, 1, 2, 3], [1, 2, 3, 0]]), "transposing")
    assert "transpose" in refusal(from_python, [[0, 1, 2, 3, 4, 5], [1, 2, 3, 4, 5, 0]])


def test_a_missing_end_in_a_frame_leaves_a_node():
    replies = pd.DataFrame({"author": [101, 102, 104], "parent": [102, 101, None], "p": [0.5, 0.25, None]})
    network = from_python(replies, PROBABILITIES)
    assert (network.nodes, values(network)) == (3, {("101", "102"): 0.5, ("102", "101"): 0.25})
