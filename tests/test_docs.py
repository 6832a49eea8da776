"""The docs' examples run, and their links lead somewhere. A page's blocks share one folder."""

import doctest
import inspect
import re
from pathlib import Path

import pytest
from examples import BLOCK, is_run, printed_by

import streamsim
from streamsim.scenario.keys import Scenario
from streamsim.scenario.sections import known_keys

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def text_of(page):
    return page.read_text(encoding="utf-8")


def examples(page):
    return [block for block in BLOCK.findall(text_of(page)) if is_run(block)]


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda page: page.name)
def test_the_examples_run(page):
    for block in examples(page):
        printed_by(block, page.name)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_a_file_and_a_heading(page):
    for target, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", BLOCK.sub("", text_of(page))):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(linked), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings
            ]


def test_every_public_name_is_documented():
    reference = text_of(ROOT / "docs" / "api.md")
    assert [name for name in streamsim.__all__ if f"`{name}" not in reference] == ["__version__"]
    assert all(getattr(streamsim, name) for name in streamsim.__all__)


CALLS = [name for name in streamsim.__all__ if name.islower() and "_" not in name[0] and name != "policies"]


@pytest.mark.parametrize("name", [*CALLS, "Campaign"])
def test_a_public_call_documents_its_parameters_and_its_example_runs(name):
    call = getattr(streamsim, name)
    text = inspect.getdoc(call)
    listed = re.findall(
        r"\w+", " ".join(re.findall(r"^(\S[^:\n]*)", text.partition("Parameters\n---")[2], re.MULTILINE))
    )
    assert [parameter for parameter in inspect.signature(call).parameters if parameter not in listed] == []
    assert "Returns\n---" in text or inspect.isclass(call)
    example = doctest.DocTestParser().get_doctest(text, {"streamsim": streamsim, name: call}, name, None, 0)
    failed, attempted = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example)
    assert (failed, bool(attempted)) == (0, True)


def test_every_scenario_key_is_documented():
    reference = text_of(ROOT / "docs" / "scenarios.md")
    sections = [field.annotation for field in Scenario.model_fields.values()]
    keys = [
        key for kind in (Scenario, *sections) if hasattr(kind, "model_fields") for key in known_keys(kind)
    ]
    assert [key for key in keys if not re.search(rf"[`.\[]{key}[`\]]", reference)] == []
