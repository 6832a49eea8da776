"""The summary as a LaTeX table that needs no package: policies by instances, with intervals."""

import math
import re
import textwrap
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple

from streamsim.report.names import setting_shown, shortened
from streamsim.report.reading.account import Account
from streamsim.report.reading.calendar import span_shown
from streamsim.report.reading.groups import Group, RatioInterval, Standings, standings, varied_keys
from streamsim.report.tables.summary import require_scores
from streamsim.results.notes import caveats
from streamsim.results.pooling import POOLED_KEYS
from streamsim.results.result import Result
from streamsim.wording import printable

_ACROSS = 4  # columns of figures that fit an article's text
_HEAD_LETTERS, _SIDE_LETTERS = 14, 24  # in a line of a name
_LONGEST_NAME = 120
_MOST_ROWS = 22  # of ratios with their intervals, that fit a page
_RULE = r"\hline\noalign{\smallskip}"
_MEANING = "% Mean ratios to the offline optimum, each above its 95% interval. Made by streamsim report."
_APPROXIMATE = "% Some optima are approximate. The intervals allow for that, and a ratio may exceed 1."
_ESCAPES = str.maketrans(
    {letter: rf"\{letter}" for letter in "#%&{}"}
    | {
        "$": r"\$",
        "_": r"\_",
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
    }
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"}
    | {letter: f"{{{letter}}}" for letter in "[]*`"}  # after \\ or before another, each would mean more
    | {'"': r"\texttt{\char34}", "…": r"\ldots{}", "\u2028": " ", "\u2029": " "}
)


class _Scored(NamedTuple):
    """One column of results: a log, a setting of a sweep, or a cell."""

    name: str
    standings: Standings
    pools_the_others: bool = False


class _Head(NamedTuple):
    """The heading of a row or a column. One that is `apart` has a rule before it."""

    name: str
    mark: str = ""
    apart: bool = False


def write_latex(accounts: list[Account], file: BinaryIO) -> None:
    require_scores(accounts)
    entries = [entry for account in accounts for entry in _entries(account, len(accounts) > 1)]
    informed = {label for account in accounts for label in account.informed}
    labels = sorted(
        dict.fromkeys(label for one in entries for label in one.standings), key=informed.__contains__
    )
    first_informed = next(
        (label for label in labels[1:] if label in informed and labels[0] not in informed), None
    )
    policies = [_Head(label, "$^*$" * (label in informed), label == first_informed) for label in labels]
    places = [_Head(one.name, apart=one.pools_the_others) for one in entries]
    grid = [[one.standings.get(label) for one in entries] for label in labels]
    if len(entries) > max(_ACROSS, len(labels)):  # a page has more room down than across
        lines = _tabular(
            "", places, policies, [list(column) for column in zip(*grid, strict=True)], bool(informed)
        )
    else:
        lines = _tabular("policy", policies, places, grid, bool(informed))
    comments = [f"% {printable(warning)}" for account in accounts for warning in account.warnings]
    comments += [
        _MEANING,
        *(f"% {line}" for line in caveats(*(t.world for one in accounts for t in one.tallies))),
    ]
    if not all(result.optimum.exact for account in accounts for result in account.results):
        comments.append(_APPROXIMATE)
    file.write("\n".join([*comments, *lines, ""]).encode(errors="backslashreplace"))


def escaped(text: str) -> str:
    r"""Users' text, so that LaTeX prints it as it is.

    >>> print(escaped("my_rule 50% & more"))
    my\_rule 50\% \& more
    """
    return re.sub("-(?=-)", "-{}", printable(text).translate(_ESCAPES))


def _entries(account: Account, several: bool) -> Iterator[_Scored]:
    """Windows or instances are listed one by one where they are all that the table holds, and fit a page."""
    groups = account.groups
    if account.sweeping and not several and len(groups) == 1 and groups[0].overall:
        cells, noun = groups[0].cells, groups[0].noun
        fits = len(cells) * math.ceil(len(groups[0].standings) / _ACROSS) <= _MOST_ROWS
        if fits:
            yield from (_Scored(_cell_name(cell), standings(cell)) for cell in cells)
        yield _Scored(f"all {len(cells):,} {noun}s", groups[0].standings, fits)
        return
    keys = varied_keys(groups) or list(groups[0].settings)
    for group in groups:
        name = _group_name(group, keys) if account.sweeping else _cell_name(group.cells[0])
        title = account.title.removesuffix(".gz").removesuffix(".jsonl")
        yield _Scored(", ".join(filter(None, [title * (several or not name), name])), group.standings)


def _group_name(group: Group, keys: list[str]) -> str:
    return ", ".join(_setting(key, group.settings[key]) for key in keys)


def _cell_name(cell: Result) -> str:
    names = [_setting(key, value) for key, value in cell.settings.items() if key != "window"]
    if "window" in cell.settings and cell.span:
        names.append(span_shown(cell.span))
    return ", ".join(names)


def _setting(key: str, value: object) -> str:
    """A setting as "key = value", or only the value for a network's name."""
    shown = setting_shown(key, value)
    if key in ("graph", "graph.file", "graph.builtin", "graph.label"):
        return shown
    return f"{key} {shown}" if key in POOLED_KEYS else f"{key} = {shown}"


def _tabular(
    corner: str,
    rows: list[_Head],
    columns: list[_Head],
    grid: list[list[RatioInterval | None]],
    informed: bool,
) -> Iterator[str]:
    """Columns that do not fit go on in a further block below."""
    blocks = math.ceil(len(columns) / _ACROSS)
    across = math.ceil(len(columns) / blocks)
    yield rf"\begin{{tabular}}{{@{{}}l{'c' * across}@{{}}}}"
    for first in range(0, len(columns), across):
        heads = map(_column_head, columns[first : first + across])
        yield from (_RULE, _line([corner, *heads], across), _RULE)
        for head, figures in zip(rows, grid, strict=True):
            yield from [_RULE] * head.apart
            yield from _row(head, figures[first : first + across], across)
    yield r"\hline"
    if informed:
        yield rf"\multicolumn{{{across + 1}}}{{@{{}}l}}{{\scriptsize $^*$Informed: knows all agents.}} \\"
    yield r"\end{tabular}"


def _line(cells: list[str], across: int) -> str:
    return " & ".join(cells + [""] * (across + 1 - len(cells))) + r" \\"


def _row(head: _Head, figures: list[RatioInterval | None], across: int) -> Iterator[str]:
    """The ratios, and their intervals close beneath. A long name goes on beside those."""
    first, *rest = _name_lines(head, _SIDE_LETTERS)
    ratios = [f"{own.middle:.3f}" if own else "--" for own in figures]
    yield _line([first, *ratios], across) + "[-0.6ex]" * (not rest)
    yield _line([rest[0] if rest else "", *map(_interval, figures)], across)
    yield from (_line([line], across) for line in rest[1:])


def _column_head(head: _Head) -> str:
    lines = _name_lines(head, _HEAD_LETTERS)
    text = r" \\ ".join(lines)
    return rf"\begin{{tabular}}[b]{{@{{}}c@{{}}}}{text}\end{{tabular}}" if len(lines) > 1 else text


def _name_lines(head: _Head, letters: int) -> list[str]:
    """A long name breaks after its commas first, and a span between its dates."""
    name = shortened(head.name, _LONGEST_NAME)
    pieces = re.split(r"(?<=,) |(?<= to) (?=\d)", name) if len(name) > letters else [name]
    wrapper = textwrap.TextWrapper(letters, break_long_words=False, break_on_hyphens=False)
    lines = [escaped(line) for piece in pieces for line in wrapper.wrap(piece)] or [""]
    return [*lines[:-1], lines[-1] + head.mark]


def _interval(standing: RatioInterval | None) -> str:
    if standing is None or standing.low == standing.high:
        return ""
    return rf"{{\scriptsize [{standing.low:.3f}, {standing.high:.3f}]}}"
