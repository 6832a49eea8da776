"""What the tables of a scenario have in common."""

import math
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    PlainValidator,
    model_validator,
)

from streamsim import limits
from streamsim.money import millionths, number
from streamsim.network import TextOptions
from streamsim.tables.money import DECIMALS, read_amount, read_quote

PYTHON = "python"  # stands in a logged scenario for an object that a script passed


def _whole(number: Any) -> Any:
    return int(number) if isinstance(number, float) and number.is_integer() else number


def as_money(given: Any, is_quote: bool = False) -> float:
    """An amount as a scenario or a script gives it, checked. A quote is read as a price in a file is."""
    if isinstance(given, str):
        return number(read_quote(given) if is_quote else read_amount(given, "text"))
    if (
        isinstance(given, bool)
        or not isinstance(given, int | float | Decimal | Fraction)
        or not math.isfinite(given)
    ):
        raise ValueError(f"{given!s:.60} is no amount of money. Give a number, such as 1200.50.")
    if not 0 <= given <= limits.BUDGET:
        raise ValueError(
            f"must be {'0 or more' if given < 0 else f'at most {limits.BUDGET:,}'}, not {given}."
        )
    if is_quote:
        return number(read_quote(f"{abs(float(given)):.15f}".rstrip("0")))
    exact = Decimal(str(given)) if isinstance(given, float) else given  # the decimals that it prints as
    if round(exact, DECIMALS) != exact:
        raise ValueError(f"{given} has more than six decimals. Round it to six.")
    return number(millionths(float(exact)))


Whole = Annotated[int, BeforeValidator(_whole)]
Count = Annotated[Whole, Field(ge=0, le=limits.BUDGET)]
Money = Annotated[float, PlainValidator(as_money), PlainSerializer(lambda amount: amount)]
Positive = Annotated[float, Field(gt=0)]
Name = Annotated[str, Field(min_length=1)]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, frozen=True, allow_inf_nan=False)


class TextFile(Section):
    file: Name | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: Literal[".", ","] | None = None
    header: bool | None = None
    sheet: str | int | None = None

    SOURCES: ClassVar[tuple[str, ...]]  # keys that exclude one another
    WHAT: ClassVar[str]  # that each of them does

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if len(given := [key for key in self.SOURCES if getattr(self, key) is not None]) > 1:
            raise ValueError(f"{given[0]} and {given[1]} both {self.WHAT}. Keep one.")
        return self

    def text_options(self, section: str) -> TextOptions:
        return TextOptions(section, self.encoding, self.separator, self.decimal, self.header, self.sheet)


class TimedFile(TextFile):
    """A file with a column of times."""

    day_first: bool | None = None
    year_first: bool | None = None
    time_format: Name | None = None
    zones: dict[str, Name] | None = None

    def text_options(self, section: str) -> TextOptions:
        zones = tuple((self.zones or {}).items())
        return replace(super().text_options(section), time_format=self.time_format, zones=zones)


def known_keys(section: type[BaseModel]) -> list[str]:
    return [key for key in section.model_fields if key != PYTHON]
