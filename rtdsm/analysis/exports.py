"""A study's forecasts for other software."""

import numpy as np
import pandas as pd

from rtdsm.analysis.core import Analysis


def forecast_evaluation_tables(
    analysis: Analysis, forecasts: pd.DataFrame
) -> dict[str, pd.DataFrame]:
    """Forecasts and outturns as the Bank of England's forecast-evaluation package takes them."""
    study, calendar, frequency = analysis.study, analysis.panel.calendar, analysis.study.frequency

    def variable(horizon: int) -> str:
        """A target other than the level is another variable at each horizon."""
        plain = study.target.form == "level" and not study.target.scale
        form = "" if plain else f"_{study.target.form}_h{horizon}"
        return f"{study.target.variable}{form}{'_simulated' if study.simulated else ''}"

    def last_day(labels: "pd.Series[str]") -> pd.DatetimeIndex:
        places, distinct = pd.factorize(labels)
        return pd.PeriodIndex(distinct, freq=frequency.pandas_code).end_time.normalize()[places]

    common = {"frequency": frequency.pandas_code, "metric": "levels"}
    looks_ahead = (forecasts["look_ahead"] != "").groupby(forecasts["model"]).transform("any")
    made = pd.DataFrame(
        {
            "date": last_day(forecasts["target"]),
            "vintage_date": last_day(forecasts["origin"]),
            "variable": forecasts["horizon"].map({h: variable(h) for h in study.horizons}),
            "source": forecasts["model"] + np.where(looks_ahead, " (look-ahead)", ""),
            "forecast_horizon": forecasts["horizon"] - 1,
            "value": forecasts["forecast"],
            **common,
        }
    )
    outturns = []
    for name, horizon in {variable(horizon): horizon for horizon in study.horizons}.items():
        values = analysis.outcomes.by_vintage(horizon)
        recent = calendar.periods >= calendar.first_origin - calendar.data_lag - frequency.per_year
        rows, columns = np.nonzero(
            ~np.isnan(values) & recent & (calendar.vintages >= calendar.first_origin)[:, None]
        )
        dates = {"date": calendar.periods[columns], "vintage_date": calendar.vintages[rows]}
        days = {
            key: frequency.day(periods, "end").astype("datetime64[ns]")
            for key, periods in dates.items()
        }
        outturns.append(
            pd.DataFrame({**days, "variable": name, "value": values[rows, columns], **common})
        )
    return {"forecasts": made, "outturns": pd.concat(outturns, ignore_index=True)}
