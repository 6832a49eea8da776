"""The ratios of several logs, side by side."""

from streamsim.report.charts import standings as draw
from streamsim.report.charts.axes import LONG_ROW_LETTERS, rows
from streamsim.report.charts.marks import Chart, Plate, keys_of
from streamsim.report.charts.palette import Palette, marking
from streamsim.report.names import all_named, named, settings_named, shortened
from streamsim.report.reading.account import Account
from streamsim.report.reading.groups import Standings, mean_and_range
from streamsim.wording import counted

_MOST_ROWS = 12  # of one sweep


def comparison_plate(accounts: list[Account], styles: Palette) -> Plate | None:
    """Every log has a row or more, or the caption says why it has none. None if no log has a ratio."""
    caption = f"{draw.INTERVALS} Each row is measured against its own optimum."
    caption += draw.PLAYERS_SHARES * any(group.racing for account in accounts for group in account.groups)
    entries: list[tuple[str, Standings]] = []
    for account in accounts:
        groups, title = account.groups, account.title
        if len(groups) > _MOST_ROWS:
            entries.append((title, mean_and_range(group.standings for group in groups)))
            caption += f" The row of {named(title)} is the mean and range of its {len(groups):,} settings."
            continue
        for group in groups:
            name = f"{shortened(title, 24)}: {settings_named(group.settings)}" if group.settings else title
            entries.append((name, group.standings))
        if account.sweeping and groups[0].overall:
            caption += f" Of {named(title)}, {counted(len(groups[0].cells), groups[0].noun)} are pooled."
    if unscored := [account.title for account in accounts if not account.groups]:
        caption += f" There is no row for {all_named(unscored)}: a campaign has no ratio until it is over."
    if not entries:
        return None
    styles = marking(styles, {label for account in accounts for label in account.informed})
    return Plate("The logs side by side", caption, [_chart(entries, styles)])


def _chart(entries: list[tuple[str, Standings]], styles: Palette) -> Chart:
    standings = [own for _, own in entries]
    x = draw.ratio_axis(standings)
    y = rows("", [name for name, _ in entries], LONG_ROW_LETTERS)
    said = draw.described((f"in {named(name)}", own) for name, own in entries)
    keys, marks = keys_of(draw.labels_in(standings), styles, "dot"), draw.dodged(standings, styles)
    return Chart("logs", "Ratio in each log", x, y, marks, said, keys, draw.crowding_of(standings))
