"""Clark and McCracken (2007), section 4. R is 80 in Tables 4 and 5, as the text says."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from rtdsm.forecasting.model import Model
from rtdsm.simulation import measures
from rtdsm.simulation.experiment import Experiment, autoregression, diagonal, regression
from rtdsm.simulation.process import Noise, Process, Revision

PAPER = "clark-mccracken-2007"
CELLS = [(80, p) for p in (20, 40, 80, 160)]


def two_revisions(predictors: Sequence[str]) -> Noise:
    """Equations 4 and 11."""
    return Noise(
        {
            1: {"y": Revision(-0.05, 0.5)} | dict.fromkeys(predictors, Revision(-0.2, 0.2)),
            8: {"y": Revision(-0.2, 0.9)} | dict.fromkeys(predictors, Revision(-0.3, 1.3)),
        }
    )


def one_revision(predictors: Sequence[str]) -> Noise:
    """Equations 5 and 12."""
    return Noise({4: {"y": Revision(-0.2, 0.5)} | dict.fromkeys(predictors, Revision(-0.3, 0.2))})


def non_nested(first: float = 0.25, second: float = 0.25) -> Process:
    """Equation 3."""
    y = autoregression("y", -0.4, -0.3) | {("x1", 1): first, ("x2", 1): second}
    predictors = {name: autoregression(name, 1.1, -0.3) for name in ("x1", "x2")}
    return Process({"y": y, **predictors}, diagonal(1, 0.5, 0.5))


def nested(beta3: float = 0.0, beta4: float = 0.0, beta22: float = 0.0) -> Process:
    """Equation 9."""
    y = autoregression("y", -0.4, -0.3, beta3, beta4) | {("x", 1): beta22}
    return Process({"y": y, "x": autoregression("x", 1.1, -0.3)}, [[1, 0.25], [0.25, 0.5]])


NON_NESTED_MODELS = (regression({"y": 2, "x1": 1}), regression({"y": 2, "x2": 1}))
NESTED = {
    "NDGP 2": (nested(-0.2, 0.1), (regression({"y": 4}), regression({"y": 4, "x": 1}))),
    "NDGP 3": (nested(), (regression({"y": 2}), regression({"y": 4, "x": 1}))),
}
WITH_CONTENT = nested(-0.2, 0.1, 0.3)


def experiments() -> Iterator[Experiment]:
    base = Experiment(
        paper=PAPER,
        table=1,
        design="",
        process=non_nested(),
        models=NON_NESTED_MODELS,
        cells=CELLS,
        measures=[measures.realtime_nonnested],
        level=0.05,
        draws=10_000,
        shard=5000,
    )
    yield replace(base, design="no revisions")
    yield replace(base, design="predictable revisions", revisions=two_revisions(["x1", "x2"]))
    power = replace(base, table=2, process=non_nested(second=0.75))
    yield replace(power, design="no revisions")
    yield replace(power, design="predictable revisions", revisions=one_revision(["x1", "x2"]))

    base = replace(base, measures=[measures.realtime_nested])
    for design, null in [("zero", Model(intercept=False)), ("mean", Model())]:
        yield replace(
            base,
            table=3,
            design=f"NDGP 1, null forecast {design}",
            process=Process({"y": {}, "x": {}}, diagonal(1, 1), {"x": 3}),
            models=(null, regression({"x": 1})),
            cells=[(100, p) for p in (10, 40, 100, 400)],
            revisions=Noise({1: {"y": Revision(noise=1, bias=1)}}),
        )
    for name, (process, models) in NESTED.items():
        size = replace(base, table=4, process=process, models=models)
        yield replace(size, design=f"{name}, no revisions")
        noisy = replace(size, design=f"{name}, noise", revisions=two_revisions(["x"]))
        yield noisy
        yield replace(
            noisy, design=f"{name}, GARCH", process=replace(process, garch=(0.1, 0.6, 0.3))
        )
    power = replace(base, table=5, process=WITH_CONTENT, models=NESTED["NDGP 3"][1])
    yield replace(power, design="NDGP 3, no revisions")
    yield replace(power, design="NDGP 3, noise", revisions=one_revision(["x"]))
