import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.filters.hp_filter import hpfilter

from rtdsm import InputError
from rtdsm.vintages.formulas import Formulas
from rtdsm.vintages.functions import hp_cycle

X = pd.Series(100 + np.random.default_rng(0).standard_normal(40).cumsum())


def compute(formula, x=X, **more):
    formulas = Formulas({"v": formula, **more}, ["x"])
    return formulas.compute(
        ["v"], {"x": x.to_numpy()[None]}, lambda row, column: f"period {column}"
    )["v"][0]


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("400 * diff(log(x))", 400 * np.log(X).diff()),
        ("diff(x, 4) - lag(x, 2) / -x", X.diff(4) + X.shift(2) / X),
        ("pct_change(x, 3)", 100 * X.pct_change(3)),
        ("rolling_mean(x, 4) + rolling_sum(x, 2)", X.rolling(4).mean() + X.rolling(2).sum()),
        ("2 * x^2 + SQRT(abs(-x)) + exp(x / 100)", 2 * X**2 + X**0.5 + np.exp(X / 100)),
        ("fill(lag(x), 0)", X.shift().fillna(0)),
        ("lag(x) ** 0", X.shift() * 0 + 1),
        ("lag(x, 99)", X * np.nan),
        ("hp_cycle(x, 1600)", hpfilter(X, 1600)[0]),
        ("hp_trend(diff(x), 6.25)", hpfilter(X.diff().dropna(), 6.25)[1].reindex(X.index)),
    ],
)
def test_functions_agree_with_pandas_and_statsmodels(formula, expected):
    np.testing.assert_allclose(compute(formula), expected, rtol=1e-9, atol=1e-8)


def test_the_hp_filter_bridges_a_hole():
    holed = X.mask(X.index == 20)
    second = np.diff(np.eye(40), 2, axis=0)
    trend = np.linalg.solve(np.diag(holed.notna()) + 1600 * second.T @ second, holed.fillna(0))
    np.testing.assert_allclose(hp_cycle(holed.to_numpy()[None], 1600)[0], holed - trend, atol=1e-8)


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("log(x - 200)", r"variable 'v': log\(x - 200\) is undefined for period 0.*positive"),
        ("1 / (lag(x) - lag(x))", "undefined for period 1"),
        ("exp(x * 100)", "undefined"),
        ("X + 1", "'X' is not a series or a variable. Did you mean 'x'"),
        ("logg(x)", "Did you mean 'log'"),
        ("lag(x, -1)", "look ahead"),
        ("diff(x, 1.5)", "whole number"),
        ("hp_cycle(x)", r"hp_cycle\(x, smoothing\)"),
        ("log()", "takes 1 argument"),
        ("v + x", "circular: v uses v"),
        ("3", "constant"),
        ("(x", "cannot read"),
        ("x.real", "not allowed"),
        ("x[0]", "not allowed"),
        ("open('f')", "no function"),
        ("-" * 900 + "x", "too deeply"),
    ],
)
def test_bad_formulas_name_their_cause(formula, message):
    with pytest.raises(InputError, match=message):
        compute(formula)


def test_a_longer_circle_is_spelt_out():
    with pytest.raises(InputError, match=r"circular: \w uses \w uses \w uses \w"):
        compute("a", a="b + x", b="v")
