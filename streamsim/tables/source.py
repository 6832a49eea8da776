"""A file as text, however it was encoded and whatever ends its lines."""

import codecs
import itertools
import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple, Self

from streamsim import limits, progress
from streamsim.errors import InputError
from streamsim.tables.options import TextOptions
from streamsim.tables.text import tidy
from streamsim.tables.unpacking import unpacked_chunks
from streamsim.wording import quoted

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
]
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*?encoding\s*=\s*["'](?!utf)([\w.-]+)""", re.I)
_WEB_PAGE = re.compile(r"\s*(?:<[?!][^>]*>\s*)*<(?:!doctype html|html|head|body)[\s>]", re.I)
_CONTROL_BYTES = bytes(set(range(32)) - set(b"\t\n\r"))
_CONTROL = re.compile(f"[{re.escape(_CONTROL_BYTES.decode())}]")
_UNDECODED = re.compile("[\udc80-\udcff]")
_DECODED = re.compile("[^\x00-\x7f\udc80-\udcff]")
# Western text has its accents one or two at a time, and no symbols in the middle of a word.
_NOT_WESTERN = re.compile(
    r"\ufffd|[^\x00-\x7f\xa0]{4}|(?<![a-zA-Z])[À-ÿ]{3}(?![a-zA-Z])"
    r"|[ƒ†‡ˆ‰‹›˜¢-©¬¯±-³¶¸¹¼-¾×÷][a-zÀ-ÿ]|[À-ÿ][ƒ†‡ˆ‰˜¡-©¬¯±-³¶¸¹¼-¿×÷]"
)
_LARGEST_WHOLE_FILE = 1 << 28


class TextBlock(NamedTuple):
    """Whole lines, each with its line feed."""

    first_line: int
    text: str

    def lines(self) -> Iterator[tuple[int, str]]:
        return enumerate(self.text[:-1].split("\n"), self.first_line)


class Source:
    """One pass over a file, as a context manager. `head` is its beginning, to decide how to read on."""

    def __init__(self, path: Path, options: TextOptions) -> None:
        self.path = Path(path)
        self.options = options
        self.notes: list[str] = []
        self.unfinished_line: int | None = None  # the last line, if it has no line end
        self.least_size = 0  # of the text; packed files and pipes only show theirs as they are read
        self.is_short = True  # `head` is the whole of it
        self._line = 1  # where the text being decoded starts
        self.encoding: str | None = None  # once the text has shown it
        self._bytes = unpacked_chunks(self.path, options, self.notes, partial(setattr, self, "options"))

    def __enter__(self) -> Self:
        self._rest = self._decoded()
        try:
            self.head = next(self._rest, "")
            if _WEB_PAGE.match(self.head[:2000]):
                raise InputError(
                    f"{self.path} is a web page, not data: perhaps an error page, or a preview of the file. "
                    "Download the raw file."
                )
        except InputError:
            self._bytes.close()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self._bytes.close()

    def error(self, line: int, message: object) -> InputError:
        return InputError(f"{self.path}, line {line}: {message}")

    def cut_off(self, line: int, where: str) -> InputError:
        return self.error(line, f"the file stops {where}, so it seems cut off. Download it again.")

    def pieces(self) -> Iterator[str]:
        """The text, cut anywhere."""
        return itertools.chain([self.head], self._rest)

    def blocks(self) -> Iterator[TextBlock]:
        line, left_over = 1, ""
        for piece in self.pieces():
            text = left_over + piece
            self._refuse_long_lines(text, line)
            end = text.rfind("\n") + 1
            left_over = text[end:]
            if end:
                yield TextBlock(line, tidy(text[:end]))
                line += text.count("\n")
        if left_over:
            self.unfinished_line = line
            yield TextBlock(line, tidy(left_over) + "\n")

    def _refuse_long_lines(self, text: str, line: int) -> None:
        start = 0
        while len(text) - start > limits.LINE_BYTES:
            end = text.rfind("\n", start, start + limits.LINE_BYTES + 1)
            if end < 0:
                raise self.error(
                    line + text.count("\n", 0, start),
                    f"the line is longer than the limit of {limits.LINE_BYTES:,} characters. "
                    "Put each row on a line of its own.",
                )
            start = end + 1

    def _decoded(self) -> Iterator[str]:
        first = next(self._bytes, b"")
        self.encoding = encoding = self._stated_encoding(first)
        decoder = codecs.getincrementaldecoder(encoding or "utf-8")(
            "strict" if encoding else "surrogateescape"
        )
        held, read = "", 0
        self.least_size = self.path.stat().st_size
        for chunk, following in itertools.pairwise(itertools.chain([first], self._bytes, [b""])):
            read += len(chunk)
            self.is_short &= not following
            self.least_size = max(self.least_size, read)
            try:
                text = held + decoder.decode(chunk, final=not following)
            except UnicodeError as error:
                line = self._line + chunk.count(b"\n", 0, getattr(error, "start", 0))
                raise self._encoding_error(line, f"the text is cut off or is not {encoding}") from None
            # A carriage return may be the first half of a line end. Old DOS programs end on Ctrl-Z.
            held = "\r" if following and text.endswith("\r") else ""
            text = text.removesuffix(held) if following else text.removesuffix("\x1a")
            if "\r" in text:
                text = text.replace("\r\n", "\n").replace("\r", "\n")
            self._refuse_binary(text)
            if not text.isascii():
                if not encoding:
                    text = self._utf8_or_western(text)
                elif half := re.search("[\ud800-\udfff]", text):
                    raise self._encoding_error(self._line_of(half), f"the text is not {encoding}")
            self._line += text.count("\n")
            yield text

    def _stated_encoding(self, head: bytes) -> str | None:
        for mark, encoding in _MARKS:
            if head.startswith(mark):
                return encoding
        declared = _DECLARED.match(head[:200])
        if named := self.options.encoding or (declared and declared[1].decode()):
            try:
                "a".encode(named).decode(named)
            except (LookupError, ValueError):
                raise self._encoding_error(1, f"there is no encoding {quoted(named)}") from None
            return named
        even, odd = head[0:2000:2].count(0), head[1:2000:2].count(0)
        if max(even, odd) > 4 * min(even, odd) + len(head[:2000]) // 8:
            return "utf-16-le" if odd > even else "utf-16-be"
        return None

    def _line_of(self, found: re.Match[str]) -> int:
        return self._line + found.string.count("\n", 0, found.start())

    def _refuse_binary(self, text: str) -> None:
        raw = text.encode(errors="replace")  # deleting bytes is far quicker than searching
        if len(raw.translate(None, _CONTROL_BYTES)) < len(raw) and (control := _CONTROL.search(text)):
            raise self.error(
                self._line_of(control),
                f"the control character {control[0]!r} shows that this is not a text file, or is a "
                "damaged one. Save it again as plain text.",
            )

    def _utf8_or_western(self, text: str) -> str:
        stray = _UNDECODED.search(text)
        if not stray and self.encoding != "cp1252":
            self.encoding = "utf-8"
            return text
        if self.encoding == "utf-8" or _DECODED.search(text):
            line = self._line_of(stray) if stray else self._line
            raise self._encoding_error(line, "the text is not UTF-8, or only partly")
        text = text.encode(errors="surrogateescape").decode("cp1252", "replace")
        if odd := _NOT_WESTERN.search(text):
            raise self._encoding_error(self._line_of(odd), "the text is neither UTF-8 nor Western European")
        if not self.encoding:
            self.encoding = "cp1252"
            self.notes.append(
                f"{self.path.name} is not UTF-8, so it was read as Western European (cp1252). If names "
                f"look wrong, {self.options.remedy('encoding', 'NAME', 'save it as UTF-8')}."
            )
        return text

    def _encoding_error(self, line: int, problem: str) -> InputError:
        example = "NAME (such as cp1250, cp1251, cp932 or gbk) or save the file as UTF-8"
        remedy = self.options.remedy("encoding", example, "save the file as UTF-8")
        return self.error(line, f"{problem}. To settle its encoding, {remedy}.")


def read_text(path: Path) -> str:
    """The whole of a small file."""
    pieces, size = [], 0
    with Source(path, TextOptions(section="")) as source:
        for piece in source.pieces():
            size += len(piece)
            limits.require_at_most(size, _LARGEST_WHOLE_FILE, f"The size of {path}", "Name a smaller file.")
            pieces.append(piece)
    for note in source.notes:
        progress.note(note)
    return "".join(pieces)
