"""Putting a study's series on its calendar."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from rtdsm.study.schema import Study
from rtdsm.vintages.aggregation import Aggregation
from rtdsm.vintages.alignment import Feed, Timing, align
from rtdsm.vintages.matrix import Matrix
from rtdsm.vintages.panel import Panel


def build_origins(study: Study, data: Mapping[str, Matrix]) -> tuple[Panel, pd.DataFrame]:
    """The panel, and a table of which vintage of each series every origin saw."""
    first, last = map(study.period, study.origins)
    timing = Timing(
        study.frequency, study.day, study.data_lag, first, last, study.period(study.last_vintage)
    )
    feeds = {
        name: Feed(
            data[name].redated(series.vintage_day) if series.vintage_day else data[name],
            Aggregation(series.aggregate, series.holes, series.incomplete),
            series.publication_lag,
            study.period(series.start),
        )
        for name, series in study.series.items()
    }
    panel = align(feeds, timing)
    calendar, frequency = panel.calendar, study.frequency
    origins = calendar.origins
    tables = []
    for name, feed in feeds.items():
        known = ~np.isnan(panel.series[name][origins - calendar.first_vintage])
        newest = np.where(known, calendar.periods, calendar.first_period).max(axis=1)
        labels, dates = feed.matrix.labels, feed.matrix.dates
        rows = feed.rows(timing, origins)
        tables.append(
            pd.DataFrame(
                {
                    "origin": frequency.labels(origins),
                    "date": frequency.day(origins, study.day).astype(str),
                    "series": name,
                    "vintage": np.where(rows >= 0, np.array(labels)[rows], ""),
                    "public_from": np.where(
                        (rows >= 0) & ~np.array(feed.matrix.unrevised), dates[rows].astype(str), ""
                    ),
                    "last_period": np.where(known.any(axis=1), frequency.labels(newest), ""),
                    "short": (newest < origins - study.data_lag) | ~known.any(axis=1),
                }
            )
        )
    return panel, pd.concat(tables, ignore_index=True)
