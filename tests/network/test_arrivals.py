import json
import re
from datetime import UTC, date, datetime, timedelta, timezone
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from network.support import refusal, saved

from streamsim.network import LogOptions, TextOptions, build_network, read_arrival_log, read_network
from streamsim.scenario.keys import ArrivalsSection
from streamsim.scenario.recording import log_options
from streamsim.tables import table
from streamsim.tables.times import DateOrder

NETWORK = build_network([*"abc", *"12345"], [], [])


def log(content, **options):
    """Also checks that the log's `reading`, as settings, gives the same log."""
    read = read_arrival_log(saved(content, "log.csv"), NETWORK, LogOptions(**options))
    settings = json.loads(json.dumps(read.reading)) | {"unknown": "skip"}
    again = read_arrival_log(saved(content, "log.csv"), NETWORK, log_options(ArrivalsSection(**settings)))
    assert again.reading == read.reading
    assert np.array_equal(again.nodes, read.nodes)
    assert np.array_equal(again.times, read.times)
    return read


def rows(content, **options):
    read = log(content, **options)
    return [
        (NETWORK.names[node], read.scale.shown(time))
        for node, time in zip(read.nodes, read.times, strict=True)
    ]


@pytest.mark.parametrize(
    "text",
    [
        "agent,date\nb,01022024\na,31122023\nc,15022024",
        "agent,date\nb,1152024\na,12312023\nc,2152024",
        "agent,date\nb,202401\na,202312\nc,202402",
        "agent,year,month\nb,2024,1\na,2023,12\nc,2024,2",
        "agent,hour,minute\nb,9,30\na,9,5\nc,10,2",
        "agent,date,duration\nb,2024-01-02,00:01:00\nc,2024-01-02,00:00:30\na,2024-01-01,00:05:00",
        "agent,round\na,1\nb,1\nc,2",
    ],
)
def test_the_order_of_times_that_do_not_sort_as_written(text):
    assert [NETWORK.names[node] for node in log(text).nodes] == ["a", "b", "c"]


def test_every_row_is_kept_and_equal_times_keep_their_order():
    assert rows("agent,time\nb,2.5\na,1\nb,1\na,-3\n") == [("a", -3), ("a", 1), ("b", 1), ("b", 2.5)]


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("agent,date,time\na,2024-05-03,0830", None),
        ("agent,date,time\na,2024-05-03,830", None),
        ("agent,date,hour,minute\na,20240503,8,30", None),
        ("hour,day,month,year,user,min\n8,3,May,2024,a,30", None),
        ("agent,date,time,zone\na,2024-05-03,10:30,+02:00", None),
        ("agent,time,timezone\na,2024-05-03 10:30,Europe/Oslo", None),
        ("agent,time,utc_offset\na,2024-05-03 14:00,5.5", None),
        ("agent,date,time,am/pm\na,2024-05-03,8:30,AM", None),
        ("agent,signup_date,timestamp\na,2020-01-01,1714725000000", None),
        ("agent,date,created_at\na,2024-05-03,2024-05-03T08:30Z", None),
        ("agent,date,time_spent\na,2024-05-03 08:30,12", None),
        ("agent,time\na,20240503083000", None),
        ("agent,date,time\na,2024-05-03 00:00:00,08:30", None),
        ("agent,time,zone\na,2024-05-03T08:30Z,EST", None),
        ("agent,time (s)\na,1714725000", None),
        ("agent,time\na,2024年5月3日 08:30", None),
        ("agent,time\na,2024-05-03 10:30 GMT +02:00", None),
        ('sender,receiver,text,sent\na,b,"Hi, you",1714725000', None),
        ("1714725000,a,b", None),
        ("a 7 2024-05-03 08:30:00", None),
        ("a 3 May 2024 8:30 AM", None),
        ("a Fri May  3 08:30:00 UTC 2024", None),
        ("agent,time\na,[03/May/2024:10:30:00 +0200]", None),
        ("agent,time\na,2024:05:03 08:30:00", None),
        ("agent,time\na,2024-05-03_08-30-00", None),
        ("agent,date,heure\na,2024-05-03,8h30", None),
        ("agent,date,time\na,2024-05-03,1899-12-31 08:30:00", None),
        ("agent,date,time\na,2024-05-03,0 days 08:30:00", None),
        ("agent,order_date,order_time\na,2024-05-03,830", None),
        ("agent,event_date,event_hour,event_minute\na,2024-05-03,8,30", None),
        ("agent,y,m,d,h,m\na,2024,5,3,8,30", None),
        ("agent,year,doy,hour,minute\na,2024,124,8,30", None),
        ("agent,time,tz\na,2024-05-03 04:30,US/Eastern", None),
        ("agent,time,offset\na,2024-05-03 03:30,-5", None),
        ("agent,time\na,2024-05-03 03:30 (EST)", None),
        ("agent,time\na,2024-05-03 10:30 [Europe/Oslo]", None),
        ("agent,time\na,2024-05-03 14:00 (UTC+05:30)", None),
        ("agent,time\na,2024-05-03 08:30 (Fri)", None),
        ("agent,time\na,2024-05-03 10:30:00 +0200 CEST", None),
        ("agent,time\na,Fri May 03 2024 10:30:00 GMT+0200 (Central European Summer Time)", None),
        ("agent,time\na,Friday 3rd of May 2024 at 4:30 AM America/New_York", None),
        ("agent,time\na,03-MAY-24 08:30", None),
        ("agent,date,time\na,45415,0.3541666667", (1, 2, 3)),
        ("agent,date,time\na,45415,08:30", (1, 2, 3)),
        ("agent,date,time\na,2024-05-03,0.3541666667", None),
        ("AuthorID,Author,Date\n1294030472427835393,a,2024-05-03 08:30", None),
        ("to_user,from_user,time\nb,a,2024-05-03 08:30", None),
        ("b a 2024-05-03 08:30:00", (2, 3)),
        ("a,2024,5,3,8,30", (1, 2, 3, 4, 5, 6)),
        ("a,830,2024-05-03", (1, 3, 2)),
        ("Export\nx,y,z\nb,a,2024-05-03 08:30", ("y", "z")),
    ],
)
def test_one_time_however_it_is_spread(text, columns):
    [(agent, time)] = rows(text, columns=columns)
    assert (agent, time.removesuffix("Z")) == ("a", "2024-05-03T08:30:00")


@pytest.mark.parametrize(
    ("text", "setting"),
    [
        ("agent,end_time,start_time\na,2024-06-01,2024-05-03", "arrivals.columns"),
        ("a,3,7\nb,1,9", "arrivals.columns"),
        ("a,2024-05-03,9\nb,2024-05-03,7", "arrivals.columns=[1, 2, 3]"),
        ("agent,date,dep_time\na,2024-05-03,930\nb,2024-05-03,715", "arrivals.columns=[1, 2, 3]"),
        ("agent,step\na,5\nb,2", "arrivals.columns=[1, 2]"),
        ("agent,day,time\na,Tue,08:00\nb,Mon,09:00", "arrivals.columns"),
        ("agent,time,started_at\na,12,2024-05-03 08:30", "arrivals.columns=[1, 3]"),
        ("agent,time,timezone\na,2024-05-03 08:30,Tokyo\nb,2024-05-03 08:00,Oslo", "arrivals.columns"),
        ("agent,time\na,Dec 30 23:05\nb,Jan 2 09:07", "arrivals.columns"),
        ("1,3,1714725000\n2,1,1714725001\n3,5,1714725002\n4,1,1714725003", "arrivals.columns"),
        ("agent,date,time\na,2024-05-03,99999", "arrivals.columns"),
        ("agent,time\na,24-01-15\nb,23-12-30", "arrivals.year_first"),
        ("agent,time\na,01/02/2024\nb,01/03/2024", "arrivals.day_first"),
    ],
)
def test_a_doubt_names_its_setting(text, setting):
    assert setting in refusal(log, text)


@pytest.mark.parametrize(
    "text",
    [
        "agent,day,time\nc,2,08:00\nb,1,10:00\na,1,09:00",
        "agent,day,hour\nc,400,8\nb,1,10\na,1,9",
        "agent,month,day\nc,2,1\nb,1,10\na,1,9",
        "agent,time,ms\nc,10:00:00,100\nb,10:00:00,20\na,10:00:00,3",
        "agent,time (s)\nc,3\nb,2\na,1",
    ],
)
def test_times_with_no_year(text):
    assert [agent for agent, _ in rows(text)] == ["a", "b", "c"]


def test_settings_settle_a_year_of_two_digits():
    text = "agent,time\na,24-01-15"
    assert rows(text, dates=DateOrder(year_first=True)) == [("a", "2024-01-15T00:00:00")]
    assert rows(text, dates=DateOrder(year_first=False)) == [("a", "2015-01-24T00:00:00")]


@pytest.mark.parametrize(
    "text",
    [
        "agent,date\nb,2023.10\na,2023.6",
        "agent,date\nb,1.2024\na,6.2023",
        "agent,when\nb,01022024\na,31122023",
        "agent,when\nb,1152024\na,12312023",
        "agent,date\nb,Mar-24\na,Dec-23",
        "agent,date\nb,Jan-00\na,Dec-99",
        "agent,date\nb,03/24\na,12/23",
        "agent,time\nb,240601T08:00:00Z\na,240522T09:00:00Z",
        "agent,time\nb,24-Mar-05\na,24-Feb-20",
        "agent,end_time,start_time\nb,2024-06-01,2024-05-03\na,2024-06-02,2024-05-02",
        "agent,date,dep_time,tz\nb,2024-05-03,930,Europe/Oslo\na,2024-05-03,715,Europe/Oslo",
        "user_id,screen_name,time\n901,b,2\n902,a,1",
        "1,1714725001,b,x\n2,1714725000,a,x\n3,1714725002,b,x\n4,1714725003,b,y",
    ],
)
def test_the_suggested_setting_works_and_is_right(text):
    key, value = re.search(r"--set '?arrivals\.(\w+)=(\[.*?\]|[^' ]+)", refusal(log, text)).groups()
    section = ArrivalsSection(**{key: value if key == "time_format" else json.loads(value)})
    assert [agent for agent, _ in rows(text, **vars(log_options(section)))][:2] == ["a", "b"]


@pytest.mark.parametrize(("a", "b", "form"), [("Mar-24", "Jun-19", "%b-%y"), ("010124", "311299", "%d%m%y")])
def test_an_unlikely_format_gets_a_warning_and_no_question(a, b, form):
    read = log(f"agent,time\nb,{b}\na,{a}")
    assert read.nodes.tolist() == [NETWORK.index("a"), NETWORK.index("b")]
    assert any(note.startswith("Check this") and f"time_format={form}" in note for note in read.notes)


@pytest.mark.parametrize("title", ["tz_name", "timezone_id", "zone"])
def test_a_zone_column_under_other_titles(title):
    read = rows(f"agent,time,{title}\nb,2024-03-01 08:00,-5\na,2024-03-01 12:00,1")
    assert read == [("a", "2024-03-01T11:00:00Z"), ("b", "2024-03-01T13:00:00Z")]


@pytest.mark.parametrize(
    "text", ["20,1,2,NUR,PAT\n40,3,1,MED,NUR", "agent,paid,shipped\na,2024-01-01,2024-02-01"]
)
def test_with_no_good_candidate_the_columns_are_shown(text):
    message = refusal(log, text)
    assert "columns=[AGENT, TIME]" in message
    assert f"1 {text.partition(',')[0]!r}, 2 " in message


def test_a_stated_format_also_reads_the_start():
    read = log("agent,time\na,Q 05|2024", text=TextOptions("arrivals", time_format="Q %m|%Y"))
    assert read.scale.ticks("Q 05|2024", "start") == read.scale.ticks("2024-05-01", "start") == read.times[0]
    assert "line 2" in refusal(log, "agent,time\na,5", text=TextOptions("arrivals", time_format="%Y-%Q"))


def test_strangers_are_numbered_after_the_nodes():
    read = read_arrival_log(saved("agent,time\ny,3\na,2\nx,1\ny,4"), NETWORK, LogOptions(admit_unknown=True))
    assert [[*NETWORK.names, *read.strangers][node] for node in read.nodes] == list("xayy")


def test_skipping_is_not_advised_if_it_leaves_nobody():
    assert "skip" not in refusal(log, "sender,receiver,time\nx,a,1\ny,b,2")


def test_a_zone_is_applied_or_asked_about():
    text = "agent,time\nb,14/03/2024 13:00 (Europe/Oslo)\na,14/03/2024 14:00 (IST)"
    assert """line 3: the time zone 'IST' is not known. Use --set 'arrivals.zones={"IST"=""" in refusal(
        log, text
    )
    stated = TextOptions("arrivals", zones=(("IST", "Asia/Kolkata"),))
    assert rows(text, text=stated) == [("a", "2024-03-14T08:30:00Z"), ("b", "2024-03-14T12:00:00Z")]
    assert "stay local" in " ".join(log("agent,time\na,2024-03-14 14:00 IST").notes)


@given(st.lists(st.datetimes(datetime(1980, 1, 1), datetime(2037, 1, 1)), min_size=1, max_size=8), st.data())
def test_named_zones_are_those_of_zoneinfo(moments, data):
    names = st.sampled_from(
        ["Europe/Oslo", "America/Argentina/Salta", "Etc/GMT+5", "Etc/GMT+3", "Asia/Tehran"]
    )
    zones = [data.draw(names) for _ in moments]
    text = "agent,time\n" + "".join(f"a,{at} {zone}\n" for at, zone in zip(moments, zones, strict=True))
    zoned = [at.replace(tzinfo=ZoneInfo(zone), fold=0) for at, zone in zip(moments, zones, strict=True)]
    assert [datetime.fromisoformat(time) for _, time in rows(text)] == sorted(
        at.astimezone(UTC) for at in zoned
    )


@pytest.mark.parametrize(
    ("times", "line"),
    [
        ("2024-03-01 1900-01-01 2024-03-19", 3),
        ("2014-03-01 2018-01-01 2024-03-19 1970-01-01 1970-01-01 2020-01-01", 5),
        ("1970-01-01 2024-03-01 2024-03-02 2024-03-04 2024-03-09 9999-12-31", 2),
        ("1714725000 1734725000 0 1724725000", 4),
        ("3 9999 7 12", 3),
        ("2024-03-01 2024-03-30 2024-03-31", None),
        ("2020-01-01 2021-06-01 2023-01-01 2024-06-01", None),
        ("1 2 4 8 16 32", None),
    ],
)
def test_a_few_far_times_get_a_warning(times, line):
    notes = log("agent,time\n" + "".join(f"a,{time}\n" for time in times.split())).notes
    assert re.findall(r"Check this: line (\d+)", " ".join(notes)) == [str(line)] * bool(line)


def test_unknown_agents_are_counted_or_skipped():
    text = "agent,time\nx,1\na,2\ny,3\nx,4\n"
    message = refusal(log, text)
    assert all(part in message for part in ("line 2", "2 agents on 3 rows", 'arrivals.unknown = "skip"'))
    read = log(text, skip_unknown=True)
    assert (len(read.nodes), [read.scale.shown(time) for time in read.span]) == (1, [1, 4])
    assert any("Skipped 2 agents" in note for note in read.notes)


@pytest.mark.parametrize("time", ["1714694400", "1714694400000", "2024-05-03T02:00+02:00"])
def test_a_setting_comes_to_the_scale_of_the_file(time):
    read = log(f"agent,time\na,{time}")
    same = [date(2024, 5, 3), datetime(2024, 5, 3, tzinfo=UTC), "2024-05-02 23:00-01:00", time]
    assert {read.scale.ticks(given, "arrivals.start") for given in same} == {read.times[0]}


@pytest.mark.parametrize(
    ("time", "given"),
    [("5", date(2024, 1, 1)), ("2024-01-01", 5), ("5", "soon"), ("2024-01-01", "01/02/2024")],
)
def test_a_setting_unlike_the_file_is_refused(time, given):
    assert "arrivals.end" in refusal(log(f"agent,time\na,{time}").scale.ticks, given, "arrivals.end")


FORMS = [
    "%Y-%m-%dT%H:%M:%S.%f%z", "%d/%m/%Y %H:%M:%S.%f %z", "%b %d, %Y %I:%M:%S.%f %p %z",
    "%a, %d %B %Y %H:%M:%S.%f GMT%z", "%Y%m%dT%H%M%S.%f%z", "%A %dth of %B %Y at %H:%M:%S.%f %z",
]  # fmt: skip
ZONES = st.integers(-48, 56).map(lambda quarters: timezone(timedelta(minutes=15 * quarters)))
MOMENTS = st.datetimes(datetime(1900, 1, 1), datetime(2100, 1, 1), timezones=ZONES)


@given(st.lists(MOMENTS, min_size=1, max_size=8), st.sampled_from(FORMS), st.sampled_from([1, np.inf]))
def test_dates_are_what_python_wrote(moments, form, shortcut_from):
    text = "agent,time\n" + "".join(f'a,"{moment.strftime(form)}"\n' for moment in moments)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(table, "SHORTCUT_FROM_CHARACTERS", shortcut_from)
        read = rows(text, dates=DateOrder(day_first=True))
    assert [datetime.fromisoformat(time) for _, time in read] == sorted(moments)


@given(st.lists(st.floats(0, 1000).filter(lambda time: time > 0.01), min_size=1, max_size=8))
def test_floats_keep_their_full_order(times):
    text = "agent,time\n" + "".join(
        f"{name},{time}\n" for name, time in zip(NETWORK.names, times, strict=False)
    )
    assert log(text).nodes.tolist() == np.argsort(times, kind="stable").tolist()


@pytest.mark.parametrize(
    ("name", "columns", "counts"),
    [
        ("CollegeMsg.txt", (1, 3), [769, 1020, 367, 298, 280, 203]),
        ("CollegeMsg.txt", None, [769, 1020, 367, 298, 280, 203]),
        ("soc-sign-bitcoinalpha.csv", (1, 4), [1290, 884, 1227, 679, 314, 50]),
    ],
)
def test_real_logs(data, name, columns, counts):
    read = read_arrival_log(data / name, read_network(data / name), LogOptions(columns=columns))
    first, last = read.span
    cuts = np.searchsorted(read.times, [first + (last + 1 - first) * part // 6 for part in range(1, 6)])
    assert [len(set(nodes.tolist())) for nodes in np.split(read.nodes, cuts)] == counts
