"""Calhoun (2013), section 4.

The text puts the 0.35 of the power designs on z(t−1). The author's program (R/mc1.R in the
repository grayclhn/mixedwindow) puts it on y(t−1), and only that gives the printed rates. Both run.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

from rtdsm.simulation import measures
from rtdsm.simulation.experiment import Experiment, regression
from rtdsm.simulation.process import Process

PAPER = "calhoun-2013"


def _process(intercept: float, predictor: str | None = None) -> Process:
    equations = {"y": {(predictor, 1): 0.35} if predictor else {}, "z": {("z", 1): 0.95}}
    return Process(equations, [[18, -0.5], [-0.5, 0.025]], {"y": intercept, "z": 0.15})


def experiments() -> Iterator[Experiment]:
    models = [
        regression({}),
        regression({"z": 1}),
        regression({}, "rolling"),
        regression({"z": 1}, "rolling"),
    ]
    cells = list(product((120, 240), (120, 240, 360, 720)))
    designs = {"size": _process(0.5)}
    for suffix, predictor in [("", "y"), (", as in the text", "z")]:
        designs[f"power (stable){suffix}"] = _process(0.5, predictor)
        designs[f"power (breaks){suffix}"] = replace(
            _process(-0.5), after_break=_process(1, predictor)
        )
    for design, process in designs.items():
        yield Experiment(
            paper=PAPER,
            table=1,
            design=design,
            process=process,
            models=models,
            cells=cells,
            measures=[measures.mixed_windows],
            level=0.10,
            draws=2000,
            shard=2000,
        )
