"""Whether a few periods decide a comparison, and its result without them."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from rtdsm.comparison.case import Case
from rtdsm.forecasting.model import as_spans
from rtdsm.inference.episodes import FEWEST_FORECASTS, heaviest_run, longest_run, outlying
from rtdsm.inference.result import TestResult, rejects
from rtdsm.vintages.calendar import Flags

_STRIKING = 0.1  # Of the benchmark's loss: 5% of its RMSE.
Retest = Callable[[Case], Iterable[TestResult]]


@dataclass(frozen=True)
class Episode:
    periods: Flags
    share: float  # Of the whole difference in losses.
    without: Case
    p_values: dict[str, float | None]  # By test, without it.


def deciding_episode(case: Case, results: Sequence[TestResult], retest: Retest) -> Episode | None:
    """``results`` are the verdict's tests, and ``retest`` runs them on fewer periods.

    Outliers decide if they change a test's answer, or supply half of a difference that is
    significant or striking. Other periods decide only if they supply half of it and a rejection
    clearly fails without them: dropping the best year would overturn any narrow one.
    """
    answered = [result for result in results if result.p_value is not None]
    if not answered or case.p < FEWEST_FORECASTS:
        return None
    d, level = case.errors.loss_differential, case.pair.settings.level
    total, year = np.nansum(d), case.pair.model.calendar.frequency.per_year
    longest = longest_run(case.p, case.pair.horizon, year)

    def episode(periods: Flags) -> Episode:
        spans = as_spans(case.pair.model.calendar.periods[periods])
        without = Case(case.pair, np.where(periods, np.nan, case.actual), (*case.aside, *spans))
        p_values = {result.test: result.p_value for result in retest(without)}
        return Episode(periods, d[periods].sum() / total if total else np.nan, without, p_values)

    def passes(p_value: float | None, threshold: float) -> bool:
        return p_value is not None and bool(rejects(p_value, threshold))

    rejecting = [result for result in answered if passes(result.p_value, level)]
    if (periods := outlying(d, longest)) is not None:
        found = episode(periods)
        striking = rejecting or abs(total) >= _STRIKING * case.p * case.errors.loss_benchmark
        if (striking and abs(d[periods].sum()) >= abs(total) / 2) or any(
            passes(one.p_value, level) != passes(found.p_values[one.test], level)
            for one in answered
        ):
            return found
    if not rejecting:
        return None
    sides = {"model_better": 1.0, "benchmark_better": -1.0, "two_sided": np.sign(total)}
    side = sides[rejecting[0].alternative]
    periods = heaviest_run(side * d, longest)
    if side * d[periods].sum() < side * total / 2:
        return None
    found = episode(periods)
    fails = any(not passes(found.p_values[one.test], 2 * level) for one in rejecting)
    return found if fails else None
