import re
import tracemalloc

import networkx as nx
import pytest
from report.support import ODD_NAMES, Page

from streamsim import run, write_report
from streamsim.report.reading.account import Account
from streamsim.report.reading.growth import Growth
from streamsim.results.display import PLUS_OR_MINUS, TextTable, blocks_of
from streamsim.wording import printable

pytestmark = pytest.mark.filterwarnings("error")


def test_every_kind_of_log_gives_the_numbers_that_run_printed(each_kind):
    page = Page(each_kind)
    for table in (block for block in blocks_of(each_kind) if isinstance(block, TextTable)):
        for row in table.rows:
            assert " ".join(" ".join(map(printable, row)).split()) in page.text
    assert page.count("h1") == 1
    assert "Warning" not in page.text
    assert page.text.count(PLUS_OR_MINUS) == ("±" in page.text)
    assert not re.search(r"\b(nan|inf|None)\b", page.path.read_text("utf-8"))


def test_it_opens_with_the_finding(made):
    result = made("plain")
    lead = result.differences[0]
    best = result.policies[lead.first]
    opening = Page(result).text.partition("How close to the optimum")[0]
    assert f"{lead.first} did best, with {best.ratio * 100:.3g}% of the optimum" in opening
    assert f"{best.ratio_low:.3f} to {best.ratio_high:.3f}" in opening
    assert "is approximate" in opening


@pytest.mark.parametrize(
    ("kind", "words"),
    [
        ("idle", "Nobody was funded by threshold"),
        ("idle", "of the optimum, is clear"),
        ("one trial", "one trial cannot tell"),
        ("one trial", "but the lead may be luck"),
        ("no budget", "There was nothing to win"),
        ("recorded", "one recorded order"),
        ("odd", "tied for best"),
        ("live", "Reach of each colour"),
        ("sweep", "Ratio against budget"),
        ("sweep", "Ratio against model.spread"),
        ("wide sweep", "Mean and range over the other settings"),
        ("policy sweep", "random, x (li, alpha 1)"),
    ],
)
def test_it_says(made, kind, words):
    assert words in Page(made(kind)).text


@pytest.mark.parametrize("kind", ["plain", "compact"])
def test_the_first_trial_shows_who_was_funded_and_accounts_for_everyone(made, kind):
    result = made(kind)
    choices = Account(result.log, "").detail.choices
    for label, allocation in result.trial(0).allocations.items():
        assert {int(decision["agent"]): decision["units"] for decision in choices[label].funded} == allocation
        assert len(choices[label].passes) == choices[label].reasons.total() == result.agents - len(allocation)
    assert f"≥ price {choices['li'].funded[0]['price']:.2f}" in Page(result).text


def test_lines_over_time_end_at_the_results(made):
    for result in made("plain"), made("live"), made("after"), made("prices"), made("weighted race"):
        detail = Account(result.log, "").detail
        for label, score in (result.policies or result.players).items():
            assert detail.spent[label].curve(1.0)[1][-1] == pytest.approx(score.spent)
            assert detail.earned[label].curve(99.0)[1][-1] == pytest.approx(score.value)


def test_a_later_and_longer_race_keeps_the_earlier_steps_in_place():
    growth = Growth()
    growth.add([1.0], [4])
    growth.add([50.0], [2])
    times, means = growth.curve(60.0)
    assert means.tolist() == [0, 0, 2, 2, 3, 3]
    assert times.tolist() == pytest.approx([0, 1, 1, 50, 50, 60], abs=0.13)


@pytest.mark.parametrize("kind", ["odd", "odd race"])
def test_names_are_plain_text(made, kind):
    page = Page(made(kind))
    assert all(printable(name).strip() in page.text for name in ODD_NAMES)
    assert page.count("script") == (kind == "odd race")
    assert b"<script>alert" not in page.path.read_bytes()


def test_several_logs_share_a_page(made):
    results = [made(kind) for kind in ("plain", "live", "sweep", "after")]
    page = Page([*results, str(results[0].log)])
    assert (page.count("article"), page.count("h1"), page.count("input")) == (4, 1, 2)
    assert "The logs side by side" in page.text
    ids = [attributes["id"] for _, attributes in page.tags if "id" in attributes]
    assert len(ids) == len(set(ids))


def test_a_large_network_has_reach_but_no_cascade():
    players = [{"name": name, "policy": "first-come"} for name in "ab"]
    page = Page(run(nx.path_graph(500), players=players, trials=2, jobs=1))
    assert "Reach of each colour" in page.text
    assert "too large to draw" in page.text
    assert not page.count("input")


def test_neither_memory_nor_the_page_grows_with_the_trials():
    peaks, sizes = [], []
    for trials in (1, 100, 700):  # the first only warms up
        result = run(nx.path_graph(5), policies=["random"], budget=3, trials=trials, jobs=1)
        tracemalloc.start()
        Account(result.log, "")
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        sizes.append(write_report(result, "report.html").stat().st_size)
    assert peaks[2] < peaks[1] + 35_000
    assert sizes[2] < sizes[1] * 1.3


def test_the_page_of_nethept_is_small(data):
    result = run(data / "NetHEPT.txt", budget=100, trials=20, model={"probability": "file"})
    assert write_report(result, "report.html").stat().st_size < 500_000
