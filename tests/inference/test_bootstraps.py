"""Each fast bootstrap equals a plain refit loop on the same random numbers."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
import slow
from helpers import MODELS, economy, forecasts, rows
from scipy import optimize, signal

import rtdsm
from rtdsm.inference.blocks import Blocks
from rtdsm.inference.least_squares import SharedDesign
from rtdsm.inference.longrun import Kernel
from rtdsm.inference.moving_average import fit_moving_average
from rtdsm.inference.replay import Replay
from rtdsm.inference.result import Draws
from rtdsm.inference.sets import step_down
from rtdsm.inference.wild import Disturbance, wild_bootstraps

DRAWS, SEED, START = 99, 7, "1993Q1"
SCHEMES = [(1, "recursive", None), (3, "recursive", None), (2, "rolling", 20), (2, "fixed", None)]


class Loop:
    """A pair's exercise as lists of regressions, which any artificial target can be run through."""

    def __init__(self, names, horizon, scheme, window):
        data = economy(periods=54, effect=0.2)
        data["x"].loc["2001Q4", "2002Q1"] = np.nan
        estimation = {"scheme": scheme, "window": window, "start": START}
        self.made = forecasts(data, horizons=horizon, estimation=estimation)
        self.names, self.horizon, self.lags, self.scheme = names, horizon, 2 * horizon - 2, scheme
        final = {name: frame.iloc[:, -1] for name, frame in data.items()}
        found = [
            {
                pd.Period(o) - 1: rest
                for o, *rest in slow.regressions(data, MODELS[n], horizon, **estimation)
            }
            for n in names
        ]
        y = slow.target(final["y"], horizon, "level").dropna()
        dates = [t for t in found[0] if t in found[1] and t in y.index]
        y = y[found[0][dates[0]][0].index[0] :]
        self.y, self.r = y.to_numpy(), window or 28
        self.frames = [slow.regressors(final, MODELS[name]).loc[y.index] for name in names]
        self.x = [frame.to_numpy() for frame in self.frames]
        self.targets = y.index.get_indexer(dates)
        self.actual = np.array([data["y"].loc[t + horizon, str(t + horizon + 1)] for t in dates])
        self.fits = [
            [(y.index.get_indexer(one[t][0].index), one[t][0].to_numpy(), one[t][1]) for t in dates]
            for one in found
        ]

    def fitted(self, x):
        return x @ slow.ols(x, self.y)

    def errors(self, y, real_time, passthrough=1.0):
        change = y - self.y
        for x, fits in zip(self.x, self.fits, strict=True):
            if real_time:
                made = [
                    now @ slow.ols(table[:, :-1], table[:, -1] + change[used])
                    for used, table, now in fits
                ]
                yield self.actual + passthrough * change[self.targets] - made
            else:
                yield y[self.targets] - [
                    x[t] @ slow.ols(x[used], y[used])
                    for t, (used, _, _) in zip(self.targets, fits, strict=True)
                ]

    def wild(self, mean, residuals, real_time, passthrough=1.0):
        theta, epsilon = (
            fit_moving_average(residuals, self.horizon - 1) if self.horizon > 1 else ([], residuals)
        )
        etas = np.random.default_rng(SEED).standard_normal((DRAWS, len(mean)))
        samples = [mean + np.convolve(eta * epsilon, [1, *theta])[: len(mean)] for eta in etas]
        return np.array([self.statistics(y, real_time, passthrough) for y in samples]).T

    def statistics(self, y, real_time=True, passthrough=1.0):
        return slow.statistics(*self.errors(y, real_time, passthrough), self.lags, self.targets)

    def rows(self, **settings):
        return rows(self.made, *self.names, draws=DRAWS, seed=SEED, **settings)


def assert_same(row, observed, simulated, two_sided=False):
    tails = [(1 + np.sum(side * simulated >= side * observed)) / (1 + DRAWS) for side in (1, -1)]
    p_value, quantile = (min(2 * min(tails), 1), 0.975) if two_sided else (tails[0], 0.95)
    expected = [observed, p_value, np.quantile(simulated, quantile)]
    assert row[["statistic", "p_value", "critical_value"]].tolist() == pytest.approx(
        expected, rel=1e-6
    )


@pytest.mark.parametrize(("horizon", "scheme", "window"), SCHEMES)
def test_nested_wild_bootstraps(horizon, scheme, window):
    loop = Loop(["ar", "with_x"], horizon, scheme, window)
    (small, large), n = loop.x, len(loop.y)
    residuals, null = loop.y - loop.fitted(large), loop.fitted(small)
    # Equation 4 of the 2015 paper, solved as the constrained problem that it states.
    b0, b1 = (np.linalg.inv(x.T @ x / n) for x in loop.x)
    scores = dict(enumerate(residuals[:, None] * large))
    v = slow.long_run(scores, scores, 0 if horizon == 1 else int(1.5 * horizon)) / n
    pi = len(loop.targets) / loop.r
    d = np.trace((b1 - np.pad(b0, (0, 2))) @ v) * (
        np.log1p(pi) / pi if scheme == "recursive" else 1
    )
    root = np.linalg.cholesky(b1[2:, 2:]) * np.sqrt(d / loop.r)

    def constrained(angle):
        extra = large[:, 2:] @ root @ [np.cos(angle), np.sin(angle)]
        return extra + small @ slow.ols(small, loop.y - extra)

    def loss(angle):
        return np.sum((loop.y - constrained(angle)) ** 2)

    rough = min(np.linspace(0, 2 * np.pi, 60), key=loss)
    equal = constrained(
        optimize.brentq(lambda a: loss(a + 1e-3) - loss(a - 1e-3), rough - 0.2, rough + 0.2)
    )
    slope = np.polyfit(residuals[loop.targets], loop.actual - loop.y[loop.targets], 1)[0]
    tests, observed = loop.rows(), loop.statistics(loop.y)
    for test, simulated in {
        "revision_bootstrap": loop.wild(null, residuals, True),
        "scaled_revision_bootstrap": loop.wild(null, residuals, True, 1 + slope),
        "no_predictability_bootstrap": loop.wild(null, residuals, False),
        "finite_sample_bootstrap": loop.wild(equal, residuals, False),
    }.items():
        assert_same(tests.loc[test], observed[0], simulated[0])
        assert_same(tests.loc[f"{test}_t"], observed[1], simulated[1])


@pytest.mark.parametrize(("horizon", "scheme", "window"), SCHEMES[::2])
def test_the_overlap_bootstrap_and_its_procedures(horizon, scheme, window):
    loop = Loop(["with_z", "with_x"], horizon, scheme, window)
    union = np.column_stack([loop.x[1], loop.x[0][:, -1]])
    simulated = loop.wild(loop.fitted(union[:, :2]), loop.y - loop.fitted(union), False)
    tests, observed = loop.rows(), loop.statistics(loop.y)
    assert_same(tests.loc["overlap_variance"], observed[2], simulated[2])
    assert_same(tests.loc["overlap_bootstrap"], observed[1], simulated[1], two_sided=True)
    p = tests["p_value"]
    assert p["overlap_two_step"] == max(p["overlap_variance"], p["diebold_mariano"])
    assert p["overlap_one_step"] == max(p["overlap_bootstrap"], p["diebold_mariano"])


def resamples(scheme, length, n):
    return np.concatenate(list(Blocks(scheme, length).indices(n, Draws(DRAWS, SEED))))


@pytest.mark.parametrize("horizon", [1, 3])
def test_the_nonparametric_bootstrap(horizon):
    loop = Loop(["ar", "with_x"], horizon, "recursive", None)
    first, second = loop.errors(loop.y, True)
    observed = np.array(loop.statistics(loop.y))
    drawn = resamples("stationary", 2 * horizon, len(first))
    simulated = np.array([slow.statistics(first[i], second[i], loop.lags) for i in drawn])
    d = first**2 - second**2
    simulated[:, 0] -= observed[0]
    simulated[:, 1] *= [1 - d.mean() / d[i].mean() for i in drawn]
    tests = loop.rows()
    assert_same(tests.loc["nonparametric_bootstrap"], observed[0], simulated[:, 0])
    assert_same(tests.loc["nonparametric_bootstrap_t"], observed[1], simulated[:, 1])


@pytest.mark.parametrize(("horizon", "scheme", "window"), SCHEMES)
def test_the_out_of_sample_block_bootstrap(horizon, scheme, window):
    loop = Loop(["with_z", "with_x"], horizon, scheme, window)
    x = loop.x

    def difference(errors):
        first, second = errors
        return np.mean(first**2 - second**2)

    centre, observed = (
        difference(loop.y - loop.fitted(one) for one in x),
        difference(loop.errors(loop.y, True)),
    )
    simulated = []
    for drawn in resamples("circular", 4, len(loop.y)):
        loop.x = [one[drawn] for one in x]
        simulated.append(difference(loop.errors(loop.y[drawn], False)) - centre)
    row = loop.rows(block_scheme="circular", block_length=4).loc["block_bootstrap"]
    assert_same(row, observed, np.array(simulated), two_sided=True)


def calhoun(y, x, benchmark, model, all_x, r, lags=0):
    """Theorem 1, with the divisor P − 1."""
    p = len(y)
    f = (y - benchmark) ** 2 - (y - model) ** 2 + (benchmark - model) ** 2
    g = (
        2
        * np.mean(x.T * (benchmark - model), axis=1)
        @ np.linalg.inv(all_x.T @ all_x / len(all_x))
        @ (x.T * (y - benchmark))
    )
    both = dict(enumerate(np.column_stack([f - f.mean(), g - g.mean()])))
    s = slow.long_run(both, both, lags) / (p - 1)
    return (
        np.sqrt(p)
        * f.mean()
        / np.sqrt(s[0, 0] + 2 * (1 - r / p * np.log1p(p / r)) * (s[0, 1] + s[1, 1]))
    )


@pytest.mark.parametrize(
    ("scheme", "lags"), [("iid", 0), ("moving", 2), ("circular", 2), ("stationary", 2)]
)
def test_the_mixed_window_statistic_and_stepm(scheme, lags):
    data = economy(noise=0, periods=64)
    rolling = {"estimation": {"scheme": "rolling", "window": 15}}
    made = forecasts(
        data,
        models={"ar": MODELS["ar"]}
        | {name: MODELS[name] | rolling for name in ("with_x", "with_z")},
    )
    table = made.tidy().pivot(index="origin", columns="model", values="forecast")[:-1]
    series = data["y"].iloc[:, -1].to_numpy()
    y, x, r = series[1:], np.column_stack([np.ones(63), series[:-1]]), 39
    rivals = table[["with_x", "with_z"]].to_numpy().T

    def statistics(order, benchmark=None):
        ys, xs = np.r_[y[:r], y[r + order]], np.r_[x[:r], x[r + order]]
        if benchmark is None:
            benchmark = np.array([xs[t] @ slow.ols(xs[:t], ys[:t]) for t in range(r, 63)])
        return np.array(
            [calhoun(ys[r:], xs[r:], benchmark, rival[order], xs, r, lags) for rival in rivals]
        )

    observed, centre = statistics(np.arange(24)), statistics(np.arange(24), x[r:] @ slow.ols(x, y))
    simulated = np.array([statistics(order) - centre for order in resamples(scheme, 3, 24)])
    blocks = {} if scheme == "iid" else {"block_scheme": scheme, "block_length": 3}
    tests = rows(made, "ar", ["with_x", "with_z"], draws=DRAWS, seed=SEED, **blocks)
    np.testing.assert_allclose(
        tests.loc["mixed_window_hac" if lags else "mixed_window", "statistic"], observed
    )
    assert_same(tests.loc["stepm"].iloc[observed.argmax()], observed.max(), simulated.max(axis=1))


def test_stepm_rejects_every_model_over_several_rounds():
    simulated = np.random.default_rng(0).standard_normal((3, 9999))
    p_values, critical = step_down(np.array([1.8, 5.0, 2.05]), simulated, 0.05)
    assert (p_values <= 0.05).all()
    # The 95% points of the largest of one, three and two independent normals.
    np.testing.assert_allclose(critical, [1.645, 2.121, 1.955], atol=0.04)
    assert step_down(np.array([1.8, 1.8, 0.0]), simulated, 0.05)[0].min() > 0.05


def test_several_benchmarks_must_all_be_beaten():
    rolling = {"estimation": {"scheme": "rolling", "window": 25}}
    models = {
        "mean": {},
        "ar": MODELS["ar"],
        "rival": MODELS["with_x"] | rolling,
        "other": {} | rolling,
    }
    tests = rows(
        forecasts(economy(noise=0, effect=1), models=models), ["mean", "ar"], ["rival", "other"]
    )
    each = tests.loc["stepm"].groupby("model")["p_value"].max()
    assert (
        tests.loc["stepm_all_benchmarks"].set_index("model")["p_value"].to_dict() == each.to_dict()
    )
    assert each["rival"] <= 0.05 < each["other"]


@pytest.mark.parametrize(("horizon", "scheme", "window"), SCHEMES)
def test_without_revisions_the_revision_bootstraps_are_the_no_predictability_one(
    horizon, scheme, window
):
    data = economy(noise=0, effect=0.1)
    data["x"].iloc[:12] = np.nan  # The larger model has fewer rows to estimate on.
    made = forecasts(data, horizons=horizon, estimation={"scheme": scheme, "window": window})
    for level in (0.01, 0.2, 0.5):
        tests = rows(made, level=level)[["statistic", "p_value", "critical_value"]]
        for test in ("revision_bootstrap", "scaled_revision_bootstrap"):
            for suffix in ("", "_t"):
                np.testing.assert_allclose(
                    tests.loc[test + suffix],
                    tests.loc[f"no_predictability_bootstrap{suffix}"],
                    rtol=1e-8,
                )


def test_the_moving_average_fit_is_the_least_squares_one():
    v = signal.lfilter([1, 0.7, 0.4, 0.2], [1], np.random.default_rng(0).standard_normal(200))
    best = optimize.least_squares(
        lambda theta: signal.lfilter([1], [1, *theta], v), np.zeros(3), ftol=1e-14
    )
    theta, epsilon = fit_moving_average(v, 3)
    np.testing.assert_allclose(theta, best.x, atol=1e-4)
    np.testing.assert_allclose(signal.lfilter([1, *theta], [1], epsilon), v, atol=1e-10)


@pytest.mark.parametrize(
    ("scheme", "breaks"),
    [("iid", 0.98), ("moving", 0.18), ("circular", 0.18), ("stationary", 0.196)],
)
def test_blocks_have_their_length_and_do_not_depend_on_the_batches(scheme, breaks):
    whole, pieces = (
        np.concatenate(list(Blocks(scheme, 5).indices(50, Draws(4000), size))) for size in (4000, 7)
    )
    np.testing.assert_array_equal(whole, pieces)
    assert np.mean(np.diff(whole) % 50 != 1) == pytest.approx(breaks, abs=0.005)
    shares = np.bincount(whole.ravel()) / 4000
    assert len(shares) == 50
    np.testing.assert_allclose(
        shares[[0, 25, 49]], [0.22, 1.09, 0.22] if scheme == "moving" else 1, atol=0.06
    )


def test_memory_grows_only_by_the_statistics_kept():
    generator = np.random.default_rng(0)
    x, stop = np.ones((150, 1)), np.arange(50, 150)
    mean = SharedDesign(x, np.zeros(150), 0 * stop, stop, x[stop])
    replay = Replay.of(generator.standard_normal(100), mean)
    null = Disturbance.around(np.zeros(150), generator.standard_normal(150), 1)
    losses = generator.standard_normal((4, 150))

    def peak(draws):
        tracemalloc.start()
        wild_bootstraps([replay, replay], np.arange(50, 150), [null], Kernel(), Draws(draws))
        rtdsm.joint_test(losses[0], losses[1], dict(enumerate(losses[2:])), draws=draws)
        used = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return used

    assert peak(41_000) - peak(1000) < 40_000 * 8 * 8
