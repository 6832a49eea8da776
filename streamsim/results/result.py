"""What a run of one cell gives back."""

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from streamsim.errors import InputError, suggestion
from streamsim.journal.saving import as_path
from streamsim.network import Network
from streamsim.results.best import Best, best_of, labels_by_name
from streamsim.results.display import Passage, Shown, TextTable, campaign_cell
from streamsim.results.guarantees import WORST_CASE
from streamsim.results.leads import Difference
from streamsim.results.notes import caveats
from streamsim.results.score_rows import (
    LEAD_COLUMNS,
    campaign_title,
    earned_cells,
    gap_sentence,
    lead_cells,
    legend,
    marked,
    promised_cell,
    score_cells,
    score_columns,
)
from streamsim.results.single_trials import Trial, flat_settings, read_trial, trial_rows
from streamsim.results.tally import Payoff, Score, Tally
from streamsim.scenario.problem import RECORDED_NOTE
from streamsim.wording import counted, money

WELFARE = "(welfare)"  # stands for the players together


class Logged(Shown):
    """A result whose single trials are in a log."""

    log: Path | Any  # None after log=False; so typed, a script need not check


def log_of(source: object) -> Path:
    """The log that a path or a result stands for."""
    if not isinstance(source, Logged):
        return as_path(source, "The log")
    if source.log is None:
        raise InputError("This is read from the log, and the run kept none. Drop log=False.")
    return source.log


@dataclass(repr=False)
class Result(Logged):
    """One run, or one cell of a sweep. With players, `players` and `welfare` replace `policies`."""

    graph: dict[str, int]
    agents: int
    budget: float
    trials: int
    optimum: Best
    policies: dict[str, Score]
    differences: list[Difference]
    players: dict[str, Payoff]
    welfare: Score | None
    settings: dict[str, Any]
    span: list[str | float] | None  # the start and the end of recorded arrivals that are cut to one
    strangers: int | None  # how many who came were not in the known network, where any may
    notes: list[str]
    log: Path | Any
    _tally: Tally
    _labels: dict[str, Hashable] = field(default_factory=dict)

    @classmethod
    def of(cls, tally: Tally, log: Path | None, network: Network | None = None) -> "Result":
        heading, scenario, optimum = tally.heading, tally.scenario, tally.optimum
        assert optimum is not None
        scored = tally.labels if tally.trials else []
        alone, racing = ([], scored) if scenario.players else (scored, [])
        notes = [*heading.get("notes", []), *optimum.get("notes", [])]
        notes = [note for note in notes if note != RECORDED_NOTE]  # older logs have it whoever played
        notes += [RECORDED_NOTE] * (tally.ran_combined and scenario.arrivals.recorded)
        return cls(
            graph=heading["graph"],
            agents=heading["agents"],
            budget=scenario.total_budget,
            trials=tally.trials,
            optimum=best_of(optimum, network),
            policies={label: tally.score(label, optimum) for label in alone},
            differences=tally.differences() if scored else [],
            players={label: tally.payoff(label) for label in racing},
            welfare=tally.welfare() if racing else None,
            settings=heading.get("settings", {}),
            span=heading["roster"].get("span") if "roster" in heading else None,
            strangers=heading.get("strangers"),
            notes=notes,
            log=log,
            _tally=tally,
            _labels=labels_by_name(network),
        )

    @property
    def has_truth(self) -> bool:
        """Whether the world that scored is another than the one that policies believed."""
        return "truth" in self._tally.heading

    @property
    def leads(self) -> list[Difference]:
        """Of the best policy or player over each of the others."""
        return self.differences[: len(self.policies or self.players) - 1]

    def compare(self, first: str, second: str) -> Difference:
        """The first policy's or player's ratio less the second's, paired over the same arrivals."""
        kind, labels = ("player", self.players) if self.players else ("policy", self.policies)
        for label in {first, second} - set(labels):
            raise InputError(f"This run has no {kind} {label!r}. {suggestion(str(label), labels)}")
        if first == second:
            kinds = "players" if self.players else "policies"
            raise InputError(f"Name two different {kinds}, not {first!r} twice.")
        return self._tally.difference(first, second)

    def trial(self, number: int) -> Trial:
        """One trial's decisions and cascade, read from the log."""
        return read_trial(log_of(self), self._tally.heading.get("cell", 0), number, self._labels)

    def rows(self) -> list[dict[str, Any]]:
        """A flat row for each policy or player, for pandas or Polars."""
        shared = flat_settings(self.settings) | {"budget": self.budget, "trials": self.trials}
        shared |= {"optimum": self.optimum.value, "optimum_upper": self.optimum.upper}
        if self.welfare:
            shared |= {"welfare": self.welfare.value} | _welfare_figures(self.welfare)
        rows = [shared | {"policy": label} | asdict(score) for label, score in self.policies.items()]
        return rows + [shared | {"player": name} | asdict(payoff) for name, payoff in self.players.items()]

    def trial_rows(self) -> list[dict[str, Any]]:
        """A flat row for each trial and policy, read from the log."""
        return list(trial_rows(log_of(self), self._tally.heading.get("cell")))

    def to_dict(self) -> dict[str, Any]:
        facts: dict[str, Any] = {key: getattr(self, key) for key in ("graph", "agents", "budget", "trials")}
        facts["optimum"] = vars(self.optimum) | {"allocation": (self._tally.optimum or {})["allocation"]}
        facts["policies"] = {label: asdict(score) for label, score in self.policies.items()}
        facts["differences"] = [asdict(difference) for difference in self.differences]
        if self.welfare:
            facts["players"] = {name: asdict(payoff) for name, payoff in self.players.items()}
            facts |= {"welfare": self.welfare.value, "welfare_stderr": self.welfare.stderr}
            facts |= _welfare_figures(self.welfare)
        facts |= {"settings": self.settings} if self.settings else {}
        facts |= {"span": self.span} if self.span else {}
        facts |= {} if self.strangers is None else {"strangers": self.strangers}
        return facts | {"notes": self.notes, "log": self.log and str(self.log)}

    def _blocks(self) -> list[Passage]:
        size = [counted(self.graph["nodes"], "node"), counted(self.graph["edges"], "edge")]
        size += [counted(self.agents, "agent"), f"budget {money(self.budget)}", counted(self.trials, "trial")]
        size += [counted(self.strangers, "stranger")] if self.strangers else []
        best = "Best welfare" if self._tally.scenario.players else "Offline optimum"
        blocks: list[Passage] = [", ".join(size), f"{best}: {self.optimum}"]
        if self.policies:
            proven, truth = self._tally.guaranteed, self.has_truth
            header = ["policy", *score_columns(truth), *["guarantee"] * proven]
            rows = [
                [marked(label, self.policies), *score_cells(score, truth), *[_guarantee_cell(score)] * proven]
                for label, score in self.policies.items()
            ]
            blocks += [TextTable(header, rows), *legend(self._figures(), truth)]
            blocks += [*gap_sentence([score.gap for score in self.policies.values()]), *self._comparison()]
            blocks += [
                f"{label} drew nothing from desk.rng, so it has no trial error. Other coins are not seen."
                for label in self._tally.own_without_coins
            ]
            blocks += [*self._campaigns("policy", self.policies), *[self._guarantee()] * proven]
        if self.welfare:
            rows = [[name, p.policy, *earned_cells(p), money(p.budget)] for name, p in self.players.items()]
            value, _, ratio, interval = score_cells(self.welfare)
            blocks.append(TextTable(["player", "policy", "payoff", "spent", "budget"], rows, names=2))
            blocks.append(f"Welfare {value}, which is {ratio} of the best (95% interval {interval}).")
            blocks += [f"The belief promised {promised_cell(self.welfare)}."] * self.has_truth
            blocks += [*legend(self._figures()), *gap_sentence([self.welfare.gap]), *self._comparison()]
            blocks += self._campaigns("player", {**self.players, WELFARE: self.welfare})
        return [*blocks, *self._caveats, *[f"Log: {self.log}"] * bool(self.log)]

    @property
    def _caveats(self) -> list[str]:
        return caveats(self._tally.world)

    def _figures(self) -> list[Best | Score | Payoff]:
        return [self.optimum, *self.policies.values(), *self.players.values()]

    def _comparison(self) -> Iterator[Passage]:
        if self.leads:
            yield f"Lead of {marked(self.leads[0].first, self.policies)}, paired on the same arrivals:"
            yield TextTable(LEAD_COLUMNS, [lead_cells(lead, self.policies) for lead in self.leads])

    def _campaigns(self, kind: str, scores: Mapping[str, Score | Payoff]) -> Iterator[Passage]:
        rows = [[marked(label, self.policies), campaign_cell(score)] for label, score in scores.items()]
        if any(cell for _, cell in rows):
            yield campaign_title(self.trials, self._tally.is_random)
            yield TextTable([kind, "one campaign"], rows)

    def _guarantee(self) -> str:
        return (
            f"With exact optima the paper guarantees combined a ratio of 1/(15e) = {WORST_CASE:.4f}, "
            f"and more when beta <= 0.2. Here beta is {self.optimum.beta:.3f}."
        )


def _guarantee_cell(score: Score) -> str:
    return "none" if score.guarantee is None else f"{score.guarantee:.4f}"


def _welfare_figures(welfare: Score) -> dict[str, float]:
    keys = ("ratio", "ratio_low", "ratio_high", "gap", "promised", "p5", "p50", "p95")
    return {f"welfare_{key}": getattr(welfare, key) for key in keys}
