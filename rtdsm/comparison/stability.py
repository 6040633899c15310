"""Whether one side's advantage held through time, on one case."""

from collections.abc import Iterator

from rtdsm.comparison.case import Case
from rtdsm.inference.episodes import longest_run
from rtdsm.inference.fluctuation import Fluctuation, usual_kernel
from rtdsm.inference.losses import Errors
from rtdsm.inference.result import TestResult
from rtdsm.verdicts.rows import Row

_SIDES = {1: "model", 0: "", -1: "benchmark"}


def fluctuation(case: Case) -> Iterator[TestResult]:
    settings = case.pair.settings
    yield _test(case).test(case.errors, settings.draws, settings.level)


def recent_columns(case: Case, errors: Errors, critical_value: float) -> Row:
    """Of the last window. ``errors`` have the study's benchmark first."""
    test, calendar = _test(case), case.pair.model.calendar
    last = case.scored[-test.window :]
    recent = Errors(errors.benchmark[last], errors.model[last], errors.loss)
    shock = longest_run(case.p, case.pair.horizon, calendar.frequency.per_year)
    return {
        "window": test.window,
        "lapsed": _SIDES[test.lapsed(errors, critical_value, shock)],
        "recent_from": calendar.frequency.label(calendar.periods[last[0]]),
        "loss_benchmark_recent": float(recent.loss_benchmark),
        "loss_model_recent": float(recent.loss_model),
    }


def _test(case: Case) -> Fluctuation:
    settings = case.pair.settings
    kernel = usual_kernel(case.p, case.pair.horizon, settings.kernel, settings.bandwidth)
    return Fluctuation(round(settings.fluctuation_window * case.p), kernel)
