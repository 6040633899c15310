"""Settings checked by pydantic, with its errors reworded for the people who wrote them."""

import reprlib
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    model_validator,
)

from rtdsm.errors import InputError
from rtdsm.text import suggestion

_Settings = TypeVar("_Settings", bound=BaseModel)
_MOST_PROBLEMS = 6
MOST_PERIODS = 240
LONGEST_DATA_LAG = 24
LONGEST_WINDOW = 10_000  # Over 800 years of months.


def _lowered(value: object) -> object:
    return value.strip().lower() if isinstance(value, str) else value


def as_list(value: object) -> object:
    return value if isinstance(value, list | tuple) or value is None else [value]


def _distinct(items: tuple[Any, ...]) -> tuple[Any, ...]:
    for item in items:
        if items.count(item) > 1:
            raise ValueError(f"{item} is listed twice.")
    if not items:
        raise ValueError("the list is empty.")
    return items


def whole(given: object, least: int, what: str) -> int:
    text = str(given).strip().removesuffix(".0")
    if not text.removeprefix("-").isdecimal() or not least <= int(text) <= MOST_PERIODS:
        raise ValueError(f"'{text[:40]}' is not {what}.")
    return int(text)


def _lags(given: object, least: int = 0) -> object:
    if isinstance(given, list | tuple | range):
        what = "a lag. Lags count from 0, the newest period known; a negative one would look ahead"
        return sorted(whole(lag, least, what) for lag in given)
    return list(
        range(whole(given, 1, "a number of lags. Give 1 or more, or a list such as [0, 3]"))
    )


AnyCase = BeforeValidator(_lowered)
Distinct = AfterValidator(_distinct)
Lags = Annotated[
    tuple[int, ...], BeforeValidator(_lags, json_schema_input_type=int | list[int]), Distinct
]
# A study checks the negative ones against what its series may see.
SignedLags = Annotated[
    tuple[int, ...],
    BeforeValidator(
        lambda given: _lags(given, -LONGEST_DATA_LAG), json_schema_input_type=int | list[int]
    ),
    Distinct,
]


class Strict(BaseModel):
    """Settings that refuse unknown keys."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        str_strip_whitespace=True,
        coerce_numbers_to_str=True,
        allow_inf_nan=False,
        defer_build=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        if isinstance(given, Mapping):
            for key in given:
                if key not in cls.model_fields:
                    hint = suggestion(str(key), list(cls.model_fields))
                    raise ValueError(f"unknown key '{key}'. {hint}")
        return given


class DayOfPeriod(Strict):
    month: int = Field(1, ge=1, le=12, description="Counted from the period's first.")
    day: int = Field(ge=1, le=31, description="A month with fewer days takes its last.")


def _day(given: object) -> object:
    if isinstance(given, Mapping | DayOfPeriod):
        return validated(DayOfPeriod, given)
    if (word := _lowered(given)) in ("mid", "end"):
        return word
    raise ValueError(
        f"'{str(given)[:40]}' is not known. Give mid, end, or a day such as {{month: 2, day: 20}}."
    )


OriginDay = Annotated[Literal["mid", "end"] | DayOfPeriod, BeforeValidator(_day)]


def day_rule(day: OriginDay | None) -> Literal["mid", "end"] | tuple[int, int] | None:
    return (day.month, day.day) if isinstance(day, DayOfPeriod) else day


def validated(kind: type[_Settings], given: object, context: object = None) -> _Settings:
    try:
        return kind.model_validate(given, context=context)
    except ValidationError as error:
        problems = list(dict.fromkeys(_problems(error, given)))[:_MOST_PROBLEMS]
    if len(problems) == 1:
        raise InputError(problems[0])
    raise InputError("\n  ".join(["several settings need mending.", *problems]))


def _problems(error: ValidationError, given: object) -> Iterator[str]:
    for problem in error.errors():
        path, found = _path(problem["loc"], given), reprlib.repr(problem["input"])
        if "://" in str(problem["input"]) or "url" in problem["loc"][-1:]:
            found = "a web address in this place"  # It may hold a credential.
        context = problem.get("ctx", {})
        match problem["type"]:
            case "value_error":
                text = str(context["error"])
            case "missing":
                text = f"the key '{problem['loc'][-1]}' is required."
            case "union_tag_not_found":
                text = f"the key {context['discriminator']} is required."
            case "literal_error" | "enum" | "union_tag_invalid":
                word = str(context.get("tag", problem["input"]))[:60]
                choices = context.get("expected_tags") or context["expected"]
                text = f"'{word}' is not known. {suggestion(word, choices.split(chr(39))[1::2])}"
            case "model_type" | "dict_type" | "model_attributes_type":
                text = f"expected keys with values (key: value), not {found}."
            case _:
                text = f"{problem['msg'].replace('Input should', 'must')}, not {found}."
        yield f"{path}: {text}" if path else text


def _path(location: tuple[int | str, ...], given: Any) -> str:
    """The part of pydantic's location that the user wrote; it adds the names of unions' members."""
    steps = []
    for step in location:
        if isinstance(given, Mapping) and step in given:
            steps.append(f".{step}")
        elif isinstance(given, list | tuple) and isinstance(step, int) and step < len(given):
            steps.append(f" (item {step + 1})")
        else:
            continue
        given = given[step]
    return "".join(steps).lstrip(".")
