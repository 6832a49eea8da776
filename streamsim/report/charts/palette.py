"""How each policy looks. Shape and dashes repeat what colour says, for grey print and colour blindness."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from streamsim.report.reading.detail import WELFARE

# Okabe and Ito's colours, then five of Paul Tol's muted ones.
_COLOURS = {
    "blue": "#0072b2",
    "orange": "#e69f00",
    "green": "#009e73",
    "red": "#d55e00",
    "pink": "#cc79a7",
    "cyan": "#56b4e9",
    "indigo": "#332288",
    "olive": "#999933",
    "wine": "#882255",
    "teal": "#44aa99",
    "purple": "#aa4499",
    "yellow": "#ddcc77",
}
_SHAPES = ("circle", "square", "triangle", "diamond", "wedge", "plus", "cross")
_DASHES = ((), (7, 3), (2, 2), (8, 2, 2, 2), (4, 4))


@dataclass(frozen=True)
class Style:
    colour: str
    shape: str = "circle"
    dashes: tuple[int, ...] = ()

    @property
    def solid(self) -> "Style":
        return replace(self, dashes=())


INK = Style("#1d2530")
GREY = Style("#7b8594")
FAINT = Style("#cfd4dc")

Palette = dict[str, Style]


def palette(labels: Iterable[str]) -> Palette:
    """A player called red is drawn in red."""
    names = [label for label in dict.fromkeys(labels) if label != WELFARE]
    own = {name: _COLOURS[name.lower()] for name in names if name.lower() in _COLOURS}
    free = [colour for colour in _COLOURS.values() if colour not in own.values()] or [*_COLOURS.values()]
    colours = own | {name: free[n % len(free)] for n, name in enumerate(n for n in names if n not in own)}
    styles = {
        name: Style(colours[name], _SHAPES[n % len(_SHAPES)], _DASHES[n % len(_DASHES)])
        for n, name in enumerate(names)
    }
    return styles | {WELFARE: INK}
