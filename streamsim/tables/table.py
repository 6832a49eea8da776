"""Rows of fields from a text file, without its comments and blank lines."""

import re
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

from streamsim import limits
from streamsim.errors import InputError
from streamsim.tables.numbers import NumberReader, Quantity, decimal_mark
from streamsim.tables.separators import BLANK, NAMES, OpenQuote, split, split_leniently, stated_separator
from streamsim.tables.source import Source, TextBlock
from streamsim.tables.text import counts_rows, tidy
from streamsim.wording import counted, listed, quoted

COMMENT_STARTS = ("#", "%", "// ", "```")
MOST_TITLE_ROWS = 20
SHORTCUT_FROM_CHARACTERS = 8192
_SAMPLE_LINES = 200
_MOST_SHOWN = 30  # columns
_MOST_LINES_IN_A_ROW = 500  # a row is cut afresh for each line that it gains
_EXCEL_SEPARATOR = re.compile(r'"?sep=(.)"?[,;\t]*', re.I)
_TAG = re.compile(r"[#%][^\s#%]")


class Row(NamedTuple):
    line: int
    fields: list[str]

    def cell(self, column: int | None) -> str:
        return self.fields[column] if column is not None and column < len(self.fields) else ""


def is_comment(line: str) -> bool:
    return line.lstrip(BLANK).startswith(COMMENT_STARTS)


def may_be_tag(text: str) -> bool:
    """Whether this could be a name such as #news, and not the start of a comment."""
    return _TAG.match(text.lstrip(BLANK)) is not None


class Table:
    """Look at `opening`, call `cut`, look at `sample`, call `start_at`, and then read `rows`."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.stated_separator = stated_separator(source.options)
        self.opening: list[tuple[int, str]] = []  # the first lines that are not blank
        self.sample: list[Row] = []
        self.titles: list[str] = []
        self.first_line = 1
        self._skipped_rows: list[int] = []
        self._open_quote: int | None = None
        self.is_all_seen = source.is_short  # `opening` holds the whole file
        plain_lines = 0
        for number, found in enumerate(re.finditer(r"(.*)\n?", source.head), 1):
            line = tidy(found[1])
            if plain_lines == _SAMPLE_LINES or len(self.opening) == 20 * _SAMPLE_LINES:
                self.is_all_seen = False
                break
            if len(line) > limits.LINE_BYTES:
                next(source.blocks())  # which refuses it
            if self.opening and not source.is_short and not found[0].endswith("\n"):
                break  # the head stops in the middle of this line
            if not self.opening and (excel := _EXCEL_SEPARATOR.fullmatch(line)) and excel[1] != '"':
                self.stated_separator = self.stated_separator or excel[1]
                self.first_line = number + 1
            elif line.strip(BLANK):
                self.opening.append((number, line))
                plain_lines += not is_comment(line)

    def cut(self, separator: str, is_name: Callable[[str], bool] = lambda _: False) -> None:
        """Fix the separator. A line that looks like a comment is a row if it starts with a name."""
        self.separator, self._is_name = separator, is_name
        self.sample = list(self._parsed(self.opening))
        self._open_quote = None

    def start_at(self, position: int, header: bool) -> None:
        """Skip the rows of the sample before this one, and take it as the header if it is one."""
        name, options = self.source.path.name, self.source.options
        if position:
            lines = listed([str(row.line) for row in self.sample[:position]])
            self.source.notes.append(f"In {name}, text above the table was skipped (line {lines}).")
            self.first_line = self.sample[position - 1].line + 1
        if header:
            line, self.titles = self.sample[position]
            self.first_line = line + 1 + sum(title.count("\n") for title in self.titles)
            doubt = f" If it is data, {options.remedy('header', 'false', 'add a header above it')}."
            self.source.notes.append(
                f"In {name}, line {line} was taken as a header: {quoted(', '.join(self.titles))}."
                + ("" if options.header else doubt)
            )
        self.sample = [row for row in self.sample[position + header :] if row.fields != self.titles]
        if header and self._has_row_names(line):
            self.titles = ["", *self.titles]

    def _has_row_names(self, header_line: int) -> bool:
        """R's write.table gives the names of the rows no title. A stray separator must not pass for that."""
        text, rows = dict(self.opening)[header_line], self.sample
        if self.separator in ",;" and not (text.startswith('"') and text.endswith('"')):
            return False
        names = [row.fields[0] for row in rows]
        if (
            not rows
            or {len(row.fields) for row in rows} != {len(self.titles) + 1}
            or len({*names}) < len(names)
        ):
            return False
        return text.startswith('"') or counts_rows(names)

    def rows(self, shortcut: Callable[[TextBlock], bool] | None = None) -> Iterator[Row]:
        """Every row of data, but for the blocks that `shortcut` says it has dealt with."""
        self._skipped_rows.clear()
        repeated_headers = 0
        for row in self._parsed(self._lines(shortcut)):
            if row.fields == self.titles:  # files joined end to end
                repeated_headers += 1
            else:
                yield row
        if self._open_quote:
            raise self.source.error(
                self._open_quote, "a quote is opened and never closed. Close or remove it."
            )
        name = self.source.path.name
        if repeated_headers:
            self.source.notes.append(
                f"In {name}, {counted(repeated_headers, 'repeat')} of the header went unread."
            )
        if self._skipped_rows:
            self.source.notes.append(
                f"In {name}, lines that start with # or % were skipped as comments, though they look like "
                f"rows (line {listed([str(line) for line in self._skipped_rows])}). Quote a name to keep it."
            )

    def _lines(self, shortcut: Callable[[TextBlock], bool] | None) -> Iterator[tuple[int, str]]:
        for block in self.source.blocks():
            if (skipped := self.first_line - block.first_line) > 0:
                block = TextBlock(self.first_line, block.text.split("\n", skipped)[-1])
            if block.text:
                yield from self._left_by(shortcut, block) if shortcut else block.lines()

    def _left_by(self, shortcut: Callable[[TextBlock], bool], block: TextBlock) -> Iterator[tuple[int, str]]:
        """Halving a block that the shortcut declines keeps one odd line from slowing all the rest."""
        line, text = block
        if len(text) >= SHORTCUT_FROM_CHARACTERS:
            if not self._open_quote and shortcut(block):
                return
            if middle := text.rfind("\n", 0, len(text) // 2) + 1:
                yield from self._left_by(shortcut, TextBlock(line, text[:middle]))
                yield from self._left_by(
                    shortcut, TextBlock(line + text.count("\n", 0, middle), text[middle:])
                )
                return
        yield from block.lines()

    def _parsed(self, lines: Iterable[tuple[int, str]]) -> Iterator[Row]:
        unfinished = ""
        for number, line in lines:
            if self._open_quote:
                unfinished += "\n" + line
                if len(unfinished) > limits.LINE_BYTES or number - self._open_quote > _MOST_LINES_IN_A_ROW:
                    return
                if '"' not in line:
                    continue
                number, line = self._open_quote, unfinished
            elif is_comment(line) and not self._is_row(number, line):
                continue
            try:
                fields = split(line, self.separator)
            except OpenQuote:
                self._open_quote, unfinished = number, line
                continue
            self._open_quote = None
            if fields:
                yield Row(number, fields)

    def _is_row(self, number: int, line: str) -> bool:
        fields = split_leniently(line, self.separator)
        if fields and self._is_name(fields[0]):
            return True
        sample = self.sample
        if (
            sample
            and may_be_tag(line)
            and len(fields) == len(sample[0].fields)
            and (self.titles or number > sample[0].line)
        ):
            self._skipped_rows.append(number)
        return False

    def reader(self, column: int, quantity: Quantity, advice: str = "Correct it.") -> NumberReader:
        options = self.source.options
        return NumberReader(
            quantity,
            options,
            self.decimal(column),
            advice,
            points_may_group=quantity.whole and self.separator == ";",
        )

    def decimal(self, column: int) -> str | None:
        return self.source.options.decimal_mark() or decimal_mark(row.cell(column) for row in self.sample)

    def reading(self) -> dict[str, Any]:
        """The settings that cut the file into the same rows again. Ask once all rows are read."""
        options = self.source.options
        settings = {
            "encoding": self.source.encoding or "utf-8",
            "separator": NAMES.get(self.separator, self.separator),
            "header": bool(self.titles),
            "decimal": options.decimal,
            "sheet": options.sheet,
        }
        return {key: value for key, value in settings.items() if value is not None}

    def numbered(self) -> str:
        """The first row with its columns numbered, for a user to choose from."""
        first = self.titles or next((row.fields for row in self.sample), [])
        return ", ".join(f"{number} {quoted(cell)}" for number, cell in enumerate(first[:_MOST_SHOWN], 1))

    def too_wide(self, row: Row, width: int) -> InputError:
        remedy = self.source.options.remedy("separator", "'\";\"' or the like", "save the file as CSV")
        return self.source.error(
            row.line,
            f"this row has {counted(len(row.fields), 'field')}, but the table has "
            f"{counted(width, 'column')}. Put quotes around a name or number that holds the separator. "
            f"If the separator is wrong, {remedy}.",
        )
