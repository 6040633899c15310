"""Settings that resolve what a data file leaves ambiguous. Each is obeyed or refused."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, ValidationInfo, model_validator

from rtdsm.errors import InputError
from rtdsm.settings import AnyCase, Strict, as_list
from rtdsm.vintages.calendar import Cadence, cadence_named
from rtdsm.vintages.labels import DateOrder
from rtdsm.vintages.spelling import parse_period

Part = Literal["period", "vintage", "value"]
# What each part is called in a file of forecasts.
OF_FORECASTS: dict[Part, str] = {"period": "target", "vintage": "origin", "value": "forecast"}


def _canonical_period(given: object, info: ValidationInfo) -> object:
    """The study's frequency is the context. One spelling keeps a respelt study from rerunning."""
    frequency = info.context
    return frequency.label(parse_period(given, frequency)) if frequency else given


Period = Annotated[str, BeforeValidator(_canonical_period, json_schema_input_type=str | int)]
_Cadence = Literal["annual", "quarterly", "monthly", "weekly", "daily"]


class Columns(Strict):
    """The heading of the column that plays each part."""

    period: str | None = None
    vintage: str | None = None
    value: str | None = None
    series: str | None = None
    target: str | None = None
    origin: str | None = None
    forecast: str | None = None
    horizon: str | None = None

    def heading(self, part: Part) -> str | None:
        heading: str | None = getattr(self, part) or getattr(self, OF_FORECASTS[part])
        return heading

    @model_validator(mode="after")
    def _one_each(self) -> Self:
        for part, twin in OF_FORECASTS.items():
            if getattr(self, part) and getattr(self, twin):
                raise ValueError(f"`{part}` and `{twin}` are one part. Give one of them.")
        named = [heading.casefold() for part in OF_FORECASTS if (heading := self.heading(part))]
        if self.horizon and self.heading("period"):
            raise ValueError("`target` and `horizon` say the same. Give one of them.")
        named += [heading.casefold() for heading in (self.series, self.horizon) if heading]
        if len(set(named)) < len(named):
            raise ValueError("one column cannot play two parts.")
        return self


class ReadOptions(Strict):
    """Each is a key of a `file` series, an option of `rtdsm read` and an argument of `read`."""

    of_forecasts: ClassVar[bool] = False

    column: str | None = Field(None, description="The series to take from a file with several.")
    columns: Columns | None = Field(None, description="Which column plays each part.")
    sheet: str | None = Field(None, description="The sheet to take from a workbook with several.")
    frequency: Annotated[_Cadence | None, AnyCase] = Field(
        None, description="The data's frequency, where dates do not show it."
    )
    date_order: Annotated[DateOrder | None, AnyCase] = Field(
        None, description="How to read a date such as 01/02/2024."
    )
    decimal: Annotated[Literal["point", "comma"] | None, AnyCase] = Field(
        None, description="The decimal mark, where a number such as 1,234 does not show it."
    )
    missing: Annotated[tuple[str, ...] | None, BeforeValidator(as_list)] = Field(
        None, description="Further marks for a missing value, such as -999."
    )
    duplicates: Annotated[Literal["first", "last"] | None, AnyCase] = Field(
        None, description="Which to keep where one period and vintage has two values."
    )
    future_values: Annotated[Literal["drop", "keep"] | None, AnyCase] = Field(
        None, description="What to do with values for periods after their vintage (projections)."
    )
    rows: Annotated[Literal["complete", "changes"] | None, AnyCase] = Field(
        None, description="Whether a table lists each vintage in full, or only its changes."
    )

    @property
    def cadence(self) -> Cadence | None:
        return cadence_named(self.frequency) if self.frequency else None

    def heading(self, part: Part) -> str | None:
        return self.columns.heading(part) if self.columns else None

    def word(self, part: Part) -> str:
        return OF_FORECASTS[part] if self.of_forecasts else part

    def refuse(self, setting: str, because: str) -> None:
        if getattr(self, setting) is not None:
            raise InputError(f"`{setting}` cannot apply: {because}. Remove it.")


class ForecastOptions(ReadOptions):
    of_forecasts: ClassVar[bool] = True

    horizons_from: int | None = Field(
        None, ge=0, le=1, description="In a table by horizon: that of the round's own period."
    )
