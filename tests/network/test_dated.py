from dataclasses import replace

import numpy as np
import pytest
from network.support import pairs, read, refusal, saved, values

import streamsim
from streamsim.network import GraphOptions, TextOptions, read_network
from streamsim.network.dated import read_dated_ties
from streamsim.tables.times import DateOrder


def dated(text, columns, day_first=None, **settings):
    return read_dated_ties(saved(text), GraphOptions(**settings), columns, DateOrder(day_first))


@pytest.mark.parametrize("count", [40, 2000])  # the larger is read a block at a time
@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"values": "strength"},
        {"directed": False, "reverse": True},
        {"tie": "weight"},
        {"nodes": "nodes.csv"},
    ],
    ids=str,
)
def test_the_past_is_what_its_rows_alone_give(settings, count):
    random = np.random.default_rng(count)
    saved("id,label,weight\n3,Cy,2\n900,Di,5\n", "nodes.csv")
    times = random.integers(1_700_000_000, 1_700_000_050, count)
    ends = random.integers(count // 4, size=(count, 2)).astype(str)
    ends[5, 1] = ""
    rows = [f"{time},{a},{b},{random.integers(4) / 10}\n" for time, (a, b) in zip(times, ends, strict=True)]
    options = GraphOptions(TextOptions(header=True), time=("sent",), **settings)
    header = "sent,asker,helper,weight\n"
    ties = read_dated_ties(saved(header + "".join(rows)), replace(options, time=()), ("sent",), DateOrder())
    assert ties.whole.fingerprint == read_network("edges.txt", options).fingerprint
    for cut in range(1_700_000_000, 1_700_000_061, 10):
        past = saved(header + "".join(row for row, time in zip(rows, times, strict=True) if time < cut))
        expected, network = read_network(past, options), ties.before(ties.scale.ticks(cut, "cut"))
        assert (network.fingerprint, network.aliases) == (expected.fingerprint, expected.aliases)
        assert network.notes == ties.whole.notes


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("from,to,day,clock\na,b,01/02/2024,10:00\nb,c,01/02/2024,09:00\n", ("day", "clock")),
        ("src dst time\na b 2024-02-01 10:00\nb c 2024-02-01 09:00\n", ("time",)),
        ("a b 2024-02-01 10:00\nb c 2024-02-01 09:00\n", (3,)),
        ("a,b,when\nb,c,2024-02-01T09:00\nc,d,2024-02-01T10:00\n", ("when",)),
    ],
)
def test_a_date_and_a_clock_time(text, columns):
    ties = dated(text, columns, day_first=True)
    assert pairs(ties.before(ties.scale.ticks("2024-02-01 10:00", "cut"))) == [("b", "c")]


def test_the_time_is_neither_an_end_nor_a_value():
    network = read("1 7 8 0.5\n1 8 9 0.25\n", time=(1,), values="probability")
    assert values(network) == {("7", "8"): 0.5, ("8", "9"): 0.25}
    assert values(read("7 8 0 0.5\n", time=(3,), values="probability")) == {("7", "8"): 0.5}
    assert "graph.time" in refusal(read, "from,to,n\na,b,1\n", time=("to",))
    assert streamsim.inspect(saved("1 7 8\n2 8 7\n"), graph={"time": 1}).graph == {"nodes": 2, "edges": 2}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (",a,b,c\na,0,1,0\nb,1,0,0\nc,0,0,0\n", "cannot date"),
        ("graph [ edge [ source 1 target 2 ] ]", "cannot date"),
        ("from,to,time\n", "no times"),
        ("from,to,time\na,b,1\nb,c,soon\n", "line 3"),
        ("from,to\na,b\n", "graph.time"),
    ],
)
def test_what_cannot_be_dated_is_refused(text, cause):
    assert cause in refusal(dated, text, (3,))
