"""rtdsm's own experiments: its revision bootstrap, and what the 2007 paper did not try."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from rtdsm.forecasting.model import Window
from rtdsm.inference.realtime import Scheme
from rtdsm.simulation import measures
from rtdsm.simulation.experiment import Experiment, diagonal, regression
from rtdsm.simulation.papers import finite_sample, overlapping, real_time
from rtdsm.simulation.process import News, Noise, Process, Revision

PAPER = "revision-bootstrap"
TABLES = {
    1: "Size on the 2007 paper's nested designs",
    2: "Size with news, four steps, and rolling and fixed windows",
    3: "Power, with the nulls that adjust it for size",
    4: "The reverse-overlapping null",
    5: "Non-nested models with news, four steps, and rolling and fixed windows",
    6: "Large samples",
    7: "Overlapping models with revisions",
}
_NEWS = News(share=0.3, age=4)
_NESTED_TESTS = [measures.realtime_nested, measures.revision_bootstrap]


def _on(experiment: Experiment, scheme: Scheme) -> Experiment:
    return replace(
        experiment, models=[replace(model, window=Window(scheme)) for model in experiment.models]
    )


def _variations(noisy: Experiment, name: str) -> Iterator[Experiment]:
    yield replace(noisy, design=f"{name}, news", revisions=_NEWS)
    yield replace(noisy, design=f"{name}, noise, four steps", horizon=4)
    yield replace(_on(noisy, "rolling"), design=f"{name}, noise, rolling")
    yield replace(_on(noisy, "fixed"), design=f"{name}, noise, fixed")


def experiments() -> Iterator[Experiment]:
    printed = {
        (one.table, one.design): replace(one, paper=PAPER, draws=2000, shard=2000)
        for one in real_time.experiments()
    }
    nested = {
        key: replace(one, measures=_NESTED_TESTS, bootstrap=499)
        for key, one in printed.items()
        if key[0] >= 3
    }
    yield from (replace(one, table=1) for (table, _), one in nested.items() if table < 5)

    for name in real_time.NESTED:
        yield from _variations(replace(nested[4, f"{name}, noise"], table=2), name)
    # At four steps the paper's designs have nothing to predict, so this one is the 2015 paper's.
    four_steps = replace(
        nested[4, "NDGP 2, noise"],
        design="MA(3) errors, noise, four steps",
        process=finite_sample.dgp5(0.4),
        models=[regression({}), regression({"x1": 1})],
        revisions=real_time.one_revision(["x1"]),
        horizon=4,
    )
    noisy = nested[5, "NDGP 3, noise"]
    one_step = [one for one in _variations(noisy, "NDGP 3") if one.horizon == 1]
    for power in (nested[5, "NDGP 3, no revisions"], noisy, *one_step, four_steps):
        null = f"{power.design}: null"
        without_content = finite_sample.dgp5(0.0) if power is four_steps else real_time.nested()
        yield replace(power, table=3, design=null, process=without_content)
        yield replace(power, table=3, null=null)

    # Section 3.3: the models tie when the revision takes back half of the effect of x.
    reverse = replace(
        noisy,
        table=4,
        design="reverse-overlapping",
        process=Process({"y": {("x", 1): 0.6}, "x": {("x", 1): 0.5}}, diagonal(1, 0.75)),
        models=[regression({}), regression({"x": 1})],
        revisions=Noise({1: {"y": Revision(noise=0.5, loadings={"x": 0.3})}}),
        measures=[*_NESTED_TESTS, measures.reverse_overlapping],
        cells=[*real_time.CELLS, (320, 320)],
    )
    yield reverse

    non_nested = printed[1, "predictable revisions"]
    yield from _variations(replace(non_nested, table=5), "NNDGP 1")

    large = [(200, 200), (800, 800), (3200, 3200)]
    schemes: list[Scheme] = ["recursive", "rolling", "fixed"]
    with_lags = replace(non_nested, measures=[partial(measures.realtime_nonnested, hac=True)])
    for name, one in [
        ("NNDGP 1, noise", non_nested),
        ("NNDGP 1, noise, HAC", with_lags),
        ("NDGP 1, noise", printed[3, "NDGP 1, null forecast zero"]),
    ]:
        for scheme in schemes:
            yield replace(_on(one, scheme), table=6, design=f"{name}, {scheme}", cells=large)

    keeping = partial(measures.overlapping, real_time=True)
    overlap = replace(
        non_nested,
        table=7,
        measures=[measures.realtime_nonnested, measures.overlapping, keeping],
        bootstrap=499,
    )
    yield replace(
        overlap, design="NNDGP 1 without predictors, noise", process=real_time.non_nested(0, 0)
    )
    yield replace(
        overlap,
        design="NNDGP 1 without predictors, news",
        process=real_time.non_nested(0, 0),
        revisions=_NEWS,
    )
    yield replace(
        overlap,
        design="2011 DGP, noise",
        process=overlapping.process(0, 0),
        models=overlapping.MODELS,
    )
    yield replace(overlap, design="NNDGP 1, noise")
