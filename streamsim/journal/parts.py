"""A log's lines in their natural groups: a heading, an optimum, or all the lines of one trial."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from streamsim.journal.checksums import CHAIN_STARTS
from streamsim.journal.reading import Line, LogFault
from streamsim.journal.records import OptimumRecord, Record

Part = list[Line]


class Outcome(NamedTuple):
    value: float
    spent: float
    shared: dict[str, float] | None = None  # for each earlier policy, the sampled weight that both reach
    shared_optimum: float | None = None  # the same, with the optimum's allocation
    coins: bool | None = None  # whether it drew any, where the arrivals are recorded
    reach: list[float] | None = None  # in some cascades of this allocation
    welfare: float | None = None  # in a race, `f` of the highest bids
    promised: float | None = None  # the value in the believed world, where there is a truth
    promised_error: float = 0.0  # from its sample

    @classmethod
    def of(cls, record: Record) -> "Outcome":
        fields: Mapping[str, Any] = record
        return cls(**{field: value for field, value in fields.items() if field in cls._fields})


def parts(lines: Iterable[Line]) -> Iterator[Part]:
    part: Part = []
    try:
        for line in lines:
            if part and line.record["event"] in CHAIN_STARTS:
                yield part
                part = []
            part.append(line)
    except LogFault:
        if part:  # an earlier line may be wrong too
            yield part
        raise
    yield part


def outcomes_in(part: Part) -> dict[str, Outcome]:
    records = (line.record for line in part)
    return {r["policy"]: Outcome.of(r) for r in records if r["event"] == "outcome"}


def best_in(part: Part) -> OptimumRecord | None:
    """The trial's own optimum, where who comes differs from trial to trial."""
    return next((line.record for line in part if line.record["event"] == "best"), None)


def first_changed(part: Part) -> int | None:
    """The number of the first line whose checksum fails."""
    return next((line.number for line in part if not line.intact), None)
