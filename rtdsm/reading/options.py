"""Settings that resolve what a data file leaves ambiguous."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, ValidationInfo

from rtdsm.settings import AnyCase, Strict, as_list
from rtdsm.vintages.calendar import Frequency
from rtdsm.vintages.labels import DateOrder
from rtdsm.vintages.spelling import parse_period


def _canonical_period(given: object, info: ValidationInfo) -> object:
    """The study's frequency is the context. One spelling keeps a respelt study from rerunning."""
    frequency = info.context
    return frequency.label(parse_period(given, frequency)) if frequency else given


Period = Annotated[str, BeforeValidator(_canonical_period, json_schema_input_type=str | int)]


class ReadOptions(Strict):
    """Each is a key of a `file` series, an option of `rtdsm read` and an argument of `read`."""

    column: str | None = Field(None, description="The series to take from a file with several.")
    sheet: str | None = Field(None, description="The sheet to take from a workbook with several.")
    frequency: Annotated[Frequency | None, AnyCase] = Field(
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
        None, description="Whether a long table lists each vintage in full, or only its changes."
    )
