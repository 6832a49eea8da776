"""The `[actions]` table: the history that `fit` learns from."""

from typing import Annotated

from pydantic import Field

from streamsim.scenario.sections import TimedFile


class ActionsSection(TimedFile):
    columns: Annotated[list[str | int], Field(min_length=3)] | None = None
    holdout: Annotated[float, Field(gt=0, lt=1)] = 0.2
    SOURCES, WHAT = ("file",), "give the actions"
