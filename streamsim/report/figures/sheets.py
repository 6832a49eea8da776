"""Assigns plates to sheets. A sheet is one picture, or one page of a PDF."""

from collections.abc import Iterator
from itertools import chain, groupby
from typing import NamedTuple

from streamsim.errors import InputError
from streamsim.report.charts.marks import Plate
from streamsim.report.figures.choice import PANELS_OF_A_CELL
from streamsim.report.outline import Chapter, Outline


class Strip(NamedTuple):
    """A plate under its paragraphs of text."""

    paragraphs: list[str]
    plate: Plate


Sheet = list[Strip]


def sheets_of(outline: Outline, paged: bool, panels: list[str]) -> list[Sheet]:
    """A picture holds the main plates of every log. A PDF has a page for each log, and then the rest.

    Chosen panels make one sheet.
    """
    several = len(outline.chapters) > 1
    main = [[Strip([], outline.comparison)]] if outline.comparison else []
    main += filter(None, (_main_strips(chapter, several) for chapter in outline.chapters))
    if not main:
        raise InputError("The campaign has made no decision, so there is nothing to draw. Try again later.")
    if panels:
        return [_chosen(outline, panels)]
    rest = [[strip] for chapter in outline.chapters for strip in _further_strips(chapter, several)]
    return main + rest if paged else [list(chain(*main))]


def _main_strips(chapter: Chapter, several: bool) -> Sheet:
    plates = chapter.swept or chapter.sections[0].overview
    opening = _opening(chapter, several)
    return [Strip([] if place else opening, plate) for place, plate in enumerate(plates)]


def _opening(chapter: Chapter, several: bool) -> list[str]:
    """The text above a log's plates. For a campaign it says whether that is still open."""
    return [chapter.title] * several + [chapter.finding.headline] * chapter.is_campaign + chapter.warnings


def _further_strips(chapter: Chapter, several: bool) -> Iterator[Strip]:
    """The plates that only a PDF shows. For a sweep, they are those of its first cell."""
    section = chapter.sections[0]
    for plate in (section.overview if chapter.sweeping else []) + section.first_trial:
        title = " · ".join(filter(None, [chapter.title * several, section.name, plate.title]))
        yield Strip([title, *chapter.warnings], plate)


def _chosen(outline: Outline, panels: list[str]) -> Sheet:
    """Each log's chosen charts share a strip and a legend, in the order asked for."""
    several = len(outline.chapters) > 1
    offered: list[tuple[list[str], list[Plate]]] = []
    if outline.comparison:
        offered.append(
            ([text for chapter in outline.chapters for text in chapter.warnings], [outline.comparison])
        )
    for chapter in outline.chapters:
        plates = chapter.swept or chapter.sections[0].overview + chapter.sections[0].first_trial
        offered.append((_opening(chapter, several), plates))
    held = dict.fromkeys(chart.panel for _, plates in offered for plate in plates for chart in plate.charts)
    for panel in panels:
        if panel not in held:
            in_a_cell = panel in PANELS_OF_A_CELL and any(chapter.sweeping for chapter in outline.chapters)
            raise InputError(
                f"This report has no panel {panel!r}. Choose from: {', '.join(held)}."
                + " For the panels of one cell, add --cell N." * in_a_cell
            )
    sheet = []
    for paragraphs, plates in offered:
        charts = [
            chart for panel in panels for plate in plates for chart in plate.charts if chart.panel == panel
        ]
        stacked = all(plate.stacked for plate in plates if any(c.panel in panels for c in plate.charts))
        for place, (_, alike) in enumerate(groupby(charts, lambda chart: chart.bare)):  # a network needs room
            sheet.append(Strip([] if place else paragraphs, Plate("", "", list(alike), stacked)))
    return sheet
