"""A variable of an archived study, in each of that study's vintages."""

from dataclasses import replace

import numpy as np

from rtdsm.account.runs import Run
from rtdsm.analysis.origins import build_panel
from rtdsm.archive.runs import runs_of
from rtdsm.archive.store import Archive
from rtdsm.errors import InputError
from rtdsm.text import listed
from rtdsm.vintages.matrix import Matrix

_DIGITS = 11  # Significant. Beyond them, a rebasing's rounding would pass for a revision.


def find_variable(archive: Archive, wanted: str) -> Matrix | None:
    """By its name, or as study:name, from each study's newest run."""
    study, _, name = wanted.rpartition(":")
    newest = {entry["study"]: Run(archive, entry) for entry in runs_of(archive, study or None)}
    runs = [run for run in newest.values() if name in run.study.variables]
    if len(runs) > 1:
        choices = listed((f"{run.study.name}:{name}" for run in runs), conjunction="or")
        raise InputError(f"'{wanted}' could be {choices}. Name one in full.")
    return _computed(runs[0], name) if runs else None


def _computed(run: Run, name: str) -> Matrix:
    study = run.study
    data = {series: run.archive.load(run.entry["snapshots"][series]) for series in study.series}
    panel, formulas = build_panel(study, data, ()), study.formulas()
    calendar, frequency = panel.calendar, study.frequency
    first = panel.first_real_of(formulas.series_for([name]))
    vintages = replace(calendar, first_vintage=first).vintages
    values = panel.variables(formulas, [name], vintages)[name]
    values = values.round(_DIGITS - int(np.log10(np.nanmax(np.abs(values), initial=1.0))))
    days = frequency.day(vintages, calendar.day)
    return Matrix.build(values, frequency, calendar.periods, days, frequency)
