"""The settings that say how to read a network or a table."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal


@dataclass(frozen=True)
class TextOptions:
    """Each field is the scenario key `section.field`. An empty section has no settings."""

    section: str = "graph"
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    header: bool | None = None

    def remedy(self, field: str, value: str, otherwise: str) -> str:
        """The setting that settles a doubt, or what to do to the file where there is no setting."""
        return f"use --set {self.section}.{field}={value}" if self.section else otherwise


@dataclass(frozen=True)
class GraphOptions:
    text: TextOptions = TextOptions()
    directed: bool | None = None  # None: what the source declares, else as written
    format: str | None = None  # None: told from the content and the name
    values: Literal["probability", "level"] | None = None  # what each edge must carry, if anything
    column: str | int | None = None  # name or 1-based number of the column with those values
    ends: tuple[str | int, ...] | None = None  # the source and target columns, named likewise
    reverse: bool = False
    delay_column: str | int | None = None
    nodes: Path | None = None  # a table id[,weight]
    weight: str | None = None  # the node attribute or column with node weights


DEFAULTS = GraphOptions()
