"""How each policy looks. Shape and dashes repeat what colour says, for grey print and colour blindness."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import cycle

from streamsim.results.pooling import WELFARE

# Okabe and Ito's colours, then Paul Tol's muted ones. Players take them in this order.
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
    "forest": "#117733",
    "rose": "#cc6677",
    "brown": "#663300",
}
# Each built-in policy's colour. Its place here also fixes its shape and dashes, so add new ones at the end.
POLICY_COLOURS = {
    "li": "blue",
    "secretary": "orange",
    "combined": "green",
    "paced": "red",
    "planned": "indigo",
    "resolve": "pink",
    "first-come": "cyan",
    "kleinberg": "wine",
    "followers": "olive",
    "single-ref": "teal",
    "random": "yellow",
    "dual-descent": "purple",
    "threshold": "rose",
    "segments": "forest",
    "pid": "brown",
}
_SPARE = ("#ee3377", "#8c510a", "#7fb800", "#8f6fe8", "#00b7c7", "#5f6b7a")  # for users' policies
_SHAPES = ("circle", "square", "triangle", "diamond", "wedge", "plus", "cross")
_DASHES = ((), (7, 3), (2, 2), (8, 2, 2, 2), (4, 4))


@dataclass(frozen=True)
class Style:
    colour: str
    shape: str = "circle"
    dashes: tuple[int, ...] = ()
    informed: bool = False

    def marked(self, label: str) -> str:
        """The label, with a star if the policy is informed, as in the tables."""
        return f"{label} *" if self.informed else label

    @property
    def solid(self) -> "Style":
        return replace(self, dashes=())


INK = Style("#1d2530")
GREY = Style("#7b8594")
FAINT = Style("#cfd4dc")

Palette = dict[str, Style]


def palette(policies: Mapping[str, str], players: Iterable[str] = ()) -> Palette:
    """A style for each label. `policies` gives the name of the policy behind each.

    A built-in policy has its own style. Of several variants, the one under its plain name or else the first
    takes that. A player called red is drawn in red.

    >>> palette({"mine": "mine.py:mine", "li": "li"})["li"] == palette({"eager": "li"})["eager"]
    True
    """
    holders = {name: label for label, name in reversed(list(policies.items()))}
    holders |= {name: name for name in holders if policies.get(name) == name}
    styles = {WELFARE: INK}
    for place, (name, colour) in enumerate(POLICY_COLOURS.items()):
        if name in holders:
            styles[holders[name]] = _style(_COLOURS[colour], place)
    players = [name for name in players if name not in policies]
    _add(styles, [name for name in players if name.lower() in _COLOURS], _COLOURS.values(), by_name=True)
    _add(styles, players, _COLOURS.values())
    _add(styles, policies, [*_SPARE, *_COLOURS.values()])
    return styles


def marking(styles: Palette, informed: Collection[str]) -> Palette:
    """The styles, with these labels marked as informed."""
    return {label: replace(style, informed=label in informed) for label, style in styles.items()}


def _add(styles: Palette, labels: Iterable[str], colours: Collection[str], by_name: bool = False) -> None:
    """Give each label that has no style a colour, shape and dashes, unused ones while they last."""
    taken = {style.colour for style in styles.values()}
    looks = {(style.shape, style.dashes) for label, style in styles.items() if label != WELFARE}
    free = cycle([colour for colour in colours if colour not in taken] or colours)
    every_place = range(len(_SHAPES) * len(_DASHES))
    places = cycle([place for place in every_place if _look(place) not in looks] or every_place)
    for label in labels:
        if label not in styles:
            styles[label] = _style(_COLOURS[label.lower()] if by_name else next(free), next(places))


def _style(colour: str, place: int) -> Style:
    return Style(colour, *_look(place))


def _look(place: int) -> tuple[str, tuple[int, ...]]:
    return _SHAPES[place % len(_SHAPES)], _DASHES[place % len(_DASHES)]
