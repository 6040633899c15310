"""The placebo test against the revision bootstrap: time and memory."""

import sys
from functools import partial
from itertools import count

from timing import best, one_thread, python, report

import rtdsm

DRAWS, FORECASTS = 1999, 136
SEEDS = count()  # Another each time, or variates would be kept from the time before.


def forecasts(horizon: int) -> rtdsm.Forecasts:
    return rtdsm.forecast(
        {},
        series={name: {"source": "simulated", "id": name} for name in ("prices", "output")},
        variables={"y": "400 * diff(log(prices))", "x": "400 * diff(log(output))"},
        target="y",
        models={"small": {"regressors": {"y": 2}}, "large": {"regressors": {"y": 4, "x": 1}}},
        horizons=horizon,
        estimation={"start": "1971Q1"},
        origins=["1980Q1", "2013Q4"],
        last_vintage="2015Q1",
    )


def compare(made: rtdsm.Forecasts, test: str, draws: int = DRAWS) -> None:
    """A whole comparison: the equations, the draws, and any search for an episode."""
    found = rtdsm.compare(made, "small", "large", only=test, draws=draws, seed=next(SEEDS)).tidy()
    assert found.dropna(subset="p_value")["n"].item() == FORECASTS


def main() -> None:
    # First, since a child's peak is never below that of the process that started it.
    for draws in (DRAWS, 100 * DRAWS):
        megabytes = python(__file__, draws).megabytes
        report(f"A whole process with {draws:,} draws, MB", megabytes, at_most=300)
    for horizon in (1, 4):
        run = partial(compare, forecasts(horizon))
        ours, theirs = best(partial(run, "placebo"), partial(run, "revision_bootstrap"))
        report(f"Placebo over the revision bootstrap, horizon {horizon}", ours / theirs, at_most=5)


if __name__ == "__main__":
    one_thread()
    if len(sys.argv) > 1:
        compare(forecasts(1), "placebo", int(sys.argv[1]))
    else:
        main()
