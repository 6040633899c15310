"""A made-up economy whose early estimates are noisy, for trying rtdsm without any data."""

import numpy as np

from rtdsm.sources.delivery import Delivery
from rtdsm.vintages.calendar import Frequency
from rtdsm.vintages.matrix import Matrix

_QUARTERLY = Frequency.QUARTERLY
_PERIODS = np.arange(_QUARTERLY.period(1960), _QUARTERLY.period(2025))
_VINTAGES = np.arange(_QUARTERLY.period(1980), _QUARTERLY.period(2025) + 1)
_AGE_WHEN_FINAL = 9


def generate(identifier: str, seed: int) -> Delivery:
    """Demand moves output and, a quarter later, inflation. Unemployment bears on neither."""
    shocks = np.random.default_rng(seed).standard_normal((3, 3, len(_PERIODS)))
    demand, inflation, unemployment = np.zeros((3, len(_PERIODS)))
    for t in range(2, len(_PERIODS)):
        demand[t] = 0.6 * demand[t - 1] + 1.8 * shocks[0, 0, t]
        momentum = 0.55 * inflation[t - 1] + 0.3 * inflation[t - 2]
        inflation[t] = momentum + 0.16 * demand[t - 1] + 0.8 * shocks[1, 0, t]
        unemployment[t] = 0.92 * unemployment[t - 1] + 0.3 * shocks[2, 0, t]
    index, final, noise = {
        "output": (0, 2.5 + demand, 0.7),
        "prices": (1, 3.0 + inflation, 0.35),
        "unemployment": (2, 6.0 + unemployment, 0.08),
    }[identifier]
    age = _VINTAGES[:, None] - _PERIODS
    errors = (age == 1) * shocks[index, 1] + (age < _AGE_WHEN_FINAL) * shocks[index, 2]
    values = final + noise * errors
    if identifier != "unemployment":
        values = 100 * np.exp(np.cumsum(values / 400, axis=1))
    # Rounded as a publisher would, which also makes the numbers the same on every machine.
    values = np.where(age >= 1, values.round(4), np.nan)
    matrix = Matrix.build(
        values, _QUARTERLY, _PERIODS, _QUARTERLY.day(_VINTAGES, "mid"), _QUARTERLY
    )
    return Delivery(matrix, f"simulated by rtdsm with seed {seed}; not real data")
