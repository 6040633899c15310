"""How much a study's variables are revised."""

from collections.abc import Iterator
from dataclasses import asdict
from itertools import combinations
from typing import TypedDict, cast

import numpy as np
import pandas as pd

from rtdsm.analysis.core import Analysis
from rtdsm.analysis.frames import table
from rtdsm.forecasting.model import Target
from rtdsm.forecasting.outcomes import Outcomes
from rtdsm.inference import revisions
from rtdsm.vintages.matrix import Release


class RevisionRow(TypedDict, total=False):
    variable: str
    earlier: str
    later: str
    statistic: str
    against: str
    n: int
    value: float
    std_error: float
    p_value: float
    first_period: str
    last_period: str
    note: str


def revision_table(analysis: Analysis) -> pd.DataFrame:
    return table(RevisionRow, _revision_rows(analysis))


def _revision_rows(analysis: Analysis) -> Iterator[RevisionRow]:
    study, panel, calendar = analysis.study, analysis.panel, analysis.panel.calendar
    chosen = study.revisions.releases or (1, 2, 2 * study.frequency.per_year + 1)
    releases: list[Release] = ["first"] if "first" in chosen else []
    releases += [*sorted(k for k in chosen if isinstance(k, int)), "final"]
    first, last = map(study.period, study.revisions.sample)
    periods = calendar.periods
    inside = (periods >= (calendar.first_vintage if first is None else first)) & (
        periods <= (calendar.last_origin if last is None else last)
    )
    for variable in study.revision_variables:
        estimates = Outcomes(panel, analysis.formulas, Target(variable))
        pseudo = panel.first_real.keys() & estimates.series
        first_real = panel.first_real_of(pseudo) if pseudo else calendar.first_period
        picked = {release: estimates.actual(1, release) for release in releases}
        for earlier, later in combinations(releases, 2):
            (before, before_vintage), (after, after_vintage) = picked[earlier], picked[later]
            # Where both come from one vintage, nothing could have been revised yet.
            usable = inside & ((before_vintage < after_vintage) | (later != "final"))
            usable &= periods >= first_real  # A pseudo-vintage is never revised.
            before = np.where(usable, before, np.nan)
            dates = periods[~np.isnan(after - before)]
            about: RevisionRow = {
                "variable": variable,
                "earlier": str(earlier),
                "later": str(later),
                "n": len(dates),
            }
            if len(dates):
                about["first_period"], about["last_period"] = study.frequency.labels(dates[[0, -1]])
            for measure in revisions.describe(before, after):
                yield about | cast(RevisionRow, asdict(measure))
            if revisions.is_revised(before, after):
                for release, (estimate, _) in picked.items():
                    measure = revisions.correlation(after - before, estimate)
                    n = int((~np.isnan(after - before + estimate)).sum())
                    yield (
                        about
                        | cast(RevisionRow, asdict(measure))
                        | {"against": str(release), "n": n}
                    )
