"""What a reader must know of some forecasts before reading their tests. Flags are by target."""

from collections.abc import Iterator, Sequence

import numpy as np

from rtdsm.comparison.contenders import Contender
from rtdsm.inference.names import REBASED
from rtdsm.text import counted, listed
from rtdsm.vintages.calendar import Flags
from rtdsm.vintages.matrix import Release
from rtdsm.words.models import window_text

_FEWER_ROWS = 0.05
_OLD_DAYS = 28  # Long enough for a month of new data.
_FEWEST_TO_JUDGE = 8
_FAR = 2.5  # In median absolute deviations of the outcomes.


def look_ahead(contenders: Sequence[Contender], scored: Flags) -> str:
    calendar, information = contenders[0].calendar, contenders[0].exercise.information
    if information != "real_time":
        return f"information is {information}"
    borrowed = {
        origin
        for made in (one.forecasts for one in contenders)
        for origin in made.origins[
            (made.vintages > made.origins)
            & np.isin(made.targets(calendar), calendar.periods[scored])
        ].tolist()
    }
    origins = listed(calendar.frequency.labels(sorted(borrowed)))
    return f"origin {origins} borrows the next vintage" if borrowed else ""


def warnings(
    contenders: Sequence[Contender], release: Release, scored: Flags
) -> Iterator[tuple[str, str]]:
    """Each way in which these errors are not what they seem: its name, and a sentence."""
    pitfalls, horizon = contenders[0].pitfalls, contenders[0].forecasts.horizon

    def some(flags: Flags) -> str:
        count = (flags & scored).sum()
        return f"{count} of {scored.sum()}" if count else ""

    if share := some(pitfalls.already_published(horizon)):
        yield (
            "already published",
            f"ALREADY PUBLISHED: at horizon {horizon}, {share} targets were public on the day "
            "that they were forecast. Lower `data_lag`, or use longer `horizons`.",
        )
    if share := some(pitfalls.partly_published(horizon)):
        yield (
            "partly published",
            f"PARTLY PUBLISHED: at horizon {horizon}, {share} targets average over a period that "
            "was public on the day that they were forecast. Lower `data_lag`.",
        )
    if share := some(pitfalls.target_rebased(horizon, release)):
        yield (
            "rebased",
            f"{REBASED}: {share} forecasts are scored against outcomes in other units (release "
            f"{release}), so their errors measure a change of base year. Forecast a growth "
            "rate, or the change in a log.",
        )
    for one in contenders:
        late = one.forecasts.by_period(one.forecasts.days_late, one.calendar)
        if (after := scored & (late > 0)).any():
            yield (
                f"{one.name} knew more",
                f"KNEW MORE: {after.sum()} of {(scored & ~np.isnan(late)).sum()} forecasts of "
                f"{one.name} come from a round dated after the origin's day, by up to "
                f"{counted(int(late[after].max()), 'day')}. It knew more than the models did.",
            )
        dated = scored & ~np.isnan(late)
        if dated.any() and (age := -int(np.median(late[dated]))) >= _OLD_DAYS:
            yield (
                f"{one.name} knew less",
                f"KNEW LESS: the rounds of {one.name} are typically dated {age} days before the "
                "origin's day. Its rivals may use what came out since.",
            )
        if not one.forecaster.follows_information and _in_other_units(one, release, scored):
            yield (
                f"{one.name} in other units",
                f"OTHER UNITS?: the forecasts of {one.name} are far from the outcomes in level "
                "or in size. Check `holds`, and that they are of the same rate.",
            )
        fixed = [m for m in one.regressions if m.window.scheme == "fixed" and m.terms]
        names = [name for model in fixed for name in model.variables]
        estimated = int(one.forecasts.origins[0])
        if names and (share := some(pitfalls.regressors_rebased(names, estimated, horizon))):
            yield (
                "rebased regressors",
                f"{REBASED}: {share} forecasts of {one.name} apply a fixed window's coefficients "
                "to regressors whose base year has since changed. Use growth rates.",
            )


def _in_other_units(one: Contender, release: Release, scored: Flags) -> bool:
    """As an index set against its growth, or an annual rate against a quarterly one."""
    actual = one.outcomes.actual(one.forecasts.horizon, release)[0]
    rows = scored & ~np.isnan(one.values + actual)
    if rows.sum() < _FEWEST_TO_JUDGE:
        return False
    actual, values = actual[rows], one.values[rows]
    usual = np.median(actual)
    gap, spread = abs(np.median(values) - usual), np.median(np.abs(actual - usual))
    return bool(gap > _FAR * spread and gap > abs(usual) / 2)


def uneven_estimation(benchmark: Contender, model: Contender, scored: Flags) -> str:
    """Why a difference in accuracy may not be the regressors' doing."""
    if not (benchmark.windows and model.windows and scored.any()):
        return ""
    if benchmark.windows != model.windows:
        first, second = (_windows(one) for one in (benchmark, model))
        return (
            f"{benchmark.name} is estimated on {first}, and {model.name} on {second}: the "
            "difference may come from that."
        )
    fewer, more = sorted((benchmark, model), key=lambda one: one.estimation_rows[scored].sum())
    small, large = (one.estimation_rows[scored].mean() for one in (fewer, more))
    longer_lags = max(fewer.longest_lag - more.longest_lag, 0)
    if large - small - longer_lags <= _FEWER_ROWS * large:
        return ""
    return (
        f"{fewer.name} is estimated on fewer rows than {more.name} ({small:.0f} against "
        f"{large:.0f} on average), as a regressor starts late or has holes: the difference may "
        "come from that. `estimation.start` can even them."
    )


def _windows(one: Contender) -> str:
    texts = {window_text(window, one.calendar.frequency) for window in one.windows}
    return listed(sorted(texts))
