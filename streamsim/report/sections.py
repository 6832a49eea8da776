"""What a report shows of one cell, or of a campaign."""

from dataclasses import dataclass, field

from streamsim.report.charts.cascade import cascade_plate
from streamsim.report.charts.decisions import decision_plate
from streamsim.report.charts.marks import Plate
from streamsim.report.charts.palette import Palette
from streamsim.report.charts.prices import money_plate, payment_plate
from streamsim.report.charts.promises import promise_plate
from streamsim.report.charts.ratios import ratio_plate
from streamsim.report.charts.timelines import race_clock, timeline_plate
from streamsim.report.names import cell_named
from streamsim.report.reading.account import Cell
from streamsim.report.reading.campaign import CampaignDetail
from streamsim.report.reading.detail import Detail
from streamsim.report.reading.groups import Group
from streamsim.report.words.finding import Finding, Listing
from streamsim.report.words.of_campaign import campaign_finding, campaign_listings
from streamsim.report.words.of_run import run_finding
from streamsim.report.words.reasons import DecisionSummary
from streamsim.results.display import Passage, blocks_of


@dataclass
class CellSection:
    """A report's part on one cell. Past DETAILED_CELLS, it has only a finding, ratios and numbers."""

    finding: Finding
    number: int = 1
    name: str = ""
    listings: list[Listing] = field(default_factory=list)  # of a campaign
    promises: Plate | None = None
    ratios: Plate | None = None
    numbers: list[Passage] = field(default_factory=list)
    courses: list[Plate] = field(default_factory=list)  # over time and money
    cascade: Plate | None = None
    too_large: bool = False  # to draw its cascade
    race_clock: str = ""
    race_end: float = 0.0
    decisions: Plate | None = None
    reasons: list[DecisionSummary] = field(default_factory=list)  # for each chart of the decisions

    @property
    def overview(self) -> list[Plate]:
        return [plate for plate in (self.promises, self.ratios, *self.courses) if plate]

    @property
    def first_trial(self) -> list[Plate]:
        return [plate for plate in (self.cascade, self.decisions) if plate]

    def add_scores(self, cell: Cell, styles: Palette) -> None:
        self.number, self.name = cell.number, cell_named(cell.result)
        self.ratios = ratio_plate(cell, styles)
        self.numbers = blocks_of(cell.result)

    def add_detail(self, detail: Detail, styles: Palette) -> None:
        if detail.tally.campaign and not any(choices.spells for choices in detail.choices.values()):
            return  # a campaign that nobody has come to
        when = "" if detail.tally.campaign else f" in trial {detail.first_trial}"
        courses = [money_plate(detail, styles), payment_plate(detail, styles, when)] if detail.priced else []
        courses.insert(0 if detail.tally.campaign else len(courses), timeline_plate(detail, styles))
        self.courses = [plate for plate in courses if plate]
        self.decisions = decision_plate(detail, styles, when)
        self.reasons = [DecisionSummary(detail, label) for label in detail.choices]
        if detail.racing:
            network = detail.tally.heading.get("truth", detail.tally.heading).get("network")
            self.cascade = cascade_plate(network, detail, styles) if network else None
            self.too_large, self.race_clock = not network, race_clock(detail)
            self.race_end = max(
                [float(detail.live), *map(detail.race_time, detail.race.activations.values())]
            )


def cell_section(cell: Cell, styles: Palette) -> CellSection:
    alone = Group({}, [cell.result], pooling=False)
    section = CellSection(run_finding(alone, cell.detail))
    section.add_scores(cell, styles)
    section.promises = promise_plate([alone], styles)
    if cell.detail:
        section.add_detail(cell.detail, styles)
    return section


def campaign_section(detail: CampaignDetail, hindsight: Cell | None, styles: Palette) -> CellSection:
    section = CellSection(campaign_finding(detail, hindsight), listings=campaign_listings(detail))
    if hindsight and detail.standing.arrived:
        section.add_scores(hindsight, styles)
    section.add_detail(detail, styles)
    return section
