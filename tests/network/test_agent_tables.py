import json

import pytest
from network.support import read_agents, read_arrivals, refusal, saved

from streamsim.network import (
    NO_CAPACITY,
    TextOptions,
    build_network,
    read_agent_table,
    read_allocation,
    read_network,
    spreadsheet_safe,
)
from streamsim.scenario.keys import AgentsSection

NETWORK = build_network(["a", "b", "c", "Ann Lee", "#news", "=1+1", "7"], [], [])


def agents(text, **settings):
    rows = read_agents(saved(text, "table.csv"), NETWORK, TextOptions("agents", **settings))
    return [(NETWORK.names[node], capacity) for node, capacity in rows]


def allocation(text):
    rows, _ = read_allocation(saved(text, "table.csv"), NETWORK)
    return [(NETWORK.names[node], units, player) for node, units, player in rows]


def arrivals(text, day_first=None):
    nodes = read_arrivals(saved(text, "table.csv"), NETWORK, TextOptions("arrivals"), day_first)
    return "".join(NETWORK.names[node] for node in nodes)


def timed(*times):
    return "agent,time\n" + "".join(f'{name},"{time}"\n' for name, time in zip("abc", times, strict=False))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a\nAnn Lee\n#news\n", [("a", None), ("Ann Lee", None), ("#news", None)]),
        ("agent\na\na\n", [("a", None)]),
        ("a 2\nb 3\n", [("a", 2), ("b", 3)]),
        ("User ID,City,Max units\n7.0,Oslo,2.0\nb,Rome,\n", [("7", 2), ("b", None)]),
        ('agent,capacity\na,"1,000"\nb,2.0\n', [("a", 1000), ("b", 2)]),
    ],
)
def test_agents(text, expected):
    assert agents(text) == expected


def test_names_guarded_against_spreadsheets_come_back():
    assert allocation(f"agent,units\n{spreadsheet_safe('=1+1')},2\n") == [("=1+1", 2, None)]


@pytest.mark.parametrize(
    "times",
    [
        ("10", "9", "9.5"),
        ("1700000000000000003", "1700000000000000001", "1700000000000000002"),
        ("2024-01-02T00:00:00Z", "2024-01-02T00:30:00+02:00", "2024-01-01T23:00:00+00:00"),
        ("2024-10-01 09:00", "2024-2-1 9:00", "2024-02-01 10:00:00.5"),
        ("01/02/2024", "13/01/2024", "14/01/2024"),
        ("2/1/24 1:00 PM", "1/13/24 2:00 PM", "2/1/24 11:00 AM"),
        ("01.02.2024 08:00", "30.01.2024 09:00", "31.01.2024 07:00"),
        ("Apr 1, 2024", "Jan 5, 2024", "February 3, 2024"),
        (
            "Wed Oct 10 20:19:24 +0000 2018",
            "Mon Jan 01 00:00:00 +0000 2018",
            "Fri Jun 01 00:00:00 +0000 2018",
        ),
        ("2024/01/01 1:00:00 PM GMT+0", "2024/01/01 1:00:00 PM GMT+2", "2024/01/01 1:00:00 PM GMT+1"),
        ("25:00:00", "9:05", "10:00"),
    ],
)
def test_timestamps_as_people_export_them(times):
    assert arrivals(timed(*times)) == "bca"


def test_arrivals_keep_row_order_for_ties_and_no_times():
    assert arrivals("c\na\nc\nb\n") == "cab"
    assert arrivals(timed(2, 1, 1)) == "bca"


def test_date_and_time_in_two_columns():
    assert arrivals("name,date,time\na,2024-01-02,08:00\nb,2024-01-01,09:00\nc,2024-01-02,07:00\n") == "bca"
    assert arrivals("a 2024-01-02 08:00\nb 2024-01-01 09:00\n") == "ba"


def test_day_or_month_first_is_asked_only_when_it_matters():
    doubtful = timed("01/02/2024", "02/01/2024")
    assert "arrivals.day_first" in refusal(arrivals, doubtful)
    assert (arrivals(doubtful, True), arrivals(doubtful, False)) == ("ba", "ab")
    assert arrivals(timed("01/03/2024", "01/02/2024")) == "ba"


@pytest.mark.parametrize(
    ("reader", "text", "parts"),
    [
        (agents, "", ("is empty",)),
        (agents, "agent\nann lee\n", ("line 2", "Did you mean 'Ann Lee'")),
        (agents, "agent,capacity\na,-1\n", ("line 2", "whole number")),
        (agents, "agent,capacity\na,2.5\n", ("line 2", "whole number")),
        (agents, "agent,capacity\na,999999\n", ("line 2", "50,000")),
        (agents, "agent;capacity\na;1.000\n", ("line 2", "agents.decimal")),
        (agents, "agent,capacity\na,1\na,2\n", ("line 3", "line 2")),
        (allocation, "agent\na\n", ("agent,units",)),
        (allocation, "agent,units\na,\n", ("line 2", "missing")),
        (allocation, "agent,units\na,1\na,2\n", ("line 3", "line 2")),
        (arrivals, timed("2024-01-01", "soon"), ("line 3", "not a time")),
        (arrivals, timed("2024-01-01", ""), ("line 3", "missing")),
        (arrivals, timed("2024-01-01", "5"), ("line 3", "one way")),
        (arrivals, timed("2024-01-01T10:00Z", "2024-01-01T11:00"), ("line 3", "time zone")),
        (arrivals, timed("1700000000", "1700000000000"), ("milliseconds",)),
    ],
)
def test_errors_name_file_line_and_remedy(reader, text, parts):
    message = refusal(reader, text)
    assert all(part in message for part in ("table.csv", *parts)), message


def table(text, **asked):
    return read_agent_table(saved(text, "table.csv"), NETWORK, TextOptions("agents"), **asked)


@pytest.mark.parametrize(
    "content",
    [
        "a,2.5\nb,3\n",
        "a 4 2.5\nb 1 3\n",
        "Rates\n\nname;reel_price;ccy\na;1,5;€\nb;2;EUR\n".encode("cp1252"),
        "user_id\tname\tfee\tcap\n91\tAnn Lee\t2\t3\n".encode("utf-16"),
    ],
)
def test_the_reading_gives_the_same_table_again(content):
    first = table(content, costs=True)
    section = AgentsSection(**json.loads(json.dumps(first.reading)))
    options = section.text_options("agents")
    again = read_agent_table(saved(content), NETWORK, options, costs=True, stated=section.columns)
    assert {"encoding", "separator", "header", "columns"} <= first.reading.keys()
    assert again.reading == first.reading
    for field in ("nodes", "capacities", "costs"):
        assert getattr(again, field).tolist() == getattr(first, field).tolist()


def test_another_column_that_names_the_nodes_is_suggested():
    assert "agents.columns.agent=2" in refusal(table, "id,screen_name\n91,a\n")
    assert table("id,screen_name\n91,a\n", stated={"agent": 2}).nodes.tolist() == [NETWORK.index("a")]


def test_costs_and_turnouts():
    read = table('Turnout,Fee ($),name,capacity\n30%,"$1,200.50",b,\n1,0,a,2\n', costs=True, turnouts=True)
    assert [NETWORK.names[node] for node in read.nodes] == ["b", "a"]
    assert read.capacities.tolist() == [NO_CAPACITY, 2]
    assert (read.costs.tolist(), read.turnouts.tolist()) == ([1_200_500_000, 0], [0.3, 1])


@pytest.mark.parametrize(("text", "capacity"), [("a,2.5\n", NO_CAPACITY), ("a,4,2.5\n", 4)])
def test_with_no_header_the_cost_comes_last(text, capacity):
    read = table(text, costs=True)
    assert (read.capacities.tolist(), read.costs.tolist()) == ([capacity], [2_500_000])


def test_a_column_that_is_not_asked_for_is_reported_and_may_hold_anything():
    read = table("agent,price\na,on request\n")
    assert read.costs is None
    assert any('agents.cost = "file"' in note for note in read.notes)


@pytest.mark.parametrize(
    ("text", "asked", "cause"),
    [
        ("agent\na\n", "costs", "cost, price or fee"),
        ("agent,cost,price\na,1,2\n", "costs", "either"),
        ("agent,cost\na,1\na,2\n", "costs", "another cost on line 2"),
        ("agent,turnout\na,30\n", "turnouts", "line 2"),
        ("agent,turnout\na,\n", "turnouts", "missing"),
    ],
)
def test_wrong_costs_and_turnouts(text, asked, cause):
    assert cause in refusal(table, text, **{asked: True})


def test_prices_of_the_twitter_instance(data):
    network = read_network(data / "twitter-edges.txt")
    read = read_agent_table(data / "twitter-costs.csv", network, TextOptions("agents"), costs=True)
    assert (len(read.nodes), read.costs.min(), read.costs.max()) == (54_836, 50 * 10**6, 100 * 10**6)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("agent,fee,currency\na,100,USD\nb,80,EUR", "line 3: the price is in 'EUR'"),
        ("agent,fee,notes\na,$1,200\nb,$80,", "line 2: '$1,200' may be one price"),
        ("agent,fee,capacity\na,$5,000\nb,$80,2", "line 2: '$5,000' may be one price"),
    ],
)
def test_what_stands_beside_a_price_may_speak_against_it(text, cause):
    assert cause in refusal(read_agent_table, saved(text), NETWORK, TextOptions("agents"), costs=True)
