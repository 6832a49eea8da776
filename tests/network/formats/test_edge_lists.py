import pytest
from network.support import noted, pairs, read, refusal, saved, values, weights

PATH = [("1", "2"), ("2", "3")]
BOTH_WAYS = [("1", "2"), ("2", "1"), ("2", "3"), ("3", "2")]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 2\n2 3\n", PATH),
        ("  1 \t 2\n2\t3  # a remark\n", PATH),
        ("# Directed graph\n# Nodes: 3 Edges: 2\n# FromNodeId\tToNodeId\n1\t2\n2\t3\n", PATH),
        ("# Undirected graph: small.txt\n1\t2\n2\t3\n", BOTH_WAYS),
        ("% asym unweighted\n% 2 3 3\n1 2 \n2 3 \n", PATH),
        ("% sym positive\n1 2 5 1300000000\n2 3 1 1300000001\n", BOTH_WAYS),
        ("% bip unweighted\n1 1\n", [("left:1", "right:1"), ("right:1", "left:1")]),
        ("% bip posweighted\n% 1 1 1\n1 1 5 881250949\n", [("left:1", "right:1"), ("right:1", "left:1")]),
        ("3 2\n1 2\n2 3\n", PATH),
        ("3\n1 2\n2 3\n", PATH),
        ("[red],(1)\n", [("[red]", "(1)")]),
        ("1 -> 2\n2 -> 3\n", PATH),
        ("1 -- 2\n2 -- 3\n", BOTH_WAYS),
        ("1 2 {}\n2 3 {'weight': 0.5}\n", PATH),
        ("node_1,node_2\n1,2\n2,3\n", PATH),
        ('"","from","to"\n"1",1,2\n"2",2,3\n', PATH),
        ("Source,Target,Type,Id,Label,Weight\n1,2,Undirected,0,,1\n2,3,Undirected,1,,1\n", BOTH_WAYS),
        ("Source;Target;Type\n1;2;Directed\n2;3;Undirected\n", [*PATH, ("3", "2")]),
        ("source,target\n1,2\nsource,target\n2,3\n", PATH),
        ("source,target\n", []),
    ],
)
def test_dialects(text, expected):
    assert pairs(read(text)) == expected


def test_names_stay_text():
    names = [
        "007",
        "7",
        "7.0",
        "NA",
        "null",
        "1e3",
        "Ann Lee",
        "O'Neil, Pat",
        "李明",
        "مريم",
        "=1+1",
        "[red]",
    ]
    network = read("source,target\n" + "".join(f'"{name}",hub\n' for name in names))
    assert set(network.names) == {*names, "hub"}


def test_the_order_of_rows_does_not_matter():
    one, other = read("b 10\n9 a\n10 9\n"), read("10 9\n9 a\nb 10\n")
    assert one.names == ("9", "10", "a", "b")
    assert one.fingerprint == other.fingerprint


def test_notes_say_what_was_assumed():
    network = read("from,to,rating\na,b,-3\na,b,4\nc,c,9\n")
    assert (network.nodes, network.edges) == (3, 1)
    for assumed in ("taken as a header", "'rating'", "--undirected", "1 self-loop", "1 repeated edge"):
        assert noted(network, assumed)


def test_settings_override_guesses():
    assert pairs(read("1 2\n2 3\n", directed=False)) == BOTH_WAYS
    assert pairs(read("% sym\n1 2\n2 3\n", directed=True)) == PATH
    assert pairs(read("1:2\n2:3\n", separator=":")) == PATH
    assert pairs(read("x y\n1 2\n2 3\n", header=True)) == PATH
    assert read("from,to\n1,2\n", header=False).nodes == 4
    assert read("3 2\n1 2\n2 3\n", header=False).edges == 3


def test_a_count_line_adds_nodes_with_no_edges():
    assert read("5 2\n0 1 0.5\n1 2 0.5\n").names == ("0", "1", "2", "3", "4")


@pytest.mark.parametrize("head", ["100 900\n", "# Nodes: 100 Edges: 900\n", "% asym\n% 900 100 100\n"])
def test_rows_that_fall_short_are_reported(head):
    network = read(head + "".join(f"{n} {n + 1}\n" for n in range(40)))
    assert network.edges == 40
    assert noted(network, "cut off")


@pytest.mark.parametrize(
    ("text", "settings", "expected"),
    [
        ("1 2 0.5\n", {}, 0.5),
        ("1 2 0,5\n", {}, 0.5),
        ("1,2,０．５\n", {}, 0.5),
        ("1,2,50%\n", {}, 0.5),
        ("1,2,5E-01\n", {}, 0.5),
        ("1 2 {'weight': 0.5}\n", {}, 0.5),
        ("source,target,weight,probability\n1,2,7,0.5\n", {}, 0.5),
        ("source,target,a,b\n1,2,7,0.5\n", {"column": "B"}, 0.5),
        ("1 2 7 0.5\n", {"column": 4}, 0.5),
        ("1;2;1.000\n", {"values": "level", "decimal": ","}, 1000),
    ],
)
def test_values(text, settings, expected):
    assert values(read(text, **{"values": "probability", **settings})) == {("1", "2"): expected}


def test_delays_beside_probabilities():
    network = read("source,target,lag,p\n1,2,3.5,0.5\n", values="probability", delay_column="lag")
    assert (network.values.tolist(), network.delays.tolist()) == ([0.5], [3.5])


@pytest.mark.parametrize(
    ("text", "settings", "parts"),
    [
        ("1 2 0.5\n2 3 1.5\n", {"values": "probability"}, ("line 2", "'1.5'", "graph.column")),
        ("1 2 0.5\n2 3 nan\n", {"values": "probability"}, ("line 2", "'nan'")),
        ("1 2 0.5\n2 3\n", {"values": "probability"}, ("line 2", "missing")),
        ("1 2\n", {"values": "probability"}, ("model.probability",)),
        ("1 2 0.5\n1 2 0.6\n", {"values": "probability"}, ("line 2", "line 1", "repeated")),
        ("1 2 0.5\n", {"values": "probability", "column": "p"}, ("graph.column",)),
        ("1 2 0\n", {"delay_column": 3}, ("line 1", "delays.column")),
        ("1;2;1,500\n", {"delay_column": 3}, ("line 1", "graph.decimal")),
        ("1 2\n2 3\n4\n", {}, ("line 3", "cut off")),
        ("1 2 0.5\n" * 30 + "2 3", {}, ("line 31", "cut off")),
        ('a,b\nb,"c\nc,d\n', {}, ("line 2", "quote")),
        ("Ann Bob\nBob Cy Young\nCy Ann\n", {}, ("line 2", "graph.separator")),
        ("source,target,type\n1,2,Directed\n2,3,Sideways\n", {}, ("line 3", "'Sideways'")),
        ("Source,Type,Weight\na,Directed,1\n", {}, ("line 1", "target column")),
        ("(1, 2)\n(2, 3)\n", {}, ("tuples",)),
        ('a,"b\n' + 'c,""d\n' * 1000 + '"\n', {}, ("line 1", "quote")),
        ("1 2\n", {"weight": "size"}, ("graph.nodes",)),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_errors_name_file_line_and_remedy(text, settings, parts):
    message = refusal(read, text, **settings)
    assert all(part in message for part in ("edges.txt", *parts)), message


@pytest.mark.parametrize("key", ["format", "separator", "encoding"])
def test_a_wrong_setting_is_named(key):
    assert f"graph.{key}" in refusal(read, "1 2\n", **{key: "nonsense"})


GEPHI_NODES = "Id,Label,Followers\n0,Ann,10\n1,Bob,20\n2,Cy,30\n"


def test_gephi_node_table():
    network = read("Source,Target\n0,1\n", nodes=saved(GEPHI_NODES, "nodes.csv"), weight="followers")
    assert weights(network) == {"0": 10, "1": 20, "2": 30}
    assert network.index("Cy") == network.index("2")


def test_edges_may_name_the_labels_of_a_node_table():
    assert read("Source,Target\nAnn,Bob\n", nodes=saved(GEPHI_NODES, "nodes.csv")).names == (
        "Ann",
        "Bob",
        "Cy",
    )


@pytest.mark.parametrize("rows", ["1,2\n1,3\n", "1,2\n2,-1\n", "1,2\n,3\n", "1,2\nTotal,2\n"])
def test_a_wrong_node_row_is_named(rows):
    assert "nodes.csv, line 3" in refusal(read, "1 2\n", nodes=saved("id,weight\n" + rows, "nodes.csv"))
