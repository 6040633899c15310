"""The nulls of nested models, as the bootstraps of Clark and McCracken (2015) impose them."""

from dataclasses import replace

import numpy as np

from rtdsm.inference.blocks import Blocks, counts
from rtdsm.inference.longrun import Kernel, without_gaps
from rtdsm.inference.losses import Errors
from rtdsm.inference.realtime import Scheme
from rtdsm.inference.regression import Regression
from rtdsm.inference.result import Draws, Floats
from rtdsm.inference.wild import Disturbance, Simulated


def footnote_kernel(horizon: int) -> Kernel:
    """Footnote 9: no lags at one step, and otherwise Newey-West with 1.5 times the horizon."""
    return Kernel("bartlett", 0 if horizon == 1 else int(1.5 * horizon))


def no_predictability(
    restricted: Regression, unrestricted: Regression, horizon: int
) -> Disturbance:
    """The restricted model's fitted values, with the unrestricted model's residuals."""
    return Disturbance.around(-restricted.residuals, unrestricted.residuals, horizon)


def with_scaled_revisions(null: Disturbance, revisions: Floats, residuals: Floats) -> Disturbance:
    """Let the outcomes' revisions respond to the artificial shocks as they did to the real ones.

    A revision (outcome less final value) is correlated with its period's shock: positively if it
    is noise, negatively if it is news. Keeping it while redrawing the shock loses that covariance,
    which leaves the plain revision bootstrap too cautious with noise and too bold with news.
    """
    deviations = residuals - residuals.mean(axis=-1, keepdims=True)
    slope = np.vecdot(revisions, deviations) / np.vecdot(deviations, deviations)
    return replace(null, passthrough=1 + slope[..., None])


def nuisance_eigenvalues(smaller: Regression, larger: Regression, kernel: Kernel) -> Floats:
    """Those of (B₂ − J B₁ J') S_hh that are not zero; each is σ² for homoskedastic one-step errors.

    They are the eigenvalues of the long-run variance of u z, where z is an orthonormal basis of
    what the extra regressors add.
    """
    extra = larger.x.shape[-1] - smaller.x.shape[-1]
    basis = np.linalg.qr(larger.x)[0]
    inside = basis.mT @ np.linalg.qr(smaller.x)[0]
    complement = np.linalg.qr(inside, mode="complete")[0][..., -extra:]
    scores = larger.residuals[..., None] * (basis @ complement)
    return np.asarray(np.linalg.eigvalsh(kernel.cross_sum(scores, scores)), dtype=float)


def equal_finite_sample(
    null: Disturbance,
    smaller: Regression,
    larger: Regression,
    horizon: int,
    scheme: Scheme,
    r: int,
    p: int,
) -> Disturbance:
    """Extra coefficients just large enough to pay for estimating them (equation 4).

    The constraint fixes the mean square of what the extra regressors add to the fit. So its
    least-squares solution scales that addition, and refits the others by construction. The shocks
    stay those of ``null``, which is ``no_predictability``.
    """
    cost = nuisance_eigenvalues(smaller, larger, footnote_kernel(horizon)).sum(axis=-1)
    if scheme == "recursive":
        cost *= np.log1p(p / r) / (p / r)
    added = smaller.residuals - larger.residuals
    size = np.vecdot(added, added) / larger.n
    scale = np.sqrt(cost / r / np.where(size > 0, size, np.inf))
    return replace(null, shift=null.shift + scale[..., None] * added)


def nonparametric_bootstrap(
    errors: Errors, kernel: Kernel, blocks: Blocks, draws: Draws
) -> Simulated:
    """Resample the errors, and centre on the sample, as White (2000) does.

    MSE-F is centred as a whole. MSE-t is centred before it is studentised: subtracting the
    sample's t afterwards rejects less often than the paper's tables do at four steps.
    """
    d, loss = without_gaps(errors.loss_differential), without_gaps(errors.model) ** 2
    n = d.shape[-1]
    centre = d.mean(axis=-1, keepdims=True)
    deviation = d - centre
    parts = []
    for indices in blocks.indices(n, draws):
        sums = np.stack([deviation, loss, deviation**2]) @ counts(indices).T
        if kernel.bandwidth:
            for index in np.ndindex(d.shape[:-1]):
                resampled = deviation[index][indices] - sums[0][index][:, None] / n
                sums[2][index] = kernel.square_sum(resampled)
        else:
            sums[2] -= sums[0] ** 2 / n
        parts.append(sums)
    sums = np.concatenate(parts, axis=-1)
    raw = Simulated.of(sums[0] + n * centre, sums[1], sums[2] / n, n)
    recentred = Simulated.of(sums[0], sums[1], raw.variance, n)
    return replace(recentred, mse_f=raw.mse_f - errors.mse_f[..., None])
