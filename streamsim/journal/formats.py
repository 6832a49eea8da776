"""The rules of a log's format. New logs have `NEWEST`, and `streamsim.legacy` defines the older ones.

A log is replayed and resumed in its own format, so an old one keeps its draws and its lines.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar, cast

Fields = TypeVar("Fields", bound=Mapping[str, Any])


@dataclass(frozen=True, eq=False)
class LogFormat:
    number: int
    lacks: dict[str, tuple[str, ...]] = field(default_factory=dict)  # by event: fields added since
    policies: Mapping[str, Callable[..., Any]] = field(default_factory=dict)  # old rules, by function name
    roots_by_weight: bool = False  # RR sets draw their roots in proportion to their weight alone
    fixed_campaigns: bool = False  # a campaign's only event is an arrival: no price or budget ever changes
    logs_readings: bool = True  # a heading records the separator and so on of each file read
    coins_by_window: bool = True  # each window of a backtest has its own random draws
    informed_default: bool = True  # `planned` may join the default policies

    def written(self, event: str, fields: Fields) -> Fields:
        """The record without the fields that this format lacks."""
        if not (later := self.lacks.get(event)):
            return fields
        return cast(Fields, {key: value for key, value in fields.items() if key not in later})


NEWEST = LogFormat(3)
