"""What a fit found, and whether to believe it."""

import os
import textwrap
from dataclasses import dataclass
from typing import Any

from streamsim.fitting.checks import Gain
from streamsim.fitting.estimate import FitEstimate
from streamsim.journal.saving import as_path
from streamsim.network import Network
from streamsim.results.display import Passage, Shown, TextTable, amount, span
from streamsim.scenario.fitted import TieDates, save_fitted
from streamsim.scenario.request import Request
from streamsim.wording import counted

LIMITS = (
    "A history is no experiment. Friends act alike for other reasons too, so the probabilities are likelier "
    "too high than too low, and the shuffled share does not say by how much.",
    "An unpaid history does not tell what money buys, so model.tries is still an assumption.",
)
_UNITS = {"days": 86_400, "hours": 3_600, "minutes": 60, "seconds": 1}
_JSON = ("actions", "items", "users", "graph", "mean_probability", "mean_delay", "social_share", "shuffled")


@dataclass(frozen=True, repr=False, eq=False)
class Fit(Shown):
    """Probabilities learnt from a history. It can be the `source` of any call, and `save` writes it."""

    evidence: bool
    actions: int
    items: int
    users: int
    graph: dict[str, int]
    mean_probability: float
    mean_delay: float  # in seconds for dates, else in the file's unit
    social_share: float
    held_out: dict[str, Gain]
    shuffled: dict[str, float]
    notes: list[str]
    _in_seconds: bool
    _estimate: FitEstimate
    _dates: TieDates | None
    _request: Request  # what `load` takes from it

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a scenario, and beside it the edges as a .csv of the same name. No file is overwritten."""
        delays = (
            f"The fitted delay is in {'seconds' if self._in_seconds else 'the unit of the history'}. For a "
            f"live race, give delays.mean as a share of the stream's length."
        )
        paragraphs = [f"Fitted to a history. {self._verdict()}", " ".join(LIMITS), delays]
        remarks = [line for text in paragraphs for line in textwrap.wrap(text, 100)]
        out = as_path(path, "The file to write")
        save_fitted(out, self._request, self._estimate, self._dates, remarks)

    def to_dict(self) -> dict[str, Any]:
        held_out = {model: gain._asdict() for model, gain in self.held_out.items()}
        facts = {key: getattr(self, key) for key in _JSON}
        return {"evidence": self.evidence, **facts, "held_out": held_out, "notes": [*self.notes, *LIMITS]}

    @property
    def _network(self) -> Network:
        return self._request.objects["graph"]

    def _verdict(self) -> str:
        if not self.evidence:
            return (
                "There is no evidence of influence in this history: ties do not explain the true order of "
                "the actions clearly better than a shuffled one. Do not rely on these probabilities."
            )
        return (
            "There is evidence of influence: ties explain the true order of the actions clearly better than "
            "a shuffled one."
        )

    def _delay_unit(self) -> tuple[str, int]:
        """The name and length of a unit that suits the mean delay."""
        if not self._in_seconds:
            return "units of the file's time", 1
        return next((unit for unit in _UNITS.items() if unit[1] <= self.mean_delay), ("seconds", 1))

    def _summary(self) -> list[str]:
        unit, length = self._delay_unit()
        return [
            f"The history has {counted(self.actions, 'action')} by {counted(self.users, 'user')} on "
            f"{counted(self.items, 'item')}. The network has {counted(self.graph['nodes'], 'node')} and "
            f"{counted(self.graph['edges'], 'edge')}.",
            f"The mean probability is {self.mean_probability:.3g}, and the mean delay is "
            f"{amount(self.mean_delay / length).removesuffix('.0')} {unit}.",
            f"Of the actions after each item's first, {self.social_share:.1%} are put down to ties. With the "
            f"times shuffled, {self.shuffled['social_share']:.1%} are.",
        ]

    def _comparison(self) -> str:
        observed, expected = self._estimate.held_out.observed, self._estimate.held_out.expected["fitted"]
        return (
            f"Each model was fitted without the latest {counted(len(observed), 'item')}, and scored on their "
            f"{counted(int(observed.sum()), 'later action')}. The gain is its log-likelihood for each "
            f"action, less that of no influence, so above 0 is better. The fitted model expected "
            f"{expected.sum():,.0f} such actions."
        )

    def _gains(self) -> TextTable:
        rows = [
            [name, f"{own.gain:+.3f}", span(own.low, own.high, "+")] for name, own in self.held_out.items()
        ]
        return TextTable(["model", "gain", "95% interval"], rows)

    def _blocks(self) -> list[Passage]:
        notes = [f"Note: {note}" for note in self.notes]
        return [self._verdict(), *self._summary(), self._gains(), self._comparison(), *LIMITS, *notes]
