"""Matrices, two-mode tables, adjacency lists, JSON, and edge lists whose ends are not the first columns."""

import networkx as nx
import numpy as np
import pytest
from network.support import noted, pairs, read, refusal, saved, values, weights


def edges(text):
    return sorted(tuple(edge.split(">")) for edge in text.split())


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("0 1 0 0\n1 0 1 0\n0 1 0 1\n0 0 1 0\n", "0>1 1>0 1>2 2>1 2>3 3>2"),
        ("3\n0 1 0\n0 0 1\n0 0 0\n", "0>1 1>2"),
        ("0 0 7 0\n3 0 0 0\n0 12 0 0\n0 0 5 0\n", "0>2 1>0 2>1 3>2"),
        (",a,b,c\na,0,1,0\nb,1,0,1\nc,0,1,0\n", "a>b b>a b>c c>b"),
        ("Name,a,b\na,0,1\nb,1,0\n", "a>b b>a"),
        (",c,a,b\na,1,0,0\nb,0,2,0\nc,0,0,0\n", "a>c b>a"),
        ("a 0 1 0\nb 0 0 1\nc 0 0 0\n", "a>b b>c"),
        ("  a b c\na 0 1 0\nb 0 0 1\nc 0 0 0\n", "a>b b>c"),
        ("Who asks whom\n;a;b;c\na;-;x;\nb;;-;x\nc;;;-\n", "a>b b>c"),
        ('"","X7","X8","X9"\n"7",0,1,0\n"8",0,0,1\n"9",0,0,0\n', "7>8 8>9"),
        ('"V1" "V2" "V3"\n"1" 0 1 0\n"2" 0 0 1\n"3" 0 0 0\n', "1>2 2>3"),
        (",a,b,c\n0,0,1,0\n1,0,0,1\n2,0,0,0\n", "a>b b>c"),
        ("0,1,2\n0,1,0\n0,0,1\n0,0,0\n", "0>1 1>2"),
        ("id,5,7,9\n5,0,3,0\n7,0,0,2\n9,0,0,0\n", "5>7 7>9"),
        ("from,b,c,All\na,2,0,2\nb,0,3,3\nAll,2,3,5\n", "a>b b>c"),
        ("channel,ann,bob\nradio,1,0\npaper,1,1\n", "radio>ann paper>ann paper>bob"),
        ("id,e1,e2,e3\n1,1,0,0\n2,0,1,1\n3,0,0,1\n4,1,0,0\n", "1>e1 2>e2 2>e3 3>e3 4>e1"),
        ("Name,1,2,3\nann,1,0,0\nbob,0,1,1\n", "ann>1 bob>2 bob>3"),
        (",a,b,c\na,0,０．５,0\nb,0,0,1\nc,0,0,0\n", "a>b b>c"),
        ("0\n1 0\n0 1 0\n1 0 0 0\n", "1>0 2>1 3>0"),
        ("4\n0 1 2 3\n1 2\n2\n3 1\n", "0>1 0>2 0>3 1>2 3>1"),
        ("a -> b c d\nb -> c\nc ->\nd -> a b\n", "a>b a>c a>d b>c d>a d>b"),
        ("id,name,friend\n1,a,b\n2,b,c\n3,c,a\n", "a>b b>c c>a"),
        ("target_city,source_city\na,b\nb,c\n", "b>a c>b"),
        ('{"directed": true, "nodes": [{"id": 1}, {"id": 2}], "adjacency": [[{"id": 2}], []]}', "1>2"),
        ("1 2 3 4\n2 5\n3 1 2\n", "1>2 1>3 1>4 2>5 3>1 3>2"),
        ("a b c\nb c\nc a\n", "a>b a>c b>c c>a"),
        ("kid,mum,p1,p2\n2,1,0.5,0\n3,1,1,0.2\n4,1,0.3,0.1\n5,1,0.1,0.9\n", "2>1 3>1 4>1 5>1"),
        ("1: 2 3\n2: 1\n", "1>2 1>3 2>1"),
        ("a: b, c\nb:\nc: a\n", "a>b a>c c>a"),
        ("1\t2,3\n2\t3\n3\t1\n", "1>2 1>3 2>3 3>1"),
        ("node,neighbors\na,\"['b', 'c']\"\nb,['c']\nc,[]\n", "a>b a>c b>c"),
        ("name,friend1,friend2\na,b,c\nb,c,\nc,a,\n", "a>b a>c b>c c>a"),
        ("source,from,to\nweb,a,b\napp,b,c\n", "a>b b>c"),
        ("From,To,who,whom\n2024-01-01,2024-02-01,a,b\n2024-01-02,2024-02-02,b,c\n", "a>b b>c"),
        ("when,x,y\n2024-01-01,a,b\n2024-01-02,b,c\n", "a>b b>c"),
        ("2024-01-01 10:00 a b\n2024-01-01 11:00 b c\n", "a>b b>c"),
        ("src dst time\na b 2024-01-01 10:00\nb c 2024-01-01 11:00\n", "a>b b>c"),
        ("0.5 1 2\n0.25 2 3\n", "1>2 2>3"),
        ("0,1\nann,bob\nbob,cy\n", "ann>bob bob>cy"),
        ("n,channel,customer\n1,radio,ann\n2,paper,bob\n3,radio,cy\n", "radio>ann paper>bob radio>cy"),
        ("1 2 5\n2 3 7\n3 4 9\n4 1 8\n", "1>2 2>3 3>4 4>1"),
        ("0 1 3\n0 2 1\n0 3 2\n0 4 2\n", "0>1 0>2 0>3 0>4"),
        ('{"nodes": [{"id": "a"}, {"id": "b"}], "links": [{"source": 1, "target": 0}]}', "b>a"),
        ('{"nodes": [{"id": 1}, {"id": 0}], "links": [{"source": 1, "target": 0}]}', "1>0"),
        ('{"directed": false, "nodes": [], "edges": [{"from": "a", "to": "b"}]}', "a>b b>a"),
        ('{"elements": {"edges": [{"data": {"source": "a", "target": "b"}}]}}', "a>b"),
        ("a m 0\nm x 0\nb x 0\n", "a>m m>x b>x"),
        ("1 2 5\n2 3 1\n3 4 2\n4 1 5\n", "1>2 2>3 3>4 4>1"),
        ("0 1 0\n0 2 0\n1 2 0\n2 0 5\n2 3 0\n3 2 7\n", "0>1 0>2 1>2 2>0 2>3 3>2"),
        ("b 1 3\n2 s 1\n2 1 2\n", "b>1 2>s 2>1"),
        ("a b 2\nb a 3\na m 2\nm a 1\nm b 3\nx b 0\n", "a>b b>a a>m m>a m>b x>b"),
        ("s,t,w\n1,2,1\n2,3,1\n3,1,2\n", "1>2 2>3 3>1"),
        ("p,q,w\nann,bob,3\nbob,cy,1\n", "ann>bob bob>cy"),
        ("V1,V2\nVic,Ann\nAnn,Bob\n", "Vic>Ann Ann>Bob"),
        ('"V1" "V2" "V3"\n"1" 1 2 3\n"2" 2 4 5\n"3" 4 1 2\n"4" 1 4 3\n"5" 2 1 9\n', "1>2 2>4 4>1 1>4 2>1"),
        ("a,b,from,to\nann,bob,1999,2004\nbob,cy,2001,2002\n", "ann>bob bob>cy"),
        ("0,1,2\n7,8,0.5\n8,9,0.25\n9,7,0.5\n", "7>8 8>9 9>7"),
        ("b <- a\nc <- b\n", "a>b b>c"),
        ("a: b\na: c\nb: c\n", "a>b a>c b>c"),
        ("a -> b, c\nb -> c, a\nc -> a\n", "a>b a>c b>a b>c c>a"),
        ("a 2 b c\nb 0\nc 1 a\n", "a>b a>c c>a"),
        ("node,adj\na,\"['b', 'c']\"\nb,['c']\nc,[]\n", "a>b a>c b>c"),
        ("id,nom1,nom2,nom3\n1,2,3,NA\n2,4,NA,NA\n3,NA,NA,NA\n4,1,2,3\n", "1>2 1>3 2>4 4>1 4>2 4>3"),
        ('Date,From,To\n2024-01-01,a,"b; c"\n2024-01-02,b,c\n2024-01-03,a,d\n', "a>b a>c a>d b>c"),
        ("Who asks whom, 2024\n,a,b,c\na,0,1,0\nb,0,0,1\nc,0,0,0\n", "a>b b>c"),
        (",Receiver\nSender,a,b,c\na,0,1,0\nb,0,0,1\nc,0,0,0\n", "a>b b>c"),
        (",index,a,b,c\n0,a,0,4,0\n1,b,0,0,7\n2,c,0,0,0\n", "a>b b>c"),
        ("name,dept,a,b,c\na,hr,0,1,0\nb,it,0,0,1\nc,it,0,0,0\n", "a>b b>c"),
        (",a,b,c,d\nb,1,,,\nc,,1,,\nd,,,1,\n", "b>a c>b d>c"),
        ("\t5\t6\t7\n5\t\t3\t\n6\t\t\t2\n7\t1\t\t\n", "5>6 6>7 7>5"),
        (",a,b,c\na,N,Y,N\nb,N,N,Y\nc,N,N,N\n", "a>b b>c"),
        ("*Vertices 4 2\n*Arcs\n1 1\n2 2\n", "1>3 2>4"),
        ('*Creator "Ann"\n*Vertices 2\n*Description x\nmore of it\n*Arcs\n1 2\n', "1>2"),
    ],
)
def test_shapes_are_told_apart(text, expected):
    assert sorted(pairs(read(text))) == edges(expected)


@pytest.mark.parametrize(
    ("text", "settings", "expected"),
    [
        ("1 0 0 1 0\n0 1 0 0 0\n", {"format": "two-mode"}, "row:0>column:0 row:0>column:3 row:1>column:1"),
        (",1,2,3\n1,1,0,0\n2,0,0,1\n", {"format": "two-mode"}, "row:1>column:1 row:2>column:3"),
        (",1,2,3\n1,0,1,0\n2,0,0,1\n", {"format": "matrix"}, "1>2 2>3"),
        ("0 1 2 3 4 5\n1 2 3 4 5 0\n", {"ends": (1, 2)}, "0>1 1>2"),
        ("a a 0\na b 1\na c 0\nb a 0\nb b 0\nb c 0\nc a 0\nc b 1\nc c 0\n", {"tie": 3}, "a>b c>b"),
    ],
)
def test_a_doubt_names_the_setting_that_settles_it(text, settings, expected):
    assert f"graph.{next(iter(settings))}" in refusal(read, text)
    assert sorted(pairs(read(text, **settings))) == edges(expected)


@pytest.mark.parametrize(
    ("text", "settings", "expected"),
    [
        ("0 2 5\n1 0 3\n4 2 0\n", {"format": "matrix"}, "0>1 0>2 1>0 1>2 2>0 2>1"),
        ("shop,a,b,c\nx,1,2,3\nz,4,5,6\n", {"format": "crosstab"}, "x>a x>b x>c z>a z>b z>c"),
        ("a,b,c\nb,c\nc,a\n", {"format": "adjacency"}, "a>b a>c b>c c>a"),
        (
            "x 1 2 0\nz 4 0 6\n",
            {"format": "two-mode"},
            "row:x>column:0 row:x>column:1 row:z>column:0 row:z>column:2",
        ),
        ("a likes b\nb knows c\nc likes a\n", {"ends": (1, 3)}, "a>b b>c c>a"),
        ("ego,alter,knows\na,b,1\nb,a,0\na,c,0\nc,a,0\nb,c,0\nc,b,1\n", {"tie": "knows"}, "a>b c>b"),
        ("0,1\n17,45\n45,92\n92,17\n17,92\n", {"header": True}, "17>45 45>92 92>17 17>92"),
        ("asker,helper\nann,bob\nbob,cy\n", {"header": True}, "ann>bob bob>cy"),
    ],
)
def test_a_warning_names_the_setting_that_mends_it(text, settings, expected):
    [warning] = (note for note in read(text).notes if note.startswith("Check this"))
    assert f"graph.{next(iter(settings))}" in warning
    mended = read(text, **settings)
    assert sorted(pairs(mended)) == edges(expected)
    assert not noted(mended, "Check this")


def test_names_of_several_words_stay_whole_in_a_list():
    expected = [("A Li", "B Wu"), ("A Li", "C Oh"), ("B Wu", "C Oh"), ("C Oh", "D Ng")]
    for mark in (": ", "\t"):
        assert pairs(read(f"A Li{mark}B Wu, C Oh\nB Wu{mark}C Oh\nC Oh{mark}D Ng\n")) == expected
    assert pairs(read('from,to\n"Li, A","Wu, B"\n')) == [("Li, A", "Wu, B")]


def test_lists_in_columns_that_no_title_names():
    text = "x,y,z\n1,a,b;c\n2,a,b\n3,b,c\n4,c,a\n"
    assert noted(read(text, ends=("y", "z")), "'b;c' was read as one node")
    assert pairs(read(text, ends=("y", "z"), format="adjacency")) == edges("a>b a>c b>c c>a")


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("p sp 3 2\na 1 2 5\n", "DIMACS"),
        ("# a\nb 1\nc 1\n# b\nc 2\n# c\na 1\n# d\n", "LGL"),
        ("1 ann\n2 bob\n#\n1 2\n", "TGF"),
    ],
)
def test_formats_that_would_pass_for_edge_lists_are_refused(text, kind):
    assert f"looks like {kind}" in refusal(read, text)


def test_entries_are_the_values():
    assert values(read(";a;b\na;0;0,5\nb;25%;\n", values="probability")) == {
        ("a", "b"): 0.5,
        ("b", "a"): 0.25,
    }
    symmetric = read(",a,b\na,0,3\nb,3,0\n", values="strength", directed=False)
    assert values(symmetric) == {("a", "b"): 3, ("b", "a"): 3}


@pytest.mark.parametrize(
    ("text", "settings", "cause"),
    [
        (",a,b\na,0,2\nb,1,0\n", {"values": "probability"}, "line 2"),
        (",a,b\na,0,1\nb,1,0\n", {"column": "b"}, "graph.column"),
        (",a,b,c\na,0,1,0\na,1,0,0\nb,1,0,0\n", {}, "two rows are called 'a'"),
        ("0 1 0 0\n1 0 1 0\n0 1 0 1\n0 0", {}, "cut off"),
        (",a,b,c,note\na,0,1,0,ok\nb,0,0,1,ok\nc,0,0,0,ok\n", {}, "line 2: the entry 'ok'"),
        (",a,b,c\na,0,1,0\nb,#DIV/0!,0,1\nc,0,0,0\n", {}, "line 3"),
        ("row,name,weight\n1,a,1\n2,b,1\n3,c,1\n", {}, "graph.ends"),
        ("1: 2\n2: 1\n", {"values": "probability"}, "gives no probability"),
        ('{"nodes": [{"id": 1}], "links": [', {}, "cut off"),
        ('{"links": [{"source": 1}]}', {}, "link 1"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_wrong_shapes(text, settings, cause):
    assert cause in refusal(read, text, **settings)


def test_a_matrix_larger_than_the_sample():
    matrix = np.random.default_rng(1).random((300, 300)) < 0.02
    np.fill_diagonal(matrix, False)
    lines = [" ".join(map(str, row)) + "\n" for row in matrix.astype(int).tolist()]
    assert pairs(read("".join(lines))) == [(str(row), str(column)) for row, column in np.argwhere(matrix)]
    assert "cut off" in refusal(read, "".join(lines[:250]))


@pytest.mark.parametrize(
    ("text", "settings", "warning"),
    [
        ("follower,followed\na,b\n", {}, "graph.reverse=true"),
        ("user,follower\na,b\n", {"reverse": True}, "graph.reverse=false"),
        ("ann,bob\nａｎｎ,bob\n", {}, "'ann' and 'ａｎｎ'"),
        ("from,to\n7,8\n007,8\n", {}, "'7' and '007'"),
        ("from,to\n@ann,bob\nbob,ann\n", {}, "'@ann' and 'ann'"),
        ("from,to\nann,bob\nbob,https://x.com/Ann/\n", {}, "'ann' and 'https://x.com/Ann/'"),
        ("from,to\nann,bob\nbob,ann\u200b\n", {}, "spell them alike"),
        ("from;to\n1,25018E+18;7\n", {}, "rounded"),
        ("1250181234567890000 7\n7 1231612345678910000\n", {}, "rounded"),
        ("a,b,c,name\n1,0,0,tv\n0,1,1,web\n0,0,1,post\n", {}, "only 0 and 1"),
        ("1,2\n2,NA\n", {}, "missing"),
        ("from,to,relation\na,b,likes\nb,c,dislikes\n", {}, "'likes', 'dislikes'"),
        ('graph [ edge [ source 1 target 2 type "x" ] edge [ source 2 target 3 type "y" ] ]', {}, "'x', 'y'"),
        ("from,to,weight\na,b,0\nb,c,1\nc,d,1\nd,e,0\ne,f,1\nf,a,1\n", {}, "graph.tie"),
        (",a,b\na,0,-1\nb,1,0\n", {}, "negative"),
    ],
)
def test_a_probable_mistake_gets_a_warning(text, settings, warning):
    assert any(note.startswith("Check this") and warning in note for note in read(text, **settings).notes)


@pytest.mark.parametrize(
    ("text", "settings"),
    [
        ("follower,followed\na,b\n", {"reverse": True}),
        ("1250181234567890000 7\n7 1231612345678910123\n", {}),
        ("from,to\nann@a.org,ann@b.org\n", {}),
        ("Source,Target,Type\na,b,Directed\nb,c,Undirected\n", {}),
    ],
)
def test_a_right_file_gets_none(text, settings):
    assert not noted(read(text, **settings), "Check this")


def test_a_node_table_that_matches_nothing():
    assert noted(read("a b\n", nodes=saved("id,weight\nx,2\ny,3\n", "nodes.csv")), "matches no node")
    assert weights(read("1 2\n", nodes=saved("id,weight\n1.0,2\n3.0,3\n", "nodes.csv"))) == {
        "1": 2,
        "2": 1,
        "3": 3,
    }


@pytest.mark.parametrize(
    "first", [lambda row: 20 * (row // 3), lambda row: row + 1, lambda row: 2000 + row % 9]
)
def test_a_step_before_numbered_ends_gets_a_warning_that_suggests_no_columns(first):
    ties = np.random.default_rng(3).permutation(nx.karate_club_graph().edges).tolist()
    network = read("".join(f"{first(row)} {one} {other} NUR MED\n" for row, (one, other) in enumerate(ties)))
    assert noted(network, "Check this: edges run from column 1 to column 2")
    assert noted(network, f"2: '{ties[0][0]}', 3: '{ties[0][1]}', 4: 'NUR'")
    assert not noted(network, "graph.ends=")


def test_a_row_counter_that_would_connect_no_edges_is_passed_over():
    ties = np.random.default_rng(4).choice(np.arange(10_000, 99_999), (30, 2), replace=False).tolist()
    network = read("".join(f"{row} {source} {target}\n" for row, (source, target) in enumerate(ties)))
    assert set(pairs(network)) == {(str(source), str(target)) for source, target in ties}


@pytest.mark.parametrize("mark", [",", "\t"])
def test_a_blank_end_leaves_a_node(mark):
    network = read("post,parent,seen\n7,8,100\n9,,200\n8,7,300\n".replace(",", mark))
    assert (network.names, network.edges) == (("7", "8", "9"), 2)
    assert "is not an edge" in refusal(read, "post,parent\n7,8\n9;7\n8,7\n".replace(",", mark))
