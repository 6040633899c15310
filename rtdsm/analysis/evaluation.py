"""The forecasters one by one and all together: rationality, and the confidence set."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from rtdsm.analysis.core import Analysis
from rtdsm.analysis.frames import table
from rtdsm.comparison.contenders import Contender
from rtdsm.comparison.ranking import Named, RankingRow, rank
from rtdsm.comparison.rows import Cautions, Cell
from rtdsm.forecasting.quoting import SameTarget, per_quoted_unit, quoted
from rtdsm.inference import rationality
from rtdsm.inference.rationality import Answer
from rtdsm.inference.result import too_few
from rtdsm.verdicts.rows import Where
from rtdsm.verdicts.sizes import size_remark
from rtdsm.vintages.calendar import Floats
from rtdsm.vintages.functions import shift
from rtdsm.vintages.matrix import Release
from rtdsm.words import cautions as say


class RationalityRow(Named, Where, Answer, Cautions, total=False):
    rival: str


def confidence_set_table(analysis: Analysis) -> pd.DataFrame:
    return table(RankingRow, confidence_set_rows(analysis, analysis.study.horizons))


def confidence_set_rows(analysis: Analysis, horizons: Sequence[int]) -> Iterator[RankingRow]:
    for horizon in horizons:
        contenders = [analysis.contender(name, horizon) for name in analysis.study.models]
        yield from rank(contenders, analysis.scoring)


def rationality_table(analysis: Analysis) -> pd.DataFrame:
    """For the study's releases, and always for final data."""
    releases: list[Release] = [*analysis.study.releases, "final"]
    rows = rationality_rows(analysis, list(analysis.study.models), list(dict.fromkeys(releases)))
    return table(RationalityRow, rows)


def rationality_rows(
    analysis: Analysis, names: Sequence[str], releases: Sequence[Release]
) -> Iterator[RationalityRow]:
    """It uses what ``forecast_earlier`` made."""
    study, loss = analysis.study, analysis.scoring.settings.loss
    scoring = replace(analysis.scoring, releases=releases)
    for name in names:
        rivals = dict.fromkeys(
            one for pair in study.pairs if name in pair for one in pair if one != name
        )
        for horizon in study.horizons:
            one = analysis.contender(name, horizon)
            known, revisions = _last_errors(one), _last_revisions(analysis, one)
            for cell in scoring.cells(one):
                errors = cell.actual - one.values
                answers = [
                    rationality.bias(errors, loss),
                    rationality.mincer_zarnowitz(errors, one.values, loss),
                    rationality.last_error(errors, known, loss),
                    rationality.unanswered("last_revision", 0, revisions)
                    if isinstance(revisions, str)
                    else rationality.last_revision(errors, revisions, loss),
                ]
                yield from _rows(answers, cell, [one])
                for rival in (analysis.contender(other, horizon) for other in rivals):
                    answer = rationality.encompassing(errors, cell.actual - rival.values, loss)
                    for row in _rows([answer], cell, [one, rival]):
                        yield row | {"rival": rival.name}


def _rows(answers: list[Answer], cell: Cell, used: list[Contender]) -> Iterator[RationalityRow]:
    cautions = cell.cautions(used, ~np.isnan(cell.actual + sum(one.values for one in used)))
    for answer in answers:
        row: RationalityRow = {"model": used[0].name}
        yield {**row, **cell.labels, **with_cautions(answer, cell.horizon), **cautions}


def with_cautions(answer: Answer, horizon: int) -> Answer:
    if "p_value" not in answer:
        return answer
    few = say.few_forecasts(answer["n"]) if too_few(answer["n"], horizon) else ""
    return answer | {
        "note": " ".join(filter(None, [answer["note"], few, size_remark(answer["test"])]))
    }


def _last_errors(one: Contender) -> Floats:
    """By target: the error for its origin's newest period, as that origin's vintage showed it.

    That is the same whatever the release, which may not have been out yet.
    """
    made, calendar = one.forecasts, one.calendar
    newest = made.origins - calendar.data_lag - calendar.first_period
    actual = one.outcomes.by_vintage(made.horizon)[made.origins - calendar.first_vintage, newest]
    return made.by_period(actual - one.values[newest], calendar)


def _last_revisions(analysis: Analysis, one: Contender) -> Floats | str:
    """By target: the forecast less the one before it; or why there is none."""
    made, information, quote = one.forecasts, analysis.study.information, analysis.quoted_target
    same = SameTarget(made.horizon, quote.is_average)
    if lacking := [
        h for h in same.earlier_horizons if (one.name, h, information) not in analysis.made
    ]:
        return say.no_earlier_forecast(lacking)
    earlier = same.earlier(lambda h: quoted(analysis.forecasts(one.name, h), one.exercise, quote))
    revisions = quoted(made, one.exercise, quote) - shift(earlier, 1)
    revisions = revisions[made.origins - one.calendar.first_origin]
    base = analysis.quoted_pitfalls.base
    rebased = base(made.vintages) != base(np.append(made.vintages[0] - 1, made.vintages[:-1]))
    scaled = revisions * per_quoted_unit(made, one.exercise, quote)  # As the errors are.
    return made.by_period(np.where(rebased, np.nan, scaled), one.calendar)
