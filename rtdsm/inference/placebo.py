"""Made-up paths that behave like a real series: rtdsm's own nulls for nested models.

A series follows  x_t = Σ a_j x_(t−j) + (what is given) + e_t.  A draw keeps what is given and
changes the shocks, so it differs from the real path by  δ_t = Σ a_j δ_(t−j) + e*_t − e_t.
Arrays run over consecutive periods, and draws are (periods, draws).
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from rtdsm.inference import streams
from rtdsm.inference.moving_average import fit_moving_average
from rtdsm.inference.regression import COLLINEAR, triangle_of
from rtdsm.inference.result import Draws, Flags, Floats, Ints, NotApplicableError

MOST_LAGS = 6
_EXACT = 1e-6  # Residuals below this share of a series' variation are rounding.
_NEARLY = 0.03
_CELLS_PER_BLOCK, _MOST_DRAWS_PER_BLOCK = 2**21, 2048


@dataclass(frozen=True)
class Equation:
    own: Floats  # a
    residuals: Floats  # e, and zero in the periods whose shock stays as it was.
    innovations: Floats  # What gets a random sign.
    theta: tuple[float, ...] = ()  # e* is this moving average of the signed innovations.

    def moves(self, signs: Floats) -> Floats:
        """δ, for the signs of each period."""
        order, periods = len(self.own), len(signs)
        signed = self.innovations[:periods, None] * signs
        moves = np.zeros((order + periods, signs.shape[1]))
        np.subtract(signed, self.residuals[:periods, None], out=moves[order:])
        for lag, theta in enumerate(self.theta, start=1):
            moves[order + lag :] += theta * signed[:-lag]
        oldest_first = self.own[::-1].copy()
        for t in range(int(np.argmax(self.residuals != 0)), periods if order else 0):
            moves[order + t] += oldest_first @ moves[t : order + t]
        return moves[order:]


def predictor_equation(x: Floats, given: Sequence[Floats], rows: Flags) -> Equation | None:
    """Regress x on a constant, q of its own lags, and lags 0 to q of each ``given`` series.

    q is chosen by AIC. Least squares understates persistence by about (1 + 3s)/n, where s is the
    sum of the own coefficients (Kendall, 1954), so that is added back, up to a sum of 1.
    A series that the regression fits exactly has no shocks to redraw, and gets no equation.
    """
    columns, lags = [np.ones_like(x), *given], [0] * (1 + len(given))
    for lag in range(1, MOST_LAGS + 1):
        columns += [_lag(series, lag) for series in (x, *given)]
        lags += [lag] * (1 + len(given))
    design, lag_of = np.column_stack(columns), np.array(lags)
    is_own = np.arange(len(lag_of)) % (1 + len(given)) == 0
    is_own[0] = False

    def complete(order: int) -> Flags:
        return np.asarray(rows & ~np.isnan(x + design[:, lag_of <= order].sum(axis=1)))

    affordable = [
        q for q in range(1, MOST_LAGS + 1) if complete(q).sum() >= 3 * (lag_of <= q).sum()
    ]
    if not affordable:
        raise NotApplicableError("a predictor has too short a history to be redrawn")
    common, longest = complete(affordable[-1]), lag_of <= affordable[-1]
    order = _order_by_aic(x[common], design[common][:, longest], lag_of[longest])

    used, taken = complete(order), lag_of <= order
    n, k = int(used.sum()), int(taken.sum())
    coefficients, residuals = regress(x, design[:, taken], used)
    if np.std(residuals[used]) <= _EXACT * np.std(x[used]) or not np.ptp(x[used]):
        return None
    own = coefficients[is_own[taken]]
    own[0] += min((1 + 3 * own.sum()) / n, max(1 - own.sum(), 0))
    own = not_explosive(own)
    residuals = regress(x - design[:, taken & is_own] @ own, design[:, taken & ~is_own], used)[1]
    return Equation(own, residuals, residuals * np.sqrt(n / (n - k)))


def target_equation(
    own: Floats, restricted: Floats, unrestricted: Floats, inflation: float, order: int
) -> Equation:
    """The benchmark's equation, with the larger model's residuals as an MA(``order``)."""
    theta, innovations = np.zeros(0), unrestricted
    if order:
        theta, innovations = fit_moving_average(unrestricted, order)
    innovations = np.where(unrestricted == 0, 0.0, innovations) * np.sqrt(inflation)
    return Equation(not_explosive(own), restricted, innovations, tuple(theta))


def linear_filter(x: Floats, y: Floats, most_lags: int, nearly: bool) -> Floats | None:
    """The weights with x_t = c + Σ w_j y_(t−j), if there are any."""
    x, y = np.diff(x), np.diff(y)  # In levels, a trend would make any fit look close.
    for lags, tolerance in [(1, _EXACT), (most_lags, _NEARLY if nearly else _EXACT)]:
        lags = min(lags, int((~np.isnan(x + y)).sum()) // 4)
        design = np.column_stack([_lag(y, lag) for lag in range(lags + 1)])
        rows = ~np.isnan(x + design.sum(axis=1))
        if rows.sum() > 2 * design.shape[1] and x[rows].any():
            weights, residuals = regress(x, design, rows)
            if np.linalg.norm(residuals) <= tolerance * np.linalg.norm(x[rows]):
                weights[np.abs(weights) <= _EXACT * np.abs(weights).max()] = 0
                return np.trim_zeros(weights, "b")
    return None


def regress(y: Floats, design: Floats, rows: Flags) -> tuple[Floats, Floats]:
    """Coefficients, and residuals that are zero off ``rows``. Columns may repeat one another."""
    lengths = np.linalg.norm(design[rows], axis=0)
    lengths[lengths == 0] = 1
    coefficients = np.linalg.lstsq(design[rows] / lengths, y[rows], rcond=1e-10)[0] / lengths
    return coefficients, np.where(rows, y - design @ coefficients, 0.0)


def not_explosive(own: Floats) -> Floats:
    """Shrink every root alike until none is above 1, as an outlier at the end may leave one."""
    largest = np.abs(np.roots([1, *-own])).max(initial=1.0)
    return np.asarray(own / largest ** np.arange(1, len(own) + 1))


def signs(periods: int, first: int, draws: Draws) -> Iterator[Floats]:
    """Blocks of ±1 for the periods from ``first``. The draws do not depend on the blocks' size."""
    return streams.kept(_signs, periods, draws, first)


def _signs(periods: int, draws: Draws, first: int) -> Iterator[Floats]:
    generator = draws.generator()
    for size in draws.blocks(min(max(_CELLS_PER_BLOCK // periods, 1), _MOST_DRAWS_PER_BLOCK)):
        block = np.ones((periods, size))
        block[first:] -= 2 * (generator.random((size, periods - first), np.float32) < 0.5).T
        yield block


def _order_by_aic(y: Floats, design: Floats, lag_of: Ints) -> int:
    new = np.abs(np.diagonal(triangle_of(design))) > COLLINEAR * np.linalg.norm(design, axis=0)
    explained = triangle_of(np.column_stack([design[:, new], y]))[:, -1] ** 2
    orders = np.arange(1, lag_of[-1] + 1)
    sizes = np.searchsorted(lag_of[new], orders, side="right")
    left = np.cumsum(explained[::-1])[::-1][sizes]
    return int(orders[np.argmin(len(y) * np.log(np.maximum(left, 1e-300)) + 2 * sizes)])


def _lag(series: Floats, lag: int) -> Floats:
    return np.concatenate(
        [np.full(min(lag, len(series)), np.nan), series[: max(len(series) - lag, 0)]]
    )
