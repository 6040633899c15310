import numpy as np
import pytest
from helpers import economy, forecasts, rows
from scipy import fft, stats

from rtdsm.inference.losses import Errors
from rtdsm.inference.result import SPELLS, Draws
from rtdsm.inference.track_record import joint_records, runs_in_spells, track_record


@pytest.mark.parametrize(("n", "terms"), [(3, 2), (20, 2), (21, 3), (96, 8), (125, 10), (1000, 40)])
def test_it_agrees_with_scipys_cosine_transform(n, terms):
    benchmark, model = np.random.default_rng(n).standard_normal((2, n))
    d = benchmark**2 - model**2
    t = np.sqrt(n) * d.mean() / np.sqrt(np.mean(fft.dct(d, norm="ortho")[1 : terms + 1] ** 2))
    gappy = Errors(*(np.insert(errors, [0, 2, 2], np.nan) for errors in (benchmark, model)))
    found = track_record(gappy, 0.05)
    assert (found.statistic, found.p_value) == pytest.approx((t, 2 * stats.t.sf(abs(t), terms)))
    assert found.critical_value == pytest.approx(stats.t.ppf(0.975, terms))


def test_a_constant_difference_gets_a_reason():
    found = track_record(Errors(np.full(30, 2.0), np.ones(30)), 0.05)
    assert (found.p_value, "not positive" in found.note) == (None, True)


def test_it_is_the_same_test_from_either_side():
    made = forecasts()
    one, other = (
        rows(made, *pair).loc["track_record"] for pair in [("ar", "with_x"), ("with_x", "ar")]
    )
    assert (one["alternative"], other["alternative"]) == ("two_sided", "two_sided")
    assert (one["statistic"], one["p_value"]) == (-other["statistic"], other["p_value"])


def test_each_models_rotations_are_students_t_and_copies_count_once():
    d = np.random.default_rng(0).standard_normal((2, 60))
    statistics, simulated = joint_records(d[[0, 1, 0]] * [[1], [1], [7]], Draws(20_000))
    assert statistics[0] == pytest.approx(
        track_record(Errors(np.sqrt(d[0] + 9), 3 + 0 * d[0]), 0.05).statistic
    )
    assert stats.kstest(simulated[1], stats.t(6).cdf).statistic < 0.012
    np.testing.assert_allclose(simulated[0], simulated[2])


def test_the_joint_record_holds_its_size_with_more_models_than_cosines():
    generator = np.random.default_rng(1)
    mixing, rejections = generator.standard_normal((12, 12)) + 1, 0
    for seed in range(2000):
        d = mixing @ generator.standard_normal((12, 30))
        statistics, simulated = joint_records(d, Draws(39, seed))
        rejections += (simulated.max(axis=0) >= statistics.max()).sum() < 2
    assert rejections / 2000 == pytest.approx(0.05, abs=0.012)


def test_spells_are_told_from_the_overlap_of_forecasts():
    shocks = np.random.default_rng(2).standard_normal((200, 203))
    overlapping = [np.convolve(one, np.ones(4), "valid") for one in shocks]
    assert np.mean([runs_in_spells(one, 4) for one in overlapping]) < 0.2
    assert np.mean([runs_in_spells(one, 1) for one in overlapping]) > 0.7


def test_a_row_says_when_the_lead_comes_in_spells():
    data = economy(periods=160)
    assert SPELLS not in rows(forecasts(data), only="track_record")["note"].item()
    data["y"].iloc[100:] += 6
    models = {"ar": {}, "with_x": {"regressors": {"y": 1}}}
    assert SPELLS in rows(forecasts(data, models=models), only="track_record")["note"].item()
