"""What rtdsm adds to the time of a Python model that does nothing."""

import numpy as np
import pandas as pd
from timing import best, report

import rtdsm
from rtdsm.sources import simulated


def nothing(data: pd.DataFrame, steps: int) -> np.ndarray:
    return np.zeros(steps)


def main() -> None:
    data = {
        name: rtdsm.Vintages(simulated.generate(name, 0).matrix) for name in ("prices", "output")
    }

    def run() -> rtdsm.Forecasts:
        return rtdsm.forecast(
            data,
            variables={"inflation": "400 * diff(log(prices))", "growth": "diff(log(output))"},
            target="inflation",
            horizons=[1, 4],
            models={"own": {"python": nothing, "uses": ["inflation", "growth"]}},
        )

    origins = run().tidy()["origin"].nunique()
    report("Milliseconds an origin, for the whole call", 1000 * best(run)[0] / origins, at_most=1)


if __name__ == "__main__":
    main()
