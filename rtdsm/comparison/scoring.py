"""Running the tests over releases and samples, as rows of the result tables."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import get_args

import numpy as np

from rtdsm.comparison import mixed
from rtdsm.comparison.adjusted import omega_rows
from rtdsm.comparison.battery import LEADS, not_run, run_tests, with_cautions
from rtdsm.comparison.case import Case, NotApplicableError, Pair
from rtdsm.comparison.contenders import Contender, Settings, relate
from rtdsm.inference.blocks import Blocks
from rtdsm.inference.losses import Errors
from rtdsm.inference.result import TestResult, inapplicable, mirrored, noted
from rtdsm.inference.sets import SetTest, set_tests
from rtdsm.text import listed
from rtdsm.vintages.calendar import Floats
from rtdsm.vintages.matrix import Release

Row = dict[str, object]
SET_SEPARATOR = " | "


@dataclass(frozen=True)
class Scoring:
    releases: Sequence[Release]
    samples: Mapping[str, tuple[int | None, int | None]]  # By target period.
    settings: Settings

    def cells(self, one: Contender) -> Iterator[tuple[Row, Floats]]:
        """Each release and sample: its labels, and its outcomes."""
        horizon, periods = one.forecasts.horizon, one.calendar.periods
        for release in self.releases:
            actual = one.outcomes.actual(horizon, release)[0]
            for sample, (first, last) in self.samples.items():
                outside = (periods < (-np.inf if first is None else first)) | (
                    periods > (np.inf if last is None else last)
                )
                labels: Row = {"horizon": horizon, "release": str(release), "sample": sample}
                yield labels, np.where(outside, np.nan, actual)


@dataclass
class Rows:
    tests: list[Row] = field(default_factory=list)
    omega: list[Row] = field(default_factory=list)
    not_run: list[Row] = field(default_factory=list)

    def extend(self, other: "Rows") -> None:
        self.tests += other.tests
        self.omega += other.omega
        self.not_run += [row for row in other.not_run if row not in self.not_run]


def compare_pair(benchmark: Contender, model: Contender, scoring: Scoring) -> Rows:
    relation = relate(benchmark, model)
    pair = Pair(benchmark, model, relation, scoring.settings)
    # Nested tests need the smaller model first; their results are then turned back.
    turned = relation == "benchmark_larger" and mixed.obstacle(pair) is not None
    if turned:
        pair = Pair(model, benchmark, "nested", scoring.settings)
    names: Row = {"benchmark": benchmark.name, "model": model.name}
    rows = Rows(not_run=[names | {"test": test, "reason": why} for test, why in not_run(pair)])
    for labels, actual in scoring.cells(model):
        case = Case(pair, actual)
        results = list(run_tests(case)) or _without_tests(scoring.settings)
        lead = _leading(results)
        errors = case.errors.swapped() if turned else case.errors
        about = names | labels | _accuracy(errors, [benchmark, model]) | {"relation": relation}
        for result in results:
            fields = asdict(mirrored(result) if turned else result)
            rows.tests.append(about | fields | {"leads": result.test == lead})
        rows.omega += [names | labels | row for row in omega_rows(case)]
    return rows


def _leading(results: Sequence[TestResult]) -> str | None:
    """The first of LEADS with a p-value; else any test with one; else the first."""
    answered = [result.test for result in results if result.p_value is not None]
    preferred = [test for test in LEADS if test in answered]
    return next(iter(preferred or answered or [result.test for result in results]), None)


def _without_tests(settings: Settings) -> list[TestResult]:
    """If only sets are tested, a pair still needs a row for its MSEs. StepM gives its own."""
    named = [test for test in settings.only or () if test != "stepm"]
    return [inapplicable(test, "it tests a set of models, not one pair") for test in named[:1]]


def compare_set(
    benchmarks: Sequence[Contender], models: Sequence[Contender], scoring: Scoring
) -> Rows:
    """The tests that allow for trying several models, on the dates that all of them forecast."""
    settings = scoring.settings
    pairs = [[Pair(b, m, relate(b, m), settings) for m in models] for b in benchmarks]
    everyone = [*benchmarks, *models]
    gaps = np.isnan(np.sum([one.values for one in everyone], axis=0))
    rows = Rows()
    stepm_obstacle = next(
        filter(None, (mixed.obstacle(pair) for row in pairs for pair in row)), None
    )
    for labels, actual in scoring.cells(models[0]):
        cases = [[Case(pair, np.where(gaps, np.nan, actual)) for pair in row] for row in pairs]
        found = Rows()
        if len(models) > 1:
            for row in cases:
                found.extend(_hubrich_west(row, labels))
        if stepm_obstacle and not (settings.only and "stepm" in settings.only):
            names = _names(benchmarks, models)
            found.not_run.append(names | {"test": "stepm", "reason": stepm_obstacle})
        elif settings.wants("stepm") or settings.wants("stepm_all_benchmarks"):
            found.tests += _stepm(cases, labels, stepm_obstacle)
        rows.extend(found)
    return rows


def _names(benchmarks: Sequence[Contender], models: Sequence[Contender]) -> Row:
    return {
        "benchmark": SET_SEPARATOR.join(one.name for one in benchmarks),
        "model": SET_SEPARATOR.join(one.name for one in models),
    }


def _hubrich_west(cases: Sequence[Case], labels: Row) -> Rows:
    pair, settings = cases[0].pair, cases[0].pair.settings
    models = [case.pair.model for case in cases]
    names, rows = _names([pair.benchmark], models), Rows()
    tests = list(get_args(SetTest))
    outsiders = [c.pair.model.name for c in cases if c.pair.relation not in ("nested", "same")]
    results = []
    if outsiders:
        reason = f"the benchmark is not nested in {listed(outsiders)}"
        for test in ("max_t", "chi2_adjusted"):
            tests.remove(test)
            rows.not_run.append(names | {"test": test, "reason": reason})
            if settings.only and test in settings.only:
                results.append(inapplicable(test, reason))
    errors = Errors(
        np.array([c.errors.benchmark for c in cases]), np.array([c.errors.model for c in cases])
    )
    results += set_tests(
        errors,
        [model.name for model in models],
        [test for test in tests if settings.wants(test)],
        pair.kernel,
        settings.blocks(Blocks("stationary", 2 * pair.horizon)),
        settings.draws,
        settings.level,
    )
    best = min(cases, key=lambda case: float(np.nansum(case.errors.model**2)))
    about = names | labels | _accuracy(best.errors, [pair.benchmark, *models]) | {"relation": "set"}
    lead = "reality_check" if outsiders else "max_t"
    witness = max(cases, key=lambda case: case.pair.relation != "unknown" and case.revised)
    for result in results:
        if result.test in ("reality_check", "chi2_unadjusted") and len(outsiders) < len(cases):
            how = "seldom" if result.test == "reality_check" else "often"
            result = noted(result, f"Rejects too {how} with nested models.", breaks_assumption=True)
        result = with_cautions(result, witness, ignores_revisions=True)
        rows.tests.append(about | asdict(result) | {"leads": result.test == lead})
    return rows


def _stepm(cases: Sequence[Sequence[Case]], labels: Row, obstacle: str | None) -> Iterator[Row]:
    try:
        if obstacle or all(case.errors.obstacle() for row in cases for case in row):
            raise NotApplicableError(obstacle or cases[0][0].errors.obstacle())
        results = mixed.stepm(cases)
    except NotApplicableError as error:
        results = [[inapplicable("stepm", str(error)) for _ in row] for row in cases]

    def as_row(
        result: TestResult, case: Case, benchmarks: Sequence[Contender], relation: str
    ) -> Row:
        names = _names(benchmarks, [case.pair.model])
        about = _accuracy(case.errors, [*benchmarks, case.pair.model]) | {"relation": relation}
        return names | labels | about | asdict(with_cautions(result, case, True)) | {"leads": False}

    for row, row_results in zip(cases, results, strict=True):
        for case, result in zip(row, row_results, strict=True):
            yield as_row(result, case, [case.pair.benchmark], case.pair.relation)
    if len(cases) > 1:
        benchmarks = [row[0].pair.benchmark for row in cases]
        for j in range(len(cases[0])):
            # Beating every benchmark is as doubtful as beating the hardest one.
            i = int(np.argmax([row[j].p_value or np.inf for row in results]))
            yield as_row(
                replace(results[i][j], test="stepm_all_benchmarks"), cases[i][j], benchmarks, "set"
            )


def _accuracy(errors: Errors, contenders: Sequence[Contender]) -> Row:
    calendar = contenders[0].calendar
    scored = calendar.periods[~np.isnan(errors.model)]
    information = contenders[0].exercise.information
    borrowed = sorted(
        {
            origin
            for one in contenders
            for origin in one.forecasts.origins[
                (one.forecasts.vintages > one.forecasts.origins)
                & np.isin(one.forecasts.targets(calendar), scored)
            ].tolist()
        }
    )
    look_ahead = ""
    if information != "real_time":
        look_ahead = f"information is {information}"
    elif borrowed:
        look_ahead = (
            f"origin {listed(calendar.frequency.labels(borrowed))} borrows the next vintage"
        )
    row: Row = {"n": len(scored), "look_ahead": look_ahead}
    if len(scored):
        row |= {
            "mse_benchmark": float(errors.mse_benchmark),
            "mse_model": float(errors.mse_model),
            "first_target": calendar.frequency.label(scored[0]),
            "last_target": calendar.frequency.label(scored[-1]),
        }
    return row
