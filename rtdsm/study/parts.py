"""The sections of a study file."""

from functools import cache
from typing import Annotated, Literal, Self, TypeGuard

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PlainSerializer,
    TypeAdapter,
    ValidationInfo,
    model_validator,
)

from rtdsm.forecasting.model import Form
from rtdsm.inference.blocks import BlockScheme
from rtdsm.inference.intervals import FEWEST
from rtdsm.inference.longrun import KernelName
from rtdsm.inference.losses import Loss, LossName
from rtdsm.inference.names import TITLES
from rtdsm.inference.realtime import Moments, Scheme
from rtdsm.reading.options import Period
from rtdsm.settings import (
    LONGEST_WINDOW,
    MOST_PERIODS,
    AnyCase,
    Distinct,
    Strict,
    as_list,
    whole,
)
from rtdsm.text import suggestion


def _release(given: object) -> object:
    if (word := str(given).strip().lower()) in ("first", "final"):
        return word
    what = f"a release. Give a whole number from 1 to {MOST_PERIODS}, first or final"
    return whole(given, 1, what)


def _is_list(given: object) -> TypeGuard[list[object] | tuple[object, ...]]:
    return isinstance(given, list | tuple)


def _spans(given: object, info: ValidationInfo) -> object:
    """One span may stand without the list around it."""
    if given is None:
        return ()
    if _is_list(given) and (not given or any(map(_is_list, given))):
        return given
    # Checked as it was written, so that an error points at the right item.
    return [_span_adapter().validate_python(given, context=info.context)]


@cache
def _span_adapter() -> TypeAdapter[object]:
    return TypeAdapter(Span)


def _span(given: object) -> object:
    if not _is_list(given) or len(given) != 2 or any(map(_is_list, given)):
        raise ValueError(
            "give a first and a last period, as [1970Q1, 2003Q4]; null leaves an end open."
        )
    return given


def _in_order(span: tuple[str | None, str | None]) -> tuple[str | None, str | None]:
    if span[0] and span[1] and span[0] > span[1]:
        raise ValueError(f"it is empty: it starts in {span[0]}, after it ends in {span[1]}.")
    return span


def _test_name(name: str) -> str:
    if name not in TITLES:
        raise ValueError(f"'{name}' is not a test. {suggestion(name, list(TITLES))}")
    return name


_Release = Annotated[
    Annotated[int, Field(ge=1)] | Literal["first", "final"], BeforeValidator(_release)
]
_Horizon = Annotated[int, Field(ge=1, le=MOST_PERIODS)]
_Test = Annotated[
    str, AnyCase, AfterValidator(_test_name), Field(json_schema_extra={"enum": [*TITLES]})
]


Names = Annotated[
    tuple[str, ...], BeforeValidator(as_list, json_schema_input_type=str | list[str]), Distinct
]
Horizons = Annotated[
    tuple[_Horizon, ...],
    BeforeValidator(as_list, json_schema_input_type=_Horizon | list[_Horizon]),
    Distinct,
]
Releases = Annotated[
    tuple[_Release, ...],
    BeforeValidator(as_list, json_schema_input_type=_Release | list[_Release]),
    Distinct,
]
Span = Annotated[
    tuple[Period | None, Period | None], BeforeValidator(_span), AfterValidator(_in_order)
]
Spans = Annotated[
    tuple[Span, ...],
    BeforeValidator(_spans, json_schema_input_type=Span | list[Span]),
    PlainSerializer(lambda spans: spans[0] if len(spans) == 1 else spans, when_used="json"),
]


class TargetSection(Strict):
    variable: str = Field(description="The series or variable to forecast.")
    form: Annotated[Form, AnyCase] = Field(
        "level", description="What of it is forecast at horizon h."
    )
    scale: str | None = Field(
        None, description="A variable whose latest value multiplies forecasts and outcomes."
    )

    @property
    def variables(self) -> list[str]:
        return [self.variable, *filter(None, [self.scale])]


class Estimation(Strict):
    scheme: Annotated[Scheme, AnyCase] = Field(
        "recursive", description="How the sample moves with the origin."
    )
    start: Period | None = Field(
        None, description="The first one-step target of the estimation sample."
    )
    window: int | None = Field(
        None,
        ge=2,
        le=LONGEST_WINDOW,
        description="The number of rows in a rolling or fixed window.",
    )
    exclude: Spans = Field((), description="Spans of target periods to leave out.")
    data: Annotated[Literal["vintage", "first_releases"], AnyCase] = Field(
        "vintage", description="The origin's own vintage, or each row as it was first published."
    )

    def over(self, study: "Estimation") -> "Estimation":
        """A model's own settings, with the study's for those that it leaves out."""
        own = self.model_dump(exclude_unset=True)
        if own.get("scheme") == "recursive":
            own.setdefault("window", None)
        return study.model_copy(update=own)

    def problem(self) -> str | None:
        if self.scheme == "rolling" and self.window is None:
            return "a rolling scheme needs `window`, its number of rows."
        if self.scheme == "recursive" and self.window is not None:
            return "a recursive scheme has no `window`. Remove it, or set `scheme: rolling`."
        return None


class Comparison(Strict):
    benchmark: Names = Field(description="The model to beat, or several that must all be beaten.")
    models: Names = Field(description="Its rivals.")


class Tests(Strict):
    level: float = Field(0.05, gt=0, le=0.5, description="The significance level of the verdicts.")
    kernel: Annotated[KernelName, AnyCase] = Field(
        "bartlett", description="For long-run variances."
    )
    bandwidth: int | None = Field(None, ge=0, le=1000, description="Their lags; by default 2(h-1).")
    harvey_correction: bool = Field(False, description="Correct Diebold-Mariano for small samples.")
    moments: Annotated[Moments, AnyCase] = Field(
        "sample", description="Tests use final data to each sample's end, or to the last origin."
    )
    draws: int = Field(1999, ge=99, le=1_000_000, description="Bootstrap and simulation draws.")
    block_scheme: Annotated[BlockScheme | None, AnyCase] = Field(
        None, description="For block bootstraps; by default each paper's own."
    )
    block_length: int | None = Field(None, ge=1, description="Their (mean) length.")
    only: Annotated[tuple[_Test, ...], BeforeValidator(as_list), Distinct] | None = Field(
        None, min_length=1, description="Run these tests and no others."
    )
    loss: Annotated[LossName, AnyCase] = Field("squared", description="What an error costs.")
    asymmetry: float | None = Field(
        None, gt=0, lt=1, description="An asymmetric loss's weight on outcomes above the forecast."
    )
    fluctuation_window: float = Field(
        0.3, gt=0, lt=1, description="The fluctuation test's window, as a share of the sample."
    )

    @model_validator(mode="after")
    def _whole_loss(self) -> Self:
        if problem := Loss(self.loss, self.asymmetry).problem():
            raise ValueError(problem)
        return self


class Intervals(Strict):
    window: int | None = Field(
        None,
        ge=FEWEST,
        le=LONGEST_WINDOW,
        description="How many past errors; by default ten years'.",
    )
    release: _Release | None = Field(
        None, description="What they are errors against; by default the study's first."
    )


class Changes(Strict):
    origins: int = Field(
        4, ge=0, le=LONGEST_WINDOW, description="How many of the newest to explain."
    )


class Revisions(Strict):
    variables: Names | None = Field(None, description="By default the target and the regressors.")
    releases: Releases | None = Field(None, description="By default 1, 2 and two years later.")
    sample: Span = Field(
        (None, None), description="By default from the first vintage to the last origin."
    )


_Shown = Annotated[str, Field(min_length=1, max_length=80, pattern=r"^[^\x00-\x1f|]*$")]


class DisplayNames(Strict):
    models: dict[str, _Shown] = Field({}, description="By model.")
    variables: dict[str, _Shown] = Field({}, description="By series or variable.")
    samples: dict[str, _Shown] = Field({}, description="By sample.")


class Report(Strict):
    names: DisplayNames = Field(DisplayNames(), description="What readers see in place of keys.")
    units: dict[str, _Shown] = Field({}, description="By series or variable, as '%'.")
    forecaster: str | None = Field(
        None, description="Whose newest forecast leads; by default the most accurate one's."
    )
    pdf: bool = Field(False, description="Save each figure as PDF as well as SVG.")

    @property
    def formats(self) -> tuple[str, ...]:
        return ("svg", "pdf") if self.pdf else ("svg",)
