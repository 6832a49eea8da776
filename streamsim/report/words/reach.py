"""The figures that a manager asks for: what the money reaches, how surely, and at what cost."""

from collections.abc import Iterator, Sequence

from streamsim.influence.estimate import Estimate, Percentiles
from streamsim.report.names import named, ranging, rounded
from streamsim.report.reading.groups import Group
from streamsim.report.words.finding import KeyFigure
from streamsim.results.score_rows import spent_cell
from streamsim.results.tally import Tally
from streamsim.wording import counted


def noun_of(tally: Tally) -> tuple[str, str]:
    """What reach counts, in the singular and the plural. With weights or an objective it is not people."""
    graph, heading = tally.world.get("graph", {}), tally.heading.get("truth", tally.heading)
    # An optimum's `exact_weight` shows that there are weights, unless it is that of strangers.
    admitting = tally.scenario.arrivals.unknown == "admit" or "truth" in tally.heading
    signs = {*graph, *heading.get("network", ()), *(() if admitting else tally.optimum or ())}
    if signs & {"weight", "weights", "exact_weight"} or graph.get("python") == "objective":
        return "unit of value", "units of value"
    return "person", "people"


def error_of(stderr: float | None) -> str:
    return "error unknown" if stderr is None else f"standard error {rounded(stderr)}"


def reach_figures(
    reach: Estimate, singles: Sequence[Percentiles], spent: float, tally: Tally, over: str = ""
) -> Iterator[KeyFigure]:
    """`singles` are of each cell that `reach` is the mean `over`."""
    error = error_of(reach.stderr)
    yield KeyFigure("Expected reach", rounded(reach.value), error, f"The mean over {over}." * bool(over))
    if ends := [end for single in singles for end in (single.p5, single.p95) if end is not None]:
        more = f"From the lowest to the highest of the ranges of {over}." * bool(over)
        yield KeyFigure(
            "One campaign", ranging(rounded(min(ends)), rounded(max(ends))), "9 times in 10", more
        )
    if reach.value:
        name = f"Cost for each {noun_of(tally)[0]}"
        yield KeyFigure(name, spent_cell(spent / reach.value), f"{spent_cell(spent)} spent")


def key_figures(group: Group, label: str) -> Iterator[KeyFigure]:
    """Of one policy, of one player or of the welfare."""
    scores, over = group.scores(label), counted(len(group.cells), group.noun) * (len(group.cells) > 1)
    reach = group.estimate(scores)
    earned, *rest = reach_figures(reach, scores, group.mean(label, "spent"), group.tally, over)
    yield earned
    if (promised := group.promises.get(label)) and promised.value:
        kept = f"{reach.value / promised.value:.0%} of it was earned"
        yield KeyFigure("Promised", rounded(promised.value), kept, "What the policy believed it would reach.")
    yield from (*rest, *_lead_over_followers(group, label))


def _lead_over_followers(group: Group, label: str) -> Iterator[KeyFigure]:
    """Where `followers` is itself the best, the lead of the next best is negative."""
    entrants = {} if group.racing else group.tally.entrants
    baseline = next((own for own, entry in entrants.items() if entry.name == "followers"), None)
    others = [own for own in group.ranked if own != baseline]
    if baseline is None or not others:
        return
    who = others[0] if label == baseline else label
    (lead,) = [one for one in group.differences if {one.first, one.second} == {who, baseline}]
    sign = 1 if lead.first == who else -1
    more = f"More {noun_of(group.tally)[1]} than by paying those with the most followers."
    if lead.ratio_low is not None and lead.ratio_high is not None:
        low, high = sorted([sign * lead.ratio_low, sign * lead.ratio_high])
        more += f" As a share of the optimum, its 95% interval is {low:+.1%} to {high:+.1%}."
    figure = "+" * (sign * lead.value > 0) + rounded(sign * lead.value or 0.0)
    verdict = f"for {named(who)}, the next best; " * (who != label) + (
        "clear" if lead.clear else "may be luck"
    )
    yield KeyFigure("Lead over followers", figure, verdict, more)
