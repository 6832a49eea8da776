"""What separates the fields of a line, and cutting lines by it."""

import csv
import re
from collections.abc import Sequence

from streamsim.errors import InputError
from streamsim.tables.numbers import looks_numeric
from streamsim.tables.options import TextOptions
from streamsim.wording import quoted

SPACES = " "  # any run of spaces and tabs
WHOLE_LINE = "\0"  # never occurs in text
MARKS = ("\t", ";", ",", "|")
BLANK = " \t"

NAMES = {"\t": "tab", SPACES: "space", WHOLE_LINE: "none", ",": "comma", ";": "semicolon"}
_BY_NAME = {name: mark for mark, name in NAMES.items()} | {"\\t": "\t", "whitespace": SPACES}
_WORD = re.compile(r'"((?:[^"]|"")*)"(?![^ \t])|([^ \t]+)')
_DECIMAL_COMMAS = re.compile(r"[^,\s]+\s+[^,\s]+(\s+([^,\s]+|[+-]?\d+,\d+([eE][+-]?\d+)?))+")


class OpenQuote(Exception):
    """The line ends inside a quoted field."""


def stated_separator(options: TextOptions) -> str | None:
    if options.separator is None:
        return None
    separator = _BY_NAME.get(options.separator.lower(), options.separator)
    if len(separator) != 1 or separator in '"\r\n':
        raise InputError(
            f'{options.section}.separator must be one character, "tab" or "space", not {quoted(separator)}.'
        )
    return separator


def split(line: str, separator: str) -> list[str]:
    """The fields of a line, trimmed and unquoted, without the empty ones at its end."""
    if "{" in line and (fields := _with_dictionary(line, separator)):
        return fields
    if separator == SPACES:
        return _words(line)
    if '"' in line:
        try:
            fields = next(csv.reader([line + "\n"], delimiter=separator, skipinitialspace=True))
        except csv.Error:  # a field of absurd length, which is what a stray quote makes
            raise OpenQuote from None
        if fields[-1].endswith("\n") and not line.rstrip(BLANK).endswith('\n"'):
            raise OpenQuote
    else:
        fields = line.split(separator)
    fields = [field.strip(BLANK) for field in fields]
    while fields and not fields[-1]:
        fields.pop()
    return fields


def _words(line: str) -> list[str]:
    if line.isascii() and '"' not in line and "#" not in line:
        return line.split()
    words: list[str] = []
    for inside, bare in _WORD.findall(line):
        if words and (bare == "#" or (len(words) >= 2 and bare.startswith("#"))):
            break  # a comment after the row
        words.append(bare or inside.replace('""', '"').strip(BLANK))
    return words


def _with_dictionary(line: str, separator: str) -> list[str] | None:
    """`networkx.write_edgelist` ends each line with a dictionary, which is one field."""
    ends, _, rest = line.strip(BLANK).partition("{")
    if not rest.endswith("}") or '"' in ends or not ends.endswith((separator, *BLANK)):
        return None
    fields = split(ends, separator)
    return [*fields, "{" + rest] if len(fields) == 2 else None


def split_leniently(line: str, separator: str) -> list[str]:
    try:
        return split(line, separator)
    except OpenQuote:
        return line.split(separator)


def evident_separator(lines: Sequence[str]) -> str:
    """The separator, told from the look of the lines alone."""
    shares = {mark: sum(len(split_leniently(line, mark)) > 1 for line in lines) for mark in MARKS}
    if all(",\t" in line or "\t" not in line for line in lines):
        shares["\t"] = 0
    if all(_DECIMAL_COMMAS.fullmatch(line.strip()) for line in lines if "," in line and '"' not in line):
        shares[","] = sum('"' in line and len(split_leniently(line, ",")) > 1 for line in lines)
    mark = max(MARKS, key=shares.__getitem__)
    if 2 * shares[mark] < len(lines) or not shares[mark]:
        return SPACES
    if mark == "\t":  # files of numbers mix tabs and spaces freely
        tabbed = [line for line in lines if "\t" in line]
        numbers = all(looks_numeric(word) for line in tabbed[1:] or tabbed for word in _words(line))
        spaced_names = any(" " in field for line in tabbed for field in split_leniently(line, mark))
        if numbers or (len(tabbed) < len(lines) and not spaced_names):
            return SPACES
    return mark
