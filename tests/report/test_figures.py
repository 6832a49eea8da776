import re
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import matplotlib
import pytest
from matplotlib.image import imread
from report.support import ODD_NAMES, lines_of

from streamsim import InputError, write_report
from streamsim.policies import BUILT_IN
from streamsim.report.charts.palette import POLICY_COLOURS, palette
from streamsim.report.figures.fonts import FontFallback

pytestmark = pytest.mark.filterwarnings("error")


def svg_texts(logs, **options):
    drawing = ElementTree.parse(write_report(logs, "figure.svg", **options))
    return [element.text for element in drawing.iterfind(".//{*}text")]


def test_names_are_plain_text(made):
    assert set(ODD_NAMES[:7]) <= set(svg_texts(made("odd")))


def test_a_pdf_has_further_pages_in_fonts_that_publishers_take(made, capfd, caplog):
    document = write_report(made("odd race"), "figure.pdf").read_bytes()
    assert b"/Count 3" in document  # the overview, the cascade and the decisions
    assert b"/Type3" not in document
    assert capfd.readouterr().err == caplog.text == ""


def test_a_png_is_as_wide_as_a_papers_text(made):
    assert imread(write_report(made("sweep"), "figure.PNG")).shape[1] == 7 * 300


def test_logs_of_different_kinds_share_a_figure(made):
    texts = svg_texts([made(kind) for kind in ("no budget", "one agent", "policy sweep")])
    assert {"(a) Ratio in each log", "one agent.jsonl", "policy sweep.jsonl"} <= set(texts)


def test_a_figure_says_that_its_log_is_unfinished(made, tmp_path):
    (tmp_path / "cut.jsonl").write_bytes(b"".join(lines_of(made("race sweep").log)[:-3]))
    assert any("is unfinished" in text for text in svg_texts("cut.jsonl"))


def test_the_users_matplotlib_settings_neither_matter_nor_change(made):
    plain = write_report(made("one trial"), "plain.svg").read_bytes()
    with matplotlib.rc_context({"text.usetex": True, "font.size": 30}):
        before = matplotlib.rcParams.copy()
        assert write_report(made("one trial"), "styled.svg").read_bytes() == plain
        assert dict.items(matplotlib.rcParams) == dict.items(before)


@pytest.mark.slow
def test_libraries_load_only_when_needed(made):
    script = (
        "import sys; from streamsim import write_report\n"
        "write_report(sys.argv[1], 'a.csv'); assert not {'jinja2', 'matplotlib'} & set(sys.modules)\n"
        "write_report(sys.argv[1], 'a.html'); assert 'matplotlib' not in sys.modules\n"
        "write_report(sys.argv[1], 'a.svg'); assert 'matplotlib.pyplot' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script, made("one agent").log], check=True)


def test_a_letter_that_no_font_has_is_spelled_out():
    name = "a\U000f1234"
    assert FontFallback([name], embedded=True)(name) == "a<U+F1234>"
    assert FontFallback([name], embedded=False)(name) == name


def test_policies_differ_in_colour_and_also_without_it():
    styles = palette({}, [*"abcdefghij", "Blue", "red"])
    chosen = [styles[name] for name in [*"abcdefghij", "Blue", "red"]]
    assert len({style.colour for style in chosen}) == len({(s.shape, s.dashes) for s in chosen}) == 12
    assert styles["Blue"].colour == "#0072b2"


def test_a_built_in_policy_has_one_look_in_any_company():
    everyone = palette({name: name for name in BUILT_IN} | {"mine": "mine.py:mine"})
    assert BUILT_IN.keys() <= POLICY_COLOURS.keys()
    assert len({style.colour for style in everyone.values()}) == len(everyone)
    for name in BUILT_IN:
        assert palette({"mine": "mine.py:mine", "renamed": name})["renamed"] == everyone[name]
        variants = palette({"variant": name, name: name})
        assert variants[name] == everyone[name]
        assert variants["variant"].colour not in {everyone[other].colour for other in BUILT_IN}


def test_figures_of_different_logs_agree_on_a_colour(made):
    colours = []
    for kind in ("paced", "one trial", "instances"):  # li is the second policy, and then the first
        text = write_report(made(kind), "figure.svg").read_text("utf-8")
        colours.append(set(re.findall("#[0-9a-f]{6}", text)))
    policies = {
        style.colour for label, style in palette({n: n for n in BUILT_IN}).items() if label in BUILT_IN
    }
    assert set.intersection(*colours) & policies == {"#0072b2"}


@pytest.mark.parametrize(
    ("kind", "texts"),
    [
        ("backtest", {"(a) Ratio in each window", "(b) Arrivals", "1 Mar to 30 May 2026", "Apr", "hubs *"}),
        ("instances", {"Ratio over 3 instances", "one instance"}),
        ("prices", {"(c) Reach against money spent", "Paid in trial 0", "* informed"}),
        ("backtest sweep", {"(a) Reach at each budget", "(b) Return on further money", "(d) budget = 2"}),
    ],
)
def test_each_kind_of_log_has_its_figure(made, kind, texts):
    assert texts <= set(svg_texts(made(kind)))


def test_panels_come_as_chosen(made):
    texts = svg_texts(made("sweep"), cell=2, panels=["earned,ratio"])
    assert [text for text in texts if re.match(r"\(.\) ", text)] == [
        "(a) Value earned",
        "(b) Ratio over all trials",
    ]
    assert "budget" not in texts  # the key of a panel that was left out


@pytest.mark.parametrize("size", [(3, 2), "3x2", "76.2mm x 2in"])
def test_a_figure_has_the_size_asked_for(made, size):
    picture = write_report(made("one trial"), "figure.png", panels="ratio", size=size)
    assert imread(picture).shape[:2] == (600, 900)


@pytest.mark.parametrize(
    ("kind", "out", "options", "words"),
    [
        ("one trial", "a.svg", {"panels": "ratios"}, "Did you mean 'ratio'"),
        ("one trial", "a.svg", {"panels": "windows"}, "Choose from: ratio, spent, earned, decisions"),
        ("instances", "a.svg", {"panels": "spent"}, "Choose from: pooled. .*--cell"),
        ("one trial", "a.svg", {"size": "large"}, "is no size"),
        ("one trial", "a.svg", {"size": (3, float("nan"))}, "is no size"),
        ("one trial", "a.svg", {"size": 0}, "out of range"),
        ("one trial", "a.pdf", {"size": (2, 1)}, "do not fit"),
        ("one trial", "a.html", {"size": 3}, "takes no size"),
        ("one trial", "a.csv", {"panels": "ratio"}, "takes no panels"),
        ("one trial", "a.png", {"summary": True}, "end the name in .csv or .tex"),
        ("one trial", "a.csv", {"summary": True, "payments": True}, "one at a time"),
        ("one trial", "a.html", {"cell": 1}, "Drop --cell"),
        ("instances", "a.html", {"cell": 4}, "from 1 to 3"),
        ("instances", "a.html", {"cell": 0}, "from 1"),
    ],
)
def test_a_choice_that_cannot_be_met_is_refused(made, kind, out, options, words):
    with pytest.raises(InputError, match=words):
        write_report(made(kind), out, **options)
    assert not list(Path().iterdir())
