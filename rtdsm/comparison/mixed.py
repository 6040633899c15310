"""Calhoun's mixed-window test on one case, and his StepM on several."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from rtdsm.comparison.case import Case, Pair
from rtdsm.inference.blocks import Blocks
from rtdsm.inference.longrun import Kernel
from rtdsm.inference.losses import t_ratio, t_test
from rtdsm.inference.mixed_window import (
    NO_INFORMATION,
    Benchmark,
    adjusted_loss,
    stepm_draws,
)
from rtdsm.inference.regression import is_collinear
from rtdsm.inference.result import NotApplicableError, TestResult, inapplicable
from rtdsm.inference.sets import step_down
from rtdsm.vintages.calendar import Floats


def obstacle(pair: Pair) -> str | None:
    if not pair.benchmark.linear or any(w.scheme != "recursive" for w in pair.benchmark.windows):
        return "the benchmark is not a plain regression on a recursive window"
    if not (pair.model.limited_memory and pair.model.windows):
        return "the model is not estimated on a rolling or fixed window"
    return pair.settings.needs_squared_loss


def mixed_window(case: Case) -> Iterator[TestResult]:
    for test, hac in [("mixed_window", False), ("mixed_window_hac", True)]:
        f, variance = _adjusted_loss(case, _kernel(case, hac))
        result = t_test(
            test,
            f,
            variance,
            symbol="σ²",
            null_hypothesis=NO_INFORMATION if hac else "the benchmark's errors are unpredictable",
            alternative="model_better",
            level=case.pair.settings.level,
        )
        yield replace(result, std_error=None)


def stepm(cases: Sequence[Sequence[Case]]) -> list[list[TestResult]]:
    """``cases`` has a list of models for each benchmark, all scored on the same dates.

    Several benchmarks cannot all be correctly specified, so they get the HAC statistic and blocks
    (Remark 12 and footnote 15).
    """
    first = cases[0][0]
    pair, scored, settings = first.pair, first.scored, first.pair.settings
    weak_null = (
        len(cases) > 1 or settings.block_scheme not in (None, "iid") or bool(settings.block_length)
    )
    kernel = _kernel(first, weak_null)
    length = max(2 * pair.horizon, round(first.p ** (1 / 3)))
    blocks = settings.blocks(
        Blocks("stationary" if weak_null or pair.horizon > 1 else "iid", length)
    )
    statistics = np.array(
        [
            [np.nan if c.errors.obstacle() else t_ratio(*_adjusted_loss(c, kernel)) for c in row]
            for row in cases
        ]
    )
    models = np.array([case.pair.model.values[scored] for case in cases[0]])
    simulated = np.array(
        [
            stepm_draws(
                first.actual[scored],
                _benchmark(row[0]),
                models,
                pair.horizon,
                kernel,
                blocks,
                settings.draws,
            )
            for row in cases
        ]
    )
    defined = ~np.isnan(statistics)
    p_values, critical = np.full((2, *statistics.shape), np.nan)
    p_values[defined], critical[defined] = step_down(
        statistics[defined], simulated[defined], settings.level
    )
    return [
        [
            TestResult(
                test="stepm",
                statistic=float(statistics[i, j]),
                p_value=float(p_values[i, j]),
                null_hypothesis=NO_INFORMATION,
                alternative="model_better",
                critical_values=f"bootstrap that estimates the benchmark again, {blocks}",
                critical_value=float(critical[i, j]),
                draws=settings.draws.count,
                seed=settings.draws.seed,
                note=f"Allows for testing {defined.sum()} hypotheses together.",
            )
            if defined[i, j]
            else inapplicable(
                "stepm", case.errors.obstacle() or "σ² is not positive", "model_better"
            )
            for j, case in enumerate(row)
        ]
        for i, row in enumerate(cases)
    ]


def _kernel(case: Case, hac: bool) -> Kernel:
    """The HAC form needs lags even at one step; by default those of Newey and West's rule."""
    pair = case.pair
    if not hac:
        return Kernel.for_horizon(pair.horizon, pair.settings.kernel)
    if pair.settings.bandwidth is not None:
        return pair.kernel
    return replace(
        pair.kernel, bandwidth=max(pair.kernel.bandwidth, Kernel.by_rule(case.p).bandwidth)
    )


def _benchmark(case: Case) -> Benchmark:
    one, scored = case.pair.benchmark, case.scored
    early = slice(int(one.first_rows[scored[0]]), scored[0])
    x, y = case.final.x(one.model)[early], case.final.y[early]
    rows = ~np.isnan(y + x.sum(axis=1))
    if is_collinear(np.concatenate([x[rows], one.regressors[scored]])):
        raise NotApplicableError("the benchmark's regressors are collinear in this sample")
    return Benchmark(one.regressors[scored], x[rows], y[rows], max(case.size_of(one), 1))


def _adjusted_loss(case: Case, kernel: Kernel) -> tuple[Floats, Floats]:
    pair, benchmark = case.pair, _benchmark(case)
    b = benchmark.fit(case.actual[case.scored]).inverse_moments
    f, variance = adjusted_loss(
        case.actual,
        pair.benchmark.values,
        pair.model.values[None],
        pair.benchmark.regressors,
        b,
        benchmark.r,
        kernel,
    )
    return f[0], variance[0]
