"""A study: one file that states a question completely."""

import graphlib
import keyword
import re
from collections.abc import Iterable, Mapping
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, NonNegativeInt, field_validator, model_validator

from rtdsm.forecasting import model as forecasting
from rtdsm.forecasting.information import Information, ShortVintage
from rtdsm.reading.options import Period
from rtdsm.settings import (
    LONGEST_DATA_LAG,
    AnyCase,
    OriginDay,
    Strict,
    as_list,
    day_rule,
    validated,
)
from rtdsm.sources.base import Source
from rtdsm.sources.catalogue import AnySource
from rtdsm.sources.files import Table
from rtdsm.study import checks
from rtdsm.study.edges import Edges
from rtdsm.study.models import ModelSection
from rtdsm.study.parts import (
    Changes,
    Comparison,
    Estimation,
    Horizons,
    Intervals,
    Releases,
    Report,
    Revisions,
    Span,
    Spans,
    TargetSection,
    Tests,
)
from rtdsm.text import suggestion
from rtdsm.vintages.calendar import DayRule, Frequency
from rtdsm.vintages.formulas import Formulas
from rtdsm.vintages.matrix import Release
from rtdsm.vintages.spelling import parse_period

_FORECAST_KEYS = {"frequency", "target", "horizons", "information", "short_vintage", "origin_day"}
_EDGE_KEYS = {"data_lag", "incomplete"}


def _target(given: object) -> object:
    return {"variable": given} if isinstance(given, str) else given


def _model(given: object) -> object:
    return {} if given is None else given


class Study(Strict):
    name: str = Field("study", description="The results' folder; by default the file's name.")
    title: str | None = Field(None, description="The question, as the report's heading.")
    frequency: Annotated[Frequency, AnyCase] = Field(
        Frequency.QUARTERLY, description="Of the origins, the horizons and the target."
    )
    series: dict[str, AnySource] = Field(
        min_length=1, description="The data, by a name for formulas."
    )
    variables: dict[str, str] = Field({}, description="Formulas, computed inside each vintage.")
    target: Annotated[
        TargetSection, BeforeValidator(_target, json_schema_input_type=TargetSection | str)
    ] = Field(description="What is forecast.")
    horizons: Horizons = Field((1,), description="Periods ahead of an origin's newest data.")
    releases: Releases = Field((1,), description="Score period s against vintage s + release.")
    models: dict[
        str,
        Annotated[
            ModelSection, BeforeValidator(_model, json_schema_input_type=ModelSection | None)
        ],
    ] = Field(min_length=1, description="The forecasting models, by name.")
    estimation: Estimation = Field(
        Estimation(), description="The sample that estimates each model."
    )
    origins: Span = Field((None, None), description="The first and last vintage that forecast.")
    origin_day: OriginDay | None = Field(
        None, description="When in its period an origin falls: mid for quarters, else end."
    )
    data_lag: int = Field(
        1, ge=1, le=LONGEST_DATA_LAG, description="Origin v uses data through v - data_lag."
    )
    lag_outcomes: bool = Field(
        False, description="Hold outcomes back by data_lag too, as lock files of format 1 did."
    )
    last_vintage: Period | None = Field(
        None, description="Stands in for final data; by default the newest."
    )
    information: Annotated[Information, AnyCase] = Field(
        "real_time", description="final and target_vintage look ahead, and are labelled so."
    )
    short_vintage: Annotated[ShortVintage, AnyCase] = Field(
        "skip", description="For an origin whose vintage ends early; borrow_next looks ahead."
    )
    pseudo_vintages: bool = Field(
        False, description="Origins before a series' first vintage use it, cut; this looks ahead."
    )
    samples: dict[str, Spans] = Field(
        {"all": ((None, None),)}, min_length=1, description="A span of target periods, or several."
    )
    comparisons: Annotated[
        tuple[Comparison, ...],
        BeforeValidator(as_list, json_schema_input_type=Comparison | list[Comparison]),
    ] = Field((), description="By default the first model against all the others.")
    tests: Tests = Field(Tests(), description="Settings of the tests.")
    intervals: Intervals = Field(Intervals(), description="Settings of the forecasts' intervals.")
    changes: Changes = Field(Changes(), description="Settings of `forecast_changes`.")
    revisions: Revisions = Field(Revisions(), description="What the revision statistics cover.")
    report: Report = Field(Report(), description="Settings of the report.")
    seed: NonNegativeInt = Field(
        0, lt=2**53, description="For every bootstrap and simulated limit."
    )

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> Self:
        # A key with nothing under it, perhaps all commented out, means its default.
        given = {
            key: value
            for key, value in given.items()
            if value is not None or key not in cls.model_fields
        }
        frequency = str(given.get("frequency", Frequency.QUARTERLY)).strip().lower()
        return validated(cls, given, Frequency(frequency) if frequency in list(Frequency) else None)

    @field_validator("name")
    @classmethod
    def _usable_as_folder(cls, name: str) -> str:
        if not re.fullmatch(r"\w(?:[\w .-]{0,78}\w)?", name):
            raise ValueError(
                f"'{name[:80]}' cannot name a folder. Use letters, digits, spaces, '.', '-' and "
                "'_'; `title` takes free text."
            )
        return name

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for name in [*self.series, *self.variables]:
            if not name.isidentifier() or keyword.iskeyword(name):
                raise ValueError(
                    f"'{name}' cannot be used in a formula. Name series and variables with "
                    "letters, digits and '_', starting with a letter, and not like a Python "
                    "keyword."
                )
        for name in [*self.models, *self.samples]:
            if not name or len(name) > 80 or not name.isprintable():
                raise ValueError(
                    f"{name[:80]!r} cannot be a name. Use one line of up to 80 characters."
                )
        for name, spans in self.samples.items():
            if not spans:
                raise ValueError(f"sample '{name}' has no span. Give one, as [1970Q1, null].")
        ids: dict[str, dict[str, Any]] = {}
        for source in self.sources.values():
            if (
                isinstance(source, Table)
                and source.id
                and ids.setdefault(source.id, source.recipe()) != source.recipe()
            ):
                raise ValueError(f"two different series have the id '{source.id}'. Change one.")
        self.formulas()
        if problem := checks.day_problem(self.origin_day, self.frequency):
            raise ValueError(f"origin_day: {problem}")
        known = [*self.series, *self.variables]
        _require("target", self.target.variables, known, "series or variable")
        _require("revisions.variables", self.revisions.variables or (), known, "series or variable")
        for name in self.series:
            if problem := checks.series_problem(self, name):
                raise ValueError(f"series '{name}': {problem}")
        for name, model in self.models.items():
            _require(f"model '{name}'", self.variables_of(name), known, "series or variable")
            _require(f"model '{name}'", model.of or (), list(self.models), "model")
            if problem := checks.model_problem(self, name):
                raise ValueError(f"model '{name}': {problem}")
        try:
            graphlib.TopologicalSorter({n: m.of or () for n, m in self.models.items()}).prepare()
        except graphlib.CycleError as error:
            raise ValueError(f"the combination '{error.args[1][0]}' includes itself.") from None
        for comparison in self.comparisons:
            _require(
                "comparisons",
                [*comparison.benchmark, *comparison.models],
                list(self.models),
                "model",
            )
            for name in set(comparison.benchmark) & set(comparison.models):
                raise ValueError(f"comparisons: '{name}' cannot be compared with itself.")
        names = self.report.names
        _require(
            "report.forecaster", filter(None, [self.report.forecaster]), [*self.models], "model"
        )
        _require("report.units", self.report.units, known, "series or variable")
        for key, shown, keys, kind in [
            ("models", names.models, [*self.models], "model"),
            ("variables", names.variables, known, "series or variable"),
            ("samples", names.samples, [*self.samples], "sample"),
        ]:
            _require(f"report.names.{key}", shown, keys, kind)
            if problem := checks.names_problem(shown, keys):
                raise ValueError(f"report.names.{key}: {problem}")
        if self.pseudo_vintages and self.origins[0] is None:
            raise ValueError(
                "`pseudo_vintages` needs a first origin, as `origins: [1985Q1, null]`."
            )
        if self.tests.only == ("stepm",) and len(self.contests) == len(self.pairs):
            raise ValueError("tests.only: stepm needs a comparison with several models.")
        return self

    def formulas(self) -> Formulas:
        rules = {rule_key(n): m.rule for n, m in self.models.items() if isinstance(m.rule, str)}
        return Formulas(self.variables | rules, self.series)

    def variables_of(self, model: str) -> list[str]:
        """The series and variables that a model names."""
        section = self.models[model]
        if isinstance(section.rule, str):
            return self.formulas().named_by(rule_key(model))
        if section.python:
            return list(section.uses or [self.target.variable])
        return list(section.regressors)

    @property
    def edges(self) -> Edges:
        return Edges(self.series, self.formulas(), self.data_lag)

    def period(self, label: str | None) -> int | None:
        return None if label is None else parse_period(label, self.frequency)

    def periods(self, spans: Spans) -> forecasting.Spans:
        return tuple((self.period(first), self.period(last)) for first, last in spans)

    @property
    def interval_release(self) -> Release:
        return self.intervals.release or self.releases[0]

    @property
    def interval_window(self) -> int:
        return self.intervals.window or max(10 * self.frequency.per_year, 20)

    @property
    def scored_series(self) -> list[str]:
        """Those whose first estimates are needed."""
        measured = self.revision_variables if "first" in (self.revisions.releases or ()) else []
        return sorted(self.formulas().series_for([*self.target.variables, *measured]))

    @property
    def day(self) -> DayRule:
        return day_rule(self.origin_day) or self.frequency.usual_day

    @property
    def simulated(self) -> bool:
        return any(series.source == "simulated" for series in self.series.values())

    @property
    def sources(self) -> dict[str, Source]:
        """All that the study reads: its series, and its files of forecasts."""
        files = {forecasts_key(n): m.forecasts for n, m in self.models.items() if m.forecasts}
        return {**self.series, **files}

    @property
    def groups(self) -> tuple[Comparison, ...]:
        first, *others = self.models
        if self.comparisons or not others:
            return tuple(dict.fromkeys(self.comparisons))
        return (Comparison(benchmark=(first,), models=tuple(others)),)

    @property
    def pairs(self) -> list[tuple[str, str]]:
        return list(
            dict.fromkeys((b, m) for g in self.groups for b in g.benchmark for m in g.models)
        )

    @property
    def contests(self) -> list[tuple[tuple[str, ...], tuple[str, ...]]]:
        """Each pair, and then each set of several models, as its benchmarks and its models."""
        pairs = [((benchmark,), (model,)) for benchmark, model in self.pairs]
        return list(
            dict.fromkeys([*pairs, *((group.benchmark, group.models) for group in self.groups)])
        )

    @property
    def revision_variables(self) -> list[str]:
        regressors = [name for model in self.models for name in self.variables_of(model)]
        return list(self.revisions.variables or dict.fromkeys([self.target.variable, *regressors]))

    def estimation_of(self, name: str) -> Estimation:
        own = self.models[name].estimation
        return own.over(self.estimation) if own else self.estimation

    def regression(self, name: str) -> forecasting.Model:
        section, estimation = self.models[name], self.estimation_of(name)
        terms = [(variable, lag) for variable, lags in section.regressors.items() for lag in lags]
        if section.select_lags:
            terms.sort(key=lambda term: term[1])
        if any(series.data_lag is not None for series in self.series.values()):
            edges = self.edges
            terms = [edges.term(*term) for term in terms]
        window = forecasting.Window(
            estimation.scheme,
            self.period(estimation.start),
            estimation.window,
            self.periods(estimation.exclude),
        )
        return forecasting.Model(tuple(terms), section.intercept, window, section.select_lags)

    def with_members(self, names: Iterable[str]) -> list[str]:
        """``names`` and all the models that they combine, each after its members."""
        found: dict[str, None] = {}
        for name in names:
            found |= dict.fromkeys([*self.with_members(self.models[name].of or ()), name])
        return list(found)

    def resolved(self) -> dict[str, Any]:
        """The study with every default spelt out, as a lock file holds it."""
        resolved = self.model_dump(mode="json")
        for name, model in self.models.items():
            if model.is_regression:
                resolved["models"][name]["estimation"] = self.estimation_of(name).model_dump(
                    mode="json"
                )
        return resolved

    def part(
        self, models: Iterable[str], variables: Iterable[str] = (), keys: Iterable[str] = ()
    ) -> dict[str, Any]:
        """A smaller study with only what one job needs, so that nothing else can make it rerun."""
        whole, models = self.resolved(), self.with_members(models)
        regressors = [variable for name in models for variable in self.variables_of(name)]
        needed = set(self.formulas().needed_for([*self.target.variables, *regressors, *variables]))
        keys = _FORECAST_KEYS | {"data_lag", *keys}
        if any(self.models[name].python for name in models):
            keys.add("seed")
        return {key: value for key, value in whole.items() if key in keys} | {
            "series": {
                name: {"source": "python", **self.series[name].model_dump(include=_EDGE_KEYS)}
                for name in sorted(needed & set(self.series))
            },
            "variables": {
                name: self.variables[name] for name in sorted(needed & set(self.variables))
            },
            "models": {name: whole["models"][name] for name in models} or {"none": {}},
        }


def forecasts_key(model: str) -> str:
    """What a model's file of forecasts is called among the sources; no series can be named so."""
    return f"forecasts of {model}"


def rule_key(model: str) -> str:
    """What a model's rule is called among the variables; no other can be named so."""
    return f"the rule of {model}"


def _require(place: str, names: Iterable[str], known: list[str], kind: str) -> None:
    for name in names:
        if name not in known:
            raise ValueError(f"{place}: there is no {kind} '{name}'. {suggestion(name, known)}")


def subject(source: str) -> str:
    """A source, as an error names it."""
    return f"series '{source}'" if source.isidentifier() else f"the {source}"
