"""Each paper's tests on a batch of samples. A measure gives p-values by test, one per draw."""

import functools
from collections.abc import Callable, Mapping
from typing import TypeAlias

import numpy as np

from rtdsm.forecasting.model import Model
from rtdsm.inference import nested, sets
from rtdsm.inference.blocks import Blocks
from rtdsm.inference.limits import Limits, simulate_limits
from rtdsm.inference.longrun import Kernel
from rtdsm.inference.losses import Errors, t_ratio
from rtdsm.inference.mixed_window import adjusted_loss
from rtdsm.inference.overlapping import OverlapPValues
from rtdsm.inference.realtime import Omega, Scheme, nested_omega, nonnested_omega, scheme_weights
from rtdsm.inference.regression import Regression
from rtdsm.inference.result import Alternative, Draws, tail_probability, upper_tail
from rtdsm.inference.wild import Disturbance, Simulated, wild_bootstraps
from rtdsm.simulation.design import QUANTITY
from rtdsm.simulation.sample import Sample
from rtdsm.vintages.calendar import Floats

Measure: TypeAlias = Callable[[Sample, Draws], Mapping[str, Floats]]
_NEARLY_ZERO = 1e-6


def _kernel(sample: Sample) -> Kernel:
    return Kernel.for_horizon(sample.layout.horizon)


def _weights(sample: Sample) -> tuple[float, float]:
    return scheme_weights(sample.layout.scheme, sample.layout.p / sample.layout.r)


def _normal(errors: Errors, variance: Floats, alternative: Alternative) -> Floats:
    return tail_probability(t_ratio(errors.loss_differential, variance), alternative)


def _joint_omega(sample: Sample, kernel: Kernel) -> Omega:
    errors = sample.errors()
    spread = Errors(sample.spread(errors.benchmark), sample.spread(errors.model))
    benchmark, model = sample.real_time_models
    return nonnested_omega(spread, benchmark, model, kernel, _weights(sample))


def _nested_omega(sample: Sample) -> Omega:
    small, large = (model.labels for model in sample.layout.models)
    selection = np.eye(len(large))[:, [large.index(label) for label in small]]
    smaller, larger = sample.real_time_models
    errors = sample.spread(sample.errors().model)
    return nested_omega(errors, smaller, larger, selection, _kernel(sample), _weights(sample))


def _bootstraps(
    sample: Sample, nulls: list[Disturbance], kernel: Kernel, draws: Draws, *, real_time: bool
) -> list[Simulated]:
    replays = sample.real_time_replays if real_time else sample.replays(real_time=False)
    return wild_bootstraps(replays, sample.layout.targets, nulls, kernel, draws)


def _scaled(sample: Sample, null: Disturbance, unrestricted: Regression) -> Disturbance:
    targets = sample.layout.targets
    revisions = sample.actual - sample.final_y[:, targets]
    return nested.with_scaled_revisions(null, revisions, unrestricted.residuals[:, targets])


def _both(test: str, errors: Errors, kernel: Kernel, simulated: Simulated) -> dict[str, Floats]:
    return {
        test: upper_tail(errors.mse_f, simulated.mse_f),
        f"{test}_t": upper_tail(errors.mse_t(kernel), simulated.mse_t),
    }


@functools.cache
def _limits(scheme: Scheme, pi: float, extra: int) -> Limits:
    """For homoskedastic one-step errors, as McCracken's tables are."""
    limits = simulate_limits(scheme, pi, np.ones(extra), Draws(50_000))
    return Limits(*(np.sort(values) for values in vars(limits).values()))


def _beyond(statistic: Floats, ordered: Floats) -> Floats:
    return np.asarray(1 - np.searchsorted(ordered, statistic) / (len(ordered) + 1))


def realtime_nonnested(sample: Sample, draws: Draws, *, hac: bool = False) -> dict[str, Floats]:
    """``hac`` uses lags even at one step, where misspecified models' losses are autocorrelated."""
    kernel = Kernel.by_rule(sample.layout.p) if hac else _kernel(sample)
    errors, omega = sample.errors(), _joint_omega(sample, kernel)
    return {
        "diebold_mariano": _normal(errors, omega.s_dd, "two_sided"),
        "realtime_nonnested": _normal(errors, omega.total, "two_sided"),
        f"{QUANTITY}scaled difference": np.sqrt(sample.layout.p) * errors.mse_difference,
        f"{QUANTITY}omega": omega.total,
        f"{QUANTITY}S_dd": omega.s_dd,
    }


def realtime_nested(sample: Sample, draws: Draws) -> dict[str, Floats]:
    """The seven rows of the 2007 paper's Tables 3 to 5."""
    layout, errors = sample.layout, sample.errors()
    omega, kernel = _nested_omega(sample), _kernel(sample)
    pi, s_dd = layout.p / layout.r, kernel.variance(errors.loss_differential)
    p_values = {
        "diebold_mariano": _normal(errors, s_dd, "model_better"),
        "realtime_nested": _normal(errors, omega.total, "model_better"),
        "realtime_nested_plus_sdd": _normal(errors, s_dd + omega.total, "model_better"),
        "realtime_nested_pi0": _normal(errors, pi * omega.quadratic_form, "model_better"),
        f"{QUANTITY}scaled difference": np.sqrt(layout.p) * errors.mse_difference,
        f"{QUANTITY}omega": omega.total,
        f"{QUANTITY}S_dd": s_dd,
    }
    if layout.horizon == 1:
        extra = len(layout.models[1].labels) - len(layout.models[0].labels)
        limits = _limits(layout.scheme, pi, extra)
        at_zero = _limits("fixed", _NEARLY_ZERO, extra).mse_f / np.sqrt(_NEARLY_ZERO)
        p_values |= {
            "mse_f": _beyond(errors.mse_f, limits.mse_f),
            "mse_t": _beyond(errors.mse_t(kernel), limits.mse_t),
            "mse_f_pi0": _beyond(errors.mse_f / np.sqrt(pi), at_zero),
            # The text scales MSE-F by √(R/P) for these critical values; the tables do not.
            "mse_f_pi0_unscaled": _beyond(errors.mse_f, at_zero),
        }
    return p_values


def reverse_overlapping(sample: Sample, draws: Draws) -> dict[str, Floats]:
    omega = _joint_omega(sample, _kernel(sample))
    return {"realtime_reverse_overlapping": _normal(sample.errors(), omega.total, "model_better")}


def revision_bootstrap(sample: Sample, draws: Draws) -> dict[str, Floats]:
    smaller, larger = sample.fits
    null = nested.no_predictability(smaller, larger, sample.layout.horizon)
    errors, kernel = sample.errors(), _kernel(sample)
    nulls = [null, _scaled(sample, null, larger)]
    plain, scaled = _bootstraps(sample, nulls, kernel, draws, real_time=True)
    return {
        **_both("revision_bootstrap", errors, kernel, plain),
        **_both("scaled_revision_bootstrap", errors, kernel, scaled),
    }


def finite_sample(sample: Sample, draws: Draws) -> dict[str, Floats]:
    """The six rows of the 2015 paper's tables."""
    layout, errors, (smaller, larger) = sample.layout, sample.errors(), sample.fits
    kernel = nested.footnote_kernel(layout.horizon)
    none = nested.no_predictability(smaller, larger, layout.horizon)
    null = nested.equal_finite_sample(
        none, smaller, larger, layout.horizon, layout.scheme, layout.r, layout.p
    )
    (simulated,) = _bootstraps(sample, [null], kernel, draws, real_time=False)
    resampled = nested.nonparametric_bootstrap(
        errors, kernel, Blocks("stationary", 2 * layout.horizon), draws
    )
    return {
        **_both("nonparametric_bootstrap", errors, kernel, resampled),
        **_both("finite_sample_bootstrap", errors, kernel, simulated),
        "diebold_mariano": tail_probability(errors.mse_t(kernel), "model_better"),
        "diebold_mariano_two_sided": tail_probability(errors.mse_t(kernel), "two_sided"),
    }


def overlapping(sample: Sample, draws: Draws, *, real_time: bool = False) -> dict[str, Floats]:
    """The 2011 paper's five columns; ``real_time`` is the scaled revision bootstrap's analogue."""
    first, second = sample.layout.models
    shared = Model(
        tuple(term for term in first.terms if term in second.terms),
        first.intercept and second.intercept,
    )
    union = Model(
        tuple(dict.fromkeys(first.terms + second.terms)), first.intercept or second.intercept
    )
    restricted, unrestricted = (
        Regression.fit(sample.final_y, sample.final_x(one)) for one in (shared, union)
    )
    null = nested.no_predictability(restricted, unrestricted, sample.layout.horizon)
    if real_time:
        null = _scaled(sample, null, unrestricted)
    (simulated,) = _bootstraps(sample, [null], _kernel(sample), draws, real_time=real_time)
    p = OverlapPValues.of(sample.errors(), _kernel(sample), simulated)
    prefix = "revision_overlap" if real_time else "overlap"
    return {
        f"{prefix}_two_step": p.two_step,
        f"{prefix}_one_step": p.one_step,
        "diebold_mariano": p.normal,
        f"{prefix}_bootstrap": p.bootstrap,
        f"{prefix}_variance": p.variance,
    }


def mixed_windows(sample: Sample, draws: Draws) -> dict[str, Floats]:
    """The models are a benchmark and a rival on recursive windows, then both on rolling ones."""
    kernel, forecasts = _kernel(sample), sample.forecasts
    b = Regression.fit(sample.final_y, sample.design(0).x).inverse_moments
    f, variance = adjusted_loss(
        sample.actual,
        forecasts[:, 0],
        forecasts[:, 3:],
        sample.design(0).now,
        b,
        sample.layout.r,
        kernel,
    )
    statistics = {
        "clark_west_rolling": sample.errors(2, 3).enc_t(kernel),
        "clark_west_recursive": sample.errors(0, 1).enc_t(kernel),
        "mixed_window": t_ratio(f, variance)[:, 0],
    }
    return {
        test: tail_probability(statistic, "model_better") for test, statistic in statistics.items()
    }


def model_sets(sample: Sample, draws: Draws) -> dict[str, Floats]:
    residuals = sample.actual[:, None] - sample.forecasts
    errors, kernel = Errors(residuals[:, :1], residuals[:, 1:]), _kernel(sample)
    t, correlation = sets.standardised(errors.adjusted_differential, kernel)
    unadjusted = sets.standardised(errors.loss_differential, kernel)
    if t.shape[-1] == 2:
        max_t = sets.max_of_two_tail(t.max(axis=-1), correlation[:, 0, 1])
    else:
        max_t = upper_tail(
            t.max(axis=-1), sets.simulate_maxima(correlation, Draws(sets.MAX_T_DRAWS, draws.seed))
        )
    return {
        "max_t": max_t,
        "chi2_adjusted": sets.chi_squared(t, correlation)[2],
        "chi2_unadjusted": sets.chi_squared(*unadjusted)[2],
        "reality_check": upper_tail(
            *sets.reality_check(errors.loss_differential, Blocks("stationary", 2), draws)
        ),
    }
