"""Hubrich and West (2008), section 4."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

from rtdsm.simulation import measures
from rtdsm.simulation.experiment import Experiment, diagonal, regression
from rtdsm.simulation.process import Process

PAPER = "hubrich-west-2008"
CUMULATIVE = "m = 2, the second rival nests the first"


def _process(components: int, power: bool) -> Process:
    """Equations 4.4 to 4.6."""
    names = [f"y{i + 1}" for i in range(components)]
    equations = {name: {(name, 1): 0.3 if power and components == 4 else 0.5} for name in names}
    if power:
        equations |= {
            "y1": {("y1", 1): 0.5, ("y2", 1): -0.6},
            "y2": {("y1", 1): -0.4, ("y2", 1): 0.3},
        }
    return Process(equations, diagonal(*[1.0] * components), dict.fromkeys(names, 1.0), total="y")


def experiments() -> Iterator[Experiment]:
    cells = list(product((40, 100, 200, 400), (40, 100, 200)))
    for table, (m, components) in product((2, 3), [(2, 3), (4, 4)]):
        rivals = [regression({"y": 1, f"y{i + 1}": 1}, "rolling") for i in range(m)]
        models = [regression({"y": 1}, "rolling"), *rivals]
        process = _process(components, power=table == 3)
        experiment = Experiment(
            paper=PAPER,
            table=table,
            design=f"m = {m}",
            process=process,
            models=models,
            cells=cells,
            measures=[measures.model_sets],
            level=0.10,
            draws=1000,
            bootstrap=1000,
        )
        yield experiment
        if m == 2:
            # The text's second rival has y2 alone. Table 3 fits better if it has y1 as well.
            both = regression({"y": 1, "y1": 1, "y2": 1}, "rolling")
            yield replace(
                experiment,
                design=CUMULATIVE,
                reading_of=experiment.design,
                models=[*models[:2], both],
            )
