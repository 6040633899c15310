"""The methods written out as plain loops, sharing no code with rtdsm."""

import numpy as np
import pandas as pd


def target(y, horizon, form):
    ahead = [y.shift(-step) for step in range(1, horizon + 1)]
    value = sum(ahead) / horizon if "average" in form else ahead[-1]
    return value - y if "change" in form else value


def regressors(vintage, model):
    columns = {"one": pd.Series(1.0, vintage["y"].index)} if model.get("intercept", True) else {}
    for name, lags in model.get("regressors", {}).items():
        for lag in range(lags) if isinstance(lags, int) else lags:
            columns[f"{name}{lag}"] = vintage[name].shift(lag)
    return pd.DataFrame(columns)


def regressions(
    data, model, horizon, form="level", scheme="recursive", window=None, start=None, first="2000Q1"
):
    """For each origin: its label, its estimation rows by regressor period, and its regressors."""
    fixed = None
    for origin in [label for label in data["y"].columns if label >= first]:
        t = pd.Period(origin) - 1
        vintage = {name: frame[origin].loc[:t] for name, frame in data.items()}
        x, y = regressors(vintage, model), target(vintage["y"], horizon, form)
        if x.loc[t].isna().any() or np.isnan(vintage["y"].loc[t]):
            continue
        sample = x.assign(target=y).loc[: t - horizon]
        sample = sample.loc[pd.Period(start) - 1 :] if start else sample
        sample = (sample.iloc[-window:] if window else sample).dropna()
        fixed = sample if fixed is None else fixed
        yield origin, fixed if scheme == "fixed" else sample, x.loc[t].to_numpy()


def ols(x, y):
    return np.linalg.lstsq(np.asarray(x), np.asarray(y), rcond=None)[0]


def forecasts(data, model, horizon, **settings):
    return pd.Series(
        {
            origin: now @ ols(sample.drop(columns="target"), sample["target"])
            for origin, sample, now in regressions(data, model, horizon, **settings)
        }
    )


def long_run(a, b, lags):
    """Bartlett's Σ a_t b'_(t−j) over dictionaries by date."""
    return sum(
        (1 - abs(t - s) / (lags + 1)) * np.outer(a[t], b[s])
        for t in a
        for s in b
        if abs(t - s) <= lags
    )


def statistics(e1, e2, lags, dates=None):
    """MSE-F, MSE-t and S_dd."""
    d = np.asarray(e1) ** 2 - np.asarray(e2) ** 2
    deviations = dict(zip(range(len(d)) if dates is None else dates, d - d.mean(), strict=True))
    s_dd = long_run(deviations, deviations, lags).item() / len(d)
    return len(d) * d.mean() / np.mean(np.square(e2)), d.mean() / np.sqrt(s_dd / len(d)), s_dd
