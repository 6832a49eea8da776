"""The `[actions]` table: the history that `fit` learns from."""

from typing import Annotated

from pydantic import Field

from streamsim.scenario.sections import TextFile


class ActionsSection(TextFile):
    columns: Annotated[list[str | int], Field(min_length=3)] | None = None
    holdout: Annotated[float, Field(gt=0, lt=1)] = 0.2
    day_first: bool | None = None
    year_first: bool | None = None
    SOURCES, WHAT = ("file",), "give the actions"
