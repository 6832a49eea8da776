"""Font fallback for figures, so that names in any writing system can be drawn."""

import contextlib
from collections.abc import Iterable

from matplotlib import font_manager
from matplotlib.ft2font import FT2Font

_FIRST_CHOICE = "DejaVu Sans"  # it comes with matplotlib


class FontFallback:
    """Finds the font `families` that cover the characters of `texts`.

    `embedded` is for PDF and PNG, whose glyphs are drawn now. An SVG leaves that to the viewer's fonts.
    """

    def __init__(self, texts: Iterable[str], embedded: bool) -> None:
        self.families = [_FIRST_CHOICE]
        letters = {letter for text in texts for letter in text}
        invalid = {letter for letter in letters if "\ud800" <= letter <= "\udfff" or letter in "\ufffe\uffff"}
        missing = _lacking(font_manager.findfont(_FIRST_CHOICE), letters - invalid - {"\n"})
        for font in _installed() if missing else []:
            if (still := _lacking(font.fname, missing)) != missing:
                self.families.append(font.name)
                if not (missing := still):
                    break
        self._spelled = {
            ord(letter): f"<U+{ord(letter):04X}>" for letter in invalid | (missing if embedded else set())
        }

    def __call__(self, text: str) -> str:
        """The text, with each character that cannot be drawn written as <U+XXXX>, and not as an empty box."""
        return text.translate(self._spelled)


def _installed() -> list[font_manager.FontEntry]:
    """The installed regular fonts, sans-serif ones first."""
    manager = font_manager.fontManager
    # matplotlib caches its list of fonts, and would miss one that was installed since.
    for path in set(font_manager.findSystemFonts()) - {font.fname for font in manager.ttflist}:
        with contextlib.suppress(OSError, RuntimeError, ValueError, NotImplementedError):
            manager.addfont(path)
    regular = (f for f in manager.ttflist if f.style == "normal" and f.weight in (400, "normal", "regular"))
    usable = (font for font in regular if "lastresort" not in font.name.replace(" ", "").lower())
    return sorted(usable, key=lambda font: ("Sans" not in font.name, font.name))


def _lacking(path: str, letters: set[str]) -> set[str]:
    """The characters that this font file has no glyph for."""
    try:
        font = FT2Font(str(path))
    except (OSError, RuntimeError):
        return letters
    return {letter for letter in letters if not font.get_char_index(ord(letter))}
