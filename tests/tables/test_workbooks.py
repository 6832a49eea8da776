import gzip
import sys
import uuid
import zipfile
from datetime import datetime, time, timedelta
from decimal import Decimal
from pathlib import Path

import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from network.support import noted, pairs, read, refusal, saved, weights

from streamsim.network import (
    GraphOptions,
    LogOptions,
    TextOptions,
    build_network,
    read_agent_table,
    read_allocation,
    read_arrival_log,
    read_network,
)

NETWORK = build_network(["7", "007", "Zoë, Z"], [], [])
EDGES = [["from", "to"], [7, "007"], ["007", 'A "B"']]


def workbook(merged=(), **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        for cells in merged:
            sheet.merge_cells(cells)
    book.save("book.xlsx")
    return Path("book.xlsx")


def as_workbook(columns):
    return workbook(Sheet1=[["A title"], [], list(columns), *zip(*columns.values(), strict=True)])


def by_pandas(columns):
    pd.DataFrame(columns).to_parquet("table")
    return Path("table")


def by_polars(columns):
    pl.DataFrame(columns).write_parquet("table")
    return Path("table")


@pytest.mark.parametrize("write", [as_workbook, by_pandas, by_polars])
def test_tables_about_agents(write):
    names = ["Zoë, Z", "007"]
    path = write({"agent": names, "price": [1.125, 1200.0], "turnout": [0.3, 1.0]})
    agents = read_agent_table(path, NETWORK, TextOptions("agents"), costs=True, turnouts=True)
    assert [NETWORK.names[node] for node in agents.nodes] == names
    assert (agents.costs.tolist(), agents.turnouts.tolist()) == ([1_125_000, 1_200_000_000], [0.3, 1])

    assert read_allocation(write({"agent": [7.0], "units": [2]}), NETWORK)[0] == [
        (NETWORK.index("7"), 2, None)
    ]

    days, clocks = [datetime(2024, 2, 1), datetime(2024, 1, 2)], [time(8, 30), time(23, 0, 1)]
    if write is not as_workbook:
        days = [day.date() for day in days]
    log = read_arrival_log(write({"agent": names, "date": days, "time": clocks}), NETWORK, LogOptions())
    assert list(map(log.scale.shown, log.times)) == ["2024-01-02T23:00:01", "2024-02-01T08:30:00"]


def test_parquet_keeps_nanoseconds_decimals_and_columns_of_any_type():
    times = pd.to_datetime([1_700_000_000_000_000_002, 1_700_000_000_000_000_001], utc=True)
    columns = {
        "agent": pd.Categorical(["7", "007"]),
        "time": times.tz_convert("Asia/Tokyo"),
        "tags": [[1], []],
    }
    path = by_pandas(columns | {"fee": [Decimal("0.10"), Decimal("2.50")], "raw": [b"\xff\0", b""]})
    log = read_arrival_log(path, NETWORK, LogOptions())
    assert log.times.tolist() == [1_700_000_000_000_000_001, 1_700_000_000_000_000_002]
    assert read_agent_table(path, NETWORK, TextOptions("agents"), costs=True).costs.tolist() == [
        100_000,
        2_500_000,
    ]


def test_sheets_are_chosen_by_name_or_asked_about():
    path = workbook(Notes=[["Hello"]], Edges=EDGES, Nodes=[["id", "weight"], [7, 2.5]], Empty=[])
    network = read_network(path, GraphOptions(nodes=path))
    assert pairs(network) == [("7", "007"), ("007", 'A "B"')]
    assert weights(network)["7"] == 2.5
    assert noted(network, "the sheet 'Edges' was read")

    path = workbook(Likes=EDGES, Dislikes=EDGES[:2])
    assert "graph.sheet" in refusal(read_network, path)
    for sheet in ("dislikes", 2):
        assert read_network(path, GraphOptions(TextOptions(sheet=sheet))).edges == 1
    assert "'Likes', 'Dislikes'" in refusal(read_network, path, GraphOptions(TextOptions(sheet="x")))
    assert "not a workbook" in refusal(read_network, saved("a b\n"), GraphOptions(TextOptions(sheet="x")))


def test_an_error_names_the_row_of_the_sheet():
    path = workbook(Sheet1=[[], [], [None, "agent", "units"], [None, 7, 1], [None, "007"]])
    assert "line 5" in refusal(read_allocation, path, NETWORK)


@pytest.mark.parametrize("write", [as_workbook, by_pandas])
def test_packed_or_cut_off(write):
    content = write({"from": ["a"], "to": ["b"]}).read_bytes()
    assert pairs(read(gzip.compress(content))) == [("a", "b")]
    assert "cut off or damaged" in refusal(read, content[: len(content) // 2])


def test_a_merged_cell_counts_in_each_row_that_holds_something():
    rows = [
        [],
        [None, "Survey"],
        [None, "from", "to"],
        [None, "a", "b"],
        [None, None, "c"],
        [],
        [None, "c", "a"],
    ]
    path = workbook(["B2:C2", "B4:B6"], Sheet1=rows)
    assert pairs(read_network(path)) == [("a", "b"), ("a", "c"), ("c", "a")]
    assert ("a", "c") not in pairs(read_network(path, GraphOptions(TextOptions(raw_cells=True))))


@pytest.mark.parametrize("cell", ["#DIV/0!", "#N/A", "=1+1"])
def test_an_error_or_an_uncalculated_formula_is_no_blank(cell):
    path = workbook(Sheet1=[["agent", "capacity"], [7, 2], ["007", cell]])
    assert "line 3" in refusal(read_agent_table, path, NETWORK, TextOptions("agents"))
    assert read_agent_table(path, NETWORK, TextOptions("agents", raw_cells=True)).capacities.tolist() == [
        2,
        -1,
    ]
    assert noted(read_network(workbook(Sheet1=[*EDGES, [7, cell]])), "Check this: line 4")


def test_an_error_cell_of_an_xls_file_gets_a_warning():
    network = read_network(Path(__file__).parent / "cases" / "error-cell.xls")
    assert (pairs(network), noted(network, "has error cells")) == ([("a", "b"), ("a", "c")], True)


def test_error_and_merged_cells_of_an_ods_file():
    text = '<table:table-cell office:value-type="string"{}><text:p>{}</text:p></table:table-cell>'
    error = text.format(' office:string-value="" calcext:value-type="error"', "#REF!")
    rows = [text.format("", "agent") + text.format("", "capacity")]
    rows += [text.format(' table:number-rows-spanned="2"', "007") + error]
    table = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    with zipfile.ZipFile("book.ods", "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        book.writestr("content.xml", f'<table:table table:name="S">{table}</table:table>')
    assert "'#REF!'" in refusal(read_agent_table, Path("book.ods"), NETWORK, TextOptions("agents"))
    assert noted(read_network(Path("book.ods"), GraphOptions(TextOptions(header=False))), "merged cells")


@pytest.mark.parametrize("write", [as_workbook, by_pandas])
def test_numbers_that_have_lost_digits(write):
    assert noted(read_network(write({"from": [2.0**53, 5.0], "to": [5, 6]})), "digits are lost")
    assert not noted(read_network(write({"from": [1e15, 5.0], "to": [5, 6]})), "digits are lost")


def test_negative_durations():
    times = [timedelta(minutes=10), timedelta(minutes=-30, seconds=-0.5), timedelta(minutes=-90)]
    log = read_arrival_log(as_workbook({"agent": NETWORK.names, "time": times}), NETWORK, LogOptions())
    assert list(map(log.scale.shown, log.times)) == ["-01:30:00", "-00:30:00.5", "00:10:00"]


@pytest.mark.parametrize(
    "column",
    [
        pa.array([b"x" * 2_000_000]),
        pa.array([b"\xff"]).view(pa.string()),
        pa.array([[2**60]], pa.list_(pa.timestamp("us"))),
        pa.array([0], pa.timestamp("us", "Mars/Olympus")),
        pd.period_range("2024-01", periods=1, freq="M"),
        pd.interval_range(0, 1),
    ],
    ids=lambda column: type(column).__name__,
)
def test_an_unused_column_of_any_type(column):
    column = column if isinstance(column, pa.Array) else pa.array(pd.Series(column))
    pq.write_table(pa.table({"from": ["a"], "to": ["b"], "other": column}), "table")
    assert pairs(read_network(Path("table"))) == [("a", "b")]


@pytest.mark.skipif(not hasattr(pa, "uuid"), reason="this PyArrow has no such type")
def test_uuids_as_names():
    ids = [uuid.UUID(int=number) for number in (1, 2)]
    ends = [pa.array([each.bytes], pa.uuid()) for each in ids]
    pq.write_table(pa.table(ends, names=["from", "to"]), "table")
    assert pairs(read_network(Path("table"))) == [tuple(map(str, ids))]


def test_without_pyarrow_the_error_says_how_to_get_it(monkeypatch):
    path = by_polars({"from": ["a"], "to": ["b"]})
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    assert "pip install pyarrow" in refusal(read_network, path)
