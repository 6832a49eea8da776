"""The docs' examples run and print what the docs show, and their links lead somewhere."""

import doctest
import inspect
import re
import runpy
from pathlib import Path

import pytest
from examples import BLOCK, PAGES, ROOT, corrected, is_run, with_real_outputs

import streamsim
from streamsim.scenario.keys import Scenario
from streamsim.scenario.sections import known_keys


def text_of(page):
    return page.read_text(encoding="utf-8")


WITH_EXAMPLES = [page for page in PAGES if any(map(is_run, BLOCK.findall(text_of(page))))]


@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=lambda page: page.name)
def test_the_examples_run_and_print_what_is_shown(page):
    text = text_of(page)
    assert text == with_real_outputs(text, page.name), "To rewrite the outputs: python tests/examples.py"


@pytest.mark.parametrize(("right", "wrong"), [("10.00", "10.01"), ("Optimum", "Best"), ("...\n", "")])
def test_a_wrong_output_is_found_and_rewritten(right, wrong):
    page = (
        "```sh\nstreamsim solve scenarios/worked_example.toml\n```\n"
        "```text\nOptimum: 10.00 (exact)\n...\n```\n"
    )
    assert page.replace(right, wrong) != page
    assert with_real_outputs(page.replace(right, wrong), "page") == page


def test_a_rewritten_output_keeps_the_passages_that_were_shown():
    printed = ["a new line", "window value", "1 2.5", "2 3.5", "", "policy value", "li 3.0", "Log: x"]
    assert corrected(["...", "policy value", "li 2.9", "..."], printed) == ["...", *printed[5:7], "..."]
    shown = ["window value", "...", "policy value"]
    assert corrected(shown, printed) == ["...", *shown, "..."]


def test_the_generated_tables_are_those_of_their_script():
    runpy.run_path(str(ROOT / "scenarios" / "generate_tables.py"))
    written = {table.name: table.read_text() for table in Path().iterdir()}
    assert written == {table.name: table.read_text() for table in ROOT.glob("scenarios/*.csv")}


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
