"""Clark and McCracken (2011), section 4."""

from collections.abc import Iterator
from itertools import product

from rtdsm.simulation import measures
from rtdsm.simulation.experiment import Experiment, autoregression, diagonal, regression
from rtdsm.simulation.process import Process

PAPER = "clark-mccracken-2011"
MODELS = (regression({"y": 1, "x1": 2}), regression({"y": 1, "x2": 2}))


def process(b1: float, b2: float) -> Process:
    """Equation 3."""
    y = {("y", 1): 0.3, ("x1", 1): b1, ("x2", 1): b2}
    return Process(
        {"y": y, **{name: autoregression(name, 0.9) for name in ("x1", "x2")}},
        diagonal(10, 0.1, 0.1),
    )


def experiments() -> Iterator[Experiment]:
    cells = list(product((50, 100, 200, 400), (20, 50, 100, 200)))
    for table, design, b1, b2 in [
        (1, "overlapping", 0.0, 0.0),
        (2, "non-nested, large coefficients", -2.0, -2.0),
        (2, "non-nested, small coefficients", -0.7, -0.7),
        (3, "model 1 is the DGP", -2.0, 0.0),
    ]:
        yield Experiment(
            paper=PAPER,
            table=table,
            design=design,
            process=process(b1, b2),
            models=MODELS,
            cells=cells,
            measures=[measures.overlapping],
            level=0.10,
            draws=10_000,
            bootstrap=499,
        )
