"""What is carried from origin to origin equals a fresh regression at each, on awkward vintages."""

import numpy as np
import pytest

from rtdsm.inference.columns import Column, Columns, complete
from rtdsm.inference.least_squares import VintageDesign
from rtdsm.inference.longrun import Kernel
from rtdsm.inference.refitting import Refit
from rtdsm.inference.replay import Replay

ORIGINS, HISTORY = 95, 30
PERIODS = ORIGINS + HISTORY
STOPS = HISTORY + np.arange(ORIGINS)  # Each origin's target, and the end of its rows.


def vintages(generator, revisions):
    path = generator.standard_normal(PERIODS)
    if revisions == "levels":
        path = 5000 + (path + 3).cumsum()
    values = np.tile(path, (ORIGINS, 1))
    age = STOPS[:, None] - np.arange(PERIODS)
    noise = 0.3 * generator.standard_normal(values.shape)
    values += noise * (age < (PERIODS if revisions == "all history" else 4))
    if revisions == "benchmarks":  # Twice in one band, at a band's start, and in other units.
        for origin, factor in [(3, 1.1), (5, 0.9), (40, 1e6), (63, 1e-6), (94, 1.2)]:
            values[origin:] = factor * values[origin:] + factor * noise[origin]
    if revisions == "holes":
        values[20:50, :12] = values[33:, 40] = values[70, 60] = np.nan
    return np.where(age > 0, values, np.nan)


def design_of(revisions, window):
    generator = np.random.default_rng(0)
    y, x = vintages(generator, revisions), vintages(generator, revisions)
    columns = [
        Column(np.ones((1, PERIODS))),
        Column(y, 1),
        Column(x, 1),
        Column(x, 2),
        Column(x, 4),
    ]
    periods = np.arange(PERIODS)
    rows = periods < STOPS[:, None]
    if window == "rolling":
        rows &= periods >= STOPS[:, None] - 25
    if window == "excluding":
        rows &= (periods < 50) | (periods > 66)
    now = np.nan_to_num([whole(columns, origin)[STOPS[origin]] for origin in range(ORIGINS)])
    columns.append(Column(y))
    if window == "fixed":
        rows, columns = rows[:1], [Column(one.values[:1], one.lag) for one in columns]
    return VintageDesign(columns[:-1], columns[-1], complete(rows, columns), now)


def whole(columns, origin):
    """(periods, columns), as one origin has them."""
    return np.column_stack(
        [np.roll(one.values[min(origin, len(one.values) - 1)], one.lag) for one in columns]
    )


def plain_forecast(design, origin, moves, reach):
    estimation = design.estimations[origin]
    data, now = whole([*design.x, design.y], estimation), design.now[origin].copy()
    for column, move in moves.items():
        data[:, column] += move
        if column < len(now):
            now[column] += reach[column] * move[STOPS[origin]]
    data = data[design.rows[estimation]]
    q, r = np.linalg.qr(data[:, :-1])
    return now @ np.linalg.solve(r, q.T @ data[:, -1])


every_kind = pytest.mark.parametrize(
    "revisions", ["newest", "all history", "benchmarks", "holes", "levels"]
)
every_window = pytest.mark.parametrize("window", ["recursive", "rolling", "excluding", "fixed"])
SOME = np.r_[2:30, 41, 44, 60:ORIGINS]


@every_kind
@every_window
def test_the_factors_are_those_of_each_origins_own_rows(revisions, window):
    design = design_of(revisions, window)
    plain = [plain_forecast(design, origin, {}, None) for origin in range(ORIGINS)]
    np.testing.assert_allclose(design.forecasts(), plain, rtol=1e-8)


@every_kind
@every_window
@pytest.mark.parametrize(("fixed", "moved"), [(2, [2, 3, 4]), (1, [1, 3, 5]), (0, [2]), (5, [5])])
def test_refits_equal_regressions_on_the_moved_columns(revisions, window, fixed, moved):
    design, reach = design_of(revisions, window), np.array([1, 1, 0.7, 0.9, 1])
    moves = dict(zip(moved, np.random.default_rng(1).normal(size=(3, PERIODS, 2)), strict=False))
    columns = Columns([*design.x, design.y], design.rows)
    refit = Refit(columns, design.estimations[SOME], design.now[SOME], STOPS[SOME], fixed, reach)
    plain = [
        [
            plain_forecast(design, origin, {c: m[:, d] for c, m in moves.items()}, reach)
            for d in (0, 1)
        ]
        for origin in SOME
    ]
    for forecasts in (lambda band: band.forecasts(), lambda band: band.candidates()[1][-1]):
        found = np.concatenate([forecasts(band) for _, band in refit(moves)])
        np.testing.assert_allclose(found, plain, rtol=1e-6, atol=1e-7)


@every_kind
@every_window
def test_a_replay_moves_the_errors_as_moving_the_targets_does(revisions, window):
    design, delta = design_of(revisions, window), np.random.default_rng(1).normal(size=PERIODS)
    found = Replay.of(np.zeros(len(SOME)), design, SOME).moves(delta[:, None])[:, 0]
    plain = [
        plain_forecast(design, origin, {}, None) - plain_forecast(design, origin, {5: delta}, None)
        for origin in SOME
    ]
    np.testing.assert_allclose(found, plain, atol=1e-7)


@pytest.mark.parametrize("name", ["bartlett", "parzen", "quadratic_spectral", "truncated"])
@pytest.mark.parametrize("bandwidth", [0, 1, 7, 40, 200])
def test_banded_square_sums_leave_a_gap_where_dates_skip(name, bandwidth):
    kernel, x = Kernel(name, bandwidth), np.random.default_rng(0).normal(size=(len(SOME), 3))
    with_gaps = np.zeros((ORIGINS, 3))
    with_gaps[SOME] = x
    expected = np.diagonal(kernel.cross_sum(with_gaps, with_gaps))
    np.testing.assert_allclose(kernel.square_sum_over(SOME)(x), expected, atol=1e-9)
