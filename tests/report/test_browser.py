import re
import shutil

import networkx as nx
import pytest

from streamsim import Campaign, run, write_report

playwright = pytest.importorskip("playwright.sync_api")
CHROMIUM = shutil.which("chromium")
pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not installed")

# The labels of a scale that touch the one before, or leave their chart.
CROWDED_TICKS = """() => [...document.querySelectorAll(".x-ticks span")].filter((tick) => {
  const own = tick.getBoundingClientRect(), frame = tick.closest("figure").getBoundingClientRect();
  const before = tick.previousElementSibling?.getBoundingClientRect().right ?? frame.left;
  return own.width && (own.left < before || own.right > frame.right);
}).map((tick) => tick.textContent)"""

# The names of rows that run into the one above, or out of their card.
CROWDED_ROWS = """() => [...document.querySelectorAll(".rows .y-ticks bdi")].filter((name) => {
  const own = name.getBoundingClientRect(), frame = name.closest("figure").getBoundingClientRect();
  const above = name.previousElementSibling?.getBoundingClientRect().bottom ?? frame.top;
  return own.width && (own.top < above || own.left < frame.left);
}).map((name) => name.textContent)"""


def assert_legible(page):
    for width in (360, 1280):
        page.set_viewport_size({"width": width, "height": 700})
        assert page.evaluate("document.documentElement.scrollWidth") == width
        assert page.evaluate(CROWDED_TICKS) == []
        assert page.evaluate(CROWDED_ROWS) == []


@pytest.fixture(scope="module")
def browser():
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=CHROMIUM, args=["--disable-background-networking"])


@pytest.fixture
def opened(browser):
    """Opens a report. The test fails on any console message, dialog or request beyond the file itself."""
    page, trouble = browser.new_page(), []
    for event in ("console", "pageerror", "requestfailed"):
        page.on(event, trouble.append)
    page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))

    def show(logs):
        address = write_report(logs, "report.html").resolve().as_uri()
        page.on("request", lambda request: request.url == address or trouble.append(request.url))
        page.goto(address)
        return page

    yield show
    page.close()
    assert trouble == []


@pytest.mark.parametrize(("kind", "start"), [("live", 0), ("after", 1)])
def test_the_slider_shows_the_colours_at_its_time(opened, made, kind, start):
    result = made(kind)
    page, trial = opened(result), result.trial(0)
    end = float(page.locator(".cascade").get_attribute("data-end"))
    for step in (0, 130, 600, 1000):
        page.get_by_role("slider").fill(str(step))
        colours = list(trial.colours(at=start + end * step / 1000).values())
        assert page.locator(".cascade .dot[data-time]:visible").count() == len(colours)
        counts = [colours.count("red"), colours.count("blue"), result.graph["nodes"] - len(colours)]
        assert page.locator(".cascade .legend b").all_inner_texts() == list(map(str, counts))
    assert len(colours) == len(trial.activations)


@pytest.mark.slow
def test_play_moves_the_slider_and_a_key_stops_it(opened, made):
    page = opened(made("live"))
    page.get_by_role("button", name="Play").click()
    playwright.expect(page.get_by_role("slider")).to_have_attribute(
        "aria-valuetext", re.compile(r"time 0\.0*[1-9]")
    )
    page.get_by_role("slider").press("Home")
    assert page.get_by_role("button").inner_text() == "Play"
    assert page.get_by_role("slider").input_value() == "0"


@pytest.mark.slow
def test_nothing_spills_over_a_phone_or_runs_as_code(opened, made):
    page = opened([made(kind) for kind in ("plain", "odd", "odd race", "sweep", "policy sweep")])
    for width in (320, 1280):
        page.set_viewport_size({"width": width, "height": 700})
        assert page.evaluate("document.documentElement.scrollWidth") == width
    assert "<script>alert(1)</script>" in page.inner_text("main")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "heading"),
    [
        ("backtest", "Window by window"),
        ("backtest sweep", "What more money buys"),
        ("turnout", "How close to the optimum"),
        ("instances", "Over all instances"),
        ("prices", "Who was paid what in trial 0"),
        ("priced race", "What the money bought"),
        ("sweep", "What more money buys"),
    ],
)
def test_each_kind_of_page_reads_on_a_phone_and_on_a_wide_screen(opened, made, kind, heading):
    page = opened(made(kind))
    playwright.expect(page.get_by_role("heading", name=heading)).to_be_visible()
    page.evaluate("for (const fold of document.querySelectorAll('details')) fold.open = true")
    assert_legible(page)


@pytest.mark.slow
def test_a_campaigns_page_reads_on_a_phone_and_on_a_wide_screen(opened, eventful):
    page = opened(eventful)
    assert page.get_by_role("region", name="Whom to pay").get_by_role("rowheader").all_inner_texts() == [
        "33",
        "5",
        "2",
    ]
    assert_legible(page)


@pytest.mark.slow
def test_a_closed_campaigns_page_reads_on_both(opened, eventful):
    with Campaign(log=eventful, resume=True) as live:
        live.finish()
    page = opened(eventful)
    playwright.expect(page.get_by_role("heading", name="How close to the optimum")).to_be_visible()
    assert_legible(page)


@pytest.mark.slow
def test_a_page_on_several_logs_reads_on_both(opened, made, eventful):
    page = opened([made("sweep"), made("backtest"), made("after"), eventful])
    playwright.expect(page.get_by_role("heading", name="The logs side by side")).to_be_visible()
    assert_legible(page)


@pytest.mark.slow
def test_long_names_and_large_payments_stay_apart(opened):
    network = nx.relabel_nodes(nx.path_graph(8), lambda n: f"Mme Woodhammer-Moreau {n}")
    agents = {"cost": 12_345.67, "capacity": 1}
    assert_legible(opened(run(network, agents=agents, budget=1e5, policies=["first-come"], trials=1)))


@pytest.mark.slow
def test_a_backtests_table_fits_a_small_laptop(opened, made):
    page = opened(made("backtest"))
    page.set_viewport_size({"width": 900, "height": 700})
    table = page.get_by_role("region", name="Results by window").first
    assert table.evaluate("(table) => table.scrollWidth <= table.clientWidth")


@pytest.mark.slow
def test_every_cell_opens_with_its_own_race(opened, made):
    sweep = made("race sweep")
    page = opened(sweep)
    for result, cell in zip(sweep.cells, page.locator(".cell").all(), strict=True):
        playwright.expect(cell.get_by_role("slider")).to_be_hidden()
        cell.locator("> summary").click()
        assert cell.locator(".cascade .dot[data-time]:visible").count() == len(result.trial(0).activations)


@pytest.mark.slow
def test_the_slider_counts_by_weight(opened, made):
    result = made("weighted race")
    won = list(result.trial(0).values.values())
    counts = opened(result).locator(".cascade .legend b").all_inner_texts()
    assert list(map(float, counts)) == [*won, 61.5 - sum(won)]
