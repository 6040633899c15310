"""Where one part of a study contradicts another. Each check gives the problem, or None."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from rtdsm.settings import DayOfPeriod, OriginDay, day_rule
from rtdsm.text import counted, listed, suggestion
from rtdsm.vintages.calendar import Frequency

if TYPE_CHECKING:
    from rtdsm.study.schema import Study


def day_problem(day: OriginDay | None, frequency: Frequency) -> str | None:
    if not isinstance(day, DayOfPeriod):
        return None
    if day.month > frequency.months:
        return f"a {frequency.noun} has {counted(frequency.months, 'month')}, not {day.month}."
    if frequency.months > 1 and "month" not in day.model_fields_set:
        return f"say which month of the {frequency.noun}, as {{month: 2, day: {day.day}}}."
    return None


def names_problem(shown: Mapping[str, str], keys: Sequence[str]) -> str | None:
    names = [shown.get(key, key) for key in keys]
    twice = next((name for name in names if names.count(name) > 1), None)
    return twice and f"two would be shown as '{twice}'. Give each a name of its own."


def series_problem(study: Study, name: str) -> str | None:
    series, frequency = study.series[name], study.frequency
    if series.data_lag is None and series.origin_day is None:
        return None
    if problem := day_problem(series.origin_day, frequency):
        return f"origin_day: {problem}"
    own = day_rule(series.origin_day)
    periods = range(4 * frequency.per_year)  # With a leap year.
    if own and (frequency.day(periods, own) > frequency.day(periods, study.day)).any():
        return "its `origin_day` is after the study's, which would look ahead."
    is_later = own or (series.data_lag or 0) > study.data_lag
    if is_later and name in study.formulas().series_for(study.target.variables):
        return (
            "the target is made from it, so the study's own `origin_day` and `data_lag` say how "
            "far it is seen. For a predictor, add its source again under another name."
        )
    return None


def model_problem(study: Study, name: str) -> str | None:
    check = {"regressors": _regression, "forecasts": _elsewhere, "python": _python, "rule": _rule}
    kind = study.models[name].kind
    return check[kind](study, name) if kind in check else None


def _regression(study: Study, name: str) -> str | None:
    section, estimation = study.models[name], study.estimation_of(name)
    iterated = section.method == "iterated"
    terms = [(variable, lag) for variable, lags in section.regressors.items() for lag in lags]
    edges = study.edges
    if problem := next(filter(None, (edges.problem(*term) for term in terms)), None):
        return problem
    if iterated and study.target.variable not in section.regressors:
        return (
            "an iterated model forecasts its own regressors, so they must include the target's "
            f"variable, {study.target.variable}."
        )
    is_system = iterated or section.select_lags in ("var_aic", "var_bic")
    if is_system and any(
        edges.term(*term) != term or edges.newest_lag(term[0]) > 0 for term in terms
    ):
        return "a vector autoregression needs variables that all end where the target does."
    if is_system and estimation.data == "first_releases":
        return (
            "first releases can estimate one direct equation, not a vector autoregression or an "
            "iterated model. Give it `estimation: {data: vintage}`."
        )
    return estimation.problem()


def _rule(study: Study, name: str) -> str | None:
    edges = study.edges
    problems = (edges.problem(one, edges.newest_lag(one)) for one in study.variables_of(name))
    return next(filter(None, problems), None)


def _python(study: Study, name: str) -> str | None:
    uses, formulas = study.variables_of(name), study.formulas()
    for variable in study.models[name].extra or ():
        if variable not in uses:
            return f"`extra` names '{variable}', which is not in `uses`."
        if formulas.is_made_from(variable, study.target.variable):
            return f"`extra` names '{variable}', which is made from the target alone."
        if any(study.edges.lateness(variable).values()):
            return (
                f"the placebo cannot redraw '{variable}' for a function, since its series has a "
                "`data_lag` of its own. Leave `extra` out, or test it in a regression."
            )
    return None


def _elsewhere(study: Study, name: str) -> str | None:
    section, target, formulas = study.models[name], study.target, study.formulas()
    assert section.forecasts
    series = formulas.series_for([target.variable])
    if section.holds is None:
        if target.form == "level" and not target.scale and section.forecasts.source == "file":
            return None
        levels = f"; `holds: {series[0]}` is that series' own levels" if len(series) == 1 else ""
        return (
            f"say what its file forecasts. `holds: variable` is each period's {target.variable}; "
            f"`holds: target` is already its {target.form}{levels}."
        )
    if section.holds == "target" and target.form != "level" and section.forecasts.source != "file":
        return (
            f"{section.forecasts.source} forecasts single periods, never the target's "
            f"{target.form}. Use `holds: variable`, or the series whose levels they are."
        )
    if section.holds in ("target", "variable"):
        return None
    if section.holds not in study.series:
        hint = suggestion(section.holds, ["target", "variable", *study.series])
        return f"`holds`: '{section.holds}' is not known. {hint}"
    if series != [section.holds]:
        return f"it holds {section.holds}, and {target.variable} is made from {listed(series)}."
    if formulas.is_two_sided(target.variable):
        return f"{target.variable} is a filter of all history, which a round does not hold."
    return None
