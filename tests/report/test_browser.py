import re
import shutil

import pytest

from streamsim import write_report

playwright = pytest.importorskip("playwright.sync_api")
CHROMIUM = shutil.which("chromium")
pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not installed")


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


def test_play_moves_the_slider_and_a_key_stops_it(opened, made):
    page = opened(made("live"))
    page.get_by_role("button", name="Play").click()
    playwright.expect(page.get_by_role("slider")).to_have_attribute(
        "aria-valuetext", re.compile(r"time 0\.0*[1-9]")
    )
    page.get_by_role("slider").press("Home")
    assert page.get_by_role("button").inner_text() == "Play"
    assert page.get_by_role("slider").input_value() == "0"


def test_nothing_spills_over_a_phone_or_runs_as_code(opened, made):
    page = opened([made(kind) for kind in ("plain", "odd", "odd race", "sweep", "policy sweep")])
    for width in (320, 1280):
        page.set_viewport_size({"width": width, "height": 700})
        assert page.evaluate("document.documentElement.scrollWidth") == width
    assert "<script>alert(1)</script>" in page.inner_text("main")
