"""An AR(2) on 100 vintages, against the Bank of England's forecast-realtime.

That package needs an older statsmodels, so give it an environment of its own:
pip install forecast-realtime .
"""

import warnings

import forecast_evaluation
import forecast_realtime
import numpy as np
import pandas as pd
from timing import best, one_thread, report

import rtdsm

VINTAGES, PERIODS = 100, 200


def main() -> None:
    warnings.simplefilter("ignore")
    generator = np.random.default_rng(0)
    quarters = pd.period_range("1970Q1", periods=PERIODS + 1, freq="Q")
    values = 100 + generator.standard_normal((PERIODS, 1)).cumsum(axis=0)
    values = values + 0.1 * generator.standard_normal((PERIODS, VINTAGES))
    published = np.arange(PERIODS)[:, None] < np.arange(PERIODS + 1)[-VINTAGES:]
    wide = pd.DataFrame(np.where(published, values, np.nan), quarters[:-1], quarters[-VINTAGES:])
    vintages = rtdsm.Vintages.from_pandas(wide)
    rows, columns = np.nonzero(published)
    ends = quarters.end_time.normalize()
    long = pd.DataFrame(
        {"date": ends[rows], "vintage_date": ends[-VINTAGES:][columns], "value": values[published]}
    )
    data = forecast_evaluation.ForecastData(
        long.assign(variable="y", frequency="Q", metric="levels")
    )
    made = {}

    def ours() -> None:
        made["ours"] = rtdsm.forecast(
            {"y": vintages}, target="y", models={"ar2": {"regressors": {"y": 2}}}
        )

    def theirs() -> None:
        model = forecast_realtime.RealTimeModel(
            data=data.copy(), models=forecast_realtime.models.ForecastOLS()
        )
        model.forecast(y_variables=["y"], data_transformation={"y": "levels"}, steps=1, y_lags=2)
        made["theirs"] = model.data.forecasts

    (our_time,), (their_time,) = best(ours, repeats=20), best(theirs, repeats=2)
    expected = made["theirs"].query("metric == 'levels'").sort_values("date")["value"]  # type: ignore[attr-defined]
    np.testing.assert_allclose(made["ours"].tidy()["forecast"], expected, rtol=1e-8)
    report("forecast-realtime, ms per origin", 1000 * their_time / VINTAGES)
    report("rtdsm, µs per origin", 1e6 * our_time / VINTAGES)
    report("Times faster, for the same forecasts", their_time / our_time, at_least=500)


if __name__ == "__main__":
    one_thread()
    main()
