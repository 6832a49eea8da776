"""The offline optimum, as a result gives it."""

from collections.abc import Hashable
from dataclasses import dataclass

from streamsim.journal.records import OptimumRecord
from streamsim.network import Network
from streamsim.results.display import amount, with_error


@dataclass(frozen=True)
class Best:
    """The offline optimum. Unless `exact`, it lies from about `value` up to `upper`, with 99% confidence."""

    value: float
    stderr: float
    upper: float
    method: str
    exact: bool
    finished: bool
    beta: float
    allocation: dict[Hashable, int]
    spent: float

    def __str__(self) -> str:
        if self.exact:
            return f"{amount(self.value)} (exact)"
        how = {
            "mean": "the mean of each trial's own",
            "exact": "best on the sample" if self.finished else "search",
        }.get(self.method, self.method)
        how += "" if self.finished else ", stopped at its time limit"
        return f"{with_error(self.value, self.stderr)} ({how}), at most {amount(self.upper)}"


def best_of(optimum: OptimumRecord, network: Network | None) -> Best:
    labels = labels_by_name(network)
    return Best(
        *(optimum["value"], optimum["stderr"], optimum["upper"], optimum["method"], optimum["exact"]),
        finished=optimum.get("finished", True),
        beta=optimum["beta"],
        allocation={labels.get(name, name): units for name, units in optimum["allocation"].items()},
        spent=optimum.get("spent", sum(optimum["allocation"].values())),
    )


def labels_by_name(network: Network | None) -> dict[str, Hashable]:
    return dict(zip(network.names, network.labels, strict=True)) if network and network.labels else {}
